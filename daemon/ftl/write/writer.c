// SPDX-License-Identifier: GPL-2.0
#include "ftl/write/writer.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"

/* Each run becomes a delta, and a commit has room for only so many. */
#define MAX_PENDING_RUNS 128

int writer_init(struct writer *writer, void *memory)
{
	writer->bitmaps = calloc(FRAME_MAX_UNITS, UNIT_BYTES);
	writer->open = calloc(writer->prov->max_open, sizeof(*writer->open));
	if (!writer->bitmaps || !writer->open)
		return -ENOMEM;
	return buffer_init(&writer->buffer, memory);
}

void writer_exit(struct writer *writer)
{
	buffer_exit(&writer->buffer);
	free(writer->bitmaps);
	free(writer->open);
}

/* Forgets moved units that the host has overwritten in the meantime. */
static void drop_stale(struct writer *writer, struct queue *queue)
{
	for (u32 i = queue->count; i--;)
		if (map_get(writer->map, queue->slots[i]->lba).n !=
		    queue->slots[i]->source.n)
			buffer_drop(&writer->buffer, queue, i, 1);
}

static int commit(struct writer *writer, bool stop, enum ftl_health health)
{
	struct flash *flash = writer->flash;
	struct commit commit = { .clean = stop,
				 .health = health,
				 .open = writer->open };
	int ret = pool_barrier(writer->pool);

	/* Their places may be reused now, perhaps for the same addresses. */
	drop_stale(writer, &writer->buffer.queues[STREAM_MOVED]);
	drop_stale(writer, &writer->buffer.queues[STREAM_COLD]);
	if (!ret && !stop && !sequence_is_recovering(writer->seq))
		ret = pool_refill(writer->pool);
	if (!ret) {
		commit.seq = sequence_last(writer->seq);
		commit.clock_h = flash->now_h;
		commit.nr_open = pool_list(writer->pool, writer->open);
		ret = log_commit(writer->log, &commit);
	}
	if (!ret)
		ret = flash_mark_retired(flash);
	if (ret)
		pool_withdraw_all(writer->pool, false);
	else
		writer->tail_units = 0;
	return ret;
}

int writer_commit(struct writer *writer)
{
	return commit(writer, false, FTL_HEALTHY);
}

int writer_stop(struct writer *writer, enum ftl_health health)
{
	pool_withdraw_all(writer->pool, true);
	return commit(writer, true, health);
}

static int find_wp(struct writer *writer, enum stream stream,
		   struct write_pointer **wp)
{
	int ret = 0;

	if (!sequence_is_recovering(writer->seq) &&
	    max_t(u32, writer->tail_units, writer->map->nr_deltas) >=
		    writer->prov->tail_units)
		ret = writer_commit(writer);
	while (!ret) {
		ret = pool_wp(writer->pool, stream, wp);
		if (ret != -EAGAIN)
			break;
		ret = writer_commit(writer);
	}
	return ret;
}

/* A bitmap on flash names all that is unmapped, so it replaces earlier ones. */
static const void *whole_bitmap(struct writer *writer, const struct slot *slot,
				u32 unit)
{
	u8 *bits = writer->bitmaps + (size_t)unit * UNIT_BYTES;

	memcpy(bits, slot->data, UNIT_BYTES);
	map_add_unmapped(writer->map, slot->lba, bits);
	return bits;
}

/* Within a frame, discards come before writes. */
static void map_frame(struct writer *writer, const struct queue *queue,
		      u32 count, ppa_t first)
{
	for (u32 i = 0; i < count; i++)
		if (queue->slots[i]->kind == UNIT_DISCARDS)
			map_discard(writer->map, queue->slots[i]->lba,
				    queue->slots[i]->data);
	for (u32 i = 0; i < count; i++)
		map_set(writer->map, queue->slots[i]->lba,
			(ppa_t){ first.n + i });
}

static int program(struct writer *writer, enum stream stream,
		   struct write_pointer *wp)
{
	struct flash *flash = writer->flash;
	const struct geometry *geo = writer->geo;
	struct queue *queue = &writer->buffer.queues[stream];
	u32 size =
		geo->shape[block_at(writer->blocks, wp->block)->coding].units;
	u32 count = min_t(u32, size, queue->count);
	struct frame_unit units[FRAME_MAX_UNITS];
	int ret;

