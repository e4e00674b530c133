// SPDX-License-Identifier: GPL-2.0
#include "serve/notify.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "serve/unix_socket.h"

int notify_stop_fd(void)
{
	struct sigaction hangup;
	sigset_t set;
	int fd;

	sigemptyset(&set);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGINT);
	/* A blocked signal is never ignored, which would defeat nohup. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&set, SIGHUP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	/* Nobody reading our output, or a limit on an image, is no death. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	fd = signalfd(-1, &set, SFD_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

/* The protocol of sd_notify(3) is one datagram: too little for a library. */
static void notify_systemd(const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET");
	int fd = path ? unix_connect(path, SOCK_DGRAM) : -1;

	if (fd < 0)
		return;
	send(fd, state, strlen(state), MSG_NOSIGNAL);
	close(fd);
}

void notify_ready(int out_fd, const char *endpoint)
{
	dprintf(out_fd, "%s\n", endpoint);
	notify_systemd("READY=1");
}

void notify_log(const char *object, const char *fmt, ...)
{
	char text[1024];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	fprintf(stderr, "cisternd: %s: %s\n", object, text);
}
