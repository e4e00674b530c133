// SPDX-License-Identifier: GPL-2.0
#include "ftl/collector.h"

#include <math.h>

#define SAMPLE 128
#define JOB_PACE 2
#define IDLE_MOVES 8

/* A block that lags in wear looks up to this much emptier than it is. */
#define MAX_WEAR_BIAS 0.15

void collector_init(struct collector *collector, struct writer *writer,
		    struct heat *heat, const struct policies *policies)
{
	*collector = (struct collector){
		.writer = writer,
		.pool = writer->pool,
		.blocks = writer->pool->blocks,
		.heat = heat,
		.policies = policies,
		.space.block = NO_BLOCK,
		.job.block = NO_BLOCK,
	};
	picker_init(&collector->picker, collector->blocks->geo, SAMPLE);
}

/* Erases that make up a block's rated life. */
static double life_erases(const struct blocks *blocks)
{
	return (double)blocks->rated_cycles * WEAR_PER_CYCLE /
	       max_t(u32, blocks->geo->info->life.plain_wear, 1);
}

/* Units that a block of moved data holds. */
static u32 moved_units(const struct collector *c)
{
	return block_units(c->blocks->geo,
			   plan_coding(c->pool->plan, STREAM_MOVED));
}

/* Whether the plan wants a block's remaining windows. */
static bool wanted(const struct collector *c, const struct block *b)
{
	const struct plan *plan = c->pool->plan;

	return b->coding == plan->coding && block_can_rewrite(b) &&
	       !passes_spent(c->blocks, b) &&
	       c->blocks->nr_coded[b->coding] <= plan->quota + 1;
}

static double score(const void *arg, u32 block)
{
	const struct collector *c = arg;
	const struct block *b = block_at(c->blocks, block);
	u32 units = moved_units(c);
	struct victim victim;
	double bias;

	if (b->state != BLOCK_FULL || b->drained || b->live >= units ||
	    block_is_doomed(c->blocks, b))
		return 0;
	if (c->urgent)
		return units - b->live;
	if (wanted(c, b))
		return 0;

	bias = (c->mean_used - block_used(c->blocks, b)) * c->wear_gain;
	bias = clamp_t(double, bias, -MAX_WEAR_BIAS, MAX_WEAR_BIAS);
	victim.live = clamp_t(double, (double)b->live / units - bias, 0, 0.999);
	victim.age = flash_host_clock(c->writer->flash) - b->born;
	return c->policies->victim->score(&victim);
}

static void start(struct collector *c, struct evacuation *e, u32 block, u8 jobs)
{
	struct block *b = block_at(c->blocks, block);

	if (jobs != JOB_KEPT) {
		pool_withdraw(c->pool, block);
		if (b->state != BLOCK_FULL)
			return;
		b->drained = true;
		/* Only an erase undoes what reads and time have done. */
		b->sealed |= jobs & JOB_REFRESH && b->lockstep;
		blocks_seal(c->blocks, block);
	}
	*e = (struct evacuation){ block, 0, jobs };
}

static bool pick_victim(struct collector *c, bool urgent)
{
	u32 block, live;

	c->urgent = urgent;
	c->mean_used = blocks_used(c->blocks);
	c->wear_gain = fmin(8, 0.02 * life_erases(c->blocks));
	block = picker_pick(&c->picker, score, c, urgent);
	if (block == NO_BLOCK)
		return false;

	/* Enough to free the block before the host has used what that wins. */
	live = block_at(c->blocks, block)->live;
	c->pace = live / (moved_units(c) - live) + 2;
	start(c, &c->space, block, 0);
	return true;
}

static enum ftl_cause cause_of(u8 jobs)
{
	if (jobs == JOB_KEPT || jobs & JOB_REFRESH)
		return FTL_REFRESH;
	return jobs & JOB_LEVEL ? FTL_LEVELLING : FTL_COLLECTION;
}

/* Moves the next unit, or ends the evacuation. */
static int move_one(struct collector *c, struct evacuation *e)
{
	const struct geometry *geo = c->blocks->geo;
	const struct block *b = block_at(c->blocks, e->block);
	/* A block that was freed in the meantime is no longer drained. */
	u32 end = b->drained || e->jobs == JOB_KEPT
			  ? block_units(geo, b->coding)
			  : 0;

	for (; e->slot < end; e->slot++) {
		ppa_t ppa = make_ppa(geo, e->block, e->slot);
		enum stream stream = STREAM_COLD;
		lba_t lba;
		int ret;

		if (!unit_is_live(c->blocks, ppa) ||
		    (e->jobs == JOB_KEPT &&
		     (!coding_rewrites(b->coding) ||
		      !passes_endangered(c->blocks, e->block,
					 e->slot /
						 geo->shape[b->coding].units))))
			continue;
		if (!(e->jobs & JOB_LEVEL))
			stream = c->policies->placement->collected(b->stream);
		e->slot++;
		ret = writer_move(c->writer, stream, ppa, cause_of(e->jobs),
				  &lba);
		if (!ret && lba.n < c->writer->map->units)
			heat_cool(c->heat, lba);
		return ret;
	}
	e->block = NO_BLOCK;
	/* Units in danger must not wait for others to fill their frame. */
	return e->jobs & JOB_REFRESH ? writer_drain_moved(c->writer) : 0;
}

