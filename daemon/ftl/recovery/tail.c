// SPDX-License-Identifier: GPL-2.0
/*
 * Collects the tail's units, sorts them by sequence number, and applies them to
 * the map in that order.
 */
#include "ftl/recovery/tail.h"

#include <stdlib.h>

#include "ftl/flash/reader.h"
#include "ftl/recovery/scan.h"

struct tail_unit {
	u64 seq;
	lba_t lba;
	ppa_t ppa;
	u8 kind;
	bool whole, suspect, torn;
	void *data; /* of a suspect */
};

static int note_unit(void *arg, ppa_t ppa, const struct tag *tag, bool whole)
{
	struct tail *tail = arg;
	struct flash *flash = tail->flash;

	if (tag->drive != flash->drive || tag->seq <= tail->committed_seq)
		return 0;
	sequence_observe(tail->seq, tag->seq);
	if (tag->flags & TAG_SETTLED)
		tail->settled_seq = max_t(u64, tail->settled_seq, tag->seq);
	if (!map_accepts(tail->map, tag))
		return 0;

	if (tail->count == tail->room) {
		u32 room = 2 * tail->room + 1024;
		void *units = reallocarray(tail->units, room,
					   sizeof(*tail->units));

		if (!units)
			return -ENOMEM;
		tail->units = units;
		tail->room = room;
	}
	tail->units[tail->count++] = (struct tail_unit){
		tag->seq, LBA(tag->address), ppa, tag->kind, .whole = whole
	};
	return 0;
}

/* Returns 1 if a block that was announced as empty may have been written. */
static int was_opened(struct tail *tail, u32 block, u32 clock_h)
{
	struct flash *flash = tail->flash;
	const struct block *b = block_at(tail->blocks, block);
	struct identified found;
	const struct tag *tag = &found.tag;
	bool ours;
	int ret;

	/* The log knows better, if a later commit got as far as this block. */
	if (b->valid)
		return 1;
	ret = reader_identify(flash, block, &found);
	if (ret)
		return ret == -ESHUTDOWN ? ret : 0;

	ours = tag->drive == flash->drive && tag->kind <= UNIT_PADDING;
	if (ours && tag->seq > tail->committed_seq && tag->erases > b->erases)
		lifecycle_erased(tail->blocks, block, found.coding, found.step,
				 clock_h);
	else
		lifecycle_identify(tail->blocks, block, found.coding,
				   found.step);
	/* It may rise with no erase, and a cache may lose its first frame. */
	return ours &&
	       (tag->seq > tail->committed_seq ||
		(coding_rewrites(tail->geo, found.coding) &&
		 (tail->geo->info->cached || tail->prov->overlap_blocks)));
}

/* Marks the units of the last @frames frames among those from @first on. */
static void suspect_last(struct tail *tail, u32 first, u32 frames)
{
	for (u32 i = tail->count; i > first && frames; i--) {
		tail->units[i - 1].suspect = true;
		frames -= i > 1 &&
			  tail->units[i - 2].seq != tail->units[i - 1].seq;
	}
}

/* Each die may have had two multi-plane programs in flight. */
static int suspect_in_flight(struct tail *tail)
{
	const struct geometry *geo = tail->geo;
	u32 *frames = calloc(geo->dies, sizeof(*frames));

	if (!frames)
		return -ENOMEM;
	for (u32 i = tail->count; i--;) {
		struct tail_unit *unit = &tail->units[i];
		u32 *seen =
			&frames[ppa_block(geo, unit->ppa) / geo->die_blocks];

		*seen += i + 1 == tail->count || unit[1].seq != unit->seq;
		unit->suspect |= *seen <= 2 * geo->planes;
	}
	free(frames);
	return 0;
}

static int scan_open(struct tail *tail, const struct disk_open *open,
		     u32 clock_h)
{
	struct blocks *blocks = tail->blocks;
	u32 block = le32toh(open->block), first = tail->count;
	u32 guard = guard_frames(tail->geo);
	const struct block *b = block_at(blocks, block);
	int ret = 1;

	if (b->state != BLOCK_UNSORTED)
		return 0;
	if (le16toh(open->mode) == OPEN_FRESH)
		ret = was_opened(tail, block, clock_h);
	if (ret > 0)
		ret = scan_block(tail->flash, block, le16toh(open->frame),
				 le64toh(open->parts), true, note_unit, tail);
	if (guard)
		suspect_last(tail, first, guard + 1);

	/* Its next frame may be torn, however blank or old it looks. */
	lifecycle_seal(blocks, block);
	lifecycle_claim(blocks, block, BLOCK_READY);
	return ret;
}

static int compare(const void *left, const void *right)
{
	const struct tail_unit *a = left, *b = right;

	if (a->seq != b->seq)
		return a->seq < b->seq ? -1 : 1;
	if ((a->kind == UNIT_DISCARDS) != (b->kind == UNIT_DISCARDS))
		return a->kind == UNIT_DISCARDS ? -1 : 1;
	return a->ppa.n < b->ppa.n ? -1 : a->ppa.n > b->ppa.n;
}

/* Reads a unit again. Returns 1 if it is still whole. */
static int reread(struct tail *tail, const struct tail_unit *unit, void *data)
{
	struct tag tag;
	int ret = reader_read_any(tail->flash, unit->ppa, &tag, data);

	return ret == -ESHUTDOWN ? ret : !ret && tag.seq == unit->seq;
}

