/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A block's life. Every change of its state or its coding is one of the
 * transitions here, and each asserts the state that it comes from.
 *
 *          take_free         open          release
 *   FREE ------------> READY -----> OPEN ----------> FULL
 *    ^  \                ^                           | |
 *    |   '--> LOG        '----- announce_rewrite ----' |
 *    '------------- its last valid unit goes ----------'--> BAD, if failing
 *
 * A mount begins with every block UNSORTED, claims the anchors and the log, and
 * releases the rest to FULL or FREE.
 *
 * A free block still has its old contents. It is erased just before it is used,
 * so a half-erased block is never trusted.
 */
#ifndef FTL_TABLES_LIFECYCLE_H
#define FTL_TABLES_LIFECYCLE_H

#include "ftl/tables/endurance.h"
#include "ftl/tables/windows.h"

/*
 * FREE to READY or LOG: a little-worn block, or NO_BLOCK if none is free. For
 * @avoid, see free_list_take().
 */
u32 lifecycle_take_free(struct blocks *blocks, enum block_state state,
			const u8 *avoid);

/*
 * FULL to READY and back, for a pass over a block that keeps its valid frames.
 */
void lifecycle_announce_rewrite(struct blocks *blocks, u32 block);
void lifecycle_cancel_rewrite(struct blocks *blocks, u32 block);

/* A pinned block stays FULL when it is empty, and goes from there to READY. */
void lifecycle_pin(struct blocks *blocks, u32 block, bool pinned);
void lifecycle_announce_empty(struct blocks *blocks, u32 block);

/* The block has been erased, and will be filled in @coding at @step. */
void lifecycle_erased(struct blocks *blocks, u32 block, u32 coding, u8 step,
		      u32 now_h);

enum pass_kind {
	PASS_FIRST,    /* just erased */
	PASS_LOCKSTEP, /* empty: every frame rises a window */
	PASS_KEPT,     /* invalid frames rise, and valid ones stay */
};

/* When a pass begins, by the host's clock and by the medium's. */
struct pass_time {
	u32 host_clock, now_h;
};

/* READY to OPEN. */
void lifecycle_open(struct blocks *blocks, u32 block, enum pass_kind kind,
		    enum stream stream, struct pass_time time);

/* Its user is done with a block: it becomes FULL, FREE or BAD. */
void lifecycle_release(struct blocks *blocks, u32 block);

/*
 * Garbage collection begins to empty a FULL block, which takes no more passes
 * with valid frames in it. With @then_erase it takes none at all.
 */
void lifecycle_drain(struct blocks *blocks, u32 block, bool then_erase);

/* Only the map calls these two. The second may free the block. */
void lifecycle_unit_written(struct blocks *blocks, ppa_t ppa);
void lifecycle_unit_invalidated(struct blocks *blocks, ppa_t ppa);

/* A program or an erase failed: the block turns BAD once it is empty. */
void lifecycle_fail(struct blocks *blocks, u32 block, bool stillborn);

/* UNSORTED or ANCHOR to BAD, at once. */
void lifecycle_condemn(struct blocks *blocks, u32 block);

/* The medium has, or has been given, a mark for this BAD block. */
void lifecycle_marked(struct blocks *blocks, u32 block);

/* Returns a BAD block from @block on that may lack its mark, or NO_BLOCK. */
u32 lifecycle_next_unmarked(struct blocks *blocks, u32 block);

/* The rest are for a mount or a format, while the block is UNSORTED. */

/* Takes a record from the log. -EUCLEAN for a senseless one. */
int lifecycle_load(struct blocks *blocks, const struct disk_block *record);

/* Takes over what an earlier drive knew about the cells. */
void lifecycle_inherit(struct blocks *blocks, u32 block,
		       const struct block *old);

/* The cells, or the place where they were found, say how they are coded. */
void lifecycle_identify(struct blocks *blocks, u32 block, u32 coding, u8 step);

/* Nothing is known of its earlier passes, so it is erased before the next. */
void lifecycle_seal(struct blocks *blocks, u32 block);

/* To ANCHOR, to LOG, or to READY while recovery needs it. BAD stays BAD. */
void lifecycle_claim(struct blocks *blocks, u32 block, enum block_state state);

#endif
