// SPDX-License-Identifier: GPL-2.0
/*
 * Two evacuations run side by side: one for space and one for jobs. A block is
 * freed by the map, when its last valid unit has been programmed elsewhere.
 */
#include "ftl/gc/gc.h"

#include <math.h>

#define SAMPLE 128
#define JOB_PACE 2
#define IDLE_MOVES 8

/* A block that lags in wear looks up to this much emptier than it is. */
#define MAX_WEAR_BIAS 0.15

void gc_init(struct gc *gc)
{
	gc->space.block = NO_BLOCK;
	gc->job.block = NO_BLOCK;
	gc->groups = gc->prov->groups;
	picker_init(&gc->picker, gc->geo, SAMPLE);
}

/* Erases that make up a block's rated life. */
static double life_erases(const struct blocks *blocks)
{
	return (double)blocks->rated_cycles * WEAR_PER_CYCLE /
	       max_t(u32, blocks->geo->life->plain_wear, 1);
}

/* The units that a block will hold once it has been collected. */
static u32 next_units(const struct gc *gc, const struct block *b)
{
	return min_t(u32, block_units(gc->geo, gc->plan->moved.coding),
		     gc->room->overtime ? b->overtime_units : b->safe_units);
}

/* Whether the plan, or the journal, wants a block's remaining windows. */
static bool wanted(const struct gc *gc, const struct block *b)
{
	enum coding rate = block_rate(gc->blocks, b);

	return b->pinned ||
	       (block_can_rewrite(b) &&
		rate == plan_kept_rate(gc->plan, STREAM_HOST) &&
		!passes_spent(gc->blocks, b) &&
		gc->blocks->nr_at_rate[rate] <= gc->plan->quota + 1);
}

static double score(const void *arg, u32 block)
{
	const struct gc *gc = arg;
	const struct block *b = block_at(gc->blocks, block);
	u32 units = next_units(gc, b);
	struct victim victim;
	double bias;

	if (b->state != BLOCK_FULL || b->drained || b->valid >= units ||
	    block_is_doomed(gc->blocks, b))
		return 0;
	if (gc->urgent)
		return units - b->valid;
	if (wanted(gc, b))
		return 0;

	bias = (gc->mean_used - block_used(gc->blocks, b)) * gc->wear_gain;
	bias = clamp_t(double, bias, -MAX_WEAR_BIAS, MAX_WEAR_BIAS);
	victim.valid = clamp_t(double, (double)b->valid / units - bias, 0,
			       0.999);
	victim.age = flash_host_clock(gc->flash) - b->born;
	return gc->policies->victim->score(&victim);
}

static void start(struct gc *gc, struct evacuation *e, u32 block, u8 jobs)
{
	if (jobs != JOB_KEPT) {
		if (jobs != JOB_JOURNAL)
			commit_withdraw(gc->committer, block);
		if (block_at(gc->blocks, block)->state != BLOCK_FULL)
			return;
		/* Only an erase undoes what reads and time have done. */
		lifecycle_drain(gc->blocks, block, jobs & JOB_REFRESH);
	}
	*e = (struct evacuation){ block, 0, jobs };
}

static bool pick_victim(struct gc *gc, bool urgent)
{
	u32 block, valid;

	gc->urgent = urgent;
	gc->mean_used = blocks_used(gc->blocks);
	gc->wear_gain = fmin(8, 0.02 * life_erases(gc->blocks));
	block = picker_pick(&gc->picker, score, gc, urgent);
	if (block == NO_BLOCK)
		return false;

	/* Enough to free the block before the host has used what that wins. */
	valid = block_at(gc->blocks, block)->valid;
	gc->pace =
		valid / (next_units(gc, block_at(gc->blocks, block)) - valid) +
		2;
	start(gc, &gc->space, block, 0);
	return true;
}

