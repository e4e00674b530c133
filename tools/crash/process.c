// SPDX-License-Identifier: GPL-2.0
/* Children and signals, by the rules in process.h. */
#include "crash/process.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "serve/clock.h"

#define STATUS_NOT_RUN 127
#define GRACE_NS (60 * CLOCK_S)

static int signal_fd = -1;
static bool interrupted, reaping_orphans;

int process_init(struct error *err)
{
	static const int endings[] = { SIGINT, SIGTERM, SIGQUIT };
	struct sigaction hangup;
	sigset_t set;
	char *path;

	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		sigaddset(&set, endings[i]);
	/* A blocked signal is never ignored, which would defeat nohup. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGCHLD);
	signal(SIGCHLD, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal_fd = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
	if (signal_fd < 0 || asprintf(&path, "%s:/usr/sbin:/sbin",
				      getenv("PATH") ?: "/usr/bin:/bin") < 0)
		return fail(err, -errno,
			    "%m; check the limits on files and memory");
	setenv("PATH", path, 1);
	free(path);
	return 0;
}

bool process_interrupted(void)
{
	struct signalfd_siginfo info;

	while (read(signal_fd, &info, sizeof(info)) == sizeof(info))
		interrupted |= info.ssi_signo != SIGCHLD;
	return interrupted;
}

void process_leave_parent(void)
{
	setsid();
	prctl(PR_SET_PDEATHSIG, SIGTERM);
}

pid_t process_fork(void)
{
	pid_t parent = getpid(), pid = fork();

	if (pid)
		return pid;
	process_leave_parent();
	if (getppid() != parent)
		_exit(STATUS_NOT_RUN);
	return 0;
}

static void redirect(int stream, const char *path, int flags)
{
	int fd = open(path ?: "/dev/null", flags | O_CLOEXEC, 0666);

	if (fd < 0 || dup2(fd, stream) < 0)
		_exit(STATUS_NOT_RUN);
}

void process_exec(const char *const *argv,
		  const struct process_streams *streams, int out_fd)
{
	const int append = O_WRONLY | O_CREAT | O_APPEND;
	sigset_t none;

	redirect(STDIN_FILENO, streams->in, O_RDONLY);
	redirect(STDOUT_FILENO, streams->out, append);
	redirect(STDERR_FILENO, streams->errors, append);
	if (out_fd >= 0)
		dup2(out_fd, STDOUT_FILENO);
	signal(SIGPIPE, SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	execvp(argv[0], (char *const *)argv);
	dprintf(STDERR_FILENO, "%s: %m\n", argv[0]);
	_exit(STATUS_NOT_RUN);
}

void process_reap_orphans(void)
{
	reaping_orphans = true;
}

static bool reaped(pid_t pid, int flags, int *status)
{
	pid_t found;
	int raw;

	do {
		found = waitpid(reaping_orphans ? -1 : pid, &raw, flags);
		if (found <= 0)
			return false;
	} while (found != pid);
	*status = WIFEXITED(raw) ? WEXITSTATUS(raw) : 128 + WTERMSIG(raw);
	return true;
}

static enum process_event await(pid_t pid, int fd, u64 limit_ns,
				bool interruptible, int *status)
{
	struct pollfd events[] = { { .fd = fd, .events = POLLIN },
				   { .fd = signal_fd, .events = POLLIN } };
	u64 start_ns = clock_now_ns();

	for (;;) {
		/*
		 * Before looking for the child, or its SIGCHLD could be lost.
		 */
		bool stop = process_interrupted() && interruptible;
		u64 spent_ns = clock_now_ns() - start_ns;

		if (poll(events, 1, 0) > 0)
			return PROCESS_READABLE;
		if (pid && reaped(pid, WNOHANG, status))
			return PROCESS_EXITED;
		if (stop)
			return PROCESS_INTERRUPTED;
		if (spent_ns >= limit_ns)
			return PROCESS_TIMED_OUT;
		poll(events, ARRAY_SIZE(events),
		     min_t(u64, (limit_ns - spent_ns) / CLOCK_MS + 1, INT_MAX));
	}
}

enum process_event process_wait(pid_t pid, int fd, u64 limit_ns, int *status)
{
	return await(pid, fd, limit_ns, true, status);
}

int process_end(pid_t pid, int signal)
{
	int status = 0;

	/*
	 * Its session's leader, it is also the leader of its children's group.
	 */
	if (kill(-pid, signal))
		kill(pid, signal);
	if (await(pid, -1, GRACE_NS, false, &status) != PROCESS_EXITED) {
		kill(pid, SIGKILL);
		reaped(pid, 0, &status);
	}
	return status;
}

int process_run(const char *const *argv, const char *log, struct error *err)
{
	const struct process_streams streams = { NULL, log, log };
	int status;
	pid_t pid;

	unlink(log);
	pid = process_fork();
	if (pid < 0)
		return fail(
			err, -errno,
			"cannot start %s (%m); check the limit on processes",
			argv[0]);
	if (!pid)
		process_exec(argv, &streams, -1);
	if (process_wait(pid, -1, PROCESS_FOREVER, &status) != PROCESS_EXITED) {
		process_end(pid, SIGKILL);
		return fail(err, -EINTR, "interrupted");
	}
	if (!status)
		return 0;
	return fail(err, status == STATUS_NOT_RUN ? -ENOENT : -EIO, "%s",
		    process_excerpt(log).text);
}

const char *process_self(void)
{
	static char path[PATH_MAX];

	if (!path[0] && !realpath("/proc/self/exe", path))
		snprintf(path, sizeof(path), "cistern");
	return path;
}

bool process_installed(const char *program)
{
	for (const char *next = getenv("PATH") ?: ""; *next;) {
		int length = strcspn(next, ":");
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%.*s/%s", length, next, program);
		if (!access(path, X_OK))
			return true;
		next += length + (next[length] == ':');
	}
	return false;
}

struct excerpt process_excerpt(const char *log)
{
	struct excerpt excerpt = { "" };
	char raw[sizeof(excerpt.text)];
	int fd = open(log, O_RDONLY | O_CLOEXEC);
	ssize_t length, first = 0;
	char *out = excerpt.text;
	off_t offset;

	if (fd < 0)
		return excerpt;
	offset = max_t(off_t, lseek(fd, 0, SEEK_END) - (off_t)sizeof(raw) + 1,
		       0);
	length = pread(fd, raw, sizeof(raw) - 1, offset);
	close(fd);
	/* Begin with a whole line, if there is one. */
	if (offset && length > 1) {
		const char *end = memchr(raw, '\n', length - 1);

		first = end ? end - raw : 0;
	}
	for (ssize_t i = first; i < length; i++) {
		if (raw[i] != ' ' && !iscntrl((u8)raw[i]))
			*out++ = raw[i];
		else if (out > excerpt.text && out[-1] != ' ')
			*out++ = ' ';
	}
	if (out > excerpt.text && out[-1] == ' ')
		out[-1] = '\0';
	return excerpt;
}
