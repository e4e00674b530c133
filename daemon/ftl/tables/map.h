/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map from logical to physical addresses. It changes only after a frame is
 * programmed, never when a unit is buffered, so an invalid unit always has its
 * successor on flash.
 *
 * After the host's addresses come one for each region's discard (TRIM) bitmap,
 * and one for the superblock.
 */
#ifndef FTL_TABLES_MAP_H
#define FTL_TABLES_MAP_H

#include "ftl/tables/lifecycle.h"

struct map {
	const struct geometry *geo;
	struct blocks *blocks;

	ppa_t *entries;
	u16 *region_valid; /* mapped addresses in each region */
	u32 units, addresses;
	u32 valid; /* mapped addresses */

	/* Changes since the last commit, once there has been one. */
	bool recording;
	struct disk_delta *deltas;
	u32 nr_deltas, max_deltas;
	bool overflowed; /* only a whole checkpoint will do */
};

int map_init(struct map *map, u32 units, u32 max_deltas);
void map_exit(struct map *map);

/* Just after a commit. No higher than what map_init() was given. */
static inline void map_limit_deltas(struct map *map, u32 max_deltas)
{
	map->max_deltas = max_deltas;
}

static inline ppa_t map_get(const struct map *map, lba_t lba)
{
	return map->entries[lba.n];
}

static inline lba_t map_discards_lba(const struct map *map, u32 region)
{
	return LBA(map->units + region);
}

static inline lba_t map_super_lba(const struct map *map)
{
	return LBA(map->addresses - 1);
}

/* The kind of unit that belongs at an address, or 0 past the last. */
enum unit_kind map_kind(const struct map *map, lba_t lba);

/* Whether a tag is of a kind that its address can hold. */
bool map_accepts(const struct map *map, const struct tag *tag);

/* The first mapped address from @lba on and below @end, or @end. */
lba_t map_next(const struct map *map, lba_t lba, u32 end);

void map_set(struct map *map, lba_t lba, ppa_t ppa);

/* Unmaps the units whose bits are set, in the region that @lba stands for. */
void map_discard(struct map *map, lba_t lba, const u8 *bits);

/* Sets the bits of the units in that region that are unmapped. */
void map_add_unmapped(const struct map *map, lba_t lba, u8 *bits);

/* A commit has taken the deltas, or the whole map in their place. */
void map_committed(struct map *map);

/* Searches the whole map for a valid unit's address. */
lba_t map_find(const struct map *map, ppa_t ppa);

/*
 * Loading: map_load() sets an entry and nothing else, as the log may name one
 * place twice on its way. map_loaded() then tells the block table what is
 * valid, or returns -EUCLEAN if the result makes no sense.
 */
void map_load(struct map *map, lba_t lba, ppa_t ppa);
int map_loaded(struct map *map);

#endif
