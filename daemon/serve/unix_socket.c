// SPDX-License-Identifier: GPL-2.0
#include "serve/unix_socket.h"

#include <fcntl.h>
#include <sys/time.h>
#include <unistd.h>

static int open_socket(const char *name, int type, bool listening)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const struct sockaddr *generic = (const struct sockaddr *)&address;
	size_t length = strlen(name);
	socklen_t bytes = offsetof(struct sockaddr_un, sun_path) + length;
	int fd, ret;

	if (length >= UNIX_NAME_BYTES)
		return -ENAMETOOLONG;
	memcpy(address.sun_path, name, length);
	if (name[0] == '@')
		address.sun_path[0] = '\0';
	fd = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return -errno;
	if (listening)
		ret = bind(fd, generic, bytes) || listen(fd, SOMAXCONN);
	else
		ret = connect(fd, generic, bytes);
	if (!ret && !fcntl(fd, F_SETFL, 0))
		return fd;
	ret = -errno;
	close(fd);
	return ret;
}

int unix_connect(const char *name, int type)
{
	return open_socket(name, type, false);
}

int unix_listen(const char *name)
{
	return open_socket(name, SOCK_STREAM, true);
}

int unix_set_timeout(int fd, u32 seconds)
{
	const struct timeval limit = { .tv_sec = seconds };

	if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit)))
		return -errno;
	return 0;
}

static int transfer(int fd, u8 *buf, size_t bytes, bool sending)
{
	while (bytes) {
		ssize_t moved = sending ? send(fd, buf, bytes, MSG_NOSIGNAL)
					: recv(fd, buf, bytes, 0);

		if (moved < 0 && errno == EINTR)
			continue;
		if (moved < 0)
			return errno == EAGAIN ? -ETIMEDOUT : -errno;
		if (!moved)
			return -ECONNRESET;
		buf += moved;
		bytes -= moved;
	}
	return 0;
}

int unix_send(int fd, const void *buf, size_t bytes)
{
	return transfer(fd, (u8 *)buf, bytes, true);
}

int unix_receive(int fd, void *buf, size_t bytes)
{
	return transfer(fd, buf, bytes, false);
}

int unix_peer(int fd, struct ucred *peer)
{
	socklen_t bytes = sizeof(*peer);

	return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, peer, &bytes) ? -errno
								     : 0;
}
