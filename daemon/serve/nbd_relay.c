// SPDX-License-Identifier: GPL-2.0
/*
 * nbdkit 1.32 aborts if a connection breaks while another of its threads is
 * about to reply on it. The relay keeps connections from breaking. It passes on
 * whole, well-formed messages only, ends with a clean end of file whatever the
 * client did, and takes every reply even if nobody is left to hear it.
 */
#include "serve/nbd_relay.h"

#include <endian.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "serve/unix_socket.h"

/* From the NBD protocol. Each header ends with the length of its data. */
#define CLIENT_FLAGS_BYTES 4
#define OPTION_MAGIC 0x49484156 /* the first half of "IHAVEOPT" */
#define OPTION_BYTES 16
#define REQUEST_MAGIC 0x25609513
#define REQUEST_BYTES 28
#define REQUEST_TYPE_OFFSET 4 /* the low half of this word */
#define COMMAND_WRITE 1

#define MAX_DATA_BYTES (64 << 20) /* nbdkit's own limit */
#define REPLY_BUFFER_BYTES (128 << 10)
#define RETRY_US 100000

struct link {
	int client, server;
	bool transmitting; /* the options are over */
	u8 *message;
	size_t room;
	u8 replies[REPLY_BUFFER_BYTES];
};

static struct {
	int public_fd;
	char private_name[UNIX_NAME_BYTES];
} relay;

static u32 word_at(const struct link *link, size_t offset)
{
	u32 word;

	memcpy(&word, link->message + offset, sizeof(word));
	return be32toh(word);
}

/* Reads a message's bytes from @have up to @want. */
static int extend(struct link *link, size_t have, size_t want)
{
	if (want > link->room) {
		u8 *larger = realloc(link->message, want);

		if (!larger)
			return -ENOMEM;
		link->message = larger;
		link->room = want;
	}
	return unix_receive(link->client, link->message + have, want - have);
}

/* Returns the length of the next message, or 0 if there is no whole one. */
static size_t receive_message(struct link *link)
{
	size_t header = link->transmitting ? REQUEST_BYTES : OPTION_BYTES;
	u32 data;

	if (extend(link, 0, header))
		return 0;
	if (word_at(link, 0) == REQUEST_MAGIC) {
		if (extend(link, header, REQUEST_BYTES))
			return 0;
		link->transmitting = true;
		header = REQUEST_BYTES;
		if ((u16)word_at(link, REQUEST_TYPE_OFFSET) != COMMAND_WRITE)
			return header;
	} else if (link->transmitting || word_at(link, 0) != OPTION_MAGIC) {
		return 0;
	}
	data = word_at(link, header - sizeof(data));
	if (data > MAX_DATA_BYTES || extend(link, header, header + data))
		return 0;
	return header + data;
}

static void *pass_requests(void *arg)
{
	struct link *link = arg;
	size_t bytes = extend(link, 0, CLIENT_FLAGS_BYTES) ? 0
							   : CLIENT_FLAGS_BYTES;

	while (bytes && !unix_send(link->server, link->message, bytes))
		bytes = receive_message(link);
	/* A client that goes on writing must fail, and not wait for ever. */
	shutdown(link->client, SHUT_RD);
	shutdown(link->server, SHUT_WR);
	return NULL;
}

static void pass_replies(struct link *link)
{
	ssize_t bytes;

	while ((bytes = read(link->server, link->replies,
			     sizeof(link->replies))) > 0 ||
	       (bytes < 0 && errno == EINTR))
		if (bytes > 0)
			unix_send(link->client, link->replies, bytes);
	shutdown(link->client, SHUT_RDWR);
}

static void *run_link(void *arg)
{
	struct link *link = arg;
	pthread_t thread;

	link->server = unix_connect(relay.private_name, SOCK_STREAM);
	if (link->server >= 0) {
		if (!pthread_create(&thread, NULL, pass_requests, link)) {
			pass_replies(link);
			pthread_join(thread, NULL);
		}
		close(link->server);
	}
	close(link->client);
	free(link->message);
	free(link);
	return NULL;
}

static int start_detached(void *(*run)(void *), void *arg)
{
	pthread_t thread;

	return -(pthread_create(&thread, NULL, run, arg)
			 ?: pthread_detach(thread));
}

static void *accept_clients(void *arg)
{
	for (;;) {
		int fd = accept4(relay.public_fd, NULL, NULL, SOCK_CLOEXEC);
		struct link *link;

		/* Short of descriptors, until some client leaves. */
		if (fd < 0) {
			usleep(RETRY_US);
			continue;
		}
		link = calloc(1, sizeof(*link));
		if (link)
			link->client = fd;
		if (!link || start_detached(run_link, link)) {
			free(link);
			close(fd);
		}
	}
	return arg;
}

int nbd_relay_start(int public_fd, int private_fd)
{
	struct sockaddr_un address = { 0 };
	socklen_t bytes = sizeof(address) - 1;

	if (getsockname(private_fd, (struct sockaddr *)&address, &bytes))
		return -errno;
	address.sun_path[0] = '@';
	memcpy(relay.private_name, address.sun_path, UNIX_NAME_BYTES);
	relay.public_fd = public_fd;
	return start_detached(accept_clients, NULL);
}
