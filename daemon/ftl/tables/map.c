// SPDX-License-Identifier: GPL-2.0
/*
 * A flat array of physical addresses. Each change also updates the block
 * table's valid bits, and is noted as a delta for the next commit.
 */
#include "ftl/tables/map.h"

#include <stdlib.h>

int map_init(struct map *map, u32 units, u32 max_deltas)
{
	u32 addresses = mapped_addresses(units);

	*map = (struct map){
		.geo = map->geo,
		.blocks = map->blocks,
		.entries = calloc(addresses, sizeof(ppa_t)),
		.region_valid = calloc(addresses / REGION_UNITS + 1,
				       sizeof(u16)),
		.units = units,
		.addresses = addresses,
		.deltas = calloc(max_deltas, sizeof(struct disk_delta)),
		.max_deltas = max_deltas,
	};
	return map->entries && map->region_valid && map->deltas ? 0 : -ENOMEM;
}

void map_exit(struct map *map)
{
	free(map->entries);
	free(map->region_valid);
	free(map->deltas);
}

enum unit_kind map_kind(const struct map *map, lba_t lba)
{
	if (lba.n < map->units)
		return UNIT_DATA;
	if (lba.n < map_super_lba(map).n)
		return UNIT_DISCARDS;
	return lba.n == map_super_lba(map).n ? UNIT_SUPER : 0;
}

bool map_accepts(const struct map *map, const struct tag *tag)
{
	enum unit_kind kind = map_kind(map, LBA(tag->address));

	return kind && kind == (tag->kind == UNIT_LOST ? UNIT_DATA : tag->kind);
}

lba_t map_next(const struct map *map, lba_t lba, u32 end)
{
	while (lba.n < end) {
		if (!map->region_valid[lba.n / REGION_UNITS])
			lba.n = (lba.n / REGION_UNITS + 1) * REGION_UNITS;
		else if (map_get(map, lba).n)
			return lba;
		else
			lba.n++;
	}
	return LBA(end);
}

void map_load(struct map *map, lba_t lba, ppa_t ppa)
{
	int change = !!ppa.n - !!map_get(map, lba).n;

	map->region_valid[lba.n / REGION_UNITS] += change;
	map->valid += change;
	map->entries[lba.n] = ppa;
}

int map_loaded(struct map *map)
{
	const struct geometry *geo = map->geo;
	u32 end = map->addresses;

	for (lba_t lba = map_next(map, LBA(0), end); lba.n < end;
	     lba = map_next(map, LBA(lba.n + 1), end)) {
		ppa_t ppa = map_get(map, lba);
		u32 block = ppa_block(geo, ppa);

		if (block >= geo->blocks ||
		    ppa_slot(geo, ppa) >=
			    block_units(geo,
					block_at(map->blocks, block)->coding) ||
		    blocks_unit_is_valid(map->blocks, ppa))
			return -EUCLEAN;
		lifecycle_unit_written(map->blocks, ppa);
	}
	return 0;
}

static void add_delta(struct map *map, lba_t lba, u32 value)
{
	if (!map->recording)
		return;
	if (map->nr_deltas == map->max_deltas) {
		map->overflowed = true;
		return;
	}
	map->deltas[map->nr_deltas++] = (struct disk_delta){ htole32(lba.n),
							     htole32(value) };
}

static void replace(struct map *map, lba_t lba, ppa_t ppa)
{
	ppa_t old = map_get(map, lba);

	map_load(map, lba, ppa);
	if (ppa.n)
		lifecycle_unit_written(map->blocks, ppa);
	if (old.n)
		lifecycle_unit_invalidated(map->blocks, old);
}

void map_set(struct map *map, lba_t lba, ppa_t ppa)
{
	replace(map, lba, ppa);
	add_delta(map, lba, ppa.n);
}

/* Gives the host addresses of the region that @lba stands for. */
static u32 region_of(const struct map *map, lba_t lba, u32 *end)
{
	u32 first = (lba.n - map->units) * REGION_UNITS;

	*end = min_t(u32, first + REGION_UNITS, map->units);
	return first;
}

void map_discard(struct map *map, lba_t lba, const u8 *bits)
{
	u32 end, first = region_of(map, lba, &end);

	for (u32 at = first; at < end; at++) {
		u32 start = at;

		if (!bits[(at - first) / 8]) {
			at |= 7;
			continue;
		}
		for (; at < end && bit_test(bits, at - first); at++)
			if (map_get(map, LBA(at)).n)
				replace(map, LBA(at), PPA_NONE);
		if (at > start)
			add_delta(map, LBA(start), DELTA_UNMAP | (at - start));
	}
}

void map_add_unmapped(const struct map *map, lba_t lba, u8 *bits)
{
	u32 end, first = region_of(map, lba, &end);

	for (u32 i = 0; i < end - first; i++)
		bits[i / 8] |= !map->entries[first + i].n << (i % 8);
}

lba_t map_find(const struct map *map, ppa_t ppa)
{
	lba_t lba = LBA(0);

	while (lba.n + 1 < map->addresses && map_get(map, lba).n != ppa.n)
		lba.n++;
	return lba;
}

void map_committed(struct map *map)
{
	map->nr_deltas = 0;
	map->overflowed = false;
	map->recording = true;
}
