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
	blocks->safe_room += sign * b->safe_units;
	blocks->overtime_room += sign * b->overtime_units;
}

static u32 cycles_before_erase(const struct blocks *blocks,
			       const struct block *b)
{
	u32 cycles = block_cycles(blocks, b);

	return cycles - min_t(u32, cycles, blocks->menu->erase_cycles);
}

bool block_is_past_life(const struct blocks *blocks, const struct block *b)
{
	u32 life = b->coding == CODING_BY_PAGE
			   ? blocks->geo->life->page_cycles[b->step]
			   : blocks->geo->traits[b->coding].cycles;

	return cycles_before_erase(blocks, b) >= life;
}

/*
 * A block that is @in_use counts as it did when it was last erased, unless it
 * will never be erased again.
 */
static void size_up(const struct blocks *blocks, struct block *b, bool in_use)
{
	u32 cycles = in_use ? cycles_before_erase(blocks, b)
			    : block_cycles(blocks, b);

	b->safe_units = b->overtime_units = 0;
	if (blocks->menu->thins && blocks->retire_at_limit &&
	    !block_has_life(blocks, b))
		return;
	b->safe_units = block_units(
		blocks->geo, menu_densest(blocks->menu, cycles, false).coding);
	b->overtime_units = block_units(
		blocks->geo,
		menu_densest(blocks->menu, cycles, !blocks->retire_at_limit)
			.coding);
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
	blocks->safe_room = 0;
	blocks->overtime_room = 0;
	for (u32 i = 0; i < blocks->geo->blocks; i++) {
		size_up(blocks, &blocks->table[i], block_at(blocks, i)->valid);
		count(blocks, block_at(blocks, i), 1);
		windows_limit(blocks, i);
	}
}

static void count_again(struct blocks *blocks, struct block *b, bool in_use)
{
	count(blocks, b, -1);
	size_up(blocks, b, in_use);
	count(blocks, b, 1);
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
	struct block *b = &blocks->table[block];
	const struct coding_traits *t = &blocks->geo->traits[b->coding];

	add_wear(blocks, b, b->passes == 1 ? t->single_wear : t->full_wear);
	b->erases++;
	if (blocks->menu->thins && block_is_doomed(blocks, b))
		count_again(blocks, b, true);
}

void endurance_count_freed(struct blocks *blocks, u32 block)
{
	if (blocks->menu->thins)
		count_again(blocks, &blocks->table[block], false);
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
		count_again(blocks, b, b->valid);
		b->erases = min_t(u64, (u64)b->erases + cycles, UINT32_MAX);
		windows_limit(blocks, i);
		if (b->state == BLOCK_FULL && b->keeps)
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
