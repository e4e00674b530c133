// SPDX-License-Identifier: GPL-2.0
#include "ftl/blocks.h"

#include <stdlib.h>

int blocks_init(struct blocks *blocks, const struct geometry *geo)
{
	size_t n = geo->blocks;

	*blocks = (struct blocks){
		.geo = geo,
		.table = calloc(n, sizeof(struct block)),
		.live = calloc((n << geo->slot_shift) / 8 + 1, 1),
		.frames = calloc(n * geo->max_frames + 1,
				 sizeof(struct frame_state)),
		.heaps = calloc(n, sizeof(u32)),
		.heap_sizes = calloc(geo->info->dies, sizeof(u32)),
		.dirty = calloc(n, sizeof(u32)),
		.first_job = NO_BLOCK,
		.unmarked = true,
		.rated_cycles = max_t(u32, geo->info->life.rated_cycles, 1),
	};
	if (!blocks->table || !blocks->live || !blocks->frames ||
	    !blocks->heaps || !blocks->heap_sizes || !blocks->dirty)
		return -ENOMEM;
	return 0;
}

void blocks_exit(struct blocks *blocks)
{
	free(blocks->table);
	free(blocks->live);
	free(blocks->frames);
	free(blocks->heaps);
	free(blocks->heap_sizes);
	free(blocks->dirty);
}

/* Adds a block to the totals, or with @sign -1 takes it out to be changed. */
static void count_life(struct blocks *blocks, const struct block *b, s64 sign)
{
	if (b->state == BLOCK_BAD || b->state == BLOCK_ANCHOR)
		return;
	blocks->nr_good += sign;
	blocks->total_wear += sign * b->wear;
	blocks->total_limit += sign * block_limit(blocks, b);
}

static void limit_rewrites(const struct blocks *blocks, struct block *b)
{
	struct rewrite_limit limit;

	b->forgone = 0;
	b->lockstep = false;
	if (!coding_rewrites(b->coding))
		return;
	limit = rewrite_limit(blocks->geo, b->coding, block_cycles(blocks, b));
	b->forgone = blocks->geo->shape[b->coding].writes -
		     max_t(u32, limit.writes, 1);
	b->lockstep = limit.lockstep;
}

void blocks_configure(struct blocks *blocks, const struct ftl_config *config,
		      const struct levelling_policy *levelling)
{
	const struct media_life *life = &blocks->geo->info->life;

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
		count_life(blocks, block_at(blocks, i), 1);
		limit_rewrites(blocks, block_at(blocks, i));
	}
}

void blocks_touch(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);

	if (!b->dirty)
		blocks->dirty[blocks->nr_dirty++] = block;
	b->dirty = true;
}

static bool less_worn(const struct blocks *blocks, u32 x, u32 y)
{
	const struct block *a = block_at(blocks, x), *b = block_at(blocks, y);
	u64 left = (u64)a->wear * block_limit(blocks, b);
	u64 right = (u64)b->wear * block_limit(blocks, a);

	return left != right ? left < right : x < y;
}

