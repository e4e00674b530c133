// SPDX-License-Identifier: GPL-2.0
/*
 * A child becomes process 1 of the new namespaces and does the whole job. The
 * daemon and its client stay outside, so they still answer when the kernel
 * unmounts the filesystem.
 *
 * In a real power cut a program is dead before it can see an error. So the
 * daemon holds every request from the cut on, we kill the command, and only
 * then do the requests fail. What the command printed, it printed while the
 * drive had failed it in nothing.
 */
#include "crash/sandbox.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "crash/filesystem.h"
#include "crash/scratch.h"
#include "serve/clock.h"
#include "serve/control.h"

#define STACK_BYTES (1 << 20)
#define TICK_NS (100 * CLOCK_MS)

/* In memory that the parent shares. */
struct sandbox {
	const struct sandbox_job *job;
	struct sandbox_result result;
	struct error err;
	int ret;

	struct control *control;
	int root; /* of the filesystem */
};

static u64 file_bytes(const char *path)
{
	struct stat st;

	return path && !stat(path, &st) ? st.st_size : 0;
}

static int power_fd(const struct sandbox *s)
{
	return s->job->cut_at ? control_fd(s->control) : -1;
}

static bool power_gone(const struct sandbox *s)
{
	return process_wait(0, power_fd(s), 0, NULL) == PROCESS_READABLE;
}

/* With @after_writes 0 the power goes now. */
static int cut_power(struct sandbox *s, u64 after_writes)
{
	const struct power_cut cut = { .after_writes = after_writes,
				       .seed = s->job->seed,
				       .hold = true,
				       .write_through = s->job->write_through };

	return control_cut(s->control, &cut, &s->err);
}

static int count_writes(struct sandbox *s, u64 *writes)
{
	struct control_status status;
	int ret = control_status(s->control, &status, &s->err);

	if (!ret)
		*writes = status.write_requests;
	return ret;
}

static int cannot_fork(struct sandbox *s)
{
	return fail(&s->err, -errno,
		    "cannot start a process (%m); check the limits");
}

static int run_command(struct sandbox *s)
{
	const struct sandbox_job *job = s->job;
	const char *const argv[] = { "sh", "-c", job->command, NULL };
	u64 start_ns = clock_now_ns();
	enum process_event event;
	pid_t pid = process_fork();

	if (pid < 0)
		return cannot_fork(s);
	if (!pid) {
		if (fchdir(s->root))
			_exit(EXIT_FAILURE);
		process_exec(argv, &job->streams, -1);
	}
	do {
		event = process_wait(pid, power_fd(s), TICK_NS,
				     &s->result.status);
		if (max_t(u64, file_bytes(job->streams.out),
			  file_bytes(job->streams.errors)) >
		    SANDBOX_OUTPUT_BYTES)
			return fail(
				&s->err, -EFBIG,
				"a command printed over %d MiB; send what the check does not need to /dev/null",
				SANDBOX_OUTPUT_BYTES >> 20);
	} while (event == PROCESS_TIMED_OUT &&
		 clock_now_ns() - start_ns < job->limit_ns);
	if (event == PROCESS_INTERRUPTED)
		return fail(&s->err, -EINTR, "interrupted");
	s->result.ending = event == PROCESS_EXITED     ? SANDBOX_EXITED
			   : event == PROCESS_READABLE ? SANDBOX_CUT
						       : SANDBOX_TIMED_OUT;
	return 0;
}

/* In a child, because a cut leaves it waiting. */
static int write_back(struct sandbox *s)
{
	pid_t pid = process_fork();
	int status;

	if (pid < 0)
		return cannot_fork(s);
	if (!pid)
		_exit(syncfs(s->root) ? EXIT_FAILURE : EXIT_SUCCESS);
	if (process_wait(pid, power_fd(s), PROCESS_FOREVER, &status) ==
	    PROCESS_INTERRUPTED)
		return fail(&s->err, -EINTR, "interrupted");
	return 0;
}

static int run_and_count(struct sandbox *s)
{
	u64 before = 0, after = 0;
	int ret = count_writes(s, &before) ?: run_command(s);

	if (!ret)
		ret = write_back(s);
	ret = ret ?: count_writes(s, &after);
	s->result.writes = after - before;
	return ret;
}