static int apply(struct tail *tail, const struct tail_unit *unit)
{
	struct map *map = tail->map;

	if (unit->kind == UNIT_DISCARDS) {
		void *bits = unit->data ? unit->data : tail->flash->scratch;
		int ret = unit->data ? 1 : reread(tail, unit, bits);

		if (ret < 0)
			return ret;
		if (ret)
			map_discard(map, unit->lba, bits);
	}
	/* A commit that was cut short may have mapped it already. */
	if (!blocks_unit_is_valid(tail->blocks, unit->ppa))
		map_set(map, unit->lba, unit->ppa);
	return 0;
}

int tail_scan(struct tail *tail, const struct commit *commit)
{
	int ret = 0;

	tail->committed_seq = commit->seq;
	sequence_observe(tail->seq, commit->seq);
	for (u32 i = 0; i < commit->nr_open && !ret; i++)
		ret = scan_open(tail, &commit->open[i], commit->clock_h);
	if (ret || !tail->count)
		return ret;

	qsort(tail->units, tail->count, sizeof(*tail->units), compare);
	suspect_last(tail, 0, SUSPECT_FRAMES);
	if (tail->prov->overlap_blocks)
		ret = suspect_in_flight(tail);
	while (!ret && tail->applied < tail->count &&
	       tail->units[tail->applied].seq < tail->settled_seq) {
		tail->units[tail->applied].suspect = false;
		ret = apply(tail, &tail->units[tail->applied++]);
	}
	return ret;
}

int tail_adopt(struct tail *tail)
{
	for (u32 i = tail->applied; i < tail->count; i++) {
		struct tail_unit *unit = &tail->units[i];
		int ret = unit->whole;

		if (unit->whole && unit->suspect) {
			unit->data = malloc(UNIT_BYTES);
			ret = unit->data ? reread(tail, unit, unit->data)
					 : -ENOMEM;
		}
		unit->torn = !ret;
		if (ret > 0)
			ret = apply(tail, unit);
		if (ret)
			return ret;
	}
	return 0;
}

void tail_free_blocks(struct tail *tail, u32 needed)
{
	struct blocks *blocks = tail->blocks;

	for (u32 i = 0; i < tail->count; i++) {
		struct tail_unit *unit = &tail->units[i];
		u32 block = ppa_block(tail->geo, unit->ppa);
		const struct block *b = block_at(blocks, block);

		if (b->state == BLOCK_READY && !b->valid &&
		    blocks_nr_free(blocks) < needed)
			lifecycle_release(blocks, block);
		/* A copy that lands on its place must not be taken for it. */
		if (b->state == BLOCK_FREE)
			unit->suspect = false;
	}
}

/* Writes what is current at an address again, with a higher sequence. */
static int supersede(struct tail *tail, struct writer *writer, lba_t lba)
{
	struct map *map = tail->map;
	ppa_t ppa = map_get(map, lba);
	struct slot *slot;

	if (lba.n >= map->units)
		return writer_copy(writer, lba, map_kind(map, lba), NULL);
	if (!ppa.n)
		return writer_copy(writer,
				   map_discards_lba(map, lba.n / REGION_UNITS),
				   UNIT_DISCARDS, NULL);
	return writer_fetch(writer, ppa, FTL_REFRESH, &slot)
		       ?: writer_add_moved(writer, STREAM_MOVED, slot);
}

static bool is_adopted_suspect(const struct tail *tail,
			       const struct tail_unit *unit)
{
	return unit->suspect && !unit->torn &&
	       map_get(tail->map, unit->lba).n == unit->ppa.n;
}

int tail_copy_suspects(struct tail *tail, struct writer *writer)
{
	int ret = 0;

	/* Those in memory go first: their places are not to be read again. */
	for (u32 i = tail->count; i-- > tail->applied && !ret;) {
		const struct tail_unit *unit = &tail->units[i];

		if (is_adopted_suspect(tail, unit))
			ret = writer_copy(writer, unit->lba, unit->kind,
					  unit->data);
	}
	if (!ret)
		ret = writer_drain_moved(writer);
	for (u32 i = tail->applied; i < tail->count && !ret; i++)
		if (tail->units[i].suspect && tail->units[i].torn)
			ret = supersede(tail, writer, tail->units[i].lba);
	return ret;
}

void tail_hold_suspects(const struct tail *tail, struct writer *writer)
{
	for (u32 i = tail->count; i--;)
		if (is_adopted_suspect(tail, &tail->units[i]) &&
		    tail->units[i].kind == UNIT_DATA)
			writer_hold(writer, tail->units[i].lba,
				    tail->units[i].data);
}

static bool would_mislead(const struct tail *tail, const struct tail_unit *unit)
{
	if (unit->suspect)
		return false;
	return unit->torn || (unit->kind == UNIT_DISCARDS &&
			      map_get(tail->map, unit->lba).n == unit->ppa.n);
}

bool tail_is_mended(struct tail *tail)
{
	while (tail->applied < tail->count &&
	       !would_mislead(tail, &tail->units[tail->applied]))
		tail->applied++;
	return tail->applied == tail->count;
}

int tail_mend_next(struct tail *tail, struct writer *writer)
{
	return supersede(tail, writer, tail->units[tail->applied++].lba);
}

void tail_exit(struct tail *tail)
{
	for (u32 i = 0; i < tail->count; i++)
		free(tail->units[i].data);
	free(tail->units);
	*tail = (struct tail){ 0 };
}
