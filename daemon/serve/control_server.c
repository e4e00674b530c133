// SPDX-License-Identifier: GPL-2.0
#include "serve/control_server.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "drive/fast_forward.h"
#include "serve/unix_socket.h"
#include "serve/version.h"

#define MAX_CLIENTS 16
#define MESSAGE_PATIENCE_S 2

/* Added time passes in slices, with background work done after each. */
#define SLICE_S (7 * 24 * 3600)
#define MAX_SLICES 520

enum {
	POLL_STOP,
	POLL_LISTEN,
	POLL_OFF,
	POLL_CLIENTS
};

int control_listen(const struct identity *target)
{
	char name[UNIX_NAME_BYTES];
	int fd;

	snprintf(name, sizeof(name), "@%s-%016" PRIx64, target->name,
		 identity_nonce());
	fd = unix_listen(name);
	/* One thread serves everybody, so accept() must never wait. */
	if (fd >= 0)
		fcntl(fd, F_SETFL, O_NONBLOCK);
	return fd;
}

/* Returns a greeted client, or -1. Strangers get no slot, and no wait. */
static int admit(int listen_fd)
{
	struct control_greeting greeting = {
		.message_bytes = sizeof(struct control_message),
		.version = CISTERN_VERSION,
	};
	int fd = accept4(listen_fd, NULL, NULL, SOCK_CLOEXEC);
	struct ucred peer;

	if (fd < 0)
		return -1;
	if (unix_peer(fd, &peer) || (peer.uid && peer.uid != geteuid()))
		greeting.result = -EACCES;
	if (!unix_set_timeout(fd, MESSAGE_PATIENCE_S) &&
	    !unix_send(fd, &greeting, sizeof(greeting)) && !greeting.result)
		return fd;
	close(fd);
	return -1;
}

/* Returns false if the client has gone. @holder is a descriptor, or -1. */
static bool converse(struct control_server *server, int fd, int *holder)
{
	struct control_message message;

	if (unix_receive(fd, &message, sizeof(message)))
		return false;
	message.result = server->answer(server, &message);
	if (message.op == CONTROL_CUT && !message.result)
		*holder = message.cut.hold ? fd : -1;
	return !unix_send(fd, &message, sizeof(message));
}

void control_serve(struct control_server *server)
{
	struct pollfd fds[POLL_CLIENTS + MAX_CLIENTS] = {
		[POLL_STOP] = { .fd = server->stop_fd, .events = POLLIN },
		[POLL_LISTEN] = { .fd = server->listen_fd },
		[POLL_OFF] = { .fd = server->off_fd },
	};
	u32 count = POLL_CLIENTS;
	int holder = -1;
	bool told = false; /* the holder, that the power has gone */

	while (!fds[POLL_STOP].revents) {
		fds[POLL_LISTEN].events = count < ARRAY_SIZE(fds) ? POLLIN : 0;
		fds[POLL_OFF].events = holder >= 0 && !told ? POLLIN : 0;
		if (poll(fds, count, -1) < 0)
			continue;
		for (u32 i = count; i-- > POLL_CLIENTS;) {
			int fd = fds[i].fd;

			/*
			 * It reads an end of file; we wait for it to hang up.
			 */
			if (fd == holder && fds[POLL_OFF].revents) {
				shutdown(fd, SHUT_WR);
				fds[i].events = 0;
				told = true;
			} else if (fds[i].revents &&
				   !converse(server, fd, &holder)) {
				if (fd == holder) {
					holder = -1;
					server->release(server);
				}
				close(fd);
				fds[i] = fds[--count];
			}
		}
		if (fds[POLL_LISTEN].revents & POLLIN) {
			fds[count].fd = admit(server->listen_fd);
			fds[count].events = POLLIN;
			count += fds[count].fd >= 0;
		}
	}
	while (count > POLL_CLIENTS)
		close(fds[--count].fd);
}

static int live_through(struct ftl *ftl, struct chip_media *chip, u64 seconds)
{
	u64 slices = clamp_t(u64, seconds / SLICE_S, 1, MAX_SLICES);

	for (; seconds && slices; slices--) {
		struct cistern_age age = { .block = CISTERN_WHOLE_CHIP,
					   .seconds = seconds / slices };
		int ret = chip->link->control(chip, CISTERN_IOC_AGE, &age);

		if (ret)
			return ret;
		seconds -= age.seconds;
		while (ftl_background(ftl) > 0)
			;
	}
	return 0;
}

static int age_drive(struct ftl *ftl, struct chip_media *chip,
		     struct cistern_age *age)
{
	u64 seconds = age->seconds;
	int ret;

	if (age->block != CISTERN_WHOLE_CHIP)
		return chip->link->control(chip, CISTERN_IOC_AGE, age);
	age->seconds = 0;
	if (age->cycles > CHIP_MAX_AGE_CYCLES)
		return -ERANGE;
	/* Cycles also wear what is written, so the FTL moves that first. */
	ret = age->cycles ? drive_prepare_for_cycles(ftl, age->cycles) : 0;
	if (!ret)
		ret = chip->link->control(chip, CISTERN_IOC_AGE, age);
	return ret ?: live_through(ftl, chip, seconds);
}

static int answer_chip(struct ftl *ftl, struct chip_media *chip,
		       struct control_message *message)
{
	if (!chip)
		return -ENOTTY;
	switch (message->ioctl) {
	case CISTERN_IOC_AGE:
		return age_drive(ftl, chip, &message->chip.age);
	case CISTERN_IOC_INFO:
	case CISTERN_IOC_FAULT:
	case CISTERN_IOC_WEAR:
		return chip->link->control(chip, message->ioctl,
					   &message->chip);
	default:
		return -EOPNOTSUPP;
	}
}

static int answer_blocks(struct ftl *ftl, u32 blocks,
			 struct control_message *message)
{
	u32 first = message->blocks.first, count = message->blocks.count;

	if (count > CONTROL_BLOCKS || first > blocks || count > blocks - first)
		return -EINVAL;
	for (u32 i = 0; i < count; i++)
		ftl_block_stats(ftl, first + i, &message->blocks.stats[i]);
	return 0;
}

bool control_changes_chip(const struct control_message *message)
{
	return message->op == CONTROL_CUT ||
	       (message->op == CONTROL_CHIP &&
		(message->ioctl == CISTERN_IOC_AGE ||
		 message->ioctl == CISTERN_IOC_FAULT));
}

int control_answer(struct ssd *ssd, struct control_message *message)
{
	struct media *media = ssd->drive.media;
	struct ftl *ftl = ssd->drive.ftl;

	if (ssd->options.read_only && control_changes_chip(message))
		return -EROFS;
	switch (message->op) {
	case CONTROL_BLOCK_STATS:
		return answer_blocks(ftl, media->info.blocks, message);
	case CONTROL_LOCATE:
		if (message->locate.offset >= ftl_capacity_bytes(ftl))
			return -EINVAL;
		/* If this fails, the unit is simply not found on flash. */
		cache_flush_range(ssd->cache, message->locate.offset, 1);
		return ftl_locate(ftl, message->locate.offset,
				  &message->locate.place);
	case CONTROL_CUT:
		return ssd_cut_power(ssd, &message->cut);
	case CONTROL_CHIP:
		return answer_chip(ftl, chip_media_of(media), message);
	default:
		return -EOPNOTSUPP;
	}
}
