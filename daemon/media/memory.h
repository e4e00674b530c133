/* SPDX-License-Identifier: GPL-2.0 */
/* A chip in this process's memory, for the simulator and the tests. */
#ifndef MEDIA_MEMORY_H
#define MEDIA_MEMORY_H

#include "media/chip_media.h"

/* A @dry chip stores no cells. Memory is taken as the chip is written. */
int memory_create(const struct part *part, u32 blocks, u64 seed, bool dry,
		  struct media **media, struct error *err);

struct memory_snapshot;

/*
 * Records the chip in a new snapshot if *@snapshot is NULL, and otherwise
 * brings that one up to date. A snapshot belongs to one medium, which can have
 * many. Updating and restoring copy only what differs.
 */
int memory_snapshot(struct media *media, struct memory_snapshot **snapshot);

/* Returns the chip to @snapshot, powered and idle. */
int memory_restore(struct media *media, const struct memory_snapshot *snapshot);

void memory_snapshot_free(struct memory_snapshot *snapshot);

#endif
