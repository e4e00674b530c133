/* SPDX-License-Identifier: GPL-2.0 */
/* The drives that daemons serve here, and what killed daemons left behind. */
#ifndef SERVE_INVENTORY_H
#define SERVE_INVENTORY_H

#include "serve/control.h"
#include "serve/stash.h"

enum inventory_state {
	INVENTORY_SERVED,
	/* Its daemon lives, but is another user's, container's or version. */
	INVENTORY_UNREACHABLE,
	INVENTORY_ORPHAN,
};

/* What is not known, or does not exist, is empty or 0. */
struct inventory_entry {
	enum inventory_state state;
	char target[PATH_MAX];
	char endpoint[CONTROL_ENDPOINT_BYTES]; /* its device or socket */
	char buffer[STASH_PATH_BYTES];	       /* its file in /dev/shm */
	u32 pid;
	u64 capacity_bytes;
	bool read_only;

	struct identity identity;
	u64 owner; /* of its ublk device, as in struct stash */
	bool has_device;
	u32 device_id;
};

struct inventory {
	struct inventory_entry *entries; /* to be freed */
	u32 count;
	/* There are ublk devices that we may not ask about. */
	bool devices_hidden;
};

/* Changes nothing. */
int inventory_take(struct inventory *inventory, struct error *err);

/*
 * Removes an orphan's device, so that I/O to it fails, and its buffer, so that
 * its unflushed writes may be lost. Refuses anything else.
 */
int inventory_remove(const struct inventory_entry *entry, struct error *err);

#endif
