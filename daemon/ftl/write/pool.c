// SPDX-License-Identifier: GPL-2.0
#include "ftl/write/pool.h"

#include <stdlib.h>

static u32 nr_wps(const struct pool *pool)
{
	return NR_STREAMS * pool->prov->lanes;
}

static struct write_pointer *stream_wps(const struct pool *pool,
					enum stream stream)
{
	return &pool->wps[(size_t)stream * pool->prov->lanes];
}

int pool_init(struct pool *pool, bool adaptive_step)
{
	const struct provision *prov = pool->prov;

	pool->adaptive_step = adaptive_step;
	pool->wps = calloc(nr_wps(pool), sizeof(*pool->wps));
	pool->fresh = calloc(prov->fresh_batch, sizeof(u32));
	pool->rewrite = calloc(prov->pass_batch + 1, sizeof(u32));
	pool->die_busy = calloc(pool->geo->dies, 1);
	if (!pool->wps || !pool->fresh || !pool->rewrite || !pool->die_busy)
		return -ENOMEM;
	for (u32 i = 0; i < nr_wps(pool); i++)
		pool->wps[i].block = NO_BLOCK;
	return 0;
}

void pool_exit(struct pool *pool)
{
	free(pool->wps);
	free(pool->fresh);
	free(pool->rewrite);
	free(pool->die_busy);
}

static void close_wp(struct pool *pool, struct write_pointer *wp)
{
	lifecycle_release(pool->blocks, wp->block);
	*wp = (struct write_pointer){ .block = NO_BLOCK };
}

/* Moves a wp on to a frame that it may write, or closes it. */
static void seek(struct pool *pool, struct write_pointer *wp)
{
	const struct block *b = block_at(pool->blocks, wp->block);
	u32 frames = pool->geo->shape[b->coding].frames;

	while (wp->rewriting && wp->frame < frames &&
	       !block_frames(pool->blocks, wp->block)[wp->frame].writable)
		wp->frame++;
	if (wp->frame == frames || b->failing)
		close_wp(pool, wp);
}

/*
 * Takes from @list a block on a die that the stream is not using, if it can.
 * Cold data gets the most worn block, which it will let rest.
 */
