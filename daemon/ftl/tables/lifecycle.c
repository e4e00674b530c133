// SPDX-License-Identifier: GPL-2.0
/*
 * The transitions of lifecycle.h. They keep true that a block is on the free
 * list exactly while it is FREE, and that a FREE block has no valid unit.
 */
#include "ftl/tables/lifecycle.h"

#include <assert.h>

#define STATE(name) (1U << BLOCK_##name)

/* Gives the block for writing, given that it is in one of @states. */
static struct block *from(struct blocks *blocks, u32 block, u32 states)
{
	struct block *b = &blocks->table[block];

	assert(1U << b->state & states);
	return b;
}

u32 lifecycle_take_free(struct blocks *blocks, enum block_state state,
			const u8 *avoid)
{
	u32 block;

	assert(state == BLOCK_READY || state == BLOCK_LOG);
	if (!blocks_nr_free(blocks))
		return NO_BLOCK;
	block = free_list_take(&blocks->free, blocks, avoid);
	from(blocks, block, STATE(FREE))->state = state;
	return block;
}

static void retire(struct blocks *blocks, u32 block)
{
	struct block *b = from(blocks, block, STATE(FULL));

	endurance_forget(blocks, block);
	blocks->nr_worn += !b->failing;
	b->state = BLOCK_BAD;
	blocks->unmarked = true;
	blocks_touch(blocks, block);
}

/* An empty block stays FULL while it can take a pass as it is. */
static void free_if_done(struct blocks *blocks, u32 block)
{
	struct block *b = &blocks->table[block];

	if (b->state != BLOCK_FULL || b->valid || block_can_rewrite(b) ||
	    b->pinned)
		return;
	blocks->nr_at_rate[block_rate(blocks, b)]--;
	b->jobs = 0;
	b->drained = false;
	if (block_is_doomed(blocks, b)) {
		retire(blocks, block);
		return;
	}
	b->state = BLOCK_FREE;
	endurance_count_freed(blocks, block);
	free_list_add(&blocks->free, blocks, block);
}

static void become_full(struct blocks *blocks, u32 block)
{
	struct block *b = &blocks->table[block];

	if (block_can_rewrite(b))
		windows_recount(blocks, block);
	b->state = BLOCK_FULL;
	if (b->failing)
		blocks_add_job(blocks, block, JOB_REFRESH);
	free_if_done(blocks, block);
}

void lifecycle_release(struct blocks *blocks, u32 block)
{
	struct block *b = from(blocks, block,
			       STATE(UNSORTED) | STATE(READY) | STATE(OPEN) |
				       STATE(LOG) | STATE(BAD));

	if (b->state == BLOCK_BAD)
		return;
	/* An open block has been counted since it was opened. */
	if (b->state != BLOCK_OPEN)
		blocks->nr_at_rate[block_rate(blocks, b)]++;
	become_full(blocks, block);
}

void lifecycle_announce_rewrite(struct blocks *blocks, u32 block)
{
	from(blocks, block, STATE(FULL))->state = BLOCK_READY;
}

void lifecycle_cancel_rewrite(struct blocks *blocks, u32 block)
{
	from(blocks, block, STATE(READY));
	become_full(blocks, block);
}

void lifecycle_pin(struct blocks *blocks, u32 block, bool pinned)
{
	from(blocks, block, STATE(READY) | STATE(OPEN) | STATE(FULL))->pinned =
		pinned;
	free_if_done(blocks, block);
}

void lifecycle_announce_empty(struct blocks *blocks, u32 block)
{
	struct block *b = from(blocks, block, STATE(FULL));

	assert(b->pinned && !b->valid);
	blocks->nr_at_rate[block_rate(blocks, b)]--;
	b->jobs = 0;
	b->drained = false;
	b->state = BLOCK_READY;
}

void lifecycle_erased(struct blocks *blocks, u32 block, u32 coding, u8 step,
		      u32 now_h)
{
	struct block *b = from(blocks, block,
			       STATE(READY) | STATE(LOG) | STATE(ANCHOR) |
				       STATE(UNSORTED));

	endurance_count_erase(blocks, block);
	b->reads = 0;
	b->written_h = now_h;
	b->coding = coding;
	b->step = step;
	b->passes = 1;
	b->retry_bias = 0;
	b->sealed = false;
	windows_reset(blocks, block);
	blocks_touch(blocks, block);
}

void lifecycle_open(struct blocks *blocks, u32 block, enum pass_kind kind,
		    enum stream stream, struct pass_time time)
{
	struct block *b = from(blocks, block, STATE(READY));

