// SPDX-License-Identifier: GPL-2.0
/*
 * Which group a unit joins. Blocks whose units become invalid at about the same
 * time are cheap to collect, so the aim is to sort units by their lifetime.
 */
#include "ftl/policy/heat.h"
#include "ftl/policy/policy.h"

/*
 * Each group's data lives about three times as long as the last one's. No group
 * has a size of its own: it grows with the data that is seen to belong there,
 * and the victim policy gives it as much free space as its age deserves.
 */
static u32 by_recent_writes(const struct placement *unit)
{
	if (unit->recent_writes >= HEAT_MAX_WRITES)
		return 0;
	return unit->recent_writes >= 5 ? 1 : unit->recent_writes >= 2 ? 2 : 3;
}

static u32 heat_written(const struct placement *unit)
{
	return unit->groups > 2 ? by_recent_writes(unit) : !unit->hot;
}

/*
 * Of two groups: what outlives a hot block is lukewarm, and all else is cold.
 */
static u32 heat_moved(const struct placement *unit)
{
	if (unit->groups > 2)
		return by_recent_writes(unit);
	return unit->from || unit->moved_before;
}

static u32 single(const struct placement *unit)
{
	(void)unit;
	return 1;
}

const struct placement_policy placement_policies[] = {
	{ "heat", heat_written, heat_moved },
	{ "single", single, single },
	{ 0 },
};
