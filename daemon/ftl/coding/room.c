// SPDX-License-Identifier: GPL-2.0
/*
 * The blocks' totals are kept by tables/endurance.c. This takes the overhead
 * and the slack off them, just as the format did to find the largest capacity.
 */
#include "ftl/coding/room.h"

/* A drive that has shrunk stops growing this far below what would still fit. */
#define AIR_ONE_IN 16

/* Wear levelling keeps the most worn block within this of the mean. */
#define OVERTIME_LEAD_PERCENT 105

/*
 * The warning looks this much further into the wear, and this near the limit.
 */
#define FORECAST_PERCENT 115
#define LOW_PERCENT 90

void room_init(struct room *room, const struct ftl_config *config)
{
	room->shrinks = room->menu->thins && !config->fixed_capacity;
}

/* The mapped addresses that fit in blocks which hold @units between them. */
static u32 fit_in(const struct room *room, u64 units, bool worn)
{
	u32 good = room->blocks->nr_good;
	u32 overhead = provision_overhead(room->prov, worn);

	if (good <= overhead)
		return 0;
	units = units * (good - overhead) / good;
	return units - units / SLACK_ONE_IN + 1;
}

static u32 limit_of(const struct room *room, u32 fit)
{
	if (fit >= room->map->addresses)
		return room->map->addresses;
	return fit - fit / AIR_ONE_IN;
}

/* What will fit once every block is in the densest coding for @cycles. */
static u32 forecast(const struct room *room, u64 cycles)
{
	struct recipe r = menu_densest(room->menu,
				       min_t(u64, cycles, INT32_MAX), false);

	return fit_in(room,
		      (u64)room->blocks->nr_good *
			      block_units(room->geo, r.coding),
		      r.coding != room->menu->base);
}

/*
 * Blocks reach their rating together, and one that has been thinned cannot give
 * its room back until the others have. So this looks an erase or two ahead.
 */
static bool needs_overtime(const struct room *room, u32 must_fit)
{
	const struct blocks *blocks = room->blocks;
	u64 cycles = blocks_mean_cycles(blocks) +
		     2ULL * room->menu->erase_cycles;

	if (blocks->overtime_room <= blocks->safe_room)
		return false;
	return must_fit > room->fit ||
	       must_fit > forecast(room, cycles * OVERTIME_LEAD_PERCENT / 100);
}

void room_update(struct room *room)
{
	const struct blocks *blocks = room->blocks;
	u64 young = (u64)blocks->nr_good *
		    block_units(room->geo, room->menu->base);
	u32 valid = room->map->valid;
	u64 units = blocks->safe_room;
	u32 spare;

	room->fit = fit_in(room, units, units < young);
	room->overtime = needs_overtime(
		room, room->shrinks ? valid : room->map->addresses);
	if (room->overtime) {
		units = blocks->overtime_room;
		room->fit = fit_in(room, units, units < young);
	}
	room->limit = limit_of(room, room->fit);

	spare = room->fit - min_t(u32, room->fit, valid);
	provision_adjust(room->prov, (u64)spare * blocks->nr_good / (units + 1),
			 units < young);
	room->seen_room = blocks->safe_room + blocks->overtime_room;
	room->seen_valid = valid;
}

bool room_is_gone(const struct room *room)
{
	if (room->shrinks)
		return !room->fit;
	if (room->menu->thins && room->fit < room->map->addresses)
		return true;
	return room->blocks->nr_good < room->prov->needed_blocks;
}

bool room_is_low(const struct room *room)
{
	u64 cycles = (u64)blocks_mean_cycles(room->blocks) * FORECAST_PERCENT /
		     100;
	u32 limit = limit_of(room, forecast(room, cycles));

	limit = min_t(u32, limit, room->limit);
	return room->shrinks && limit < room->map->addresses &&
	       room->map->valid * 100ULL > (u64)limit * LOW_PERCENT;
}
