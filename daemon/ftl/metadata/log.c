// SPDX-License-Identifier: GPL-2.0
/*
 * Writes the log: packs records into frames, grows the chain, and moves the
 * anchor. recovery/log_replay.c reads it back.
 */
#include "ftl/metadata/log.h"

#include <stdlib.h>

/* Unmapped addresses that cost less than a new slice does. */
#define SLICE_GAP 4

/* Addresses that a step of the sweep takes at once, where there is room. */
#define SLICE_STRIDE 64

/* The room that a step of the sweep needs. */
#define STEP_BYTES 64

static const struct frame_shape *shape(const struct log *log)
{
	return &log->geo->shape[log->coding];
}

static void clear_frame(struct log *log)
{
	memset(log->units, 0, (size_t)shape(log)->units * UNIT_BYTES);
	log->unit = 0;
	log->record = sizeof(struct disk_log);
}

int log_init(struct log *log)
{
	log->chain = calloc(log_max_chain(log->prov), sizeof(u32));
	log->units = calloc(FRAME_MAX_UNITS, UNIT_BYTES);
	log->restart = true;
	return log->chain && log->units ? 0 : -ENOMEM;
}

void log_exit(struct log *log)
{
	free(log->chain);
	free(log->units);
}

static int grow(struct log *log)
{
	struct blocks *blocks = log->blocks;
	u32 block;
	int ret;

	do {
		if (log->nr_chain == log_max_chain(log->prov))
			return -EROFS;
		block = lifecycle_take_free(blocks, BLOCK_LOG, NULL);
		if (block == NO_BLOCK)
			return -EROFS;
		ret = flash_erase(log->flash, block, log->coding, 0);
		if (ret)
			lifecycle_release(blocks, block);
	} while (ret == -EIO);
	if (!ret)
		log->chain[log->nr_chain++] = block;
	return ret;
}

/* Frees @count blocks of the chain, from its @first on. */
static void cut_chain(struct log *log, u32 first, u32 count)
{
	for (u32 i = first; i < first + count; i++)
		lifecycle_release(log->blocks, log->chain[i]);
	log->nr_chain -= count;
	memmove(log->chain + first, log->chain + first + count,
		(log->nr_chain - first) * sizeof(u32));
}

/* The place in the chain, and the serial, of the frame being filled. */
static u32 current(const struct log *log)
{
	return log->nr_chain - 1 - !!log->frame;
}

static u32 serial(const struct log *log)
{
	return log->first_serial + current(log) * shape(log)->frames +
	       log->frame;
}

static int program(struct log *log)
{
	struct frame_unit units[FRAME_MAX_UNITS];
	struct frame_write write = { log->chain[current(log)], log->frame,
				     serial(log), units,
				     .count = shape(log)->units };
	int ret = log->frame ? 0 : grow(log);

	if (ret)
		return ret;
	for (u32 i = 0; i < shape(log)->units; i++) {
		u8 *unit = log->units + (size_t)i * UNIT_BYTES;

		((struct disk_log *)unit)->next_block =
			htole32(log->chain[log->nr_chain - 1]);
		units[i] = (struct frame_unit){ unit, log->id, UNIT_LOG,
						FTL_METADATA };
	}
	ret = flash_program(log->flash, &write);
	log->frame = (log->frame + 1) % shape(log)->frames;
	return ret;
}

static void end_frame(struct log *log)
{
	if (!log->error)
		log->error = program(log);
	clear_frame(log);
}

static struct disk_record *last_record(const struct log *log)
{
	return (struct disk_record *)(log->units +
				      (size_t)log->unit * UNIT_BYTES +
				      log->record);
}

static u32 unit_used(const struct log *log)
{
	const struct disk_record *record = last_record(log);

	return log->record +
	       (record->type ? disk_record_bytes(le16toh(record->type),
						 le16toh(record->count))
			     : 0);
}

