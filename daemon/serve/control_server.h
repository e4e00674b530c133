/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's end of the control socket. */
#ifndef SERVE_CONTROL_SERVER_H
#define SERVE_CONTROL_SERVER_H

#include "serve/control_protocol.h"
#include "serve/ssd.h"

/* Returns the listening descriptor, or a negative errno. */
int control_listen(const struct identity *target);

struct control_server {
	int listen_fd;
	int stop_fd; /* readable when it is time to stop */
	int off_fd;  /* readable once the medium has failed or lost power */
	/* Returns the result for a permitted client's message. */
	int (*answer)(struct control_server *server,
		      struct control_message *message);
	/* The client that asked for power_cut.hold has gone. */
	void (*release)(struct control_server *server);
};

void control_serve(struct control_server *server);

/* Answers any message but CONTROL_STATUS. The caller holds the drive's lock. */
int control_answer(struct ssd *ssd, struct control_message *message);

/* Whether a message asks for a change to the chip. */
bool control_changes_chip(const struct control_message *message);

#endif