	for (u32 i = 0; i < count; i++) {
		const struct slot *slot = queue->slots[i];

		units[i] = (struct frame_unit){ slot->data, slot->lba.n,
						slot->kind, slot->cause };
		if (slot->kind == UNIT_DISCARDS)
			units[i].data = whole_bitmap(writer, slot, i);
	}
	ret = flash_program(flash, wp->block, wp->frame,
			    sequence_next(writer->seq), units, count);
	if (!ret) {
		map_frame(writer, queue, count,
			  make_ppa(geo, wp->block, wp->frame * size));
		if (stream_is_host(stream))
			buffer_note_frame(&writer->buffer,
					  sequence_last(writer->seq));
		buffer_drop(&writer->buffer, queue, 0, count);
		if (!wp->rewriting)
			defects_frame(writer->defects, wp->block, wp->frame);
	}
	writer->tail_units += size;
	pool_advance(writer->pool, stream, wp);
	return ret;
}

/* Programs a stream's whole frames, and with @pad the rest as well. */
static int drain(struct writer *writer, enum stream stream, bool pad)
{
	const struct geometry *geo = writer->geo;
	struct queue *queue = &writer->buffer.queues[stream];
	bool failed = false;

	for (;;) {
		struct write_pointer *wp;
		int ret;

		if (!stream_is_host(stream))
			drop_stale(writer, queue);
		if (!queue->count)
			return 0;
		ret = find_wp(writer, stream, &wp);
		if (ret)
			return ret;
		if (!pad && !failed &&
		    queue->count <
			    geo->shape[block_at(writer->blocks, wp->block)
					       ->coding]
				    .units)
			return 0;

		ret = program(writer, stream, wp);
		if (ret == -ESHUTDOWN)
			return ret;
		/* A failed frame may have good tags, so its units go again at
		 * once. */
		failed |= ret;
		sequence_frame_done(writer->seq, failed && queue->count);
	}
}

static int add(struct writer *writer, enum stream stream, struct slot *slot)
{
	if (!writer->prov->split_streams)
		stream = stream_is_host(stream) ? STREAM_WARM : STREAM_MOVED;
	buffer_add(&writer->buffer, stream, slot);
	return drain(writer, stream, false);
}

static struct slot *new_slot(struct writer *writer, lba_t lba,
			     enum unit_kind kind, enum ftl_cause cause)
{
	struct slot *slot = buffer_take(&writer->buffer);

	*slot = (struct slot){ slot->data, lba, PPA_NONE, kind, cause };
	return slot;
}

static struct slot *pending_discards(const struct writer *writer, lba_t lba)
{
	return buffer_find(&writer->buffer,
			   map_discards_lba(writer->map, lba.n / REGION_UNITS));
}

static int limit_runs(struct writer *writer)
{
	if (++writer->pending_runs < MAX_PENDING_RUNS)
		return 0;
	writer->pending_runs = 0;
	return drain(writer, STREAM_WARM, true);
}

int writer_write(struct writer *writer, enum stream stream, lba_t lba,
		 const void *data)
{
	struct slot *old = buffer_find(&writer->buffer, lba);
	struct slot *slot = new_slot(writer, lba, UNIT_DATA, FTL_HOST);
	struct slot *discards = pending_discards(writer, lba);
	int ret;

	if (!writer->geo->info->dry)
		memcpy(slot->data, data, UNIT_BYTES);
	if (old)
		buffer_replace(&writer->buffer, old, slot);
	if (!discards || !bit_test(discards->data, lba.n % REGION_UNITS))
		return old ? 0 : add(writer, stream, slot);

	/* Behind the discard, the unit is right with the bit or without. */
	if (!old)
		buffer_add(&writer->buffer, STREAM_WARM, slot);
	bit_clear(discards->data, lba.n % REGION_UNITS);
	ret = drain(writer, STREAM_WARM, false);
	return ret ? ret : limit_runs(writer);
}

static void drop_range(struct writer *writer, lba_t first, u32 count)
{
	for (u32 stream = 0; stream_is_host(stream); stream++) {
		struct queue *queue = &writer->buffer.queues[stream];

		for (u32 i = queue->count; i--;)
			if (queue->slots[i]->lba.n - first.n < count)
				buffer_drop(&writer->buffer, queue, i, 1);
	}
}

int writer_discard(struct writer *writer, lba_t first, u32 count)
{
	struct slot *slot = pending_discards(writer, first);
	u32 end = first.n + count;
	int ret;

	if (map_next(writer->map, first, end).n == end) {
		drop_range(writer, first, count);
		return 0;
	}
	if (!slot) {
		slot = new_slot(
			writer,
			map_discards_lba(writer->map, first.n / REGION_UNITS),
			UNIT_DISCARDS, FTL_METADATA);
		memset(slot->data, 0, UNIT_BYTES);
		buffer_add(&writer->buffer, STREAM_WARM, slot);
	}
	for (u32 i = first.n; i < end; i++)
		bit_set(slot->data, i % REGION_UNITS);
	drop_range(writer, first, count);
	ret = drain(writer, STREAM_WARM, false);
	return ret ? ret : limit_runs(writer);
}

