/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Running other programs. Signals are blocked and read from a descriptor, so
 * Ctrl-C only ever ends a wait, and the waiter unwinds as from any error. Each
 * child has a session of its own, out of reach of the terminal's signals, and
 * is sent SIGTERM if its parent dies.
 */
#ifndef CRASH_PROCESS_H
#define CRASH_PROCESS_H

#include <sys/types.h>

#include "chip/types.h"
#include "util/error.h"

#define PROCESS_FOREVER UINT64_MAX

/* Call first. It also adds the sbin directories to PATH. */
int process_init(struct error *err);

/* Whether SIGINT, SIGTERM, SIGHUP or SIGQUIT has come. It stays true. */
bool process_interrupted(void);

/* The first thing for a new child to do. process_fork() does it. */
void process_leave_parent(void);
pid_t process_fork(void);

/* For a process 1: from now on a wait for one child also reaps all others. */
void process_reap_orphans(void);

/* The paths of a program's standard streams. NULL is /dev/null. */
struct process_streams {
	const char *in, *out, *errors;
};

/*
 * Becomes the program, or exits with 127 and says why on its standard error.
 * Output is appended. A descriptor for @out_fd, if not negative, replaces @out.
 */
void process_exec(const char *const *argv,
		  const struct process_streams *streams, int out_fd)
	__attribute__((noreturn));

enum process_event {
	PROCESS_EXITED,
	PROCESS_READABLE,
	PROCESS_TIMED_OUT,
	PROCESS_INTERRUPTED,
};

/*
 * Waits for the first of: @fd readable, unless negative; the end of @pid,
 * unless 0, which sets @status as a shell would; a signal; @limit_ns.
 */
enum process_event process_wait(pid_t pid, int fd, u64 limit_ns, int *status);

/* Sends @signal, then SIGKILL if it must. Returns the exit status. */
int process_end(pid_t pid, int signal);

/*
 * Runs a program to its end, with all its output in @log. If it fails, @err
 * has the last of that output. Returns -ENOENT if it is not installed, -EINTR
 * after a signal, and -EIO for any other exit status but 0.
 */
int process_run(const char *const *argv, const char *log, struct error *err);

/* This very program, if /proc can say; else "cistern". */
const char *process_self(void);

/* Whether PATH has this program. */
bool process_installed(const char *program);

/* The last lines of a file on one line, made safe for a terminal. */
struct excerpt {
	char text[320];
};

struct excerpt process_excerpt(const char *log);

#endif
