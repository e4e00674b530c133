// SPDX-License-Identifier: GPL-2.0
/*
 * Queues units, and turns a queue's head into a frame. The map learns of a unit
 * only after its frame has been programmed.
 */
#include "ftl/write/writer.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"

/* Each run becomes a delta, and a commit has room for only so many. */
#define MAX_PENDING_RUNS 128

int writer_init(struct writer *writer)
{
	writer->bitmaps = calloc(WRITE_MAX_UNITS, UNIT_BYTES);
	return writer->bitmaps ? 0 : -ENOMEM;
}

void writer_exit(struct writer *writer)
{
	free(writer->bitmaps);
}

/* Discards all go through one queue, which keeps them in order with writes. */
static enum stream discard_stream(const struct writer *writer)
{
	return STREAM_HOST + (writer->prov->groups > 1);
}

static struct slot_queue *queue_of(const struct writer *writer,
				   enum stream stream)
{
	return &writer->buffer->queues[stream];
}

/* Units for the journal that do not get there join the hottest group. */
static enum stream stripe_of(enum stream stream)
{
	return stream == STREAM_JOURNAL ? STREAM_HOST : stream;
}

static u32 room_at(const struct writer *writer, const struct write_pointer *wp)
{
	u32 coding = block_at(writer->blocks, wp->block)->coding;

	return frame_room(&writer->geo->shape[coding], wp->frame);
}

static bool should_journal(const struct writer *writer, enum stream stream,
			   const struct write_pointer *wp)
{
	u32 units = queue_of(writer, stream)->count;
	const struct block *b = block_at(writer->blocks, wp->block);
	struct recipe data = { b->coding, block_windows(writer->blocks, b),
			       b->lockstep };

	if (stream == STREAM_JOURNAL)
		return true;
	return units < room_at(writer, wp) &&
	       !sequence_is_recovering(writer->seq) &&
	       plan_wants_journal(writer->plan, data, units);
}