/* Makes room for one item. Only a slice has an @address. */
static void *append(struct log *log, enum record_type type, u32 address)
{
	struct disk_record *record = last_record(log);
	u32 count = le16toh(record->count);

	if (le16toh(record->type) != type ||
	    (type == RECORD_SLICE &&
	     le32toh(record->first) + count != address) ||
	    log->record + disk_record_bytes(type, count + 1) > UNIT_BYTES) {
		log->record = unit_used(log);
		if (log->record + disk_record_bytes(type, 1) > UNIT_BYTES) {
			log->record = sizeof(struct disk_log);
			if (++log->unit == shape(log)->units)
				end_frame(log);
		}
		record = last_record(log);
		record->type = htole16(type);
		record->first = htole32(address);
		count = 0;
	}
	record->count = htole16(count + 1);
	log->bytes += disk_item_bytes(type);
	return (u8 *)(record + 1) + (size_t)count * disk_item_bytes(type);
}

static void start_sweep(struct log *log)
{
	log->sweeping = true;
	log->sweep_start = current(log);
	log->sweep_block = 0;
	log->sweep_lba = LBA(0);
}

/* Adds up to @most further mapped addresses to the last slice. */
static void extend_slice(struct log *log, u32 most)
{
	struct disk_record *record = last_record(log);
	u32 count = le16toh(record->count);
	u32 room = (UNIT_BYTES - STEP_BYTES -
		    min_t(u32, unit_used(log), UNIT_BYTES - STEP_BYTES)) /
		   sizeof(le32);
	u32 stride = min_t(u32, room, most);
	u32 end = min_t(u32, log->sweep_lba.n + stride, log->map->addresses);
	le32 *entry = (le32 *)(record + 1) + count;
	lba_t lba = log->sweep_lba;

	for (; lba.n < end && map_get(log->map, lba).n; lba.n++)
		*entry++ = htole32(map_get(log->map, lba).n);
	record->count = htole16(count + lba.n - log->sweep_lba.n);
	log->bytes += (lba.n - log->sweep_lba.n) * sizeof(le32);
	log->sweep_lba = lba;
}

/* Blocks never used and addresses never written are left out. */
static void sweep_step(struct log *log)
{
	const struct map *map = log->map;
	lba_t *lba = &log->sweep_lba, next;

	while (log->sweep_block < log->geo->blocks) {
		u32 block = log->sweep_block++;
		const struct block *b = block_at(log->blocks, block);

		if (b->erases || b->valid || b->failing ||
		    b->state == BLOCK_BAD) {
			blocks_save(log->blocks, block,
				    append(log, RECORD_BLOCKS, 0));
			return;
		}
	}

	next = map_next(map, *lba, map->addresses);
	log->sweeping = next.n < map->addresses;
	if (next.n - lba->n >= SLICE_GAP)
		*lba = next;
	for (; log->sweeping && lba->n <= next.n; lba->n++)
		*(le32 *)append(log, RECORD_SLICE,
				lba->n) = htole32(map_get(map, *lba).n);
	if (log->sweeping)
		extend_slice(log, SLICE_STRIDE);
}

static void fill_frame(struct log *log)
{
	while (log->sweeping && (log->unit + 1 < shape(log)->units ||
				 unit_used(log) + STEP_BYTES <= UNIT_BYTES))
		sweep_step(log);
	end_frame(log);
}

/* Blocks come first: a commit in part must not map units to a stale coding. */
static void add_changes(struct log *log, bool whole)
{
	struct blocks *blocks = log->blocks;

	while (blocks->nr_dirty) {
		/*
		 * Making room can erase a block for the log, which is then
		 * dirty too.
		 */
		struct disk_block *item = whole ? NULL
						: append(log, RECORD_BLOCKS, 0);
		u32 block = blocks_take_dirty(blocks);

		if (item)
			blocks_save(blocks, block, item);
	}
	for (u32 i = 0; i < log->map->nr_deltas && !whole; i++)
		*(struct disk_delta *)append(log, RECORD_DELTAS,
					     0) = log->map->deltas[i];
	map_committed(log->map);
}

