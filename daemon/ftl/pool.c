// SPDX-License-Identifier: GPL-2.0
#include "ftl/pool.h"

#include <stdlib.h>

static u32 nr_heads(const struct pool *pool)
{
	return NR_STREAMS * pool->prov->lanes;
}

static struct head *stream_heads(const struct pool *pool, enum stream stream)
{
	return &pool->heads[(size_t)stream * pool->prov->lanes];
}

int pool_init(struct pool *pool, struct flash *flash, struct plan *plan,
	      bool adaptive_step)
{
	const struct provision *prov = plan->prov;

	*pool = (struct pool){
		.flash = flash,
		.blocks = flash->blocks,
		.prov = prov,
		.plan = plan,
		.adaptive_step = adaptive_step,
		.heads = calloc(prov->lanes, NR_STREAMS * sizeof(struct head)),
		.fresh = calloc(prov->fresh_batch, sizeof(u32)),
		.again = calloc(prov->pass_batch + 1, sizeof(u32)),
		.die_busy = calloc(flash->media->info.dies, 1),
		.recovering = true,
	};
	if (!pool->heads || !pool->fresh || !pool->again || !pool->die_busy)
		return -ENOMEM;
	for (u32 i = 0; i < nr_heads(pool); i++)
		pool->heads[i].block = NO_BLOCK;
	passes_init(&pool->passes, flash);
	return 0;
}

void pool_exit(struct pool *pool)
{
	free(pool->heads);
	free(pool->fresh);
	free(pool->again);
	free(pool->die_busy);
}

static void close_head(struct pool *pool, struct head *head)
{
	blocks_release(pool->blocks, head->block);
	*head = (struct head){ .block = NO_BLOCK };
}

/* Moves a head on to a frame that it may write, or closes it. */
static void seek(struct pool *pool, struct head *head)
{
	const struct block *b = block_at(pool->blocks, head->block);
	u32 frames = pool->blocks->geo->shape[b->coding].frames;

	while (head->rewriting && head->frame < frames &&
	       !block_frames(pool->blocks, head->block)[head->frame].writable)
		head->frame++;
	if (head->frame == frames || b->failing)
		close_head(pool, head);
}

/*
 * Takes from @list a block on a die that the stream is not using, if it can.
 * Cold data gets the most worn block, which it will let rest.
 */
static u32 take_best(struct pool *pool, enum stream stream, u32 *list,
		     u32 *count)
{
	const struct geometry *geo = pool->blocks->geo;
	const struct head *heads = stream_heads(pool, stream);
	double best_cost = 0;
	u32 best = 0, block;

	memset(pool->die_busy, 0, geo->info->dies);
	for (u32 i = 0; i < pool->prov->lanes; i++)
		if (heads[i].block != NO_BLOCK)
			pool->die_busy[heads[i].block / geo->die_blocks] = 1;

	for (u32 i = 0; i < *count; i++) {
		double used = block_used(pool->blocks,
					 block_at(pool->blocks, list[i]));
		double cost = (stream == STREAM_COLD ? -used : used) +
			      pool->die_busy[list[i] / geo->die_blocks];

		/* Blocks wait for a pass in order: they only get emptier. */
		if (list == pool->again)
			cost = pool->die_busy[list[i] / geo->die_blocks];
		if (!i || cost < best_cost) {
			best = i;
			best_cost = cost;
		}
	}
	block = list[best];
	memmove(list + best, list + best + 1, (--*count - best) * sizeof(u32));
	return block;
}

static void open_head(struct pool *pool, enum stream stream, struct head *head,
		      u32 block)
{
	struct block *b = block_at(pool->blocks, block);

	b->state = BLOCK_OPEN;
	b->stream = stream;
	b->born = flash_host_clock(pool->flash);
	blocks_touch(pool->blocks, block);
	*head = (struct head){ .block = block };
}

static void open_again(struct pool *pool, enum stream stream, struct head *head)
{
	u32 block = take_best(pool, stream, pool->again, &pool->nr_again);

	block_at(pool->blocks, block)->passes++;
	open_head(pool, stream, head, block);
	head->rewriting = true;
	seek(pool, head);
}

/* Pan, section 3.1: the largest step that this block's wear still allows. */
static u8 choose_step(const struct pool *pool, u32 cycles)
{
	const struct media_life *life = &pool->blocks->geo->info->life;
	u8 step = 0;

	while (pool->adaptive_step && step + 1U < life->steps &&
	       cycles < life->step_cycles[step + 1])
		step++;
	return step;
}

