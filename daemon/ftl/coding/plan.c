// SPDX-License-Identifier: GPL-2.0
/*
 * Costs here are wear per host unit, where 1 is plain coding with nothing ever
 * moved. Each class of data is taken to be overwritten uniformly, which is the
 * worst case for water-filling as it is for collection. The constants are
 * fitted to "cistern sim".
 */
#include "ftl/coding/plan.h"

#include <math.h>

/* The hot data's share of the blocks is tried in this many steps. */
#define SPLITS 32

/* The model is rough, so a plan must promise this much to replace plain. */
#define MARGIN 1.06

#define NEVER 1e9

void plan_init(struct plan *plan, u8 rewrite)
{
	plan->rewrite = rewrite;
	plan->coding = rewrite == CODING_PSLC ? CODING_PSLC : CODING_PLAIN;
	plan->made_valid = UINT32_MAX;
}

/*
 * The share v of a block that is still valid when its turn comes round, in a
 * pool that is @full: the root of full = (1 - v) / ln(1 / v).
 */
static double survivors(double full)
{
	double v = 0;

	/* Newton's method on v - exp((v - 1) / full) finds the lower root. */
	for (u32 i = 0; i < 12 && full > 0.01; i++) {
		double e = exp((v - 1) / full);

		v -= (v - e) / (1 - e / full);
	}
	return v;
}

static double plain_cost(double full)
{
	return full < 0.98 ? 1 / (1 - survivors(full)) : NEVER;
}

static struct rewrite_limit mean_limit(const struct plan *plan,
				       enum coding coding)
{
	const struct blocks *blocks = plan->blocks;
	/* Defects count as wear. */
	u64 cycles = blocks->total_wear / WEAR_PER_CYCLE +
		     (u64)blocks->rated_cycles * blocks->nr_good -
		     blocks->total_limit;

	return rewrite_limit(plan->geo, coding,
			     cycles / max_t(u32, blocks->nr_good, 1));
}

/* The share of a pool's writes that are moves, if valid frames stay in place.
 */
static double kept_moves(const struct geometry *geo, enum coding coding,
			 double writes, double v)
{
	u32 kept = geo->life->kept_rewrites;
	const struct frame_shape *shape = &geo->shape[coding];
	double at_erase = 0.8 * v / writes;

	if (shape->wordlines > 1)
		return at_erase + pow(v, min_t(u32, kept / 4, 2) + 1);
	return at_erase +
	       (kept + 1 < shape->writes ? pow(v, min_t(u32, kept, 3) + 1) : 0);
}

/* @full is the valid data over what the same blocks would hold in plain. */
static double rewrite_cost(const struct plan *plan, enum coding coding,
			   double full, double *moved)
{
	const struct geometry *geo = plan->geo;
	const struct media_life *life = geo->life;
	struct rewrite_limit limit = mean_limit(plan, coding);
	double density = (double)block_units(geo, coding) / geo->slots;
	double used = limit.lockstep ? 1 : 0.97; /* of the windows */
	double lifetime = 1, v;

	/* A frame stays until the last of its units dies. */
	for (u32 i = 2; i <= geo->shape[coding].units && !limit.lockstep; i++)
		lifetime += 1.0 / i;
	/* Spent frames hold nothing while the others catch up. */
	full *= 1.04 * lifetime / density;
	if (full >= 0.97 || limit.writes < 2)
		return NEVER;

	v = survivors(full);
	*moved = limit.lockstep ? v : kept_moves(geo, coding, limit.writes, v);
	if (*moved >= 0.9)
		return NEVER;

	/* The fewer frames a pass finds dead, the more the commits weigh. */
	return life->rewrite_wear / (life->plain_wear * density * limit.writes *
				     (used - *moved)) +
	       (limit.lockstep ? 0.02 : 0.02 / (1 - v));
}

/* Gives the share of a class's writes that end up being @moved. */
static double class_cost(const struct plan *plan, enum coding coding,
			 double full, double *moved)
{
	if (coding != CODING_PLAIN)
		return rewrite_cost(plan, coding, full, moved);
	*moved = 0;
	return plain_cost(full);
}

static double hot_share(const struct heat *heat)
{
	return heat->hot_writes / (heat->writes + 1.0);
}

/* Hot data in @coding and the rest plain: the least cost, and its @share. */
static double split_cost(const struct plan *plan, enum coding coding,
			 double units, double *share)
{
	const struct heat *heat = plan->heat;
	double hot_writes = hot_share(heat);
	double hot = min_t(u32, heat->hot_units, plan->map->valid) / units;
	double cold = plan->map->valid / units - hot;
	double best = NEVER;

	for (u32 i = 1; i < SPLITS; i++) {
		double s = (1 - cold) * i / SPLITS;
		double moved = 0,
		       cost = hot_writes *
			      class_cost(plan, coding, hot / s, &moved);

		/* What outlives a hot block joins the cold data. */
		cost += (1 - hot_writes * (1 - moved)) *
			plain_cost(cold / (1 - s));

		if (cost < best) {
			best = cost;
			*share = s;
		}
	}
	return best;
}

/* From 0 under uniform writes to 1. Cold frames clog the blocks of hot ones. */
static double skew(const struct plan *plan)
{
	return fmax(0,
		    hot_share(plan->heat) -
			    plan->heat->hot_units / (plan->map->valid + 1.0));
}

