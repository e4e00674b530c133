// SPDX-License-Identifier: GPL-2.0
/* Every change to a block's wear or defects, with the totals kept in step. */
#include "ftl/tables/endurance.h"

#include "ftl/tables/windows.h"

/* Adds a block to the totals, or with @sign -1 takes it out to be changed. */
static void count(struct blocks *blocks, const struct block *b, s64 sign)
{
	if (b->state == BLOCK_BAD || b->state == BLOCK_ANCHOR)
		return;
	blocks->nr_good += sign;
	blocks->total_wear += sign * b->wear;
	blocks->total_limit += sign * block_limit(blocks, b);
}

void endurance_configure(struct blocks *blocks, const struct ftl_config *config,
			 const struct levelling_policy *levelling)
{
	const struct media_life *life = blocks->geo->life;

	if (config->rewrite == CODING_PSLC && life->pslc_cycles)
		blocks->rated_cycles = life->pslc_cycles;
	blocks->learning = levelling->defects && life->max_defects;
	blocks->retire_at_limit = config->retire_at_limit;
	for (u32 i = 0; i < ARRAY_SIZE(blocks->allowance); i++)
		blocks->allowance[i] = i && levelling->defects
					       ? levelling->defects(life, i - 1)
					       : life->max_defects;

	blocks->nr_good = 0;
	blocks->total_wear = 0;
	blocks->total_limit = 0;
	for (u32 i = 0; i < blocks->geo->blocks; i++) {
		count(blocks, block_at(blocks, i), 1);
		windows_limit(blocks, i);
	}
}

static void add_wear(struct blocks *blocks, struct block *b, u64 wear)
{
	count(blocks, b, -1);
	b->wear = min_t(u64, b->wear + wear, UINT32_MAX);
	count(blocks, b, 1);
}

/* An erase wears a block by the charge that it takes out. */
void endurance_count_erase(struct blocks *blocks, u32 block)
{
	const struct media_life *life = blocks->geo->life;
	struct block *b = &blocks->table[block];

	if (b->coding == CODING_PSLC)
		add_wear(blocks, b, life->pslc_wear);
	else if (coding_rewrites(b->coding) && b->passes != 1)
		add_wear(blocks, b, life->rewrite_wear);
	else
		add_wear(blocks, b, life->plain_wear);
	b->erases++;
}

void endurance_forget(struct blocks *blocks, u32 block)
{
	count(blocks, block_at(blocks, block), -1);
}

void endurance_add_cycles(struct blocks *blocks, u32 cycles)
{
	for (u32 i = 0; i < blocks->geo->blocks; i++) {
		struct block *b = &blocks->table[i];

		add_wear(blocks, b, (u64)cycles * WEAR_PER_CYCLE);
		b->erases = min_t(u64, (u64)b->erases + cycles, UINT32_MAX);
		windows_limit(blocks, i);
		if (b->state == BLOCK_FULL && block_can_rewrite(b))
			windows_recount(blocks, i);
	}
}

void endurance_set_defects(struct blocks *blocks, u32 block, u32 defects)
{
	struct block *b = &blocks->table[block];

	count(blocks, b, -1);
	b->defects = min_t(u32, defects + 1, UINT8_MAX);
	count(blocks, b, 1);
	blocks_touch(blocks, block);
}

void endurance_estimate(struct blocks *blocks, u32 block, u32 erases, u32 wear)
{
	blocks->table[block].erases = erases;
	blocks->table[block].wear = wear;
}
