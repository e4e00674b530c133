/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Unix sockets by name; one that starts with '@' is in the abstract namespace.
 * Every function returns a negative errno on failure.
 */
#ifndef SERVE_UNIX_SOCKET_H
#define SERVE_UNIX_SOCKET_H

#include <sys/socket.h>
#include <sys/un.h>

#include "chip/types.h"

#define UNIX_NAME_BYTES sizeof(((struct sockaddr_un *)0)->sun_path)

/* These return a descriptor. Connecting never waits for a full backlog. */
int unix_connect(const char *name, int type);
int unix_listen(const char *name);

/* Bounds each wait of the two functions below. */
int unix_set_timeout(int fd, u32 seconds);

/* These move all of @bytes or fail. */
int unix_send(int fd, const void *buf, size_t bytes);
int unix_receive(int fd, void *buf, size_t bytes);

/* The process at the other end, as the kernel vouches for it. */
int unix_peer(int fd, struct ucred *peer);

#endif
