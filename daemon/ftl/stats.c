// SPDX-License-Identifier: GPL-2.0
/* What the drive reports about itself. */
#include "ftl/instance.h"

const struct ftl_counters *ftl_counters(const struct ftl *ftl)
{
	return &ftl->flash.counters;
}

void ftl_block_stats(const struct ftl *ftl, u32 block,
		     struct ftl_block_stats *stats)
{
	const struct block *b = block_at(&ftl->blocks, block);

	*stats = (struct ftl_block_stats){
		.erases = b->erases,
		.limit_cycles = block_limit(&ftl->blocks, b),
		.wear_cycles = b->wear / WEAR_PER_CYCLE,
		.live_units = b->valid,
		.coding = b->coding,
		.bad = b->state == BLOCK_BAD || b->failing,
	};
}

/* A block that failed before its limit is left out of the life used. */
static void add_blocks(const struct ftl *ftl, struct ftl_stats *stats)
{
	u64 wear = 0, limit = 0;

	stats->erase_count_min = UINT32_MAX;
	for (u32 i = 0; i < ftl->geo.blocks; i++) {
		const struct block *b = block_at(&ftl->blocks, i);
		struct ftl_block_stats s;

		ftl_block_stats(ftl, i, &s);
		stats->bad_blocks += s.bad;

		if (!s.bad || s.wear_cycles >= s.limit_cycles) {
			wear += b->wear;
			limit += (u64)s.limit_cycles * WEAR_PER_CYCLE;
		}
		if (s.bad || b->state == BLOCK_ANCHOR)
			continue;
		stats->counted_blocks++;
		stats->erase_count_total += s.erases;
		stats->coded_blocks[s.coding] += s.live_units > 0;
		stats->erase_count_min = min_t(u32, stats->erase_count_min,
					       s.erases);
		stats->erase_count_max = max_t(u32, stats->erase_count_max,
					       s.erases);
	}
	stats->erase_count_min = min_t(u32, stats->erase_count_min,
				       stats->erase_count_max);
	stats->life_used_ppm = (u32)min_t(
		double, 1e6 * (double)wear / ((double)limit + 1), UINT32_MAX);
}

static u64 live_bytes(const struct map *map)
{
	u32 live = map->valid;

	for (lba_t lba = LBA(map->units); lba.n < map->addresses; lba.n++)
		live -= !!map_get(map, lba).n;
	return (u64)live * UNIT_BYTES;
}

void ftl_stats(const struct ftl *ftl, struct ftl_stats *stats)
{
	u32 good = ftl->blocks.nr_good;

	*stats = (struct ftl_stats){
		.config = ftl->super.config,
		.counters = ftl->flash.counters,
		.health = ftl_health(ftl),
		.media_error = ftl->flash.error,
		.raw_bytes = (u64)ftl->geo.blocks * ftl->geo.slots * UNIT_BYTES,
		.live_bytes = live_bytes(&ftl->map),
		.blocks = ftl->geo.blocks,
		.free_blocks = pool_erasable(&ftl->pool),
		.spare_blocks = good -
				min_t(u32, good, ftl->prov.needed_blocks),
		.ecc_strength = codec_strength(ftl->codec),
		.open_reads = ftl->open_reads,
		.recovered = ftl->recovered,
		.rebuilt = ftl->rebuilt,
	};
	add_blocks(ftl, stats);
}
