// SPDX-License-Identifier: GPL-2.0
/*
 * Two passes over the tags of every block: the first finds the superblock and
 * the last settled frame, and the second fills the map.
 */
#include "ftl/recovery/rebuild.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"
#include "ftl/recovery/scan.h"

/* Blocks with no tag at all, before any with one, that show a foreign flash. */
#define FOREIGN_BLOCKS 16

static int survey_unit(void *arg, ppa_t ppa, const struct tag *tag, bool whole)
{
	struct rebuild *r = arg;
	struct flash *flash = r->flash;
	u64 *newest = &r->newest[ppa_block(r->geo, ppa)];
	struct tag again;
	int ret;

	(void)whole;
	*newest = max_t(u64, *newest, tag->seq);
	sequence_observe(r->seq, tag->seq);
	if (tag->flags & TAG_SETTLED)
		r->settled_seq = max_t(u64, r->settled_seq, tag->seq);
	if (tag->kind != UNIT_SUPER || tag->seq <= r->super_seq)
		return 0;

	ret = reader_read_any(flash, ppa, &again, flash->scratch);
	if (!ret) {
		memcpy(&r->super, flash->scratch, sizeof(r->super));
		r->super_seq = tag->seq;
	}
	return ret == -ESHUTDOWN ? ret : 0;
}

/* Returns as reader_identify() does. */
static int survey_block(struct rebuild *r, u32 block)
{
	struct flash *flash = r->flash;
	struct identified found;
	int ret = flash_check_bad(flash, block);

	if (ret)
		return ret < 0 ? ret : -ENODATA;
	/* Write counts can be read, but not how often a frame was kept. */
	lifecycle_seal(r->blocks, block);
	ret = reader_identify(flash, block, &found);
	if (ret)
		return ret;

	lifecycle_identify(r->blocks, block, found.coding, found.step);
	endurance_estimate(r->blocks, block, found.tag.erases, 0);
	if (found.tag.kind > UNIT_PADDING)
		return 0;
	return scan_block(flash, block, 0, ALL_PARTS, false, survey_unit, r);
}

int rebuild_survey(struct rebuild *r, bool thorough)
{
	u32 blocks = r->geo->blocks, ours = 0, foreign = 0;

	r->newest = calloc(blocks, sizeof(u64));
	if (!r->newest)
		return -ENOMEM;
	for (u32 block = 0;
	     block < blocks && (thorough || ours || foreign < FOREIGN_BLOCKS);
	     block++) {
		int ret = survey_block(r, block);

		if (ret == -ESHUTDOWN)
			return ret;
		ours += !ret;
		foreign += ret == -ENOMSG;
	}
	r->blank = !ours && !foreign;
	return 0;
}

void rebuild_wear(struct blocks *blocks, const struct disk_super *super)
{
	u32 least = le32toh(super->least_erases);

	for (u32 i = 0; i < blocks->geo->blocks; i++) {
		u32 erases = max_t(u32, block_at(blocks, i)->erases, least);
		u64 wear = le32toh(super->least_wear) +
			   (u64)(erases - least) *
				   blocks->geo->life->plain_wear;

		endurance_estimate(blocks, i, erases,
				   min_t(u64, wear, UINT32_MAX));
	}
}

static int map_unit(void *arg, ppa_t ppa, const struct tag *tag, bool whole)
{
	struct rebuild *r = arg;

	(void)whole;
	if (tag->drive == r->flash->drive && tag->seq < r->settled_seq &&
	    map_accepts(r->map, tag) && tag->seq > r->seqs[tag->address]) {
		r->seqs[tag->address] = tag->seq;
		map_load(r->map, LBA(tag->address), ppa);
	}
	return 0;
}

/* A region's newest bitmap unmaps the units that are older than it. */
static int apply_discards(struct rebuild *r, u32 region)
{
	struct map *map = r->map;
	lba_t lba = map_discards_lba(map, region);
	u32 first = region * REGION_UNITS;
	u32 count = min_t(u32, REGION_UNITS, map->units - first);
	struct tag tag;
	int ret;

	if (!map_get(map, lba).n)
		return 0;
	ret = reader_read_any(r->flash, map_get(map, lba), &tag,
			      r->flash->scratch);
	for (u32 i = 0; i < count && !ret; i++)
		if (bit_test(r->flash->scratch, i) &&
		    r->seqs[first + i] < tag.seq)
			map_load(map, LBA(first + i), PPA_NONE);
	return ret == -ESHUTDOWN ? ret : 0;
}

static int list_tail(const struct rebuild *r, struct commit *commit)
{
	u32 blocks = r->geo->blocks;

	*commit = (struct commit){
		.seq = r->settled_seq ? r->settled_seq - 1 : 0,
		.open = calloc(blocks + 1, sizeof(*commit->open)),
	};
	if (!commit->open)
		return -ENOMEM;
	for (u32 block = 0; block < blocks; block++)
		if (r->newest[block] > commit->seq)
			commit->open[commit->nr_open++] =
				(struct disk_open){ htole32(block), 0,
						    htole16(OPEN_FILLING),
						    ALL_PARTS };
	return 0;
}

int rebuild_map(struct rebuild *r, struct commit *commit)
{
	struct map *map = r->map;
	int ret = 0;
	r->seqs = calloc(map->addresses, sizeof(u64));
	if (!r->seqs)
		return -ENOMEM;
	/* Blocks in a coding that this drive lacks are left from another. */
	for (u32 block = 0; block < r->geo->blocks; block++) {
		if (block_units(r->geo, block_at(r->blocks, block)->coding))
			continue;
		lifecycle_identify(r->blocks, block, CODING_PLAIN, 0);
		r->newest[block] = 0;
	}
	for (u32 block = 0; block < r->geo->blocks && !ret; block++)
		if (r->newest[block])
			ret = scan_block(r->flash, block, 0, ALL_PARTS, false,
					 map_unit, r);
	for (u32 i = 0; i < DIV_ROUND_UP(map->units, REGION_UNITS) && !ret; i++)
		ret = apply_discards(r, i);
	if (!ret)
		ret = map_loaded(map);
	return ret ? ret : list_tail(r, commit);
}

void rebuild_exit(struct rebuild *r)
{
	free(r->seqs);
	free(r->newest);
}
