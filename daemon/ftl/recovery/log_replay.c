// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the log back. Records of a commit that was cut short are applied too.
 * They are true, since a barrier came before them, and the scan of the blocks
 * that the last whole commit lists arrives at the same map.
 */
#include "ftl/recovery/log_replay.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"

struct log_replay {
	struct log *log;
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct map *map;
	u8 coding;
	u32 log_id, anchor_blocks;
	struct commit *commit;
	bool committed;
	struct disk_open *open; /* for the commit to come */
	u32 nr_open, max_open;
	u32 serial, next_block;
};

static int load_delta(struct map *map, const struct disk_delta *delta)
{
	u32 first = le32toh(delta->address), value = le32toh(delta->value);
	u32 count = value & DELTA_UNMAP ? value & ~DELTA_UNMAP : 1;

	if (first >= map->addresses || count > map->addresses - first ||
	    count > REGION_UNITS)
		return -EUCLEAN;
	for (u32 i = 0; i < count; i++)
		map_load(map, LBA(first + i),
			 value & DELTA_UNMAP ? PPA_NONE : (ppa_t){ value });
	return 0;
}

static int load_open(struct log_replay *r, const struct disk_open *open)
{
	if (r->nr_open == r->max_open ||
	    le32toh(open->block) >= r->geo->blocks ||
	    le16toh(open->mode) >= NR_OPEN_MODES)
		return -EUCLEAN;
	r->open[r->nr_open++] = *open;
	return 0;
}

static int load_commit(struct log_replay *r, const struct disk_commit *disk)
{
	struct commit *commit = r->commit;

	if (le64toh(disk->seq) >= SEQ_LIMIT || disk->health > FTL_NO_SPARES)
		return -EUCLEAN;
	commit->seq = le64toh(disk->seq);
	commit->clock_h = le32toh(disk->clock_h);
	commit->clean = disk->clean;
	commit->health = disk->health;
	commit->nr_open = r->nr_open;
	memcpy(commit->open, r->open, r->nr_open * sizeof(*r->open));
	counters_load(&r->flash->counters, disk->counters);
	r->nr_open = 0;
	r->committed = true;
	return 0;
}

static int load_item(struct log_replay *r, enum record_type type, u64 address,
		     const void *item)
{
	struct map *map = r->map;

	switch (type) {
	case RECORD_BLOCKS:
		return lifecycle_load(r->blocks, item);
	case RECORD_DELTAS:
		return load_delta(map, item);
	case RECORD_SLICE:
		if (address >= map->addresses)
			return -EUCLEAN;
		map_load(map, LBA(address),
			 (ppa_t){ le32toh(*(const le32 *)item) });
		return 0;
	case RECORD_OPEN:
		return load_open(r, item);
	default:
		return load_commit(r, item);
	}
}

static int load_unit(struct log_replay *r, const u8 *unit)
{
	u32 at = sizeof(struct disk_log);

	r->next_block = le32toh(((const struct disk_log *)unit)->next_block);
	while (at + sizeof(struct disk_record) <= UNIT_BYTES) {
		const struct disk_record *record = (const void *)(unit + at);
		u32 type = le16toh(record->type),
		    count = le16toh(record->count);
		const u8 *item = (const u8 *)(record + 1);

		if (type == RECORD_NONE)
			break;
		if (type >= NR_RECORD_TYPES ||
		    at + disk_record_bytes(type, count) > UNIT_BYTES)
			return -EUCLEAN;
		for (u64 i = 0; i < count; i++) {
			int ret = load_item(r, type, le32toh(record->first) + i,
					    item + i * disk_item_bytes(type));

			if (ret)
				return ret;
		}
		at += disk_record_bytes(type, count);
	}
	return 0;
}

/* Returns -ENODATA for a blank frame, and -EBADMSG for an unreadable one. */
static int load_frame(struct log_replay *r, u32 block, u32 frame, bool apply)
{
	const struct geometry *geo = r->geo;
	u32 units = geo->shape[r->coding].units;

	for (u32 i = 0; i < units; i++) {
		struct tag tag;
		int ret;

		/* The table that is being read may be out of date on this. */
		lifecycle_identify(r->blocks, block, r->coding, 0);
		ret = reader_read_any(r->flash,
				      make_ppa(geo, block, frame * units + i),
				      &tag, r->flash->scratch);
		if (ret == -ESHUTDOWN || (ret == -ENODATA && !i))
			return ret;
		if (ret || !apply || tag.kind != UNIT_LOG ||
		    tag.drive != r->flash->drive || tag.address != r->log_id ||
		    tag.seq != r->serial)
			return -EBADMSG;
		ret = load_unit(r, r->flash->scratch);
		if (ret)
			return ret;
	}
	return 0;
}

static int add_to_chain(struct log_replay *r, u32 block)
{
	if (block >= r->geo->blocks || block < r->anchor_blocks)
		return -EUCLEAN;
	return log_adopt_block(r->log, block);
}

/* Reads up to the first frame that is not good, and checks the one after it. */
static int load_chain(struct log_replay *r, u32 block)
{
	u32 frames = r->geo->shape[r->coding].frames;
	bool ended = false;

	for (;; block = r->next_block) {
		int ret = add_to_chain(r, block);

		if (ret)
			return ret;
		for (u32 frame = 0; frame < frames; frame++) {
			ret = load_frame(r, block, frame, !ended);
			if (ret == -ESHUTDOWN || ret == -EUCLEAN)
				return ret;
			if (ended)
				return ret == -ENODATA ? 0 : -EUCLEAN;
			ended = ret;
			r->serial += !ended;
		}
	}
}

/* The chain must outlast a recovery that is cut short, its next block too. */
static int pin_chain(struct log_replay *r)
{
	struct log *log = r->log;

	if (log->chain[log->nr_chain - 1] != r->next_block &&
	    add_to_chain(r, r->next_block))
		return -EUCLEAN;
	for (u32 i = 0; i < log->nr_chain; i++) {
		const struct block *b = block_at(r->blocks, log->chain[i]);

		if (b->state == BLOCK_LOG)
			return -EUCLEAN;
		lifecycle_identify(r->blocks, log->chain[i], r->coding, 0);
		lifecycle_claim(r->blocks, log->chain[i], BLOCK_LOG);
	}
	return 0;
}

int log_replay(struct log *log, const struct disk_anchor *anchor,
	       struct commit *commit, u32 max_open)
{
	struct log_replay r = {
		.log = log,
		.flash = log->flash,
		.geo = log->geo,
		.blocks = log->blocks,
		.map = log->map,
		.coding = le32toh(anchor->super.version) == 1
				  ? log->prov->young_log.coding
				  : anchor->log_coding,
		.log_id = le32toh(anchor->log_id),
		.anchor_blocks = le32toh(anchor->super.anchor_blocks),
		.commit = commit,
		.open = calloc(max_open, sizeof(*r.open)),
		.max_open = max_open,
		.serial = le32toh(anchor->first_serial),
	};
	u32 promised = le32toh(anchor->end_serial) - r.serial;
	int ret = -EUCLEAN;

	if (!r.open)
		return -ENOMEM;
	if (r.coding == log->prov->young_log.coding ||
	    r.coding == log->prov->worn_log.coding)
		ret = load_chain(&r, le32toh(anchor->log_block));
	free(r.open);
	if (ret)
		return ret;
	if (!r.committed || r.serial - le32toh(anchor->first_serial) < promised)
		return -EUCLEAN;
	ret = pin_chain(&r);
	return ret ? ret : map_loaded(r.map);
}
