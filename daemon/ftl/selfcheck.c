// SPDX-License-Identifier: GPL-2.0
/*
 * The self-check: counts again, from the map and the block table alone, all
 * that the FTL keeps up to date as it goes. It reads no flash and changes
 * nothing, so a drive behaves the same with it and without.
 */

#include <stdlib.h>

#include "ftl/instance.h"

#define broken(err, format, ...) \
	fail(err, -EUCLEAN, "self-check: " format, ##__VA_ARGS__)

struct recount {
	const struct ftl *ftl;
	struct error *err;
	struct open_list open; /* as a commit would give it */
	u8 *mapped;	       /* a bit for each physical address */
	u8 *listed;	       /* for each block: the lists that name it */
};

static int check_entry(struct recount *r, lba_t lba, ppa_t ppa)
{
	const struct geometry *geo = &r->ftl->geo;
	u32 block = ppa_block(geo, ppa);

	if (block >= geo->blocks ||
	    ppa_slot(geo, ppa) >=
		    block_units(geo, block_at(&r->ftl->blocks, block)->coding))
		return broken(r->err, "address %u is mapped outside the flash",
			      lba.n);
	if (bit_test(r->mapped, ppa.n - 1))
		return broken(r->err,
			      "address %u shares its place with another",
			      lba.n);
	bit_set(r->mapped, ppa.n - 1);
	return 0;
}

static int check_map(struct recount *r)
{
	const struct map *map = &r->ftl->map;
	u32 total = 0;

	for (u32 first = 0; first < map->addresses; first += REGION_UNITS) {
		u32 end = min_t(u32, first + REGION_UNITS, map->addresses);
		u32 count = 0;

		for (lba_t lba = LBA(first); lba.n < end; lba.n++) {
			if (!map_get(map, lba).n)
				continue;
			if (check_entry(r, lba, map_get(map, lba)))
				return -EUCLEAN;
			count++;
		}
		if (count != map->region_valid[first / REGION_UNITS])
			return broken(
				r->err,
				"region %u has %u mapped addresses, not %u",
				first / REGION_UNITS, count,
				map->region_valid[first / REGION_UNITS]);
		total += count;
	}
	if (total != map->valid)
		return broken(r->err, "the map has %u addresses, not %u", total,
			      map->valid);
	return 0;
}

static int check_valid_units(struct recount *r)
{
	const struct geometry *geo = &r->ftl->geo;
	const struct blocks *blocks = &r->ftl->blocks;

	for (u32 block = 0; block < geo->blocks; block++) {
		u32 count = 0;

		for (u32 slot = 0; slot < geo->slots; slot++) {
			ppa_t ppa = make_ppa(geo, block, slot);
			bool mapped = bit_test(r->mapped, ppa.n - 1);

			if (mapped != blocks_unit_is_valid(blocks, ppa))
				return broken(
					r->err,
					"the valid bit of block %u, slot %u disagrees with the map",
					block, slot);
			count += mapped;
		}
		if (count != block_at(blocks, block)->valid)
			return broken(
				r->err, "block %u has %u valid units, not %u",
				block, count, block_at(blocks, block)->valid);
	}
	return 0;
}

static int check_free_list(struct recount *r)
{
	const struct blocks *blocks = &r->ftl->blocks;
	u32 count = 0;

	memset(r->listed, 0, r->ftl->geo.blocks);
	free_list_tally(&blocks->free, r->listed);
	for (u32 i = 0; i < r->ftl->geo.blocks; i++) {
		const struct block *b = block_at(blocks, i);
		bool is_free = b->state == BLOCK_FREE;

		if (r->listed[i] != is_free)
			return broken(
				r->err,
				"block %u, in state %u, is on the free list %u times",
				i, b->state, r->listed[i]);
		if (is_free && b->valid)
			return broken(r->err, "free block %u has valid units",
				      i);
		count += is_free;
	}
	if (count != blocks_nr_free(blocks))
		return broken(r->err, "%u blocks are free, not %u", count,
			      blocks_nr_free(blocks));
	return 0;
}

/* A block that is in use but that nobody holds would never be freed. */
static int check_holders(struct recount *r)
{
	const struct ftl *ftl = r->ftl;

	memset(r->listed, 0, ftl->geo.blocks);
	for (u32 i = 0; i < r->open.count; i++)
		r->listed[le32toh(r->open.items[i].block)]++;
	log_tally(&ftl->log, r->listed);
	for (u32 i = 0; i < ftl->geo.blocks; i++) {
		enum block_state state = block_at(&ftl->blocks, i)->state;
		bool held = state == BLOCK_READY || state == BLOCK_OPEN ||
			    state == BLOCK_LOG;

		if (state == BLOCK_UNSORTED ||
		    (state != BLOCK_BAD && r->listed[i] != held))
			return broken(r->err,
				      "block %u, in state %u, has %u holders",
				      i, state, r->listed[i]);
	}
	return 0;
}

static int check_totals(struct recount *r)
{
	const struct blocks *blocks = &r->ftl->blocks;
	u32 coded[ARRAY_SIZE(blocks->nr_at_rate)] = { 0 }, good = 0;
	u64 wear = 0, limit = 0, safe_room = 0;

	memset(r->listed, 0, r->ftl->geo.blocks);
	for (u32 i = 0; i < r->open.count; i++)
		r->listed[le32toh(r->open.items[i].block)] =
			le16toh(r->open.items[i].mode) != OPEN_FRESH;
	for (u32 i = 0; i < r->ftl->geo.blocks; i++) {
		const struct block *b = block_at(blocks, i);

		if (b->state == BLOCK_BAD || b->state == BLOCK_ANCHOR)
			continue;
		good++;
		wear += b->wear;
		limit += block_limit(blocks, b);
		safe_room += b->safe_units;
		coded[block_rate(blocks, b)] += b->state == BLOCK_OPEN ||
						b->state == BLOCK_FULL ||
						r->listed[i];
	}
	if (good != blocks->nr_good)
		return broken(r->err, "%u blocks are good, not %u", good,
			      blocks->nr_good);
	if (wear != blocks->total_wear || limit != blocks->total_limit ||
	    safe_room != blocks->safe_room)
		return broken(r->err,
			      "the total wear is not that of the blocks");
	for (u32 c = 0; c < ARRAY_SIZE(coded); c++)
		if (coded[c] != blocks->nr_at_rate[c])
			return broken(r->err,
				      "%u blocks are at rate %s, not %u",
				      coded[c], ftl_rewrite_name(c),
				      blocks->nr_at_rate[c]);
	return 0;
}

/* Every byte that was programmed has one cause and one coding. */
static int check_counters(struct recount *r)
{
	if (counters_skew(ftl_counters(r->ftl)) != r->ftl->counter_skew)
		return broken(
			r->err,
			"the bytes programmed by cause and by coding differ");
	return 0;
}

int ftl_self_check(const struct ftl *ftl, struct error *err)
{
	static int (*const checks[])(struct recount * r) = {
		check_map,     check_valid_units, check_free_list,
		check_holders, check_totals,	  check_counters,
	};
	size_t places = (size_t)ftl->geo.blocks << ftl->geo.slot_shift;
	struct recount r = { ftl, err, .open = ftl->committer.list,
			     calloc(places / 8 + 1, 1),
			     malloc(ftl->geo.blocks) };
	int ret = 0;

	if (!r.mapped || !r.listed)
		ret = fail(err, -ENOMEM,
			   "self-check: out of memory; free some");
	commit_list(&ftl->committer, &r.open);
	for (u32 i = 0; i < ARRAY_SIZE(checks) && !ret; i++)
		ret = checks[i](&r);
	free(r.mapped);
	free(r.listed);
	return ret;
}
