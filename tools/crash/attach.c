// SPDX-License-Identifier: GPL-2.0
/* Tries each way in turn: what it needs of the host, the daemon, the client. */
#include "crash/attach.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "crash/process.h"
#include "crash/scratch.h"

const char *const attach_way_names[] = { "auto", "ublk", "nbd", "fuse", NULL };

static const struct way {
	struct need {
		const char *node, *module;
	} needs[2];
	const char *program, *package;
	/* NULL if the daemon makes the device itself. */
	int (*join)(const char *socket, struct attachment *attachment,
		    struct error *err);
} ways[ATTACH_WAYS] = {
	[ATTACH_UBLK] = { .needs = { { "/dev/ublk-control", "ublk_drv" } } },
	[ATTACH_NBD] = { .needs = { { "/dev/nbd0", "nbd" } },
			 .join = attach_nbd },
	[ATTACH_FUSE] = { .needs = { { "/dev/fuse", "fuse" },
				     { "/dev/loop-control", "loop" } },
			  .program = "nbdfuse",
			  .package = "libnbd-bin",
			  .join = attach_fuse },
};

int attach_permitted(struct error *err)
{
	struct __user_cap_header_struct header = {
		.version = _LINUX_CAPABILITY_VERSION_3
	};
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = { 0 };

	if (syscall(SYS_capget, &header, data) ||
	    data[0].effective & CAP_TO_MASK(CAP_SYS_ADMIN))
		return 0;
	return fail(
		err, -EPERM,
		"mounting needs root with CAP_SYS_ADMIN; use sudo, a privileged container, or the guest of 'make shell'");
}

static int check_host(const struct way *way, struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(way->needs); i++) {
		const struct need *need = &way->needs[i];

		if (!need->node || !access(need->node, F_OK))
			continue;
		process_run((const char *[]){ "modprobe", need->module, NULL },
			    scratch_file("modprobe.log").text, NULL);
		if (access(need->node, F_OK))
			return fail(err, -ENODEV,
				    "needs %s, from the module %s", need->node,
				    need->module);
	}
	if (way->program && !process_installed(way->program))
		return fail(err, -ENODEV, "needs %s, from the package %s",
			    way->program, way->package);
	if (way->join && !process_installed("nbdkit"))
		return fail(err, -ENODEV, "needs the package nbdkit");
	return 0;
}

/* The one that was built or installed with us, or else the one in PATH. */
static struct pathname find_daemon(void)
{
	const char *self = process_self();
	struct pathname path;

	if (snprintf(path.text, PATH_MAX, "%.*scisternd",
		     (int)(basename(self) - self), self) < PATH_MAX &&
	    !access(path.text, X_OK))
		return path;
	return (struct pathname){ "cisternd" };
}

static pid_t spawn_daemon(const char *image, u64 cache_bytes,
			  const char *socket, int out_fd)
{
	const struct pathname program = find_daemon(),
			      log = scratch_file("daemon.log");
	char cache[24];
	const char *const argv[] = {
		program.text,  "--cache",
		cache,	       socket ? "--nbd" : "--takeover",
		socket ?: "0", "--",
		image,	       NULL,
	};
	pid_t pid;

	snprintf(cache, sizeof(cache), "%llu", (unsigned long long)cache_bytes);
	unlink(log.text);
	pid = process_fork();
	if (pid)
		return pid;
	/* It is not the service that a manager of ours is waiting for. */
	unsetenv("NOTIFY_SOCKET");
	process_exec(argv, &(struct process_streams){ .errors = log.text },
		     out_fd);
}

static int daemon_failed(struct error *err)
{
	struct excerpt said = process_excerpt(scratch_file("daemon.log").text);

	return fail(err, -EIO, "%s",
		    said.text[0] ? said.text : "cisternd died; see dmesg");
}

/* The daemon prints one line when it is ready: for ublk, the device. */
static int start_daemon(const char *image, u64 cache_bytes, const char *socket,
			struct attachment *a, struct error *err)
{
	char line[PATH_MAX];
	ssize_t length = 0;
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		return fail(err, -errno, "%m; check the limit on open files");
	a->daemon = spawn_daemon(image, cache_bytes, socket, ends[1]);
	close(ends[1]);
	if (a->daemon < 0) {
		close(ends[0]);
		return fail(
			err, -EAGAIN,
			"cannot start cisternd; check the limit on processes");
	}
	if (process_wait(0, ends[0], PROCESS_FOREVER, NULL) == PROCESS_READABLE)
		length = read(ends[0], line, sizeof(line));
	close(ends[0]);
	if (length > 0) {
		if (!socket)
			snprintf(a->device, sizeof(a->device), "%.*s",
				 (int)length - 1, line);
		return 0;
	}
	process_end(a->daemon, SIGTERM);
	return daemon_failed(err);
}

static int try_way(const char *image, u64 cache_bytes, struct attachment *a,
		   struct error *err)
{
	const struct pathname socket = scratch_file("nbd");
	const struct way *way = &ways[a->way];
	int ret = check_host(way, err);

	if (ret)
		return ret;
	ret = start_daemon(image, cache_bytes, way->join ? socket.text : NULL,
			   a, err);
	if (ret || !way->join)
		return ret;
	if (!way->join(socket.text, a, err))
		return 0;
	process_end(a->daemon, SIGTERM);
	return -ENODEV;
}

int attach_drive(const char *image, u64 cache_bytes, enum attach_way way,
		 struct attachment *a, struct error *err)
{
	struct error lacks = { "" }, cause;

	for (enum attach_way w = ATTACH_UBLK; w < ATTACH_WAYS; w++) {
		size_t used = strlen(lacks.text);
		int ret;

		if (way != ATTACH_AUTO && way != w)
			continue;
		*a = (struct attachment){ .way = w, .fd = -1 };
		ret = try_way(image, cache_bytes, a, &cause);
		if (!ret)
			return 0;
		if (process_interrupted())
			return fail(err, -EINTR, "interrupted");
		/* A daemon under ublk may fail for the kernel's age alone. */
		if (ret != -ENODEV && !(way == ATTACH_AUTO && w == ATTACH_UBLK))
			return fail(err, ret, "%s", cause.text);
		snprintf(lacks.text + used, sizeof(lacks.text) - used,
			 "\n  %s: %.300s", attach_way_names[w], cause.text);
	}
	return fail(err, -ENODEV, "cannot make a block device of the drive:%s",
		    lacks.text);
}

bool attach_busy(const struct attachment *a)
{
	int fd = open(a->device, O_RDONLY | O_EXCL | O_CLOEXEC);

	if (fd < 0)
		return errno == EBUSY;
	close(fd);
	return false;
}

int attach_release(struct attachment *a, struct error *err)
{
	int status = EXIT_FAILURE;

	/*
	 * The last close writes back what is cached, so the daemon outlasts it.
	 */
	if (a->fd >= 0)
		close(a->fd);
	if (a->daemon)
		status = process_end(a->daemon, SIGTERM);
	if (a->client)
		process_end(a->client, SIGKILL);
	a->daemon = a->client = 0;
	a->fd = -1;
	return status ? daemon_failed(err) : 0;
}
