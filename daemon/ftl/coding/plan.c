// SPDX-License-Identifier: GPL-2.0
/*
 * Prices every choice now and then, and changes the plan when that pays. A plan
 * is only advice about wear: the menu alone decides what is safe.
 */
#include "ftl/coding/plan.h"

#include <math.h>

#include "ftl/coding/cost.h"
#include "ftl/coding/fitted.h"

/* The plan is reviewed this many times while the host writes the raw size. */
#define REVIEWS_PER_FILL 64

struct offer {
	struct choice choice;
	double cost;
	double share; /* of the blocks, for the chosen rate */
};

void plan_init(struct plan *plan, u8 rewrite)
{
	plan->rewrite = rewrite;
	plan->choice = (struct choice){ RATE_DENSEST, STYLE_LOCKSTEP, false };
	plan->made_valid = UINT32_MAX;
}

static struct recipe densest(const struct plan *plan, u32 cycles)
{
	return menu_densest(plan->menu, cycles, plan->room->overtime);
}

static struct recipe at_choice(const struct plan *plan, struct choice choice,
			       u32 cycles)
{
	struct recipe r;

	if (choice.rate == RATE_DENSEST)
		return densest(plan, cycles);
	r = menu_at_rate(plan->menu, choice.rate, cycles, choice.style);
	/* One window of several wastes the others' levels for no gain. */
	if (r.writes == 1 && coding_rewrites(plan->geo, r.coding))
		r.writes = 0;
	return r;
}

/* One bit in a cell is quick to program, and water-filled it wears little. */
static struct recipe journal_recipe(const struct plan *plan, u32 cycles)
{
	struct recipe r = menu_at_rate(plan->menu, CODING_RATE_1, cycles,
				       STYLE_LOCKSTEP);

	return r.writes ? r
			: menu_at_rate(plan->menu, CODING_PSLC, cycles,
				       STYLE_LOCKSTEP);
}

static bool covers(const struct plan *plan, enum stream stream)
{
	return stream != STREAM_JOURNAL &&
	       (!plan->choice.hot_only || stream == STREAM_HOST);
}

struct recipe plan_recipe(const struct plan *plan, enum stream stream,
			  u32 cycles)
{
	struct recipe r = { 0 };

	if (stream == STREAM_JOURNAL)
		r = journal_recipe(plan, cycles);
	else if (covers(plan, stream))
		r = at_choice(plan, plan->choice, cycles);
	return r.writes ? r : densest(plan, cycles);
}

enum coding plan_kept_rate(const struct plan *plan, enum stream stream)
{
	return covers(plan, stream) && plan->choice.style != STYLE_LOCKSTEP
		       ? plan->choice.rate
		       : RATE_DENSEST;
}

u32 plan_groups(const struct plan *plan)
{
	/*
	 * Where frames stay in place, little is moved that groups could sort.
	 */
	if (plan_kept_rate(plan, STREAM_HOST) != RATE_DENSEST)
		return min_t(u32, plan->prov->groups, 2);
	return plan->prov->groups;
}

bool plan_wants_journal(const struct plan *plan, struct recipe data, u32 units)
{
	const struct geometry *geo = plan->geo;
	u32 size = geo->shape[data.coding].units;
	u32 small = geo->shape[plan->journal.coding].units;
	double padding = cost_of_frame(geo, data) * (size - units) / size;

	if (!plan->journal.writes || small >= size)
		return false;
	/* A single frame is worth it for its speed alone. */
	return units <= small ||
	       DIV_ROUND_UP(units, small) * cost_of_frame(geo, plan->journal) <=
		       FIT_PADDING_COST * padding;
}

bool plan_journal_is_cheap(const struct plan *plan)
{
	const struct geometry *geo = plan->geo;

	return plan->journal.writes &&
	       cost_of_frame(geo, plan->journal) *
			       geo->shape[plan->moved.coding].units <
		       cost_of_frame(geo, plan->moved) *
			       geo->shape[plan->journal.coding].units;
}

void plan_refresh(struct plan *plan)
{
	u32 cycles = blocks_mean_cycles(plan->blocks);

	plan->moved = plan_recipe(plan, STREAM_MOVED, cycles);
	plan->journal = (struct recipe){ 0 };
	if (plan->menu->thins)
		plan->journal = journal_recipe(plan, cycles);
}

static struct load load_on(const struct plan *plan, double usable_blocks)
{
	const struct heat *heat = plan->heat;
	double units = usable_blocks * plan->geo->slots;

	return (struct load){
		.full = plan->map->valid / units,
		.hot = min_t(u32, heat->hot_units, plan->map->valid) / units,
		.hot_writes = heat->hot_writes / (heat->writes + 1.0),
	};
}

static struct offer price(const struct plan *plan, struct choice choice,
			  double usable_blocks)
{
	const struct geometry *geo = plan->geo;
	u32 cycles = blocks_mean_cycles(plan->blocks);
	struct recipe recipe = at_choice(plan, choice, cycles);
	struct load load = load_on(plan, usable_blocks);
	struct offer offer = { choice, COST_NEVER, 1 };
	bool split = plan->prov->groups > 1;
	double ignored;

	if (!recipe.writes || (choice.style == STYLE_KEPT && recipe.writes < 2))
		return offer;
	if (choice.hot_only) {
		if (split)
			offer.cost = cost_apart(geo, recipe,
						densest(plan, cycles), load,
						&offer.share);
		return offer;
	}
	offer.cost = cost_together(geo, recipe, load);
	if (split && choice.style == STYLE_LOCKSTEP && offer.cost < COST_NEVER)
		offer.cost = fmin(offer.cost, cost_apart(geo, recipe, recipe,
							 load, &ignored));
	if (recipe.coding == CODING_PLAIN)
		offer.cost /= FIT_MARGIN;
	return offer;
}

