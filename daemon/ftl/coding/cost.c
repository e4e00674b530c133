// SPDX-License-Identifier: GPL-2.0
/*
 * The equations behind cost.h. The constants below are fitted to the simulator,
 * so that auto picks what is best there: tools/reproduce/fit-plan shows how
 * near it comes, and searches for better values.
 */
#include "ftl/coding/cost.h"

#include <math.h>

#include "ftl/coding/fitted.h"

/* The hot data's share of the blocks is tried in this many steps. */
#define SPLITS 32

/*
 * The share v of a block that is still valid when its turn comes round, in a
 * pool that is @full: the root of full = (1 - v) / ln(1 / v).
 */
static double survivors(double full)
{
	double v = 0, step = 1;

	/* Newton's method on v - exp((v - 1) / full) finds the lower root. */
	for (u32 i = 0; i < 12 && full > 0.01 && step > 1e-4; i++) {
		double e = exp((v - 1) / full);

		step = (e - v) / (1 - e / full);
		v += step;
	}
	return v;
}

static double density(const struct geometry *geo, struct recipe recipe)
{
	return (double)block_units(geo, recipe.coding) / geo->slots;
}

double cost_of_frame(const struct geometry *geo, struct recipe recipe)
{
	return (double)geo->traits[recipe.coding].full_wear *
	       geo->shape[recipe.coding].wordlines / recipe.writes;
}

/* The wear of writing one unit, against plain coding. */
static double cost_of_unit(const struct geometry *geo, struct recipe recipe)
{
	return geo->traits[recipe.coding].full_wear /
	       (geo->life->plain_wear * density(geo, recipe) * recipe.writes);
}

/*
 * The share of a pool's writes that are moves, if valid frames stay in place.
 */
static double kept_moves(const struct geometry *geo, struct recipe recipe,
			 double v)
{
	const struct frame_shape *shape = &geo->shape[recipe.coding];
	double at_erase = FIT_VALID_AT_ERASE * v / recipe.writes;
	u32 kept = geo->life->kept_rewrites;

	/* A frame that outlives too many passes is moved to save it. */
	if (shape->wordlines > 1)
		return at_erase + pow(v, min_t(u32, kept / 4, 2) + 1);
	if (kept + 1 < shape->writes)
		return at_erase + pow(v, min_t(u32, kept, 3) + 1);
	return at_erase;
}

static double kept_cost(const struct geometry *geo, struct recipe recipe,
			double full, double *moved)
{
	double lifetime = 1, v;

	/* A frame stays until the last of its units is overwritten. */
	for (u32 i = 2; i <= geo->shape[recipe.coding].units; i++)
		lifetime += 1.0 / i;
	full *= FIT_SPENT_FRAMES * lifetime;
	if (full >= FIT_FULLEST_KEPT)
		return COST_NEVER;

	v = survivors(full);
	*moved = kept_moves(geo, recipe, v);
	if (*moved >= FIT_MOST_MOVED)
		return COST_NEVER;
	/* The fewer frames a pass can write, the more the commits weigh. */
	return cost_of_unit(geo, recipe) / (FIT_WINDOWS_USED - *moved) +
	       FIT_COMMIT_COST / (1 - v);
}

/* One class of data. Gives the share of its writes that end up being @moved. */
static double class_cost(const struct geometry *geo, struct recipe recipe,
			 double full, double *moved)
{
	*moved = 0;
	full /= density(geo, recipe);
	if (!recipe.writes || full >= FIT_FULLEST)
		return COST_NEVER;
	if (coding_rewrites(geo, recipe.coding) && !recipe.lockstep)
		return kept_cost(geo, recipe, full, moved);
	return (cost_of_unit(geo, recipe) + FIT_COMMIT_COST / 2) /
	       (1 - survivors(full));
}

/* From 0 under uniform writes to 1. */
static double skew(struct load load)
{
	return fmax(0, load.hot_writes - load.hot / (load.full + 1e-9));
}

double cost_together(const struct geometry *geo, struct recipe recipe,
		     struct load load)
{
	double moved, cost = class_cost(geo, recipe, load.full, &moved);

	/* Cold frames that are kept clog the blocks of hot ones. */
	if (coding_rewrites(geo, recipe.coding) && !recipe.lockstep)
		cost *= 1 + skew(load) * load.full / density(geo, recipe);
	return cost;
}

double cost_apart(const struct geometry *geo, struct recipe hot,
		  struct recipe cold, struct load load, double *share)
{
	double cold_full = load.full - load.hot;
	double free_share = 1 - cold_full / density(geo, cold);
	double best = COST_NEVER;

	for (u32 i = 1; i < SPLITS && free_share > 0; i++) {
		double s = free_share * i / SPLITS, moved, ignored;
		double cost = load.hot_writes *
			      class_cost(geo, hot, load.hot / s, &moved);

		/* What outlives a hot block joins the cold data. */
		cost += (1 - load.hot_writes * (1 - moved)) *
			class_cost(geo, cold, cold_full / (1 - s), &ignored);
		if (cost < best) {
			best = cost;
			*share = s;
		}
	}
	/*
	 * Under uniform writes some addresses look hot by chance, so discount
	 * the gain from giving them a coding of their own.
	 */
	if (hot.coding != cold.coding)
		best *= 1 + FIT_CHANCE_HEAT * (1 - skew(load));
	return best;
}
