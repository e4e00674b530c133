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
		.coding = block_rate(&ftl->blocks, b),
		.levels = ftl->geo.traits[b->coding].levels,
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
		stats->level_blocks[s.levels] += s.live_units > 0;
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
	const struct room *room = &ftl->room;
	u32 good = ftl->blocks.nr_good;
	u64 now_s = media_clock_s(ftl->flash.media);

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
		.format = ftl->super.version,
		.anchor_blocks = anchors_good_blocks(&ftl->anchors),
		.room_bytes = ftl_capacity_bytes(ftl),
		.shrinks = room->shrinks,
		.low_on_room = room_is_low(room),
		.past_rating = blocks_used(&ftl->blocks) >= 1,
		.open_reads = ftl->open_reads,
		.recovered = ftl->recovered,
		.rebuilt = ftl->rebuilt,
	};
	add_blocks(ftl, stats);
	stats->overtime =
		room->overtime ||
		(good &&
		 !menu_has_life(&ftl->menu, blocks_mean_cycles(&ftl->blocks)));
	if (ftl->super.version > 1 && now_s > ftl->super.formatted_s)
		stats->age_s = now_s - ftl->super.formatted_s;
	/* The FTL's own addresses take a little of the limit. */
	if (room_has_shrunk(room)) {
		u64 own = (u64)ftl->map.valid * UNIT_BYTES - stats->live_bytes;
		u64 limit = (u64)room->limit * UNIT_BYTES;

		limit -= min_t(u64, limit, own);
		stats->room_bytes = min_t(u64, limit,
					  stats->room_bytes - UNIT_BYTES);
	}
}
