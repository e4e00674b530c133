/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drive as a block device of this host, by whichever way the host has. Every
 * device is one that the kernel says is free, and goes when its processes do.
 */
#ifndef CRASH_ATTACH_H
#define CRASH_ATTACH_H

#include <sys/types.h>

#include "chip/types.h"
#include "util/error.h"

/* In the order of preference. */
enum attach_way {
	ATTACH_AUTO,
	ATTACH_UBLK,
	ATTACH_NBD,  /* the kernel's NBD client */
	ATTACH_FUSE, /* nbdfuse under a loop device */
	ATTACH_WAYS
};

/* Ends with NULL. */
extern const char *const attach_way_names[ATTACH_WAYS + 1];

struct attachment {
	enum attach_way way; /* never ATTACH_AUTO */
	char device[32];
	pid_t daemon; /* 0 once it has been reaped */
	pid_t client; /* joins the device to the daemon's socket; 0 for ublk */
	int fd;	      /* keeps a loop device from clearing itself; else -1 */
};

/* Refuses a user who could not mount, before anything is made. */
int attach_permitted(struct error *err);

/*
 * Starts cisternd on @image. Needs the scratch directory. Returns -ENODEV if no
 * way works, and says what each lacks; -EIO if the daemon refuses the drive.
 */
int attach_drive(const char *image, u64 cache_bytes, enum attach_way way,
		 struct attachment *attachment, struct error *err);

/* Whether a filesystem is mounted from the device, in any namespace. */
bool attach_busy(const struct attachment *attachment);

/* Removes the device. Fails unless the daemon stopped with all data durable. */
int attach_release(struct attachment *attachment, struct error *err);

/*
 * For attach.c: each joins a new device to @socket, or leaves nothing behind.
 */
int attach_nbd(const char *socket, struct attachment *attachment,
	       struct error *err);
int attach_fuse(const char *socket, struct attachment *attachment,
		struct error *err);

#endif
