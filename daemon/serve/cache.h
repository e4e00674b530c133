/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volatile write cache in front of the FTL, as a consumer SSD has. Writes and
 * discards wait here, by 4 KiB unit, until a flush or until the cache is full,
 * and leave in a seeded random order. So a power cut keeps an arbitrary subset
 * of what was not flushed. A cache of no units passes everything on.
 */
#ifndef SERVE_CACHE_H
#define SERVE_CACHE_H

#include "ftl/ftl.h"

struct cache;

/* As parse_size(), for a size that a cache can have. */
int cache_parse_size(const char *text, u64 *bytes, struct error *err);

/* The memory that a cache of @units keeps its contents in. */
size_t cache_memory_bytes(u32 units);

/*
 * Gives @ftl what a killed process's cache, of whatever size, left in the
 * @bytes at @memory. Zeroed memory holds nothing.
 */
int cache_replay(struct ftl *ftl, const void *memory, size_t bytes);

/* Makes an empty cache in @memory, or in its own if that is NULL. */
struct cache *cache_create(struct ftl *ftl, u32 units, void *memory);
void cache_destroy(struct cache *cache);

/* Chooses the order in which units leave, and what cache_lose() keeps. */
void cache_seed(struct cache *cache, u64 seed);

/* As ftl_read() and the rest, for ranges within the drive. */
int cache_read(struct cache *cache, u64 offset, u64 bytes, void *buf);
int cache_write(struct cache *cache, u64 offset, u64 bytes, const void *buf);
int cache_discard(struct cache *cache, u64 offset, u64 bytes);
int cache_flush(struct cache *cache);

/* As ftl_extent(), but the answer may stop short of the next change. */
u64 cache_extent(struct cache *cache, u64 offset, u64 bytes, bool *allocated);

/* Makes one range durable, for FUA, and leaves the rest in the cache. */
int cache_flush_range(struct cache *cache, u64 offset, u64 bytes);

/* Gives the FTL a random subset of the units, and forgets the others. */
void cache_lose(struct cache *cache);

/* What a power cut could lose now. */
u64 cache_dirty_bytes(const struct cache *cache);

#endif