static void heap_push(struct blocks *blocks, u32 block)
{
	u32 die = block / blocks->geo->die_blocks;
	u32 *heap = &blocks->heaps[(size_t)die * blocks->geo->die_blocks];
	u32 at = blocks->heap_sizes[die]++;

	for (; at && less_worn(blocks, block, heap[(at - 1) / 2]);
	     at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = block;
}

static u32 heap_pop(struct blocks *blocks, u32 die)
{
	u32 *heap = &blocks->heaps[(size_t)die * blocks->geo->die_blocks];
	u32 size = --blocks->heap_sizes[die];
	u32 top = heap[0], last = heap[size], at = 0;

	for (u32 child = 1; child < size; child = 2 * at + 1) {
		if (child + 1 < size &&
		    less_worn(blocks, heap[child + 1], heap[child]))
			child++;
		if (!less_worn(blocks, heap[child], last))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = last;
	return top;
}

u32 blocks_take_free(struct blocks *blocks, enum block_state state)
{
	u32 block;

	if (!blocks->nr_free)
		return NO_BLOCK;
	do
		blocks->next_die = (blocks->next_die + 1) %
				   blocks->geo->info->dies;
	while (!blocks->heap_sizes[blocks->next_die]);

	block = heap_pop(blocks, blocks->next_die);
	blocks->nr_free--;
	block_at(blocks, block)->state = state;
	return block;
}

/* Ends a block's use, now that nothing in it is live. */
static void make_free(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);

	b->jobs = 0;
	b->drained = false;
	if (block_is_doomed(blocks, b)) {
		count_life(blocks, b, -1);
		blocks->nr_worn += !b->failing;
		b->state = BLOCK_BAD;
		blocks->unmarked = true;
		blocks_touch(blocks, block);
		return;
	}
	b->state = BLOCK_FREE;
	blocks->nr_free++;
	heap_push(blocks, block);
}

static void free_if_done(struct blocks *blocks, u32 block)
{
	const struct block *b = block_at(blocks, block);

	if (b->state != BLOCK_FULL || b->live || block_can_rewrite(b))
		return;
	blocks->nr_coded[b->coding]--;
	make_free(blocks, block);
}

bool frame_is_dead(const struct blocks *blocks, u32 block, u32 frame)
{
	u32 units = blocks->geo->shape[block_at(blocks, block)->coding].units;

	for (u32 slot = frame * units; slot < (frame + 1) * units; slot++)
		if (unit_is_live(blocks, make_ppa(blocks->geo, block, slot)))
			return false;
	return true;
}

bool blocks_can_rise(const struct blocks *blocks, u32 block, enum coding coding)
{
	const struct block *b = block_at(blocks, block);
	const struct frame_state *frames = block_frames(blocks, block);

	if (b->coding != coding || !b->lockstep || b->sealed)
		return false;
	for (u32 i = 0; i < blocks->geo->shape[coding].frames; i++)
		if (!frames[i].writes || frames[i].writes != frames[0].writes)
			return false;
	return frames[0].writes < block_windows(blocks, b);
}

static void hit(struct frame_state *state)
{
	if (state->hits < MAX_HITS)
		state->hits++;
}

u32 blocks_raise_frame(struct blocks *blocks, u32 block, u32 frame)
{
	const struct block *b = block_at(blocks, block);
	struct frame_state *state = &block_frames(blocks, block)[frame];

	if (frame)
		hit(state - 1);
	if (frame + 1 < blocks->geo->shape[b->coding].frames)
		hit(state + 1);
	*state = (struct frame_state){ .writes = state->writes + 1 };
	return state->writes - 1;
}

void blocks_recount(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);
	const struct frame_shape *shape = &blocks->geo->shape[b->coding];
	struct frame_state *frames = block_frames(blocks, block);

	b->reusable = 0;
	b->spent = 0;
	for (u32 i = 0; i < shape->frames; i++) {
		frames[i].writable = false;
		if (frames[i].writes >= block_windows(blocks, b))
			b->spent++;
		else if (frame_is_dead(blocks, block, i))
			b->reusable++;
		else if (frames[i].hits >=
			 min_t(u32, shape->writes + 1, MAX_HITS))
			b->spent++;
	}
}

void blocks_release(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);

	if (b->state == BLOCK_BAD)
		return;
	if (block_can_rewrite(b))
		blocks_recount(blocks, block);
	/* Data blocks are counted from their opening on, and others here. */
	if (b->state != BLOCK_OPEN)
		blocks->nr_coded[b->coding]++;
	b->state = BLOCK_FULL;
	if (b->failing)
		blocks_add_job(blocks, block, JOB_REFRESH);
	free_if_done(blocks, block);
}

void blocks_add_unit(struct blocks *blocks, ppa_t ppa)
{
	bit_set(blocks->live, ppa.n - 1);
	block_at(blocks, ppa_block(blocks->geo, ppa))->live++;
}

void blocks_kill_unit(struct blocks *blocks, ppa_t ppa)
{
	u32 block = ppa_block(blocks->geo, ppa);
	struct block *b = block_at(blocks, block);

	bit_clear(blocks->live, ppa.n - 1);
	b->live--;
	if (block_can_rewrite(b)) {
		const struct frame_shape *shape =
			&blocks->geo->shape[b->coding];
		u32 frame = ppa_slot(blocks->geo, ppa) / shape->units;

		if (block_frames(blocks, block)[frame].writes <
			    block_windows(blocks, b) &&
		    frame_is_dead(blocks, block, frame))
			b->reusable++;
	} else if (!b->live) {
		free_if_done(blocks, block);
	}
}

void blocks_seal(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);

	if (block_can_rewrite(b)) {
		b->sealed = true;
		blocks_touch(blocks, block);
	}
	free_if_done(blocks, block);
}

void blocks_fail(struct blocks *blocks, u32 block)
{
	struct block *b = block_at(blocks, block);

	b->failing = true;
	b->sealed = true;
	blocks_touch(blocks, block);
}

static void add_wear(struct blocks *blocks, struct block *b, u64 wear)
{
	count_life(blocks, b, -1);
	b->wear = min_t(u64, b->wear + wear, UINT32_MAX);
	count_life(blocks, b, 1);
}

