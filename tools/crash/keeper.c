// SPDX-License-Identifier: GPL-2.0
/*
 * A keeper listens on abstract sockets named after its paths, which vanish with
 * it. To connect is to ask it to unmount. Only its own user is heard, and only
 * the keeper unmounts, so no other filesystem can be touched by mistake.
 *
 * After a power cut the filesystem stays mounted and gives errors. Otherwise
 * its users would go on writing to the directory underneath.
 */
#include "crash/keeper.h"

#include <fcntl.h>
#include <isa-l/crc64.h>
#include <mntent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "crash/filesystem.h"
#include "crash/process.h"
#include "crash/scratch.h"
#include "media/image.h"
#include "serve/clock.h"
#include "serve/unix_socket.h"

#define TICK_NS (200 * CLOCK_MS)
#define RELEASE_PATIENCE_NS (10 * CLOCK_S)
/* After a plain umount, the last keeper needs a moment to notice and leave. */
#define SUCCESSION_NS (3 * CLOCK_S)
#define BLANK_BYTES (1 << 20)

struct keeper {
	struct keeper_request request;
	char target[PATH_MAX], directory[PATH_MAX];
	struct attachment attachment;
	int callers; /* an epoll set of the listening sockets */
};

struct reply {
	int ret;
	struct error err;
	struct attachment attachment;
};

struct socket_name {
	char text[48];
};

static struct socket_name socket_name(const char *real_path)
{
	struct socket_name name;

	snprintf(name.text, sizeof(name.text), "@cistern-keeper-%016llx",
		 (unsigned long long)crc64_ecma_refl(0, (const u8 *)real_path,
						     strlen(real_path)));
	return name;
}

static bool trusted(int fd)
{
	struct ucred peer;

	return !unix_peer(fd, &peer) && (peer.uid == geteuid() || !peer.uid);
}

static int listen_as(struct keeper *k, const char *path, struct error *err)
{
	u64 deadline_ns = clock_now_ns() + SUCCESSION_NS;
	struct epoll_event event = { .events = EPOLLIN };
	int fd;

	while ((fd = unix_listen(socket_name(path).text)) == -EADDRINUSE &&
	       clock_now_ns() < deadline_ns)
		clock_sleep_until(clock_now_ns() + TICK_NS / 10);
	event.data.fd = fd;
	if (fd == -EADDRINUSE)
		return fail(
			err, fd,
			"%s is in use by an earlier 'cistern mount'; 'cistern unmount' it first",
			path);
	if (fd < 0 || epoll_ctl(k->callers, EPOLL_CTL_ADD, fd, &event))
		return fail(
			err, -EMFILE,
			"cannot make a socket; check the limit on open files");
	return 0;
}

/* Whether the last filesystem to be mounted on the directory is ours. */
static bool mounted(const struct keeper *k)
{
	FILE *table = setmntent("/proc/self/mounts", "re");
	bool ours = false;

	if (!table)
		return false;
	for (const struct mntent *entry; (entry = getmntent(table));) {
		if (!strcmp(entry->mnt_dir, k->directory))
			ours = !strcmp(entry->mnt_fsname, k->attachment.device);
	}
	endmntent(table);
	return ours;
}

static bool blank(const char *device)
{
	static u8 start[BLANK_BYTES];
	int fd = open(device, O_RDONLY | O_CLOEXEC);
	ssize_t length;

	if (fd < 0)
		return false;
	length = read(fd, start, sizeof(start));
	close(fd);
	return length > 0 && !start[0] && !memcmp(start, start + 1, length - 1);
}

static int make_and_mount(const struct keeper *k, struct error *err)
{
	const struct keeper_request *request = &k->request;
	const char *device = k->attachment.device;
	struct error cause;
	int ret;

	if (request->mkfs && !blank(device))
		return fail(
			err, -EEXIST,
			"the drive holds data; leave out --mkfs, or empty it with 'cistern format --force'");
	if (request->mkfs) {
		ret = filesystem_check_tools(request->mkfs, err)
			      ?: filesystem_make(request->mkfs, device, err);
		if (ret)
			return ret;
	}
	if (!request->directory)
		return 0;
	ret = filesystem_mount(request->mkfs, request->mount_options, device,
			       k->directory, &cause);
	if (ret && blank(device))
		return fail(
			err, ret,
			"the drive has no filesystem; make one with --mkfs ext4");
	return ret ? fail(err, ret, "%s", cause.text) : 0;
}