struct option {
	enum coding coding;
	bool hot_only;
	double cost, share;
};

/* An option that is not yet in force must leave some room to spare. */
static void price(const struct plan *plan, struct option *o, u32 usable,
		  bool in_force)
{
	const struct geometry *geo = plan->geo;
	double units = (double)usable * geo->slots /
		       (in_force || !o->coding ? 1 : 1.05);
	double full = plan->map->valid / units, share, moved;
	bool split = plan->prov->split_streams && full < 1;

	o->share = 1;
	if (o->coding == CODING_PLAIN) {
		o->cost = plain_cost(full);
		if (split)
			o->cost = fmin(o->cost, split_cost(plan, CODING_PLAIN,
							   units, &share));
		o->cost /= MARGIN;
	} else if (o->hot_only) {
		/* Plain streams would erase the free blocks that had windows
		 * left. */
		split = split && !mean_limit(plan, o->coding).lockstep;
		/* Heat that is only chance promises more than it keeps. */
		o->cost = split ? split_cost(plan, o->coding, units,
					     &o->share) *
					  (1.15 - 0.15 * skew(plan))
				: NEVER;
	} else {
		o->cost = rewrite_cost(plan, o->coding, full, &moved);
		o->cost *= 1 + skew(plan) * full * geo->slots /
				       block_units(geo, o->coding);
	}
}

/*
 * Changing over wastes the windows left in the pool, half an erase a block. So
 * the plan in force stays until it has cost that much more than the best. Only
 * @overwrites count: a drive that is being filled has no use for windows.
 */
static void choose(struct plan *plan, u32 usable, u32 overwrites)
{
	const struct blocks *blocks = plan->blocks;
	struct option now = { plan->coding, .hot_only = plan->hot_only };
	struct option best = { .coding = CODING_PLAIN };
	double switch_cost = usable / 64.0;

	price(plan, &now, usable, true);
	price(plan, &best, usable, false);
	for (u32 i = 2 * CODING_RATE_1; i < 2 * NR_CODINGS; i++) {
		struct option o = { i / 2, .hot_only = i % 2 };

		if (!plan->geo->shape[o.coding].units)
			continue;
		price(plan, &o, usable, false);
		if (o.cost < best.cost)
			best = o;
	}

	if (coding_rewrites(now.coding))
		switch_cost += blocks->nr_coded[now.coding] / 2.0;
	plan->regret = fmax(0, plan->regret + (now.cost - best.cost) *
						      overwrites /
						      plan->geo->slots);
	if (plan->regret > switch_cost || now.cost >= NEVER / 2) {
		plan->regret = 0;
		now = best;
	}
	plan->coding = now.coding;
	plan->hot_only = now.hot_only;
	plan->quota = (u32)(now.share * usable);
}

/* Takes up the plan that the blocks show an earlier opening to have had. */
static void resume(struct plan *plan, u32 host_clock)
{
	const struct blocks *blocks = plan->blocks;
	u32 most = blocks->nr_good / 16;

	for (u32 c = CODING_RATE_1; c < NR_CODINGS; c++) {
		plan->staggered[c] = blocks->nr_coded[c];
		if (blocks->nr_coded[c] <= most)
			continue;
		most = blocks->nr_coded[c];
		plan->coding = c;
		plan->hot_only = plan->rewrite == FTL_REWRITE_AUTO &&
				 blocks->nr_coded[CODING_PLAIN] >
					 blocks->nr_good / 8;
	}
	plan->made_at = host_clock;
	plan->made_valid = plan->map->valid;
}

void plan_review(struct plan *plan, u32 host_clock)
{
	const struct blocks *blocks = plan->blocks;
	const struct geometry *geo = plan->geo;
	const struct provision *prov = plan->prov;
	u32 period = max_t(u32, geo->blocks / 64, 2) * geo->slots;
	u32 kept = prov->target_blocks + prov->max_log_blocks;
	u32 valid = plan->map->valid, writes, growth;

	if (!prov->pass_batch)
		return;
	if (plan->made_valid == UINT32_MAX)
		resume(plan, host_clock);
	else if (host_clock - plan->made_at < period)
		return;
	writes = host_clock - plan->made_at;
	growth = valid - min_t(u32, valid, plan->made_valid);
	plan->made_at = host_clock;
	plan->made_valid = valid;

	if (blocks->nr_good <= kept) {
		plan->coding = CODING_PLAIN;
	} else if (plan->rewrite == FTL_REWRITE_AUTO) {
		choose(plan, blocks->nr_good - kept,
		       writes - min_t(u32, writes, growth));
	} else {
		plan->coding = mean_limit(plan, plan->rewrite).writes < 2
				       ? CODING_PLAIN
				       : plan->rewrite;
		plan->quota = blocks->nr_good - kept;
	}
}

u8 plan_stagger(struct plan *plan, u32 windows)
{
	u32 *staggered = &plan->staggered[plan->coding];

	if (plan->rewrite != FTL_REWRITE_AUTO || *staggered >= plan->quota)
		return 0;
	/* A cycle of one window would be a plain loss. */
	return (*staggered)++ % max_t(u32, windows - 1, 1);
}

bool plan_squeeze(struct plan *plan)
{
	if (!coding_rewrites(plan->coding))
		return false;
	plan->coding = CODING_PLAIN;
	return true;
}