static enum ftl_cause cause_of(u8 jobs)
{
	if (jobs == JOB_KEPT || jobs & JOB_REFRESH)
		return FTL_REFRESH;
	return jobs & JOB_LEVEL ? FTL_LEVELLING : FTL_COLLECTION;
}

/* What is levelled never changes, and nor do the FTL's own units, or hardly. */
static enum stream destination(const struct gc *gc, const struct block *b,
			       u8 jobs, lba_t lba)
{
	struct placement unit = {
		.groups = gc->groups,
		.from = min_t(u32, stream_group(b->stream), gc->groups - 1),
		.moved_before = !stream_is_host(b->stream),
	};

	if (jobs & JOB_LEVEL || lba.n >= gc->map->units)
		return STREAM_MOVED + gc->groups - 1;
	unit.recent_writes = heat_recent_writes(gc->heat, lba);
	heat_cool(gc->heat, lba);
	return policy_stream(gc->policies->placement, &unit, true);
}

/* Moves the next unit, or ends the evacuation. */
static int move_one(struct gc *gc, struct evacuation *e)
{
	const struct geometry *geo = gc->geo;
	const struct block *b = block_at(gc->blocks, e->block);
	/* A block that was freed in the meantime is no longer drained. */
	u32 end = b->drained || e->jobs == JOB_KEPT
			  ? block_units(geo, b->coding)
			  : 0;

	for (; e->slot < end; e->slot++) {
		ppa_t ppa = make_ppa(geo, e->block, e->slot);
		struct slot *slot;
		int ret;

		if (!blocks_unit_is_valid(gc->blocks, ppa) ||
		    (e->jobs == JOB_KEPT &&
		     (!b->keeps ||
		      !passes_endangered(gc->blocks, e->block,
					 e->slot /
						 geo->shape[b->coding].units))))
			continue;
		e->slot++;
		ret = writer_fetch(gc->writer, ppa, cause_of(e->jobs), &slot);
		return ret ? ret
			   : writer_add_moved(
				     gc->writer,
				     destination(gc, b, e->jobs, slot->lba),
				     slot);
	}
	e->block = NO_BLOCK;
	/* Units in danger must not wait for others to fill their frame. */
	return e->jobs & JOB_REFRESH ? writer_drain_moved(gc->writer) : 0;
}

static bool below(const struct gc *gc, u32 blocks)
{
	return pool_erasable(gc->pool) < blocks;
}

/* Each returns 1 if it had something to do. */
static int space_step(struct gc *gc)
{
	int ret;

	if (gc->space.block == NO_BLOCK) {
		if (gc->rest || !below(gc, pool_target(gc->pool)))
			return 0;
		if (!pick_victim(gc, false))
			gc->rest = gc->geo->slots / 8 + 1;
		return !gc->rest;
	}
	ret = move_one(gc, &gc->space);
	return ret ? ret : 1;
}

static int job_step(struct gc *gc)
{
	int ret;

	/* A job may win no space at all, so it must not take the last. */
	if (below(gc, gc->prov->floor_blocks + 1))
		return 0;
	if (gc->job.block == NO_BLOCK) {
		u8 jobs;
		u32 block = blocks_take_job(gc->blocks, &jobs);

		if (block == NO_BLOCK)
			return 0;
		/*
		 * The journal asks again for units that only wait in the
		 * buffer.
		 */
		if (jobs == JOB_JOURNAL && block_at(gc->blocks, block)->drained)
			return writer_drain_moved(gc->writer) ?: 1;
		start(gc, &gc->job, block, jobs);
		return 1;
	}
	ret = move_one(gc, &gc->job);
	return ret ? ret : 1;
}

static int repeat(struct gc *gc, int (*step)(struct gc *gc), u32 times)
{
	int ret = 0;

	for (u32 i = 0; i < times; i++) {
		ret = step(gc);
		if (ret <= 0)
			return ret ? ret : i > 0;
	}
	return ret;
}

