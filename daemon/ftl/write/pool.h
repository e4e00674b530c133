/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where the next frame goes. Each stream has a few wps, open blocks on
 * different dies that it takes in turn. New wps come only from the blocks
 * that the last commit announced, so recovery knows every place to look.
 */
#ifndef FTL_WRITE_POOL_H
#define FTL_WRITE_POOL_H

#include "ftl/coding/passes.h"
#include "ftl/coding/plan.h"

struct write_pointer {
	u32 block;	/* or NO_BLOCK */
	u32 frame;	/* the next to program */
	bool rewriting; /* in a later pass than the first */
	bool exposed;	/* a cut program could still damage its last data */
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

	struct write_pointer *wps; /* by stream, then lane */
	u32 lane[NR_STREAMS];
	u32 *fresh, nr_fresh;	  /* announced, to be erased */
	u32 *rewrite, nr_rewrite; /* announced, for another pass */
	bool more_to_rewrite; /* another commit would likely find more of those
			       */
	u8 *die_busy;

	bool last_resort; /* the host's last writes may take the reserve */
};

int pool_init(struct pool *pool, bool adaptive_step);
void pool_exit(struct pool *pool);

/* Blocks that can be erased and written without moving anything. */
static inline u32 pool_erasable(const struct pool *pool)
{
	return blocks_nr_free(pool->blocks) + pool->nr_fresh;
}

/*
 * Gives the wp at which @stream writes next. Returns -EAGAIN if a commit must
 * first announce more blocks, and -EROFS if there are none to announce.
 */
int pool_wp(struct pool *pool, enum stream stream, struct write_pointer **wp);

/* The wp's frame has been programmed, or has failed. */
void pool_advance(struct pool *pool, enum stream stream,
		  struct write_pointer *wp);

/* Makes every frame so far durable. */
int pool_barrier(struct pool *pool);

/* After a barrier: chooses the blocks that the next commit announces. */
int pool_refill(struct pool *pool);

/* Lists the wps and announced blocks. @list has room for prov->max_open. */
u32 pool_list(const struct pool *pool, struct disk_open *list);

/* Stops writing to a block, so that it can be collected. */
void pool_withdraw(struct pool *pool, u32 block);

/* Gives back every announced block, and with @wps the open ones too. */
void pool_withdraw_all(struct pool *pool, bool wps);

/* For the self-check: adds one to @listed[block] for each block held... */
void pool_tally(const struct pool *pool, u8 *listed);
/* ...or only for those that are announced for another pass. */
void pool_tally_rewrites(const struct pool *pool, u8 *listed);

#endif