/* The image's lock keeps a daemon from changing it under the copy. */
static int take_snapshot(const char *image, const char *copy, struct error *err)
{
	struct media *media;
	int ret = image_open(image, true, &media, err);

	if (ret)
		return ret;
	ret = scratch_copy(image, copy, err);
	media_close(media);
	return ret;
}

static int bring_up(struct keeper *k, struct error *err)
{
	const struct keeper_request *request = &k->request;
	const struct pathname copy = scratch_file("snapshot.img");
	int ret = 0;

	if (chdir("/"))
		return fail(err, -errno, "cannot enter / (%m); check its mode");
	k->callers = epoll_create1(EPOLL_CLOEXEC);
	if (request->directory)
		ret = listen_as(k, k->directory, err);
	/*
	 * Any number of snapshots may be mounted, each known by its directory.
	 */
	if (!ret && !(request->snapshot && request->directory))
		ret = listen_as(k, k->target, err);
	if (!ret && request->snapshot)
		ret = take_snapshot(k->target, copy.text, err);
	ret = ret
		      ?: attach_drive(request->snapshot ? copy.text : k->target,
				      request->cache_bytes, request->way,
				      &k->attachment, err);
	if (ret)
		return ret;
	ret = make_and_mount(k, err);
	if (ret)
		attach_release(&k->attachment, NULL);
	return ret;
}

static bool in_use(const struct keeper *k)
{
	return mounted(k) ||
	       (k->attachment.daemon && attach_busy(&k->attachment));
}

static int unmount(const struct keeper *k, struct error *err)
{
	u64 deadline_ns;

	if (mounted(k) && umount2(k->directory, UMOUNT_NOFOLLOW))
		return fail(
			err, -errno,
			"cannot unmount (%m); end what uses it, which 'fuser -vm' lists");
	deadline_ns = clock_now_ns() +
		      (k->request.directory ? RELEASE_PATIENCE_NS : 0);
	while (in_use(k)) {
		if (clock_now_ns() >= deadline_ns)
			return fail(
				err, -EBUSY,
				"%s is still mounted elsewhere, or in another namespace; unmount it there",
				k->attachment.device);
		clock_sleep_until(clock_now_ns() + TICK_NS / 10);
	}
	return 0;
}

/* A signal cannot be refused, so save what can be saved and let go. */
static void unmount_by_force(const struct keeper *k)
{
	int root;

	if (!mounted(k))
		return;
	root = open(k->directory, O_RDONLY | O_CLOEXEC);
	if (root >= 0) {
		syncfs(root);
		close(root);
	}
	umount2(k->directory, MNT_DETACH | UMOUNT_NOFOLLOW);
}

static int accept_caller(const struct keeper *k)
{
	struct epoll_event event;
	int fd;

	if (epoll_wait(k->callers, &event, 1, 0) != 1)
		return -1;
	fd = accept4(event.data.fd, NULL, NULL, SOCK_CLOEXEC);
	if (fd < 0 || trusted(fd))
		return fd;
	close(fd);
	return -1;
}

/* Returns when it is time to end, with the caller who asked for that, or -1. */
static int watch(struct keeper *k)
{
	for (;;) {
		struct reply reply = { 0 };
		int status, caller;

		switch (process_wait(k->attachment.daemon, k->callers, TICK_NS,
				     &status)) {
		case PROCESS_INTERRUPTED:
			unmount_by_force(k);
			return -1;
		case PROCESS_EXITED:
			k->attachment.daemon = 0;
			break;
		case PROCESS_TIMED_OUT:
			if ((k->request.directory || !k->attachment.daemon) &&
			    !in_use(k))
				return -1;
			break;
		case PROCESS_READABLE:
			caller = accept_caller(k);
			if (caller < 0)
				break;
			reply.ret = unmount(k, &reply.err);
			if (!reply.ret)
				return caller;
			unix_send(caller, &reply, sizeof(reply));
			close(caller);
		}
	}
}

