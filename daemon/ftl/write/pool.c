// SPDX-License-Identifier: GPL-2.0
/*
 * Two lists of READY blocks: empty ones, and water-filled ones with frames to
 * rewrite. An empty block is erased when it is opened, unless all of its frames
 * can rise a window.
 */
#include "ftl/write/pool.h"

#include <stdlib.h>

static u32 fresh_batch(const struct pool *pool, u32 planes)
{
	return max_t(u32, pool->prov->fresh_batch,
		     pool->prov->stripe_dies * planes);
}

u32 pool_max_announced(const struct pool *pool)
{
	return fresh_batch(pool, pool->prov->stripe_planes) +
	       pool->prov->pass_batch + pool->spacing.max_blocks;
}

int pool_init(struct pool *pool, bool adaptive_step)
{
	pool->adaptive_step = adaptive_step;
	pool->planes = 1;
	pool->fresh = calloc(pool_max_announced(pool), sizeof(u32));
	pool->rewrite = calloc(pool_max_announced(pool), sizeof(u32));
	pool->announced = calloc(pool->geo->dies, pool->geo->planes);
	return pool->fresh && pool->rewrite && pool->announced ? 0 : -ENOMEM;
}

void pool_exit(struct pool *pool)
{
	free(pool->fresh);
	free(pool->rewrite);
	free(pool->announced);
}

u32 pool_target(const struct pool *pool)
{
	u32 target = pool->prov->target_blocks +
		     fresh_batch(pool, pool->planes) - pool->prov->fresh_batch;

	/*
	 * Passes over kept frames need no more free blocks for a longer tail.
	 */
	if (plan_kept_rate(pool->plan, STREAM_HOST) != RATE_DENSEST)
		return target;
	return target + spacing_target(&pool->spacing);
}

void pool_close(struct pool *pool, struct write_pointer *wp)
{
	if (wp->block != NO_BLOCK)
		lifecycle_release(pool->blocks, wp->block);
	*wp = CLOSED_POINTER;
}

void pool_advance(struct pool *pool, struct write_pointer *wp, u32 frames)
{
	const struct block *b = block_at(pool->blocks, wp->block);
	u32 end = pool->geo->shape[b->coding].frames;

	wp->frame += frames;
	while (wp->rewriting && wp->frame < end &&
	       !block_frames(pool->blocks, wp->block)[wp->frame].writable)
		wp->frame++;
	if (wp->frame >= end || b->failing)
		pool_close(pool, wp);
}

static u32 remove_at(u32 *list, u32 *count, u32 index)
{
	u32 block = list[index];

	memmove(list + index, list + index + 1,
		(--*count - index) * sizeof(u32));
	return block;
}

static void begin_pass(struct pool *pool, enum stream stream, u32 block,
		       enum pass_kind kind, struct write_pointer *wp)
{
	struct pass_time time = { flash_host_clock(pool->flash),
				  pool->flash->now_h };

	lifecycle_open(pool->blocks, block, kind, stream, time);
	*wp = (struct write_pointer){ block, .rewriting = kind == PASS_KEPT };
	pool_advance(pool, wp, 0);
}

/* Blocks wait for a pass in order, since they only get emptier. */
static void open_rewrite(struct pool *pool, enum stream stream,
			 const u8 *die_taken, struct write_pointer *wp)
{
	u32 i = 0;

	while (i < pool->nr_rewrite &&
	       die_taken[pool->rewrite[i] / pool->geo->die_blocks])
		i++;
	begin_pass(pool, stream,
		   remove_at(pool->rewrite, &pool->nr_rewrite,
			     i % pool->nr_rewrite),
		   PASS_KEPT, wp);
}

/* The least worn block; but the coldest data gets the most worn, to rest it. */
static u32 take_fresh(struct pool *pool, enum stream stream,
		      const u8 *die_taken)
{
	bool coldest = stream > STREAM_MOVED &&
		       stream + 1 == STREAM_MOVED + plan_groups(pool->plan);
	double best_used = 0;
	u32 best = 0;
	u8 best_taken = 0;

	for (u32 i = 0; i < pool->nr_fresh; i++) {
		u8 taken = die_taken[pool->fresh[i] / pool->geo->die_blocks];
		double used = block_used(
			pool->blocks, block_at(pool->blocks, pool->fresh[i]));

		used = coldest ? -used : used;
		if (!i || taken < best_taken ||
		    (taken == best_taken && used < best_used)) {
			best = i;
			best_used = used;
			best_taken = taken;
		}
	}
	return remove_at(pool->fresh, &pool->nr_fresh, best);
}

