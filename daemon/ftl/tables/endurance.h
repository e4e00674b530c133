/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How worn a block is, and how much more it can take. A block's limit is the
 * part's rated cycles, less what its defective cells cost it (Pan, section
 * 3.2). The totals in struct blocks are always those of the good blocks.
 */
#ifndef FTL_TABLES_ENDURANCE_H
#define FTL_TABLES_ENDURANCE_H

#include "ftl/policy/policy.h"
#include "ftl/tables/blocks.h"

#define WEAR_PER_CYCLE 256

/* Once the table is loaded: applies the configuration and sums it up. */
void endurance_configure(struct blocks *blocks, const struct ftl_config *config,
			 const struct levelling_policy *levelling);

/* Cycles that a block's defects cost it. */
static inline u32 block_handicap(const struct blocks *blocks,
				 const struct block *b)
{
	return blocks->allowance[b->defects] * blocks->geo->life->defect_cycles;
}

/* The wear at which a block without defects would be as weak. */
static inline u32 block_cycles(const struct blocks *blocks,
			       const struct block *b)
{
	return b->wear / WEAR_PER_CYCLE + block_handicap(blocks, b);
}

static inline u32 block_limit(const struct blocks *blocks,
			      const struct block *b)
{
	return blocks->rated_cycles -
	       min_t(u32, block_handicap(blocks, b), blocks->rated_cycles - 1);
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

/* Whether a block will be retired rather than erased again. */
static inline bool block_is_doomed(const struct blocks *blocks,
				   const struct block *b)
{
	return b->failing ||
	       (blocks->retire_at_limit &&
		b->wear / WEAR_PER_CYCLE >= block_limit(blocks, b));
}

/* For lifecycle.c: adds the wear of an erase, or drops a block from the totals.
 */
void endurance_count_erase(struct blocks *blocks, u32 block);
void endurance_forget(struct blocks *blocks, u32 block);

/* Every block was worn by @cycles without the FTL's doing. */
void endurance_add_cycles(struct blocks *blocks, u32 cycles);

void endurance_set_defects(struct blocks *blocks, u32 block, u32 defects);

/* A rebuild's estimate, before endurance_configure(). */
void endurance_estimate(struct blocks *blocks, u32 block, u32 erases, u32 wear);

#endif