/* Opens an empty block. Leaves @head closed if the erase fails. */
static int open_fresh(struct pool *pool, enum stream stream, struct head *head,
		      u32 block)
{
	const struct media_life *life = &pool->blocks->geo->info->life;
	struct block *b = block_at(pool->blocks, block);
	enum coding coding = plan_coding(pool->plan, stream);
	u32 cycles = block_cycles(pool->blocks, b) +
		     life->plain_wear / WEAR_PER_CYCLE;
	int ret;

	if (coding_rewrites(coding) &&
	    rewrite_limit(pool->blocks->geo, coding, cycles).writes < 2)
		coding = CODING_PLAIN;
	if (!pool->recovering && blocks_can_rise(pool->blocks, block, coding)) {
		b->passes++;
		b->written_h = pool->flash->now_h;
		pool->blocks->nr_coded[coding]++;
		open_head(pool, stream, head, block);
		return 0;
	}
	ret = flash_erase(pool->flash, block, coding);
	if (ret) {
		blocks_release(pool->blocks, block);
		return ret == -EIO ? 0 : ret;
	}
	/* Defects only stand out from the noise at the finest step. */
	if (coding == CODING_PLAIN && (b->defects || !pool->blocks->learning))
		b->step = choose_step(pool, cycles);
	else if (coding_rewrites(coding))
		b->forgone += plan_stagger(pool->plan,
					   block_windows(pool->blocks, b));
	pool->blocks->nr_coded[coding]++;
	open_head(pool, stream, head, block);
	return 0;
}

/* Whether a stream should rewrite a block rather than erase one. */
static bool prefers_again(const struct pool *pool, enum stream stream)
{
	enum coding coding = plan_coding(pool->plan, stream);

	return coding_rewrites(coding) &&
	       (pool->blocks->nr_coded[coding] >= pool->plan->quota ||
		pool_erasable(pool) + 1 < pool->prov->target_blocks);
}

static int open_block(struct pool *pool, enum stream stream, struct head *head)
{
	const struct provision *prov = pool->prov;
	u32 block;

	if (pool->recovering) {
		block = blocks_take_free(pool->blocks, BLOCK_READY);
		return block == NO_BLOCK
			       ? -EROFS
			       : open_fresh(pool, stream, head, block);
	}

	plan_review(pool->plan, flash_host_clock(pool->flash));
	if (prefers_again(pool, stream)) {
		if (pool->nr_again) {
			open_again(pool, stream, head);
			return 0;
		}
		if (pool->more_again)
			return -EAGAIN;
	}
	/* Collection leaves a block for what the host still has buffered. */
	if (pool_erasable(pool) <= prov->last_blocks + !pool->last_resort)
		return -EROFS;
	if (!pool->nr_fresh)
		return -EAGAIN;
	block = take_best(pool, stream, pool->fresh, &pool->nr_fresh);
	return open_fresh(pool, stream, head, block);
}

int pool_head(struct pool *pool, enum stream stream, struct head **head)
{
	struct head *heads = stream_heads(pool, stream);
	u32 lanes = pool->prov->lanes;

	*head = &heads[pool->lane[stream]];
	if ((*head)->block != NO_BLOCK)
		return 0;

	/* When blocks are short, striping gives way. */
	if (pool->recovering ||
	    pool_erasable(pool) <= pool->prov->floor_blocks + 1)
		for (u32 i = 0; i < lanes; i++)
			if (heads[i].block != NO_BLOCK) {
				pool->lane[stream] = i;
				*head = &heads[i];
			}

	while ((*head)->block == NO_BLOCK) {
		int ret = open_block(pool, stream, *head);

		if (ret)
			return ret;
	}
	return 0;
}

void pool_advance(struct pool *pool, enum stream stream, struct head *head)
{
	head->frame++;
	head->exposed = true;
	seek(pool, head);
	if (++pool->lane[stream] == pool->prov->lanes)
		pool->lane[stream] = 0;
}

static int pad_head(struct pool *pool, struct head *head)
{
	struct flash *flash = pool->flash;

	for (u32 i = guard_frames(pool->blocks->geo); i && head->exposed; i--) {
		int ret = flash_program(flash, head->block, head->frame++,
					++flash->seq, NULL, 0);

		if (ret == -ESHUTDOWN)
			return ret;
		seek(pool, head);
	}
	head->exposed = false;
	return 0;
}