static bool below(const struct collector *c, u32 blocks)
{
	return pool_erasable(c->pool) < blocks;
}

/* Each returns 1 if it had something to do. */
static int space_step(struct collector *c)
{
	int ret;

	if (c->space.block == NO_BLOCK) {
		if (c->rest || !below(c, c->pool->prov->target_blocks))
			return 0;
		if (!pick_victim(c, false))
			c->rest = c->blocks->geo->slots / 8 + 1;
		return !c->rest;
	}
	ret = move_one(c, &c->space);
	return ret ? ret : 1;
}

static int job_step(struct collector *c)
{
	int ret;

	/* A job may win no space at all, so it must not take the last. */
	if (below(c, c->pool->prov->floor_blocks + 1))
		return 0;
	if (c->job.block == NO_BLOCK) {
		u8 jobs;
		u32 block = blocks_take_job(c->blocks, &jobs);

		if (block == NO_BLOCK)
			return 0;
		start(c, &c->job, block, jobs);
		return 1;
	}
	ret = move_one(c, &c->job);
	return ret ? ret : 1;
}

static int repeat(struct collector *c, int (*step)(struct collector *c),
		  u32 times)
{
	int ret = 0;

	for (u32 i = 0; i < times; i++) {
		ret = step(c);
		if (ret <= 0)
			return ret ? ret : i > 0;
	}
	return ret;
}

/* Collects, while the host waits, until the floor is reached again. */
static int make_room(struct collector *c)
{
	const struct geometry *geo = c->blocks->geo;
	u64 patience = 4ULL * geo->blocks * geo->slots;
	bool drained = false;
	int ret = 0;

	while (!ret && below(c, c->pool->prov->floor_blocks)) {
		if (!patience--)
			return -EROFS;
		if (c->space.block != NO_BLOCK) {
			ret = move_one(c, &c->space);
		} else if (pick_victim(c, true) ||
			   plan_squeeze(c->pool->plan)) {
			drained = false;
		} else if (c->job.block != NO_BLOCK) {
			ret = move_one(c, &c->job);
		} else if (!drained) {
			ret = writer_drain_moved(c->writer);
			drained = true;
		} else {
			return -EROFS;
		}
	}
	return ret;
}

/*
 * Static levelling: a block whose data never changes falls behind in wear. Its
 * data is moved to a worn block, and it takes its share again.
 */
static void level(struct collector *c)
{
	struct blocks *blocks = c->blocks;
	const struct block *b;
	double life, mean, lag;

	if (++c->level_credit < blocks->geo->slots / 4)
		return;
	c->level_credit = 0;
	c->level_block = (c->level_block + 1) % blocks->geo->blocks;
	b = block_at(blocks, c->level_block);
	if (b->state != BLOCK_FULL && b->state != BLOCK_OPEN)
		return;

	/* In erases: loose enough to cost little, and 2% of life at most. */
	life = life_erases(blocks);
	mean = blocks_used(blocks) * life;
	lag = mean - block_used(blocks, b) * life;
	if (!b->drained && lag > fmax(3, fmin(life / 50, 16 + mean / 8)))
		blocks_add_job(blocks, c->level_block, JOB_LEVEL);
}

int collector_pay(struct collector *c)
{
	const struct provision *prov = c->pool->prov;
	u32 pace = max_t(u32, c->pace, 2);
	int ret = make_room(c);

	if (ret)
		return ret;
	level(c);
	c->rest -= c->rest > 0;
	if (below(c, (prov->floor_blocks + prov->target_blocks) / 2))
		pace *= 2;
	ret = repeat(c, space_step, pace);
	if (ret >= 0)
		ret = repeat(c, job_step, JOB_PACE);
	return min_t(int, ret, 0);
}

int collector_step(struct collector *c)
{
	int ret;

	/* Victims are looked for more widely when jobs wait for their space. */
	if (c->space.block == NO_BLOCK &&
	    (c->job.block != NO_BLOCK || c->blocks->first_job != NO_BLOCK) &&
	    below(c, c->pool->prov->floor_blocks + 1))
		pick_victim(c, true);
	ret = repeat(c, space_step, IDLE_MOVES);
	return ret ? ret : repeat(c, job_step, IDLE_MOVES);
}
