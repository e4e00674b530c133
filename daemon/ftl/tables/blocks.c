// SPDX-License-Identifier: GPL-2.0
/*
 * The block table's memory, and its two lists: the blocks that the next commit
 * must record, and those that wait for a job. A block is in each at most once.
 */
#include "ftl/tables/blocks.h"

#include <stdlib.h>

/* A block's read count is logged this often. */
#define READS_PER_RECORD 4096

int blocks_init(struct blocks *blocks)
{
	const struct geometry *geo = blocks->geo;
	size_t n = geo->blocks;

	*blocks = (struct blocks){
		.geo = geo,
		.menu = blocks->menu,
		.table = calloc(n, sizeof(struct block)),
		.valid = calloc((n << geo->slot_shift) / 8 + 1, 1),
		.frames = calloc(n * geo->max_frames + 1,
				 sizeof(struct frame_state)),
		.dirty = calloc(n, sizeof(u32)),
		.first_job = NO_BLOCK,
		.unmarked = true,
		.rated_cycles = max_t(u32, geo->life->rated_cycles, 1),
	};
	if (!blocks->table || !blocks->valid || !blocks->frames ||
	    !blocks->dirty)
		return -ENOMEM;
	return free_list_init(&blocks->free, geo);
}

void blocks_exit(struct blocks *blocks)
{
	free_list_exit(&blocks->free);
	free(blocks->table);
	free(blocks->valid);
	free(blocks->frames);
	free(blocks->dirty);
}

bool blocks_frame_is_invalid(const struct blocks *blocks, u32 block, u32 frame)
{
	u32 units = blocks->geo->shape[block_at(blocks, block)->coding].units;

	for (u32 slot = frame * units; slot < (frame + 1) * units; slot++)
		if (blocks_unit_is_valid(blocks,
					 make_ppa(blocks->geo, block, slot)))
			return false;
	return true;
}

void blocks_touch(struct blocks *blocks, u32 block)
{
	struct block *b = &blocks->table[block];

	if (!b->dirty)
		blocks->dirty[blocks->nr_dirty++] = block;
	b->dirty = true;
}

u32 blocks_take_dirty(struct blocks *blocks)
{
	u32 block;

	if (!blocks->nr_dirty)
		return NO_BLOCK;
	block = blocks->dirty[--blocks->nr_dirty];
	blocks->table[block].dirty = false;
	return block;
}

void blocks_count_read(struct blocks *blocks, u32 block)
{
	if (++blocks->table[block].reads % READS_PER_RECORD == 0)
		blocks_touch(blocks, block);
}

void blocks_set_retry_bias(struct blocks *blocks, u32 block, s32 bias)
{
	blocks->table[block].retry_bias = (s8)bias;
}

void blocks_add_job(struct blocks *blocks, u32 block, enum job job)
{
	struct block *b = &blocks->table[block];

	b->jobs |= job;
	if (b->queued)
		return;
	b->queued = true;
	b->next_job = NO_BLOCK;
	if (blocks->first_job == NO_BLOCK)
		blocks->first_job = block;
	else
		blocks->table[blocks->last_job].next_job = block;
	blocks->last_job = block;
}

u32 blocks_take_job(struct blocks *blocks, u8 *jobs)
{
	while (blocks->first_job != NO_BLOCK) {
		u32 block = blocks->first_job;
		struct block *b = &blocks->table[block];

		blocks->first_job = b->next_job;
		b->queued = false;
		*jobs = b->jobs;
		b->jobs = 0;
		/* A block that was freed in the meantime has none left. */
		if (*jobs)
			return block;
	}
	return NO_BLOCK;
}

void blocks_save(const struct blocks *blocks, u32 block,
		 struct disk_block *record)
{
	const struct block *b = block_at(blocks, block);
	/*
	 * An empty block in lockstep is free. A mount must not take it for one
	 * that waits for a pass, or recovery would lack the free blocks that it
	 * counts on.
	 */
	bool sealed = b->sealed || b->lockstep;

	*record = (struct disk_block){
		.block = htole32(block),
		.erases = htole32(b->erases),
		.wear = htole32(b->wear),
		.reads = htole32(b->reads),
		.written_h = htole32(b->written_h),
		.born = htole32(b->born),
		.coding = b->coding,
		.step = b->step,
		.stream = stream_to_disk(b->stream),
		.passes = b->passes,
		.defects = b->defects,
		.flags = (b->state == BLOCK_BAD ? DISK_BLOCK_BAD : 0) |
			 (sealed ? DISK_BLOCK_SEALED : 0) |
			 (b->failing ? DISK_BLOCK_FAILING : 0),
	};
}