	assert(kind == PASS_KEPT || !b->valid);
	if (kind != PASS_FIRST)
		b->passes++;
	if (kind == PASS_LOCKSTEP)
		b->written_h = time.now_h;
	if (kind != PASS_KEPT)
		blocks->nr_at_rate[block_rate(blocks, b)]++;
	b->state = BLOCK_OPEN;
	b->stream = stream;
	b->born = time.host_clock;
	blocks_touch(blocks, block);
}

void lifecycle_drain(struct blocks *blocks, u32 block, bool then_erase)
{
	struct block *b = from(blocks, block, STATE(FULL));

	b->drained = true;
	if (block_can_rewrite(b)) {
		b->sealed = true;
		blocks_touch(blocks, block);
	}
	b->sealed |= then_erase && b->lockstep;
	free_if_done(blocks, block);
}

void lifecycle_unit_written(struct blocks *blocks, ppa_t ppa)
{
	bit_set(blocks->valid, ppa.n - 1);
	from(blocks, ppa_block(blocks->geo, ppa), ~STATE(FREE))->valid++;
}

void lifecycle_unit_invalidated(struct blocks *blocks, ppa_t ppa)
{
	u32 block = ppa_block(blocks->geo, ppa);
	struct block *b = &blocks->table[block];

	assert(blocks_unit_is_valid(blocks, ppa));
	bit_clear(blocks->valid, ppa.n - 1);
	b->valid--;
	if (block_can_rewrite(b))
		windows_unit_invalidated(blocks, ppa);
	else if (!b->valid)
		free_if_done(blocks, block);
}

void lifecycle_fail(struct blocks *blocks, u32 block, bool stillborn)
{
	struct block *b = from(blocks, block, ~STATE(FREE));

	b->failing = true;
	b->stillborn = stillborn;
	b->sealed = true;
	blocks_touch(blocks, block);
}

void lifecycle_condemn(struct blocks *blocks, u32 block)
{
	from(blocks, block, STATE(UNSORTED) | STATE(ANCHOR) | STATE(BAD))
		->state = BLOCK_BAD;
}

void lifecycle_marked(struct blocks *blocks, u32 block)
{
	from(blocks, block, STATE(BAD))->marked = true;
}

u32 lifecycle_next_unmarked(struct blocks *blocks, u32 block)
{
	for (; blocks->unmarked && block < blocks->geo->blocks; block++)
		if (block_at(blocks, block)->state == BLOCK_BAD &&
		    !block_at(blocks, block)->marked)
			return block;
	blocks->unmarked = false;
	return NO_BLOCK;
}

static struct block *unsorted(struct blocks *blocks, u32 block)
{
	return from(blocks, block, STATE(UNSORTED) | STATE(BAD));
}

int lifecycle_load(struct blocks *blocks, const struct disk_block *record)
{
	const struct geometry *geo = blocks->geo;
	u32 block = le32toh(record->block);
	struct block *b;

	if (block >= geo->blocks || record->coding >= geo->nr_codings ||
	    !geo->shape[record->coding].units ||
	    (record->step && record->step >= geo->life->steps))
		return -EUCLEAN;

	b = unsorted(blocks, block);
	b->erases = le32toh(record->erases);
	b->wear = le32toh(record->wear);
	b->reads = le32toh(record->reads);
	b->written_h = le32toh(record->written_h);
	b->born = le32toh(record->born);
	b->coding = record->coding;
	b->step = record->step;
	b->stream = stream_from_disk(record->stream);
	b->passes = record->passes;
	b->defects = record->defects;
	b->sealed = record->flags & DISK_BLOCK_SEALED;
	b->failing = record->flags & DISK_BLOCK_FAILING;
	if (record->flags & DISK_BLOCK_BAD)
		b->state = BLOCK_BAD;
	return 0;
}

void lifecycle_inherit(struct blocks *blocks, u32 block,
		       const struct block *old)
{
	struct block *b = unsorted(blocks, block);

	b->erases = old->erases;
	b->wear = old->wear;
	/* This only weighs the next erase, so any coding of ours will do. */
	b->coding = block_units(blocks->geo, old->coding) ? old->coding
							  : CODING_PLAIN;
	b->passes = old->passes;
	b->defects = old->defects;
	b->sealed = true;
	if (old->state == BLOCK_BAD || old->failing)
		b->state = BLOCK_BAD;
}

void lifecycle_identify(struct blocks *blocks, u32 block, u32 coding, u8 step)
{
	struct block *b = unsorted(blocks, block);

	b->coding = coding;
	b->step = step;
}

void lifecycle_seal(struct blocks *blocks, u32 block)
{
	unsorted(blocks, block)->sealed = true;
}

void lifecycle_claim(struct blocks *blocks, u32 block, enum block_state state)
{
	struct block *b = unsorted(blocks, block);

	assert(state == BLOCK_ANCHOR || state == BLOCK_LOG ||
	       state == BLOCK_READY);
	if (b->state != BLOCK_BAD)
		b->state = state;
}
