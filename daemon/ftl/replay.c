// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the log back. Records of a commit that was cut short are applied too:
 * they are true, since a barrier came before them, and the scan of the blocks
 * that the last whole commit lists arrives at the same map.
 */
#include <stdlib.h>

#include "ftl/log.h"
#include "ftl/reader.h"

struct replay {
	struct log *log;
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

static int load_open(struct replay *r, const struct disk_open *open)
{
	if (r->nr_open == r->max_open ||
	    le32toh(open->block) >= r->log->map->blocks->geo->blocks ||
	    le16toh(open->mode) >= NR_OPEN_MODES)
		return -EUCLEAN;
	r->open[r->nr_open++] = *open;
	return 0;
}

static int load_commit(struct replay *r, const struct disk_commit *disk)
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
	counters_load(&r->log->flash->counters, disk->counters);
	r->nr_open = 0;
	r->committed = true;
	return 0;
}

static int load_item(struct replay *r, enum record_type type, u64 address,
		     const void *item)
{
	struct map *map = r->log->map;

	switch (type) {
	case RECORD_BLOCKS:
		return blocks_load(map->blocks, item);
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

static int load_unit(struct replay *r, const u8 *unit)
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
		    at + record_bytes(type, count) > UNIT_BYTES)
			return -EUCLEAN;
		for (u64 i = 0; i < count; i++) {
			int ret = load_item(r, type, le32toh(record->first) + i,
					    item + i * record_item_bytes(type));

			if (ret)
				return ret;
		}
		at += record_bytes(type, count);
	}
	return 0;
}

/* Returns -ENODATA for a blank frame, and -EBADMSG for an unreadable one. */
static int load_frame(struct replay *r, u32 block, u32 frame, bool apply)
{
	struct log *log = r->log;
	const struct geometry *geo = log->map->blocks->geo;
	u32 units = geo->shape[log->prov->log_coding].units;

	for (u32 i = 0; i < units; i++) {
		struct tag tag;
		int ret;

		/* The table that is being read may be out of date on this. */
		block_at(log->map->blocks, block)->coding =
			log->prov->log_coding;
		block_at(log->map->blocks, block)->step = 0;
		ret = read_any(log->flash,
			       make_ppa(geo, block, frame * units + i), &tag,
			       log->units);
		if (ret == -ESHUTDOWN || (ret == -ENODATA && !i))
			return ret;
		if (ret || !apply || tag.kind != UNIT_LOG ||
		    tag.drive != log->flash->drive || tag.address != log->id ||
		    tag.seq != r->serial)
			return -EBADMSG;
		ret = load_unit(r, log->units);
		if (ret)
			return ret;
	}
	return 0;
}

static int add_to_chain(struct log *log, u32 block)
{
	if (block >= log->map->blocks->geo->blocks ||
	    block < log->anchors->super->anchor_blocks ||
	    log->nr_chain == log_max_chain(log->prov))
		return -EUCLEAN;
	log->chain[log->nr_chain++] = block;
	return 0;
}

/* Reads up to the first frame that is not good, and checks the one after it. */
static int load_chain(struct replay *r, u32 block)
{
	struct log *log = r->log;
	u32 frames = log->map->blocks->geo->shape[log->prov->log_coding].frames;
	bool ended = false;

	for (;; block = r->next_block) {
		int ret = add_to_chain(log, block);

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
static int pin_chain(struct replay *r)
{
	struct log *log = r->log;

	if (log->chain[log->nr_chain - 1] != r->next_block &&
	    add_to_chain(log, r->next_block))
		return -EUCLEAN;
	for (u32 i = 0; i < log->nr_chain; i++) {
		struct block *b = block_at(log->map->blocks, log->chain[i]);

		if (b->state == BLOCK_LOG)
			return -EUCLEAN;
		if (b->state != BLOCK_BAD)
			b->state = BLOCK_LOG;
		b->coding = log->prov->log_coding;
	}
	return 0;
}

int log_replay(struct log *log, const struct disk_anchor *anchor,
	       struct commit *commit, u32 max_open)
{
	struct replay r = {
		.log = log,
		.commit = commit,
		.open = calloc(max_open, sizeof(*r.open)),
		.max_open = max_open,
		.serial = le32toh(anchor->first_serial),
	};
	u32 promised = le32toh(anchor->end_serial) - r.serial;
	int ret;

	if (!r.open)
		return -ENOMEM;
	log->id = le32toh(anchor->log_id);
	ret = load_chain(&r, le32toh(anchor->log_block));
	free(r.open);
	if (ret)
		return ret;
	if (!r.committed || r.serial - le32toh(anchor->first_serial) < promised)
		return -EUCLEAN;
	ret = pin_chain(&r);
	return ret ? ret : map_loaded(log->map);
}