static struct offer best_offer(const struct plan *plan, u32 usable)
{
	/*
	 * Hot data alone is not offered in lockstep: the other streams would
	 * erase the free blocks that had windows left.
	 */
	struct choice ways[] = { { .style = STYLE_KEPT },
				 { .style = STYLE_KEPT, .hot_only = true },
				 { .style = STYLE_LOCKSTEP } };
	struct offer best = price(
		plan, (struct choice){ RATE_DENSEST, STYLE_LOCKSTEP, false },
		usable);

	for (u32 rate = CODING_PSLC; rate < FTL_NR_RATES; rate++) {
		for (u32 i = 0; i < ARRAY_SIZE(ways); i++) {
			struct offer offer;

			ways[i].rate = rate;
			offer = price(plan, ways[i], usable / FIT_HEADROOM);
			if (offer.cost < best.cost)
				best = offer;
		}
	}
	return best;
}

/*
 * Switching wastes the unused windows of the blocks in use, half an erase for
 * each. So auto switches only once the current plan has cost that many extra
 * erases. Only @overwrites count: a drive that is being filled has no use for
 * windows.
 */
static void choose(struct plan *plan, u32 usable, u32 overwrites)
{
	struct offer now = price(plan, plan->choice, usable);
	struct offer best = best_offer(plan, usable);
	double switch_cost = (double)usable / REVIEWS_PER_FILL;

	if (now.choice.rate != RATE_DENSEST)
		switch_cost += plan->blocks->nr_at_rate[now.choice.rate] / 2.0;
	plan->regret = fmax(0, plan->regret + (now.cost - best.cost) *
						      overwrites /
						      plan->geo->slots);
	if (plan->regret > switch_cost || now.cost >= COST_NEVER / 2) {
		plan->regret = 0;
		now = best;
	}
	plan->choice = now.choice;
	plan->quota = (u32)(now.share * usable);
}

/* Takes up the plan that the blocks show an earlier mount to have had. */
static void resume(struct plan *plan, u32 host_clock)
{
	const struct blocks *blocks = plan->blocks;
	u32 cycles = blocks_mean_cycles(blocks);
	u32 dense = plan->geo->traits[densest(plan, cycles).coding].rate;
	u32 most = blocks->nr_good / 16;

	for (u32 rate = CODING_RATE_1; rate < FTL_NR_RATES; rate++) {
		struct recipe r = menu_at_rate(plan->menu, rate, cycles,
					       STYLE_ANY);

		plan->staggered[rate] = blocks->nr_at_rate[rate];
		if (blocks->nr_at_rate[rate] <= most || rate == dense)
			continue;
		most = blocks->nr_at_rate[rate];
		plan->choice = (struct choice){
			rate, r.lockstep ? STYLE_LOCKSTEP : STYLE_KEPT,
			!r.lockstep &&
				blocks->nr_at_rate[dense] > blocks->nr_good / 8
		};
	}
	plan->made_at = host_clock;
	plan->made_valid = plan->map->valid;
}

/* A fixed rate holds for all data, until the wear leaves it no second write. */
static void follow_mode(struct plan *plan, u32 usable)
{
	u32 cycles = blocks_mean_cycles(plan->blocks);

	plan->choice = (struct choice){ plan->rewrite, STYLE_ANY, false };
	plan->quota = usable;
	if (!at_choice(plan, plan->choice, cycles).writes)
		plan_squeeze(plan);
}

void plan_review(struct plan *plan, u32 host_clock)
{
	const struct geometry *geo = plan->geo;
	u32 period = max_t(u32, geo->blocks / REVIEWS_PER_FILL, 2) * geo->slots;
	u32 held = plan->prov->target_blocks + plan->prov->log.chain;
	u32 good = plan->blocks->nr_good, valid = plan->map->valid;
	u32 writes, growth;

	if (plan->menu->count == 1)
		return;
	if (plan->made_valid == UINT32_MAX)
		resume(plan, host_clock);
	else if (host_clock - plan->made_at < period)
		return;
	writes = host_clock - plan->made_at;
	growth = valid - min_t(u32, valid, plan->made_valid);
	plan->made_at = host_clock;
	plan->made_valid = valid;

	if (good <= held)
		plan_squeeze(plan);
	else if (plan->rewrite == FTL_REWRITE_AUTO)
		choose(plan, good - held, writes - min_t(u32, writes, growth));
	else
		follow_mode(plan, good - held);
	plan_refresh(plan);
}

u8 plan_stagger(struct plan *plan, u32 windows)
{
	u32 *staggered = &plan->staggered[plan->choice.rate];

	if (plan->rewrite != FTL_REWRITE_AUTO || *staggered >= plan->quota)
		return 0;
	/* A cycle of one window would be a plain loss. */
	return (*staggered)++ % max_t(u32, windows - 1, 1);
}

bool plan_squeeze(struct plan *plan)
{
	bool changed = plan->choice.rate != RATE_DENSEST;

	plan->choice = (struct choice){ RATE_DENSEST, STYLE_LOCKSTEP, false };
	plan_refresh(plan);
	return changed;
}