/* Lets go of the terminal, and of pipes whose readers wait for their end. */
static int become_background(void)
{
	int null = open("/dev/null", O_RDWR | O_CLOEXEC);

	if (null < 0)
		return -1;
	setsid();
	prctl(PR_SET_NAME, "cistern-keeper");
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		dup2(null, fd);
	close(null);
	return 0;
}

static void __attribute__((noreturn)) keeper_process(struct keeper *k, int fd)
{
	const int starter = STDERR_FILENO + 1;
	struct reply reply = { 0 };
	int caller = starter;

	if (dup2(fd, starter) < 0 || become_background())
		_exit(EXIT_FAILURE);
	closefrom(starter + 1);
	fcntl(starter, F_SETFD, FD_CLOEXEC);
	/* Its descriptor was among those closed. */
	reply.ret = process_init(&reply.err)
			    ?: scratch_create(UINT64_MAX, &reply.err);
	if (!reply.ret) {
		reply.ret = bring_up(k, &reply.err);
		if (!reply.ret) {
			reply.attachment = k->attachment;
			if (unix_send(starter, &reply, sizeof(reply)))
				raise(SIGTERM);
			close(starter);
			caller = watch(k);
			reply.ret = attach_release(&k->attachment, &reply.err);
		}
		scratch_remove();
	}
	unix_send(caller, &reply, sizeof(reply));
	_exit(EXIT_SUCCESS);
}

static int receive_reply(int fd, struct reply *reply, struct error *err)
{
	if (unix_receive(fd, reply, sizeof(*reply)))
		return fail(err, -EIO, "the drive's keeper died; see dmesg");
	if (reply->ret)
		return fail(err, reply->ret, "%.*s",
			    (int)sizeof(reply->err.text) - 1, reply->err.text);
	return 0;
}

static int resolve_paths(struct keeper *k, struct error *err)
{
	const char *directory = k->request.directory;
	struct stat st;

	if (!realpath(k->request.target, k->target))
		return fail(err, -errno, "%m; name an image or /dev/mtdN");
	errno = ENOTDIR;
	if (directory && (!realpath(directory, k->directory) ||
			  stat(directory, &st) || !S_ISDIR(st.st_mode)))
		return fail(err, -ENOTDIR,
			    "cannot mount on %s; make that directory first",
			    directory);
	return 0;
}

int keeper_start(const struct keeper_request *request,
		 struct attachment *attachment, struct error *err)
{
	struct keeper k = { .request = *request };
	struct reply reply = { 0 };
	int ends[2], status, ret = resolve_paths(&k, err);
	pid_t pid;

	if (ret)
		return ret;
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return fail(err, -errno, "%m; check the limit on open files");
	pid = fork();
	if (!pid)
		keeper_process(&k, ends[1]);
	close(ends[1]);
	if (pid < 0)
		ret = fail(err, -EAGAIN,
			   "cannot start a process; check the limits");
	else if (process_wait(0, ends[0], PROCESS_FOREVER, &status) ==
		 PROCESS_INTERRUPTED)
		ret = fail(err, -EINTR, "interrupted");
	else
		ret = receive_reply(ends[0], &reply, err);
	close(ends[0]);
	if (ret && pid > 0)
		process_end(pid, SIGTERM);
	*attachment = reply.attachment;
	return ret;
}

int keeper_stop(const char *path, struct error *err)
{
	struct pathname name, real;
	struct reply reply;
	int fd, ret;

	/* With a slash at its end, a dead filesystem's root would be read. */
	snprintf(name.text, sizeof(name.text), "%s", path);
	for (size_t n = strlen(name.text); n > 1 && name.text[n - 1] == '/';)
		name.text[--n] = '\0';
	if (!realpath(name.text, real.text))
		return fail(err, -errno, "%m; name the directory or the image");
	fd = unix_connect(socket_name(real.text).text, SOCK_STREAM);
	if (fd >= 0 && trusted(fd))
		ret = receive_reply(fd, &reply, err);
	else
		ret = fail(
			err, -ENOENT,
			"not mounted by 'cistern mount'; name the directory or the image that it was given");
	/* The socket closes as the keeper exits, and frees its names. */
	if (!ret)
		unix_receive(fd, &reply, 1);
	if (fd >= 0)
		close(fd);
	return ret;
}
