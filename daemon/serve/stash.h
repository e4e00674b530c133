/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Memory that outlives the daemon, as a drive's capacitor-backed buffer
 * outlives a controller's crash. It is a file in /dev/shm, named after the
 * target and used only by whoever has that target open.
 */
#ifndef SERVE_STASH_H
#define SERVE_STASH_H

#include "util/identity.h"

#define STASH_DIRECTORY "/dev/shm"
#define STASH_PATH_BYTES (IDENTITY_BYTES + 32)
#define STASH_TARGET_BYTES 4000

struct stash {
	char path[STASH_PATH_BYTES];
	size_t bytes;
	bool inherited; /* a killed daemon left it */
	void *buffer;	/* for the writes that the drive has taken */
	void *cache;	/* for the volatile cache; NULL if it has no bytes */
	size_t cache_bytes;
	/*
	 * In the file too: names the ublk device whose acknowledged writes the
	 * buffer holds. While it is 0, no device can be taken over.
	 */
	u64 *owner;
};

/* An inherited stash keeps its room for a cache, if that is the larger. */
int stash_open(struct stash *stash, const struct identity *identity,
	       const char *target, size_t buffer_bytes, size_t cache_bytes);
bool stash_exists(const struct identity *identity);

/* Forgets what was inherited. */
void stash_clear(struct stash *stash);

/* No later daemon will find the memory, though it stays mapped. */
void stash_remove(const struct stash *stash);
void stash_close(struct stash *stash);

struct stash_summary {
	struct identity identity;
	char target[STASH_TARGET_BYTES]; /* as it was named then */
	u64 owner;
	bool in_use;
};

/* Returns a negative errno unless @path is a stash that we may read. */
int stash_describe(const char *path, struct stash_summary *summary);

/* Returns -EBUSY if a daemon is using it. */
int stash_remove_orphan(const char *path);

#endif
