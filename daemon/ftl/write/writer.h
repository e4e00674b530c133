/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The write path: buffer a unit, and once its stream has a frame's worth,
 * program the frame and then point the map at it.
 *
 * A discard (TRIM) is a write too: of its region's bitmap, which takes effect
 * when it is programmed. So discards are ordered with writes, and are found by
 * the same scan after a cut.
 *
 * Calls return 0, -ESHUTDOWN, or -EROFS when there is nowhere left to write.
 * The unit then stays in the buffer, and no more may be added.
 */
#ifndef FTL_WRITE_WRITER_H
#define FTL_WRITE_WRITER_H

#include "ftl/flash/defects.h"
#include "ftl/write/commit.h"

struct writer {
	struct flash *flash;
	const struct geometry *geo;
	const struct provision *prov;
	const struct super *super;
	const struct plan *plan;
	struct blocks *blocks;
	struct sequence *seq;
	struct map *map;
	struct defects *defects;
	struct buffer *buffer;
	struct stripes *stripes;
	struct journal *journal;
	struct committer *committer;

	u8 *bitmaps;	  /* one for each unit of a frame */
	u32 pending_runs; /* in the bitmaps that are buffered, at most */
};

int writer_init(struct writer *writer);
void writer_exit(struct writer *writer);

int writer_write(struct writer *writer, enum stream stream, lba_t lba,
		 const void *data);

/* Discards units within one region. */
int writer_discard(struct writer *writer, lba_t first, u32 count);

/*
 * A move, in two steps so that the unit's address can decide its stream. The
 * first reads a valid unit into a slot; if it cannot be read, a mark that it is
 * lost takes its place. The second queues that slot, and must follow at once.
 */
int writer_fetch(struct writer *writer, ppa_t ppa, enum ftl_cause cause,
		 struct slot **slot);
int writer_add_moved(struct writer *writer, enum stream stream,
		     struct slot *slot);

/*
 * Writes whatever is current at @lba anew. @data is what is there, if it is of
 * @kind UNIT_DATA; the FTL's own units are made afresh.
 */
int writer_copy(struct writer *writer, lba_t lba, enum unit_kind kind,
		const void *data);

/* On a read-only drive: serves @lba from a copy of @data, if there is room. */
void writer_hold(struct writer *writer, lba_t lba, const void *data);

/* Queues what a dead process left in the buffer. */
void writer_resume(struct writer *writer);

enum buffered {
	NOT_BUFFERED,
	BUFFERED_DATA,
	BUFFERED_DISCARD
};

enum buffered writer_peek(const struct writer *writer, lba_t lba,
			  const void **data);

/* Of the units in the buffer, those whose addresses are not mapped yet. */
u32 writer_new_units(const struct writer *writer);

/* Whether the host has units in the buffer. */
bool writer_is_dirty(const struct writer *writer);

/* Programs the units that wait in the moved streams, with padding. */
int writer_drain_moved(struct writer *writer);

/* Makes all that the host wrote durable. */
int writer_flush(struct writer *writer);

#endif
