/* SPDX-License-Identifier: GPL-2.0 */
/* What passes between the daemon and whoever started it. */
#ifndef SERVE_NOTIFY_H
#define SERVE_NOTIFY_H

/*
 * Returns a descriptor that becomes readable when the daemon is told to stop.
 * Call it before starting any thread. A signal that comes during an exec is
 * kept for the new program's own call.
 */
int notify_stop_fd(void);

/* Prints @endpoint, alone on @out_fd, and tells systemd if it asks. */
void notify_ready(int out_fd, const char *endpoint);

/* One line on standard error: "cisternd: @object: ...". */
void notify_log(const char *object, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

#endif