static void add_commit(struct log *log, const struct commit *commit)
{
	struct disk_commit *item;

	for (u32 i = 0; i < commit->nr_open; i++)
		*(struct disk_open *)append(log, RECORD_OPEN,
					    0) = commit->open[i];
	item = append(log, RECORD_COMMIT, 0);
	*item = (struct disk_commit){
		.seq = htole64(commit->seq),
		.clock_h = htole32(commit->clock_h),
		.clean = commit->clean,
		.health = commit->health,
	};
	counters_save(&log->flash->counters, item->counters);
}

static int move_anchor(struct log *log)
{
	struct log_position position = {
		.block = log->chain[log->sweep_start],
		.first_serial = log->first_serial +
				log->sweep_start * shape(log)->frames,
		.end_serial = serial(log),
		.id = log->id,
		.coding = log->coding,
	};
	int ret = anchors_write(log->anchors, &position);

	if (ret)
		return ret;
	cut_chain(log, 0, log->sweep_start);
	log->first_serial = position.first_serial;
	return 0;
}

/*
 * A drive that outlives its rating would wear its anchor blocks out first. So
 * its anchor moves only when the chain has used half of what it may.
 */
static bool anchor_is_due(const struct log *log)
{
	if (log->coding != log->prov->young_log.coding &&
	    2 * log->nr_chain <= log->prov->log.chain)
		return false;
	return log->sweep_start;
}

static int write_commit(struct log *log, const struct commit *commit,
			bool whole)
{
	u64 start = log->bytes, goal;

	clear_frame(log);
	add_changes(log, whole);
	if (whole || !log->sweeping)
		start_sweep(log);
	/* The sweep keeps pace with the changes, which bounds the chain. */
	goal = 2 * log->bytes - start + commit->nr_open * sizeof(*commit->open);
	while (log->sweeping && !log->error && (whole || log->bytes < goal))
		sweep_step(log);
	add_commit(log, commit);
	fill_frame(log);
	fill_frame(log);

	if (!log->error)
		log->error = flash_sync(log->flash);
	if (!log->error && !log->sweeping && (whole || anchor_is_due(log)))
		log->error = move_anchor(log);
	return log->error;
}

/* Writes everything to a new chain. The old stays until that is anchored. */
static int restart(struct log *log, const struct commit *commit)
{
	u32 old = log->nr_chain;
	int ret;

	log->frame = 0;
	log->coding = log->prov->log.coding;
	log->id = sequence_next(log->seq);
	log->error = grow(log);
	ret = log->error ? log->error : write_commit(log, commit, true);
	if (ret)
		cut_chain(log, old, log->nr_chain - old);
	return ret;
}

/*
 * A chain on blocks that have worn needs another coding, and the room for it.
 */
static bool must_restart(const struct log *log)
{
	const struct log_needs *needs = &log->prov->log;

	return log->restart || log->map->overflowed ||
	       log->nr_chain > needs->chain ||
	       (log->coding != needs->coding &&
		blocks_nr_free(log->blocks) >= needs->reserve);
}

int log_commit(struct log *log, const struct commit *commit)
{
	int ret = -EIO;

	if (!must_restart(log))
		ret = write_commit(log, commit, false);
	while (ret == -EIO)
		ret = restart(log, commit);
	log->restart = ret;
	return ret;
}

int log_adopt_block(struct log *log, u32 block)
{
	if (log->nr_chain == log_max_chain(log->prov))
		return -EUCLEAN;
	log->chain[log->nr_chain++] = block;
	return 0;
}

void log_tally(const struct log *log, u8 *listed)
{
	for (u32 i = 0; i < log->nr_chain; i++)
		listed[log->chain[i]]++;
}
