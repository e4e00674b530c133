/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How worn a block is, and how much more it can take. A block's limit is the
 * part's rated cycles, less what its defective cells cost it (Pan, section
 * 3.2). The totals in struct blocks are always those of the good blocks.
 */
#ifndef FTL_TABLES_ENDURANCE_H
#define FTL_TABLES_ENDURANCE_H

#include <math.h>

#include "ftl/policy/policy.h"
#include "ftl/tables/blocks.h"

/* Once the table is loaded: applies the configuration and sums it up. */
void endurance_configure(struct blocks *blocks, const struct ftl_config *config,
			 const struct levelling_policy *levelling);

/* Cycles that a block's defects cost it. */
static inline u32 block_handicap(const struct blocks *blocks,
				 const struct block *b)
{
	return blocks->allowance[b->defects] * blocks->geo->life->defect_cycles;
}

static inline u32 block_limit(const struct blocks *blocks,
			      const struct block *b)
{
	return blocks->rated_cycles -
	       min_t(u32, block_handicap(blocks, b), blocks->rated_cycles - 1);
}

/*
 * The wear at which a block without defects would be as weak. Defects use up a
 * share of the ECC, and so cost more cycles in a coding that lives longer.
 */
static inline u32 weighed_cycles(const struct blocks *blocks, u64 wear,
				 u64 limit, u64 count)
{
	u64 cycles = wear / WEAR_PER_CYCLE,
	    rated = blocks->rated_cycles * count;

	if (cycles <= limit)
		return (cycles + rated - limit) / count;
	return (u32)fmin((double)cycles / (double)limit * blocks->rated_cycles,
			 INT32_MAX);
}

static inline u32 block_cycles(const struct blocks *blocks,
			       const struct block *b)
{
	return weighed_cycles(blocks, b->wear, block_limit(blocks, b), 1);
}

static inline u32 blocks_mean_cycles(const struct blocks *blocks)
{
	if (!blocks->nr_good)
		return 0;
	return weighed_cycles(blocks, blocks->total_wear, blocks->total_limit,
			      blocks->nr_good);
}

/* The share of its limit that a block has used. */
static inline double block_used(const struct blocks *blocks,
				const struct block *b)
{
	return b->wear / ((double)block_limit(blocks, b) * WEAR_PER_CYCLE);
}

static inline double blocks_used(const struct blocks *blocks)
{
	return (double)blocks->total_wear /
	       ((double)blocks->total_limit * WEAR_PER_CYCLE + 1);
}

/* Whether any of the drive's codings is safe in a block, once it is erased. */
static inline bool block_has_life(const struct blocks *blocks,
				  const struct block *b)
{
	return b->wear / WEAR_PER_CYCLE < block_limit(blocks, b) ||
	       menu_has_life(blocks->menu, block_cycles(blocks, b));
}

/* Whether a block will be retired rather than erased again. */
static inline bool block_is_doomed(const struct blocks *blocks,
				   const struct block *b)
{
	return b->failing ||
	       (blocks->retire_at_limit && !block_has_life(blocks, b));
}

/*
 * Whether a block was already too worn for its coding when it was last erased.
 */
bool block_is_past_life(const struct blocks *blocks, const struct block *b);

/*
 * For lifecycle.c: adds the wear of an erase; counts a freed block with the
 * coding that it will get next; and drops a block from the totals.
 */
void endurance_count_erase(struct blocks *blocks, u32 block);
void endurance_count_freed(struct blocks *blocks, u32 block);
void endurance_forget(struct blocks *blocks, u32 block);

/* Every block was worn by @cycles without the FTL's doing. */
void endurance_add_cycles(struct blocks *blocks, u32 cycles);

void endurance_set_defects(struct blocks *blocks, u32 block, u32 defects);

/* A rebuild's estimate, before endurance_configure(). */
void endurance_estimate(struct blocks *blocks, u32 block, u32 erases, u32 wear);

#endif