/* Last resorts, each of which can turn up blocks to collect. */
enum {
	TRIED_DRAIN = 1, /* program the moved units that wait for a frame */
	TRIED_CLOSE = 2, /* close the open blocks */
};

/* Collects, while the host waits, until the floor is reached again. */
static int make_room(struct gc *gc)
{
	const struct geometry *geo = gc->geo;
	u64 patience = 4ULL * geo->blocks * geo->slots;
	u32 tried = 0;
	int ret = 0;

	while (!ret && below(gc, gc->prov->floor_blocks)) {
		if (!patience--)
			break;
		if (gc->space.block != NO_BLOCK) {
			ret = move_one(gc, &gc->space);
		} else if (pick_victim(gc, true) || plan_squeeze(gc->plan)) {
			tried &= ~TRIED_DRAIN;
		} else if (gc->job.block != NO_BLOCK) {
			ret = move_one(gc, &gc->job);
		} else if (!(tried & TRIED_DRAIN)) {
			ret = writer_drain_moved(gc->writer);
			tried |= TRIED_DRAIN;
		} else if (!(tried & TRIED_CLOSE)) {
			commit_withdraw_all(gc->committer);
			tried |= TRIED_CLOSE;
		} else {
			break;
		}
	}
	if (ret || !below(gc, gc->prov->floor_blocks))
		return ret;
	/* The blocks that were freed here may have been the last to thin. */
	room_review(gc->room);
	return room_has_shrunk(gc->room) ? -ENOSPC : -EROFS;
}

/*
 * Static levelling: a block whose data never changes falls behind in wear. Its
 * data is moved to a worn block, and it takes its share again.
 */
static void level(struct gc *gc)
{
	struct blocks *blocks = gc->blocks;
	const struct block *b;
	double life, mean, lag;

	if (++gc->level_credit < blocks->geo->slots / 4)
		return;
	gc->level_credit = 0;
	gc->level_block = (gc->level_block + 1) % blocks->geo->blocks;
	b = block_at(blocks, gc->level_block);
	if (b->state != BLOCK_FULL && b->state != BLOCK_OPEN)
		return;

	/*
	 * In erases: loose enough to cost little, and 2% of the life so far at
	 * most.
	 */
	life = life_erases(blocks);
	mean = blocks_used(blocks) * life;
	lag = mean - block_used(blocks, b) * life;
	if (!b->drained &&
	    lag > fmax(3, fmin(fmax(life, mean) / 50, 16 + mean / 8)))
		blocks_add_job(blocks, gc->level_block, JOB_LEVEL);
}

int gc_pay(struct gc *gc)
{
	const struct provision *prov = gc->prov;
	u32 pace = max_t(u32, gc->pace, 2);
	int ret = 0;

	room_review(gc->room);
	/*
	 * A group that is no longer used must not be left with units or blocks.
	 */
	if (gc->groups != plan_groups(gc->plan)) {
		gc->groups = plan_groups(gc->plan);
		ret = writer_drain_moved(gc->writer);
		commit_withdraw_all(gc->committer);
	}
	if (!ret)
		ret = make_room(gc);
	if (ret)
		return ret;
	level(gc);
	gc->rest -= gc->rest > 0;
	if (below(gc, (prov->floor_blocks + prov->target_blocks) / 2))
		pace *= 2;
	ret = repeat(gc, space_step, pace);
	if (ret >= 0)
		ret = repeat(gc, job_step, JOB_PACE);
	return min_t(int, ret, 0);
}

int gc_step(struct gc *gc)
{
	int ret;

	/* Victims are looked for more widely when jobs wait for their space. */
	if (gc->space.block == NO_BLOCK &&
	    (gc->job.block != NO_BLOCK || blocks_have_jobs(gc->blocks)) &&
	    below(gc, gc->prov->floor_blocks + 1))
		pick_victim(gc, true);
	ret = repeat(gc, space_step, IDLE_MOVES);
	return ret ? ret : repeat(gc, job_step, IDLE_MOVES);
}
