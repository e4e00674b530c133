/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's end of the control socket. */
#ifndef SERVE_CONTROL_SERVER_H
#define SERVE_CONTROL_SERVER_H

#include "serve/control_protocol.h"
#include "serve/ssd.h"

/* Returns the listening descriptor, or a negative errno. */
int control_listen(const struct identity *target);

/*
 * Passes each message of a permitted client to @answer, which returns its
 * result, until @stop_fd is readable.
 */
void control_serve(int listen_fd, int stop_fd,
		   int (*answer)(void *arg, struct control_message *message),
		   void *arg);

/* Answers any message but CONTROL_STATUS. The caller holds the drive's lock. */
int control_answer(struct ssd *ssd, struct control_message *message);

/* Whether a message asks for a change to the chip. */
bool control_changes_chip(const struct control_message *message);

#endif