/* Pan, section 3.1: the largest program step that is safe by @limits. */
static u8 largest_step(const struct pool *pool, const struct block *b,
		       const u32 *limits, u32 cycles)
{
	u8 step = 0;

	/* Defects only stand out from the noise at the finest step. */
	if (!pool->adaptive_step || (pool->blocks->learning && !b->defects))
		return 0;
	while (step + 1U < pool->geo->life->steps && cycles < limits[step + 1])
		step++;
	return step;
}

/*
 * A unit that lies within one page is read by sensing that page alone, but must
 * survive the errors of the worst page. Older blocks stripe it over them all.
 */
static u8 refine_plain(const struct pool *pool, const struct block *b,
		       struct recipe *recipe)
{
	const struct media_life *life = pool->geo->life;
	u32 cycles = block_cycles(pool->blocks, b) +
		     life->plain_wear / WEAR_PER_CYCLE;

	if (block_units(pool->geo, CODING_BY_PAGE) < pool->geo->slots ||
	    cycles >= life->page_cycles[0])
		return largest_step(pool, b, life->step_cycles, cycles);
	recipe->coding = CODING_BY_PAGE;
	return largest_step(pool, b, life->page_cycles, cycles);
}

int pool_open_block(struct pool *pool, enum stream stream, u32 block,
		    struct write_pointer *wp)
{
	const struct block *b = block_at(pool->blocks, block);
	struct recipe recipe = plan_recipe(pool->plan, stream,
					   block_cycles(pool->blocks, b));
	u8 step = 0;
	int ret;

	if (!sequence_is_recovering(pool->seq) &&
	    windows_can_rise(pool->blocks, block,
			     pool->geo->traits[recipe.coding].rate)) {
		begin_pass(pool, stream, block, PASS_LOCKSTEP, wp);
		return 0;
	}

	if (recipe.coding == CODING_PLAIN)
		step = refine_plain(pool, b, &recipe);
	ret = flash_erase(pool->flash, block, recipe.coding, step);
	if (ret) {
		lifecycle_release(pool->blocks, block);
		return ret == -EIO ? 0 : ret;
	}
	if (recipe.writes > 1 && !recipe.lockstep)
		recipe.writes -= plan_stagger(pool->plan, recipe.writes);
	windows_follow(pool->blocks, block, recipe);
	begin_pass(pool, stream, block, PASS_FIRST, wp);
	return 0;
}

/* Whether a stream should rewrite a block rather than erase one. */
static bool prefers_rewrite(const struct pool *pool, enum stream stream)
{
	enum coding rate = plan_kept_rate(pool->plan, stream);

	return rate != RATE_DENSEST &&
	       (pool->blocks->nr_at_rate[rate] >= pool->plan->quota ||
		pool_erasable(pool) + 1 < pool->prov->target_blocks);
}

int pool_open(struct pool *pool, enum stream stream, const u8 *die_taken,
	      struct write_pointer *wp)
{
	if (sequence_is_recovering(pool->seq)) {
		u32 block = lifecycle_take_free(pool->blocks, BLOCK_READY,
						NULL);

		return block == NO_BLOCK
			       ? -EROFS
			       : pool_open_block(pool, stream, block, wp);
	}

	plan_review(pool->plan, flash_host_clock(pool->flash));
	if (prefers_rewrite(pool, stream)) {
		if (pool->nr_rewrite) {
			open_rewrite(pool, stream, die_taken, wp);
			return 0;
		}
		if (pool->more_to_rewrite)
			return -EAGAIN;
	}
	/* A block is left for what the host may still have in the buffer. */
	if (pool_erasable(pool) <= pool->prov->last_blocks + !pool->last_resort)
		return -EROFS;
	if (!pool->nr_fresh)
		return -EAGAIN;
	return pool_open_block(pool, stream,
			       take_fresh(pool, stream, die_taken), wp);
}

int pool_open_planes(struct pool *pool, enum stream stream,
		     struct write_pointer *stripe, u32 planes)
{
	const struct geometry *geo = pool->geo;
	u32 die = stripe->block / geo->die_blocks;
	u32 taken = 1U << stripe->block % geo->planes, next = 1;
	int ret = 0;