/* Where a queue's next frame goes. With @flushing that may be the journal. */
static int find_pointer(struct writer *writer, enum stream stream,
			bool flushing, struct write_pointer **wp)
{
	int ret = commit_if_due(writer->committer);

	while (!ret) {
		struct write_pointer *small;

		ret = stripes_next(writer->stripes, stripe_of(stream), wp);
		if (!ret && flushing && should_journal(writer, stream, *wp)) {
			ret = journal_next(writer->journal, &small);
			if (!ret)
				*wp = small;
			else if (ret == -ENOSPC)
				ret = 0;
		}
		if (ret != -EAGAIN)
			break;
		ret = commit_now(writer->committer);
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
static void map_frame(struct writer *writer, const struct slot_queue *queue,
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
	const struct block *b = block_at(writer->blocks, wp->block);
	u32 size = writer->geo->shape[b->coding].units;
	struct slot_queue *queue = queue_of(writer, stream);
	struct frame_unit units[WRITE_MAX_UNITS];
	struct frame_write write = {
		.block = wp->block,
		.frame = wp->frame,
		.seq = sequence_next(writer->seq),
		.units = units,
		.count = min_t(u32, room_at(writer, wp), queue->count),
		.for_host = stream_is_host(stream),
	};
	int ret;

	for (u32 i = 0; i < write.count; i++) {
		const struct slot *slot = queue->slots[i];

		units[i] = (struct frame_unit){ slot->data, slot->lba.n,
						slot->kind, slot->cause };
		if (slot->kind == UNIT_DISCARDS)
			units[i].data = whole_bitmap(writer, slot, i);
	}
	ret = flash_program(writer->flash, &write);
	if (!ret) {
		map_frame(writer, queue, write.count,
			  make_ppa(writer->geo, wp->block, wp->frame * size));
		if (write.for_host)
			buffer_note_frame(writer->buffer, write.seq);
		buffer_drop(writer->buffer, queue, 0, write.count);
		if (!wp->rewriting && b->passes == 1)
			defects_frame(writer->defects, wp->block, wp->frame);
	}
	commit_note_units(writer->committer, write.frames * size);
	if (b->pinned)
		journal_advance(writer->journal, wp);
	else
		stripes_advance(writer->stripes, stripe_of(stream), wp,
				write.frames, write.count);
	return ret;
}

/* Programs a stream's whole frames, and with @pad the rest as well. */
static int drain(struct writer *writer, enum stream stream, bool pad)
{
	struct slot_queue *queue = queue_of(writer, stream);
	bool host = stream_is_host(stream), failed = false;

	for (;;) {
		struct write_pointer *wp;
		int ret;

		if (!host)
			buffer_drop_stale(writer->buffer, stream, writer->map);
		if (!queue->count)
			return 0;
		ret = find_pointer(writer, stream, pad && host, &wp);
		if (ret)
			return ret;
		if (!pad && !failed && queue->count < room_at(writer, wp))
			return 0;

		ret = program(writer, stream, wp);
		if (ret == -ESHUTDOWN)
			return ret;
		/*
		 * A failed frame may have good tags, so its units go again at
		 * once.
		 */
		failed |= ret;
		sequence_frame_done(writer->seq, failed && queue->count);
	}
}

static int add(struct writer *writer, enum stream stream, struct slot *slot)
{
	buffer_add(writer->buffer, stream, slot);
	/* These wait for their flush, for as long as the buffer has room. */
	if (stream == STREAM_JOURNAL &&
	    queue_of(writer, stream)->count < FRAME_MAX_UNITS)
		return 0;
	return drain(writer, stream, false);
}

static struct slot *new_slot(struct writer *writer, lba_t lba,
			     enum unit_kind kind, enum ftl_cause cause)
{
	struct slot *slot = buffer_take(writer->buffer);

	*slot = (struct slot){ slot->data, lba, PPA_NONE, kind, cause };
	return slot;
}

static struct slot *pending_discards(const struct writer *writer, lba_t lba)
{
	return buffer_find(writer->buffer,
			   map_discards_lba(writer->map, lba.n / REGION_UNITS));
}

static int limit_runs(struct writer *writer)
{
	if (++writer->pending_runs < MAX_PENDING_RUNS)
		return 0;
	writer->pending_runs = 0;
	return drain(writer, discard_stream(writer), true);
}

int writer_write(struct writer *writer, enum stream stream, lba_t lba,
		 const void *data)
{
	struct slot *old = buffer_find(writer->buffer, lba);
	struct slot *slot = new_slot(writer, lba, UNIT_DATA, FTL_HOST);
	struct slot *discards = pending_discards(writer, lba);
	int ret;

	if (!writer->geo->info->dry)
		memcpy(slot->data, data, UNIT_BYTES);
	if (old)
		buffer_replace(writer->buffer, old, slot);
	if (!discards || !bit_test(discards->data, lba.n % REGION_UNITS))
		return old ? 0 : add(writer, stream, slot);

	/*
	 * The unit goes behind the discard, in the same queue. If the process
	 * dies before the bit is cleared, it is still written after the
	 * discard.
	 */
	if (!old)
		buffer_add(writer->buffer, discard_stream(writer), slot);
	bit_clear(discards->data, lba.n % REGION_UNITS);
	ret = drain(writer, discard_stream(writer), false);
	return ret ? ret : limit_runs(writer);
}

static void drop_range(struct writer *writer, lba_t first, u32 count)
{
	for (u32 stream = 0; stream_is_host(stream); stream++) {
		struct slot_queue *queue = &writer->buffer->queues[stream];

		for (u32 i = queue->count; i--;)
			if (queue->slots[i]->lba.n - first.n < count)
				buffer_drop(writer->buffer, queue, i, 1);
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
		buffer_add(writer->buffer, discard_stream(writer), slot);
	}
	for (u32 i = first.n; i < end; i++)
		bit_set(slot->data, i % REGION_UNITS);
	drop_range(writer, first, count);
	ret = drain(writer, discard_stream(writer), false);
	return ret ? ret : limit_runs(writer);
}

/* The slot stands for what the map now has at its address. */
int writer_add_moved(struct writer *writer, enum stream stream,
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
			   (struct disk_anchor *)slot->data);
	return add(writer, stream, slot);
}

int writer_fetch(struct writer *writer, ppa_t ppa, enum ftl_cause cause,
		 struct slot **out)
{
	struct map *map = writer->map;
	struct slot *slot = new_slot(writer, LBA(0), 0, cause);
	struct tag tag;
	int ret = reader_read_valid(writer->flash, ppa, &tag, slot->data);

	if (ret == -ESHUTDOWN) {
		buffer_release(writer->buffer, slot);
		return ret;
	}
	slot->lba = LBA(tag.address);
	slot->kind = tag.kind;
	if (!map_accepts(map, &tag) || map_get(map, slot->lba).n != ppa.n) {
		slot->lba = map_find(map, ppa);
		ret = -ENOMSG;
	}
	if (ret) {
		writer->flash->counters.uncorrectable_reads++;
		slot->kind = slot->lba.n < map->units
				     ? UNIT_LOST
				     : map_kind(map, slot->lba);
	}
	*out = slot;
	return 0;
}

int writer_copy(struct writer *writer, lba_t lba, enum unit_kind kind,
		const void *data)
{
	struct slot *slot = new_slot(writer, lba, kind, FTL_REFRESH);

	if (kind == UNIT_DATA)
		memcpy(slot->data, data, UNIT_BYTES);
	return writer_add_moved(writer, STREAM_MOVED, slot);
}

void writer_hold(struct writer *writer, lba_t lba, const void *data)
{
	struct slot_queue *held = &writer->buffer->held;
	struct slot *slot;

	if (held->count == QUEUE_SLOTS || !writer->buffer->nr_unused)
		return;
	slot = new_slot(writer, lba, UNIT_DATA, FTL_REFRESH);
	memcpy(slot->data, data, UNIT_BYTES);
	held->slots[held->count++] = slot;
}

void writer_resume(struct writer *writer)
{
	static const enum unit_kind order[] = { UNIT_DISCARDS, UNIT_DATA };
	struct slot_queue *inherited = &writer->buffer->inherited;

	for (u32 k = 0; k < ARRAY_SIZE(order); k++) {
		for (u32 i = 0; i < inherited->count; i++) {
			struct slot *slot = inherited->slots[i];

			if (map_kind(writer->map, slot->lba) != order[k])
				continue;
			slot->kind = order[k];
			slot->cause = k ? FTL_HOST : FTL_METADATA;
			buffer_add(writer->buffer, discard_stream(writer),
				   slot);
		}
	}
	inherited->count = 0;
}

enum buffered writer_peek(const struct writer *writer, lba_t lba,
			  const void **data)
{
	const struct slot *slot = buffer_find(writer->buffer, lba);
	const struct slot *discards = pending_discards(writer, lba);

	if (!slot && discards && bit_test(discards->data, lba.n % REGION_UNITS))
		return BUFFERED_DISCARD;
	if (!slot)
		slot = slot_queue_find(&writer->buffer->held, lba);
	if (!slot)
		return NOT_BUFFERED;
	*data = slot->data;
	return BUFFERED_DATA;
}

u32 writer_new_units(const struct writer *writer)
{
	u32 count = 0;

	for (u32 stream = 0; stream_is_host(stream); stream++)
		for (u32 i = 0; i < queue_of(writer, stream)->count; i++)
			count += !map_get(writer->map, queue_of(writer, stream)
							       ->slots[i]
							       ->lba)
					  .n;
	return count;
}

bool writer_is_dirty(const struct writer *writer)
{
	for (u32 stream = 0; stream_is_host(stream); stream++)
		if (queue_of(writer, stream)->count)
			return true;
	return false;
}

int writer_drain_moved(struct writer *writer)
{
	int ret = 0;

	for (u32 stream = STREAM_MOVED; stream < NR_STREAMS && !ret; stream++)
		ret = drain(writer, stream, true);
	return ret;
}

/*
 * One frame in part costs less padding than several, so the host's queues are
 * gathered in one: that of the discards if it has any, to keep their order.
 */
static enum stream gather(struct writer *writer)
{
	enum stream into = discard_stream(writer);

	for (u32 stream = 0;
	     stream_is_host(stream) && !queue_of(writer, into)->count; stream++)
		into = stream;
	for (u32 stream = 0; stream_is_host(stream); stream++)
		if (stream != into)
			buffer_merge(queue_of(writer, into),
				     queue_of(writer, stream));
	return into;
}

int writer_flush(struct writer *writer)
{
	int ret = drain(writer, STREAM_JOURNAL, true);

	if (!ret)
		ret = drain(writer, gather(writer), true);
	writer->pending_runs = 0;
	return ret ? ret : commit_barrier(writer->committer);
}
