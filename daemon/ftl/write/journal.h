/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The flush journal. A flush must program whatever is in the buffer, and to pad
 * one unit to a whole plain frame is slow and wastes a wordline. So such units
 * go to blocks of one bit in a cell: water-filled if the part allows it,
 * where a wordline takes a unit many times between erases, or else pseudo-SLC.
 *
 * They are ordinary data blocks to the map and to recovery. The journal only
 * keeps them from the free list while they have windows left, and has them
 * emptied in turn. What the host has overwritten by then is never moved.
 * An address that is overwritten that soon goes to the journal again, even if
 * it could have filled a frame.
 */
#ifndef FTL_WRITE_JOURNAL_H
#define FTL_WRITE_JOURNAL_H

#include "ftl/write/pool.h"

#define JOURNAL_MAX_LANES 8
#define JOURNAL_MAX_DEPTH 64
#define JOURNAL_MAX_BLOCKS (JOURNAL_MAX_LANES * JOURNAL_MAX_DEPTH)

/* A ring of blocks on one die. Each is open, full, or empty and announced. */
struct journal_lane {
	struct write_pointer wp;
	u32 ring[JOURNAL_MAX_DEPTH]; /* NO_BLOCK where it has none yet */
	u32 at;			     /* the block that is open, or is next */
};

struct journal {
	struct pool *pool;
	const struct pipeline *pipeline;
	const struct geometry *geo;
	struct blocks *blocks;
	const struct provision *prov;
	const struct ftl_counters *counters;

	struct journal_lane lanes[JOURNAL_MAX_LANES];
	u32 nr_lanes, depth; /* 0 while there is no journal */
	u32 turn;
	u32 idle_commits; /* since it was last written */
	u8 *die_taken;

	/*
	 * Whether garbage collection has use for the spare blocks, as last
	 * seen.
	 */
	bool gc_is_busy;
	u64 seen_host_bytes, seen_moved_bytes;
	u64 own_moved_bytes; /* since then, out of the journal */
};

int journal_init(struct journal *journal);
void journal_exit(struct journal *journal);

/*
 * Gives the pointer whose die will be idle first. Returns as pool_open() does,
 * or -ENOSPC if the journal has no room just now and the caller must pad.
 */
int journal_next(struct journal *journal, struct write_pointer **wp);

/* A frame has been programmed there, or has failed. */
void journal_advance(struct journal *journal, struct write_pointer *wp);

/* After a barrier: readies the blocks that have been emptied. */
void journal_refill(struct journal *journal);
void journal_list(const struct journal *journal, struct open_list *list);

/* Give up one block, or all. */
void journal_withdraw(struct journal *journal, u32 block);
void journal_disband(struct journal *journal);

#endif