int pool_barrier(struct pool *pool)
{
	int ret = 0;

	if (guard_frames(pool->blocks->geo))
		for (u32 i = 0; i < nr_heads(pool) && !ret; i++)
			ret = pad_head(pool, &pool->heads[i]);
	if (!ret)
		ret = flash_sync(pool->flash);
	pool->flash->settled = !ret && !pool->recovering;
	return ret;
}

/* A block that was announced for a pass goes back as it was. */
static void drop_again(struct pool *pool, u32 i)
{
	u32 block = pool->again[i];

	pool->again[i] = pool->again[--pool->nr_again];
	block_at(pool->blocks, block)->state = BLOCK_OPEN;
	blocks_release(pool->blocks, block);
}

/* Announces as many frames as may be written between two commits. */
static int refill_again(struct pool *pool)
{
	const struct provision *prov = pool->prov;
	enum coding coding = pool->plan->coding;
	u32 frames = 0;

	for (u32 i = pool->nr_again; i--;) {
		if (block_at(pool->blocks, pool->again[i])->coding != coding)
			drop_again(pool, i);
		else
			frames += passes_writable(pool->blocks, pool->again[i]);
	}

	pool->more_again = coding_rewrites(coding);
	while (pool->more_again && pool->nr_again < prov->pass_batch &&
	       frames * pool->blocks->geo->shape[coding].units <
		       prov->tail_units) {
		u32 block;
		int ret = passes_next(&pool->passes, coding, &block);

		if (ret)
			return ret;
		pool->more_again = block != NO_BLOCK;
		if (!pool->more_again)
			break;
		pool->again[pool->nr_again++] = block;
		frames += passes_writable(pool->blocks, block);
	}
	pool->more_again |= pool->nr_again > prov->pass_batch / 2 ||
			    frames > prov->tail_units / 4;
	return 0;
}

int pool_refill(struct pool *pool)
{
	const struct provision *prov = pool->prov;
	struct blocks *blocks = pool->blocks;

	/* After a run of failures the reserve goes too, a block at a time. */
	while (pool->nr_fresh < prov->fresh_batch &&
	       blocks->nr_free > (pool->nr_fresh ? prov->reserve_blocks
						 : prov->last_blocks))
		pool->fresh[pool->nr_fresh++] = blocks_take_free(blocks,
								 BLOCK_READY);
	return refill_again(pool);
}

static struct disk_open open_record(const struct pool *pool, u32 block,
				    u32 frame, enum open_mode mode)
{
	u64 parts = mode == OPEN_REWRITING ? passes_parts(pool->blocks, block)
					   : ALL_PARTS;

	return (struct disk_open){ htole32(block), htole16(frame),
				   htole16(mode), htole64(parts) };
}

u32 pool_list(const struct pool *pool, struct disk_open *list)
{
	u32 count = 0;

	for (u32 i = 0; i < nr_heads(pool); i++) {
		const struct head *head = &pool->heads[i];

		if (head->block != NO_BLOCK)
			list[count++] =
				open_record(pool, head->block, head->frame,
					    head->rewriting ? OPEN_REWRITING
							    : OPEN_FILLING);
	}
	for (u32 i = 0; i < pool->nr_fresh; i++)
		list[count++] = open_record(pool, pool->fresh[i], 0,
					    OPEN_FRESH);
	for (u32 i = 0; i < pool->nr_again; i++)
		list[count++] = open_record(pool, pool->again[i], 0,
					    OPEN_REWRITING);
	return count;
}

void pool_withdraw(struct pool *pool, u32 block)
{
	for (u32 i = 0; i < nr_heads(pool); i++)
		if (pool->heads[i].block == block)
			close_head(pool, &pool->heads[i]);
	for (u32 i = pool->nr_again; i--;)
		if (pool->again[i] == block)
			drop_again(pool, i);
}

void pool_withdraw_all(struct pool *pool, bool heads)
{
	for (u32 i = 0; heads && i < nr_heads(pool); i++)
		if (pool->heads[i].block != NO_BLOCK)
			close_head(pool, &pool->heads[i]);
	while (pool->nr_again)
		drop_again(pool, 0);
	while (pool->nr_fresh)
		blocks_release(pool->blocks, pool->fresh[--pool->nr_fresh]);
}