static int run_and_cut(struct sandbox *s)
{
	bool at_end = s->job->cut_at == SANDBOX_CUT_AT_END;
	/* To the daemon, the end is a request that never comes. */
	int ret = cut_power(s, s->job->cut_at) ?: run_command(s);

	if (!ret && !at_end && s->result.ending != SANDBOX_CUT)
		ret = write_back(s);
	if (ret)
		return ret;
	s->result.cut_reached = power_gone(s);
	if (s->result.cut_reached)
		return 0;
	/* The armed cut may come first, which is as good. */
	ret = cut_power(s, 0);
	return ret == -ESHUTDOWN ? 0 : ret;
}

static int use_filesystem(struct sandbox *s)
{
	int ret;

	if (!s->job->command)
		return 0;
	if (!s->job->image)
		return run_command(s);
	/* What mounting wrote is not the command's. */
	syncfs(s->root);
	fail(&s->err, -ESRCH, "cisternd has gone; see dmesg");
	ret = control_connect(s->job->image, &s->control, &s->err);
	if (ret)
		return ret;
	return s->job->cut_at ? run_and_cut(s) : run_and_count(s);
}

static void end_processes(struct sandbox *s)
{
	const char *output = s->job->streams.out;
	u64 printed = file_bytes(output);

	/* From process 1 this reaches its own namespace, and no further. */
	if (getpid() == 1)
		kill(-1, SIGKILL);
	if (s->control) {
		/* A child that is waiting for the drive has the socket, too. */
		shutdown(control_fd(s->control), SHUT_RDWR);
		control_close(s->control);
	}
	/* Not even SIGKILL ends a wait for a frozen filesystem. */
	ioctl(s->root, FITHAW, 0);
	while (wait(NULL) > 0)
		;
	/* One process may have spoken on seeing another die. */
	if (file_bytes(output) > printed && truncate(output, printed))
		s->ret = fail(&s->err, -errno, "cannot cut %s short (%m)",
			      output);
}

static int process_one(void *arg)
{
	const struct pathname point = scratch_mount_point();
	struct sandbox *s = arg;
	const struct sandbox_job *job = s->job;
	int ret;

	process_leave_parent();
	process_reap_orphans();
	/* These can fail in a chroot, and the job goes well without them. */
	mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL);
	if (!mount(NULL, "/proc", NULL, MS_SLAVE, NULL))
		mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV, NULL);

	ret = filesystem_mount(job->fs, job->mount_options, job->device,
			       point.text, &s->err);
	if (ret) {
		s->result.ending = SANDBOX_NOT_MOUNTED;
		s->ret = ret == -EIO ? 0 : ret;
		return 0;
	}
	s->root = open(point.text, O_RDONLY | O_CLOEXEC);
	s->ret =
		s->root >= 0
			? use_filesystem(s)
			: fail(&s->err, -errno,
			       "cannot open the filesystem's root (%m); see dmesg");
	end_processes(s);
	close(s->root);
	umount2(point.text, MNT_DETACH);
	return 0;
}

static int start_and_wait(struct sandbox *s, struct error *err)
{
	static _Alignas(16) char stack[STACK_BYTES];
	pid_t pid = clone(process_one, stack + sizeof(stack),
			  CLONE_NEWNS | CLONE_NEWPID | CLONE_NEWIPC | SIGCHLD,
			  s);
	int status;

	if (pid < 0)
		return fail(
			err, -errno,
			"cannot make mount, PID and IPC namespaces (%m); run on the host or in a privileged container");
	if (process_wait(pid, -1, PROCESS_FOREVER, &status) != PROCESS_EXITED) {
		process_end(pid, SIGTERM);
		return fail(err, -EINTR, "interrupted");
	}
	if (status)
		return fail(
			err, -EIO,
			"the command's supervisor died with status %d; see dmesg",
			status);
	*err = s->err;
	return s->ret;
}

int sandbox_run(const struct sandbox_job *job, struct sandbox_result *result,
		struct error *err)
{
	struct sandbox *s = mmap(NULL, sizeof(*s), PROT_READ | PROT_WRITE,
				 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	int ret;

	if (s == MAP_FAILED)
		return fail(err, -ENOMEM, "out of memory; free some");
	s->job = job;
	ret = start_and_wait(s, err);
	*result = s->result;
	munmap(s, sizeof(*s));
	return ret;
}
