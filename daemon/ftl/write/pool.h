/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The blocks that the last commit announced, and the opening of one of them.
 * Nothing else is ever opened, so recovery knows every place to look. Recovery
 * itself may take any free block: what it writes counts only once committed.
 */
#ifndef FTL_WRITE_POOL_H
#define FTL_WRITE_POOL_H

#include "ftl/coding/passes.h"
#include "ftl/coding/plan.h"
#include "ftl/write/spacing.h"

/* Where an open block is written next. */
struct write_pointer {
	u32 block; /* or NO_BLOCK */
	u32 frame;
	bool rewriting; /* it skips the frames that are kept */
	bool exposed;	/* a cut program could still damage its last data */
};

#define CLOSED_POINTER ((struct write_pointer){ .block = NO_BLOCK })

/* The list of blocks in a commit. */
struct open_list {
	struct disk_open *items;
	u32 count;
};

struct pool {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	const struct provision *prov;
	struct plan *plan;
	struct passes *passes;

	bool adaptive_step;
	struct spacing spacing;
	u32 *fresh, nr_fresh;	  /* announced, and empty */
	u32 *rewrite, nr_rewrite; /* announced, for a pass over valid frames */
	/* Another commit would likely find more of those. */
	bool more_to_rewrite;
	u32 planes;	  /* of each die, to announce a fresh block in */
	u8 *announced;	  /* for each plane of the chip, in a refill */
	bool last_resort; /* the host's last writes may take the reserve */
};

int pool_init(struct pool *pool, bool adaptive_step);
void pool_exit(struct pool *pool);

/* The most blocks that the pool announces at once. */
u32 pool_max_announced(const struct pool *pool);

/* Blocks that can be erased and written without moving anything. */
static inline u32 pool_erasable(const struct pool *pool)
{
	return blocks_nr_free(pool->blocks) + pool->nr_fresh;
}

/* Whether to make do with the blocks that are open already. */
static inline bool pool_is_short(const struct pool *pool)
{
	return sequence_is_recovering(pool->seq) ||
	       pool_erasable(pool) <= pool->prov->floor_blocks + 1;
}

static inline void pool_allow_last_resort(struct pool *pool)
{
	pool->last_resort = true;
}

/* Garbage collection runs until so many blocks are erasable. */
u32 pool_target(const struct pool *pool);

/* After a commit: settles how long the next tail may be. */
static inline void pool_grant_tail(struct pool *pool)
{
	spacing_grant(&pool->spacing, pool->prov, pool->blocks);
}

/* Units that may be programmed between two commits. */
static inline u32 pool_tail_units(const struct pool *pool)
{
	return pool->prov->tail_units + pool->spacing.tail_units;
}

/*
 * Opens a block for @stream, if possible on a die that is not in @die_taken.
 * Returns -EAGAIN if a commit must first announce more, and -EROFS if there are
 * none to announce. An erase that fails leaves @wp closed, and is no error.
 */
int pool_open(struct pool *pool, enum stream stream, const u8 *die_taken,
	      struct write_pointer *wp);

/*
 * Opens fresh blocks on the other planes of the die of @stripe[0], as far as
 * any are announced, in up to @planes - 1 further pointers.
 */
int pool_open_planes(struct pool *pool, enum stream stream,
		     struct write_pointer *stripe, u32 planes);

/* Opens an empty block that the caller has had announced. */
int pool_open_block(struct pool *pool, enum stream stream, u32 block,
		    struct write_pointer *wp);

/* @frames have been programmed, or have failed. Closes a block that is done. */
void pool_advance(struct pool *pool, struct write_pointer *wp, u32 frames);
void pool_close(struct pool *pool, struct write_pointer *wp);

/* After a barrier: chooses the blocks that the next commit announces. */
int pool_refill(struct pool *pool, u32 planes);

/* Add to a commit's list: an empty block, an open one, and the pool's own. */
void pool_list_empty(struct open_list *list, u32 block);
void pool_list_pointer(const struct pool *pool, struct open_list *list,
		       const struct write_pointer *wp);
void pool_list(const struct pool *pool, struct open_list *list);

/* Gives back one announced block, so that it can be collected; or all. */
void pool_withdraw(struct pool *pool, u32 block);
void pool_withdraw_all(struct pool *pool);

#endif