void blocks_erased(struct blocks *blocks, u32 block, enum coding coding,
		   u32 now_h)
{
	const struct media_life *life = &blocks->geo->info->life;
	struct block *b = block_at(blocks, block);

	if (b->coding == CODING_PSLC)
		add_wear(blocks, b, life->pslc_wear);
	else if (coding_rewrites(b->coding) && b->passes != 1)
		add_wear(blocks, b, life->rewrite_wear);
	else
		add_wear(blocks, b, life->plain_wear);

	b->erases++;
	b->reads = 0;
	b->written_h = now_h;
	b->coding = coding;
	b->step = 0;
	b->passes = 1;
	limit_rewrites(blocks, b);
	b->retry_bias = 0;
	b->sealed = false;
	if (coding_rewrites(coding))
		memset(block_frames(blocks, block), 0,
		       blocks->geo->max_frames * sizeof(struct frame_state));
	blocks_touch(blocks, block);
}

void blocks_add_cycles(struct blocks *blocks, u32 cycles)
{
	for (u32 i = 0; i < blocks->geo->blocks; i++) {
		struct block *b = block_at(blocks, i);

		add_wear(blocks, b, (u64)cycles * WEAR_PER_CYCLE);
		b->erases = min_t(u64, (u64)b->erases + cycles, UINT32_MAX);
		limit_rewrites(blocks, b);
		if (b->state == BLOCK_FULL && block_can_rewrite(b))
			blocks_recount(blocks, i);
	}
}

void blocks_set_defects(struct blocks *blocks, u32 block, u32 defects)
{
	struct block *b = block_at(blocks, block);

	count_life(blocks, b, -1);
	b->defects = min_t(u32, defects + 1, UINT8_MAX);
	count_life(blocks, b, 1);
	blocks_touch(blocks, block);
}

void blocks_add_job(struct blocks *blocks, u32 block, enum job job)
{
	struct block *b = block_at(blocks, block);

	b->jobs |= job;
	if (b->queued)
		return;
	b->queued = true;
	b->next_job = NO_BLOCK;
	if (blocks->first_job == NO_BLOCK)
		blocks->first_job = block;
	else
		block_at(blocks, blocks->last_job)->next_job = block;
	blocks->last_job = block;
}

u32 blocks_take_job(struct blocks *blocks, u8 *jobs)
{
	while (blocks->first_job != NO_BLOCK) {
		u32 block = blocks->first_job;
		struct block *b = block_at(blocks, block);

		blocks->first_job = b->next_job;
		b->queued = false;
		*jobs = b->jobs;
		b->jobs = 0;
		if (*jobs)
			return block;
	}
	return NO_BLOCK;
}

void blocks_save(const struct blocks *blocks, u32 block,
		 struct disk_block *record)
{
	const struct block *b = block_at(blocks, block);

	*record = (struct disk_block){
		.block = htole32(block),
		.erases = htole32(b->erases),
		.wear = htole32(b->wear),
		.reads = htole32(b->reads),
		.written_h = htole32(b->written_h),
		.born = htole32(b->born),
		.coding = b->coding,
		.step = b->step,
		.stream = b->stream,
		.passes = b->passes,
		.defects = b->defects,
		.flags = (b->state == BLOCK_BAD ? DISK_BLOCK_BAD : 0) |
			 (b->sealed ? DISK_BLOCK_SEALED : 0) |
			 (b->failing ? DISK_BLOCK_FAILING : 0),
	};
}

int blocks_load(struct blocks *blocks, const struct disk_block *record)
{
	const struct geometry *geo = blocks->geo;
	u32 block = le32toh(record->block);
	struct block *b;

	if (block >= geo->blocks || record->coding >= NR_CODINGS ||
	    !geo->shape[record->coding].units || record->stream >= NR_STREAMS ||
	    (record->step && record->step >= geo->info->life.steps))
		return -EUCLEAN;

	b = block_at(blocks, block);
	b->erases = le32toh(record->erases);
	b->wear = le32toh(record->wear);
	b->reads = le32toh(record->reads);
	b->written_h = le32toh(record->written_h);
	b->born = le32toh(record->born);
	b->coding = record->coding;
	b->step = record->step;
	b->stream = record->stream;
	b->passes = record->passes;
	b->defects = record->defects;
	b->sealed = record->flags & DISK_BLOCK_SEALED;
	b->failing = record->flags & DISK_BLOCK_FAILING;
	if (record->flags & DISK_BLOCK_BAD)
		b->state = BLOCK_BAD;
	return 0;
}