/* Queues a slot that stands for what the map now has at its address. */
static int add_moved(struct writer *writer, enum stream stream,
		     struct slot *slot)
{
	struct flash *flash = writer->flash;

	slot->source = map_get(writer->map, slot->lba);
	if (slot->kind != UNIT_DATA) {
		memset(slot->data, 0, UNIT_BYTES);
		slot->cause = FTL_METADATA;
	}
	if (slot->kind == UNIT_SUPER)
		super_save(writer->super, writer->blocks, &flash->counters,
			   (struct disk_super *)slot->data);
	return add(writer, stream, slot);
}

int writer_move(struct writer *writer, enum stream stream, ppa_t ppa,
		enum ftl_cause cause, lba_t *lba)
{
	struct map *map = writer->map;
	struct slot *slot = new_slot(writer, LBA(0), 0, cause);
	struct tag tag;
	int ret = reader_read_valid(writer->flash, ppa, &tag, slot->data);

	if (ret == -ESHUTDOWN) {
		buffer_release(&writer->buffer, slot);
		return ret;
	}
	*lba = LBA(tag.address);
	slot->kind = tag.kind;
	if (!map_accepts(map, &tag) || map_get(map, *lba).n != ppa.n) {
		*lba = map_find(map, ppa);
		ret = -ENOMSG;
	}
	if (ret) {
		writer->flash->counters.uncorrectable_reads++;
		slot->kind = lba->n < map->units ? UNIT_LOST
						 : map_kind(map, *lba);
	}
	slot->lba = *lba;
	return add_moved(writer, stream, slot);
}

int writer_copy(struct writer *writer, lba_t lba, enum unit_kind kind,
		const void *data)
{
	struct slot *slot = new_slot(writer, lba, kind, FTL_REFRESH);

	if (kind == UNIT_DATA)
		memcpy(slot->data, data, UNIT_BYTES);
	return add_moved(writer, STREAM_MOVED, slot);
}

void writer_hold(struct writer *writer, lba_t lba, const void *data)
{
	struct queue *held = &writer->buffer.held;
	struct slot *slot;

	if (held->count == QUEUE_SLOTS || !writer->buffer.nr_unused)
		return;
	slot = new_slot(writer, lba, UNIT_DATA, FTL_REFRESH);
	memcpy(slot->data, data, UNIT_BYTES);
	held->slots[held->count++] = slot;
}

void writer_resume(struct writer *writer)
{
	static const enum unit_kind order[] = { UNIT_DISCARDS, UNIT_DATA };
	struct queue *inherited = &writer->buffer.inherited;

	for (u32 k = 0; k < ARRAY_SIZE(order); k++) {
		for (u32 i = 0; i < inherited->count; i++) {
			struct slot *slot = inherited->slots[i];

			if (map_kind(writer->map, slot->lba) != order[k])
				continue;
			slot->kind = order[k];
			slot->cause = k ? FTL_HOST : FTL_METADATA;
			buffer_add(&writer->buffer, STREAM_WARM, slot);
		}
	}
	inherited->count = 0;
}

enum buffered writer_peek(const struct writer *writer, lba_t lba,
			  const void **data)
{
	const struct slot *slot = buffer_find(&writer->buffer, lba);
	const struct slot *discards = pending_discards(writer, lba);

	if (!slot && discards && bit_test(discards->data, lba.n % REGION_UNITS))
		return BUFFERED_DISCARD;
	if (!slot)
		slot = queue_find(&writer->buffer.held, lba);
	if (!slot)
		return NOT_BUFFERED;
	*data = slot->data;
	return BUFFERED_DATA;
}

bool writer_is_dirty(const struct writer *writer)
{
	return writer->buffer.queues[STREAM_HOT].count ||
	       writer->buffer.queues[STREAM_WARM].count;
}

int writer_drain_moved(struct writer *writer)
{
	int ret = drain(writer, STREAM_MOVED, true);

	return ret ? ret : drain(writer, STREAM_COLD, true);
}

int writer_flush(struct writer *writer)
{
	struct queue *queues = writer->buffer.queues;
	enum stream stream = queues[STREAM_WARM].count ? STREAM_WARM
						       : STREAM_HOT;
	int ret;

	/* One frame in part costs less padding than two. */
	if (stream == STREAM_WARM)
		buffer_merge(&queues[STREAM_WARM], &queues[STREAM_HOT]);
	ret = drain(writer, stream, true);
	writer->pending_runs = 0;
	return ret ? ret : pool_barrier(writer->pool);
}