static u32 take_best(struct pool *pool, enum stream stream, u32 *list,
		     u32 *count)
{
	const struct geometry *geo = pool->geo;
	const struct write_pointer *wps = stream_wps(pool, stream);
	double best_cost = 0;
	u32 best = 0, block;

	memset(pool->die_busy, 0, geo->dies);
	for (u32 i = 0; i < pool->prov->lanes; i++)
		if (wps[i].block != NO_BLOCK)
			pool->die_busy[wps[i].block / geo->die_blocks] = 1;

	for (u32 i = 0; i < *count; i++) {
		double used = block_used(pool->blocks,
					 block_at(pool->blocks, list[i]));
		double cost = (stream == STREAM_COLD ? -used : used) +
			      pool->die_busy[list[i] / geo->die_blocks];

		/* Blocks wait for a pass in order: they only get emptier. */
		if (list == pool->rewrite)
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

static void open_wp(struct pool *pool, enum stream stream,
		    struct write_pointer *wp, u32 block, enum pass_kind kind)
{
	struct pass_time time = { flash_host_clock(pool->flash),
				  pool->flash->now_h };

	lifecycle_open(pool->blocks, block, kind, stream, time);
	*wp = (struct write_pointer){ .block = block };
}

static void open_rewrite(struct pool *pool, enum stream stream,
			 struct write_pointer *wp)
{
	u32 block = take_best(pool, stream, pool->rewrite, &pool->nr_rewrite);

	open_wp(pool, stream, wp, block, PASS_KEPT);
	wp->rewriting = true;
	seek(pool, wp);
}

/* Pan, section 3.1: the largest step that this block's wear still allows. */
static u8 choose_step(const struct pool *pool, u32 cycles)
{
	const struct media_life *life = pool->geo->life;
	u8 step = 0;

	while (pool->adaptive_step && step + 1U < life->steps &&
	       cycles < life->step_cycles[step + 1])
		step++;
	return step;
}

/* Opens an empty block. Leaves @wp closed if the erase fails. */
static int open_fresh(struct pool *pool, enum stream stream,
		      struct write_pointer *wp, u32 block)
{
	const struct media_life *life = pool->geo->life;
	const struct block *b = block_at(pool->blocks, block);
	enum coding coding = plan_coding(pool->plan, stream);
	u32 cycles = block_cycles(pool->blocks, b) +
		     life->plain_wear / WEAR_PER_CYCLE;
	u8 step = 0;
	int ret;

	if (coding_rewrites(coding) &&
	    rewrite_limit(pool->geo, coding, cycles).writes < 2)
		coding = CODING_PLAIN;
	if (!sequence_is_recovering(pool->seq) &&
	    windows_can_rise(pool->blocks, block, coding)) {
		open_wp(pool, stream, wp, block, PASS_LOCKSTEP);
		return 0;
	}
	/* Defects only stand out from the noise at the finest step. */
	if (coding == CODING_PLAIN && (b->defects || !pool->blocks->learning))
		step = choose_step(pool, cycles);
	ret = flash_erase(pool->flash, block, coding, step);
	if (ret) {
		lifecycle_release(pool->blocks, block);
		return ret == -EIO ? 0 : ret;
	}
	if (coding_rewrites(coding))
		windows_shorten_cycle(
			pool->blocks, block,
			plan_stagger(pool->plan,
				     block_windows(pool->blocks, b)));
	open_wp(pool, stream, wp, block, PASS_FIRST);
	return 0;
}

/* Whether a stream should rewrite a block rather than erase one. */
static bool prefers_rewrite(const struct pool *pool, enum stream stream)
{
	enum coding coding = plan_coding(pool->plan, stream);

	return coding_rewrites(coding) &&
	       (pool->blocks->nr_coded[coding] >= pool->plan->quota ||
		pool_erasable(pool) + 1 < pool->prov->target_blocks);
}

static int open_block(struct pool *pool, enum stream stream,
		      struct write_pointer *wp)
{
	const struct provision *prov = pool->prov;
	u32 block;

	if (sequence_is_recovering(pool->seq)) {
		block = lifecycle_take_free(pool->blocks, BLOCK_READY);
		return block == NO_BLOCK ? -EROFS
					 : open_fresh(pool, stream, wp, block);
	}

	plan_review(pool->plan, flash_host_clock(pool->flash));
	if (prefers_rewrite(pool, stream)) {
		if (pool->nr_rewrite) {
			open_rewrite(pool, stream, wp);
			return 0;
		}
		if (pool->more_to_rewrite)
			return -EAGAIN;
	}
	/* Collection leaves a block for what the host still has buffered. */
	if (pool_erasable(pool) <= prov->last_blocks + !pool->last_resort)
		return -EROFS;
	if (!pool->nr_fresh)
		return -EAGAIN;
	block = take_best(pool, stream, pool->fresh, &pool->nr_fresh);
	return open_fresh(pool, stream, wp, block);
}

int pool_wp(struct pool *pool, enum stream stream, struct write_pointer **wp)
{
	struct write_pointer *wps = stream_wps(pool, stream);
	u32 lanes = pool->prov->lanes;

	*wp = &wps[pool->lane[stream]];
	if ((*wp)->block != NO_BLOCK)
		return 0;

	/* When blocks are short, striping gives way. */
	if (sequence_is_recovering(pool->seq) ||
	    pool_erasable(pool) <= pool->prov->floor_blocks + 1)
		for (u32 i = 0; i < lanes; i++)
			if (wps[i].block != NO_BLOCK) {
				pool->lane[stream] = i;
				*wp = &wps[i];
			}

	while ((*wp)->block == NO_BLOCK) {
		int ret = open_block(pool, stream, *wp);

		if (ret)
			return ret;
	}
	return 0;
}

void pool_advance(struct pool *pool, enum stream stream,
		  struct write_pointer *wp)
{
	wp->frame++;
	wp->exposed = true;
	seek(pool, wp);
	if (++pool->lane[stream] == pool->prov->lanes)
		pool->lane[stream] = 0;
}

static int pad_wp(struct pool *pool, struct write_pointer *wp)
{
	struct flash *flash = pool->flash;

	for (u32 i = guard_frames(pool->geo); i && wp->exposed; i--) {
		int ret = flash_program(flash, wp->block, wp->frame++,
					sequence_next(pool->seq), NULL, 0);

		if (ret == -ESHUTDOWN)
			return ret;
		seek(pool, wp);
	}
	wp->exposed = false;
	return 0;
}

int pool_barrier(struct pool *pool)
{
	int ret = 0;

	if (guard_frames(pool->geo))
		for (u32 i = 0; i < nr_wps(pool) && !ret; i++)
			ret = pad_wp(pool, &pool->wps[i]);
	if (!ret)
		ret = flash_sync(pool->flash);
	sequence_barrier_done(pool->seq, !ret);
	return ret;
}

/* A block that was announced for a pass goes back as it was. */
static void drop_rewrite(struct pool *pool, u32 i)
{
	u32 block = pool->rewrite[i];

	pool->rewrite[i] = pool->rewrite[--pool->nr_rewrite];
	lifecycle_cancel_rewrite(pool->blocks, block);
}

/* Announces as many frames as may be written between two commits. */
static int refill_rewrite(struct pool *pool)
{
	const struct provision *prov = pool->prov;
	enum coding coding = pool->plan->coding;
	u32 frames = 0;

	for (u32 i = pool->nr_rewrite; i--;) {
		if (block_at(pool->blocks, pool->rewrite[i])->coding != coding)
			drop_rewrite(pool, i);
		else
			frames += passes_writable(pool->blocks,
						  pool->rewrite[i]);
	}

	pool->more_to_rewrite = coding_rewrites(coding);
	while (pool->more_to_rewrite && pool->nr_rewrite < prov->pass_batch &&
	       frames * pool->geo->shape[coding].units < prov->tail_units) {
		u32 block;
		int ret = passes_next(pool->passes, coding, &block);

		if (ret)
			return ret;
		pool->more_to_rewrite = block != NO_BLOCK;
		if (!pool->more_to_rewrite)
			break;
		pool->rewrite[pool->nr_rewrite++] = block;
		frames += passes_writable(pool->blocks, block);
	}
	pool->more_to_rewrite |= pool->nr_rewrite > prov->pass_batch / 2 ||
				 frames > prov->tail_units / 4;
	return 0;
}

int pool_refill(struct pool *pool)
{
	const struct provision *prov = pool->prov;
	struct blocks *blocks = pool->blocks;

	/* After a run of failures the reserve goes too, a block at a time. */
	while (pool->nr_fresh < prov->fresh_batch &&
	       blocks_nr_free(blocks) > (pool->nr_fresh ? prov->reserve_blocks
							: prov->last_blocks))
		pool->fresh[pool->nr_fresh++] =
			lifecycle_take_free(blocks, BLOCK_READY);
	return refill_rewrite(pool);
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

	for (u32 i = 0; i < nr_wps(pool); i++) {
		const struct write_pointer *wp = &pool->wps[i];

		if (wp->block != NO_BLOCK)
			list[count++] = open_record(
				pool, wp->block, wp->frame,
				wp->rewriting ? OPEN_REWRITING : OPEN_FILLING);
	}
	for (u32 i = 0; i < pool->nr_fresh; i++)
		list[count++] = open_record(pool, pool->fresh[i], 0,
					    OPEN_FRESH);
	for (u32 i = 0; i < pool->nr_rewrite; i++)
		list[count++] = open_record(pool, pool->rewrite[i], 0,
					    OPEN_REWRITING);
	return count;
}

void pool_withdraw(struct pool *pool, u32 block)
{
	for (u32 i = 0; i < nr_wps(pool); i++)
		if (pool->wps[i].block == block)
			close_wp(pool, &pool->wps[i]);
	for (u32 i = pool->nr_rewrite; i--;)
		if (pool->rewrite[i] == block)
			drop_rewrite(pool, i);
}

void pool_withdraw_all(struct pool *pool, bool wps)
{
	for (u32 i = 0; wps && i < nr_wps(pool); i++)
		if (pool->wps[i].block != NO_BLOCK)
			close_wp(pool, &pool->wps[i]);
	while (pool->nr_rewrite)
		drop_rewrite(pool, 0);
	while (pool->nr_fresh)
		lifecycle_release(pool->blocks, pool->fresh[--pool->nr_fresh]);
}

void pool_tally_rewrites(const struct pool *pool, u8 *listed)
{
	for (u32 i = 0; i < pool->nr_rewrite; i++)
		listed[pool->rewrite[i]]++;
}

void pool_tally(const struct pool *pool, u8 *listed)
{
	for (u32 i = 0; i < nr_wps(pool); i++)
		if (pool->wps[i].block != NO_BLOCK)
			listed[pool->wps[i].block]++;
	for (u32 i = 0; i < pool->nr_fresh; i++)
		listed[pool->fresh[i]]++;
	pool_tally_rewrites(pool, listed);
}
