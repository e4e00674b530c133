// SPDX-License-Identifier: GPL-2.0
/* Pure functions of the table of codings and of a block's wear. */
#include "ftl/layout/menu.h"

/*
 * Plain blocks begin to fail just past their rating. By this share of it, so
 * many have failed that a plain drive of any usual capacity is read-only.
 */
#define OVERTIME_PERCENT 150

static bool is_denser(const struct geometry *geo, u32 a, u32 b)
{
	if (block_units(geo, a) != block_units(geo, b))
		return block_units(geo, a) > block_units(geo, b);
	return geo->shape[a].writes > geo->shape[b].writes;
}

static void insert(struct menu *menu, u32 coding)
{
	const struct coding_traits *t = &menu->geo->traits[coding];
	u32 at = menu->count++;

	for (; at && is_denser(menu->geo, coding, menu->by_density[at - 1]);
	     at--)
		menu->by_density[at] = menu->by_density[at - 1];
	menu->by_density[at] = coding;
	menu->erase_cycles = max_t(u32, menu->erase_cycles,
				   t->full_wear / WEAR_PER_CYCLE);
}

void menu_init(struct menu *menu, const struct geometry *geo, u8 rewrite)
{
	bool any = rewrite == FTL_REWRITE_AUTO;
	bool format_1 = geo->nr_codings <= FORMAT_1_CODINGS;

	*menu = (struct menu){
		.geo = geo,
		.base = rewrite == CODING_PSLC ? CODING_PSLC : CODING_PLAIN,
	};
	insert(menu, menu->base);
	for (u32 c = 0; c < geo->nr_codings; c++) {
		const struct coding_traits *t = &geo->traits[c];

		if (!t->units || c == menu->base || t->rate == CODING_PLAIN ||
		    (!any && c != rewrite))
			continue;
		insert(menu, c);
		menu->thins |= any && !format_1 &&
			       t->cycles > geo->life->rated_cycles;
	}
}

struct recipe menu_limit(const struct geometry *geo, u32 coding, u32 cycles,
			 enum pass_style style)
{
	const struct coding_traits *t = &geo->traits[coding];
	const struct frame_shape *shape = &geo->shape[coding];
	u32 lockstep = cycles < t->cycles ? shape->writes : 0;
	u32 kept = shape->writes;

	if (shape->writes < 2)
		return (struct recipe){ coding, lockstep, false };
	/* The top windows leak most, and are the first to go. */
	while (kept && cycles >= t->kept_cycles[(size_t)kept * shape->height])
		kept--;
	/* Moving the valid frames before each pass costs about a third. */
	if (style == STYLE_LOCKSTEP ||
	    (style == STYLE_ANY && lockstep && 3 * kept <= 2 * lockstep))
		return (struct recipe){ coding, lockstep, true };
	return (struct recipe){ coding, kept, false };
}

static struct recipe after_erase(const struct menu *menu, u32 coding,
				 u32 cycles, enum pass_style style)
{
	/* A rating counts erases, so the one that reaches it is allowed. */
	if (coding != CODING_PLAIN && coding != CODING_PSLC)
		cycles += menu->erase_cycles;
	return menu_limit(menu->geo, coding, cycles, style);
}

struct recipe menu_at_rate(const struct menu *menu, enum coding rate,
			   u32 cycles, enum pass_style style)
{
	const struct geometry *geo = menu->geo;
	struct recipe best = { 0 };

	for (u32 i = 0; i < menu->count; i++) {
		u32 coding = menu->by_density[i];
		struct recipe r;

		if (geo->traits[coding].rate != rate ||
		    geo->shape[coding].writes < best.writes)
			continue;
		r = after_erase(menu, coding, cycles, style);
		/* Of equals, fewer levels lie further apart. */
		if (r.writes >= best.writes)
			best = r;
	}
	return best;
}

static struct recipe densest_safe(const struct menu *menu, u32 cycles)
{
	struct recipe r = { 0 };

	for (u32 i = 0; i < menu->count && !r.writes; i++)
		r = after_erase(menu, menu->by_density[i], cycles,
				STYLE_LOCKSTEP);
	return r;
}

struct recipe menu_densest(const struct menu *menu, u32 cycles, bool overtime)
{
	u64 plain_cycles = menu->geo->life->rated_cycles;
	struct recipe r;

	if (overtime)
		plain_cycles = plain_cycles * OVERTIME_PERCENT / 100;
	if (!menu->thins || cycles < plain_cycles)
		return (struct recipe){ menu->base, 1, false };
	r = densest_safe(menu, cycles);
	r.writes = max_t(u8, r.writes, 1);
	return r;
}

bool menu_has_life(const struct menu *menu, u32 cycles)
{
	if (!menu->thins)
		return after_erase(menu, menu->base, cycles, STYLE_ANY).writes;
	return densest_safe(menu, cycles).writes;
}