	for (u32 i = pool->nr_fresh; i-- && next < planes && !ret;) {
		u32 block = pool->fresh[i], plane = 1U << block % geo->planes;

		if (block / geo->die_blocks != die || taken & plane ||
		    pool_is_short(pool))
			continue;
		taken |= plane;
		remove_at(pool->fresh, &pool->nr_fresh, i);
		ret = pool_open_block(pool, stream, block, &stripe[next++]);
	}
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
	enum coding rate = plan_kept_rate(pool->plan, STREAM_HOST);
	u32 units = 0;

	for (u32 i = pool->nr_rewrite; i--;) {
		if (block_rate(pool->blocks,
			       block_at(pool->blocks, pool->rewrite[i])) !=
		    rate)
			drop_rewrite(pool, i);
		else
			units += passes_writable_units(pool->blocks,
						       pool->rewrite[i]);
	}

	pool->more_to_rewrite = rate != RATE_DENSEST && prov->pass_batch;
	while (pool->more_to_rewrite && pool->nr_rewrite < prov->pass_batch &&
	       units < pool_tail_units(pool)) {
		u32 block;
		int ret = passes_next(pool->passes, rate, &block);

		if (ret)
			return ret;
		pool->more_to_rewrite = block != NO_BLOCK;
		if (!pool->more_to_rewrite)
			break;
		pool->rewrite[pool->nr_rewrite++] = block;
		units += passes_writable_units(pool->blocks, block);
	}
	pool->more_to_rewrite |= pool->nr_rewrite > prov->pass_batch / 2 ||
				 units > prov->tail_units / 4;
	return 0;
}

/* Free blocks that announcing one more must not touch. */
static u32 blocks_to_leave(const struct pool *pool)
{
	const struct provision *prov = pool->prov;
	const struct spacing *spacing = &pool->spacing;
	u32 batch = fresh_batch(pool, pool->planes);

	if (pool->nr_fresh >= batch + spacing->wanted_blocks)
		return UINT32_MAX;
	if (pool->nr_fresh >= batch)
		return prov->floor_blocks + spacing_margin(spacing);
	/* After a run of failures the reserve goes too, a block at a time. */
	return (pool->nr_fresh ? prov->reserve_blocks : prov->last_blocks) +
	       spacing_owed(spacing);
}

int pool_refill(struct pool *pool, u32 planes)
{
	const struct geometry *geo = pool->geo;
	u8 *skip = planes > 1 ? pool->announced : NULL;

	pool->planes = planes;
	memset(pool->announced, 0, (size_t)geo->dies * geo->planes);
	for (u32 i = 0; i < pool->nr_fresh; i++)
		pool->announced[chip_plane(geo, pool->fresh[i])] = 1;

	while (blocks_nr_free(pool->blocks) > blocks_to_leave(pool)) {
		u32 block = lifecycle_take_free(pool->blocks, BLOCK_READY,
						skip);

		pool->announced[chip_plane(geo, block)] = 1;
		pool->fresh[pool->nr_fresh++] = block;
	}
	return refill_rewrite(pool);
}

static void list_block(struct open_list *list, u32 block, u32 frame,
		       enum open_mode mode, u64 parts)
{
	list->items[list->count++] = (struct disk_open){
		htole32(block), htole16(frame), htole16(mode), htole64(parts)
	};
}

void pool_list_empty(struct open_list *list, u32 block)
{
	list_block(list, block, 0, OPEN_FRESH, ALL_PARTS);
}

void pool_list_pointer(const struct pool *pool, struct open_list *list,
		       const struct write_pointer *wp)
{
	if (wp->block == NO_BLOCK)
		return;
	if (wp->rewriting)
		list_block(list, wp->block, wp->frame, OPEN_REWRITING,
			   passes_parts(pool->blocks, wp->block));
	else
		list_block(list, wp->block, wp->frame, OPEN_FILLING, ALL_PARTS);
}

void pool_list(const struct pool *pool, struct open_list *list)
{
	for (u32 i = 0; i < pool->nr_fresh; i++)
		pool_list_empty(list, pool->fresh[i]);
	for (u32 i = 0; i < pool->nr_rewrite; i++)
		list_block(list, pool->rewrite[i], 0, OPEN_REWRITING,
			   passes_parts(pool->blocks, pool->rewrite[i]));
}

void pool_withdraw(struct pool *pool, u32 block)
{
	for (u32 i = pool->nr_rewrite; i--;)
		if (pool->rewrite[i] == block)
			drop_rewrite(pool, i);
}

void pool_withdraw_all(struct pool *pool)
{
	while (pool->nr_rewrite)
		drop_rewrite(pool, 0);
	while (pool->nr_fresh)
		lifecycle_release(pool->blocks, pool->fresh[--pool->nr_fresh]);
}
