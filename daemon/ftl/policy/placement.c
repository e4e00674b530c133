// SPDX-License-Identifier: GPL-2.0
/*
 * Which group a unit joins. Blocks whose units become invalid at about the same
 * time are cheap to collect, so the aim is to sort units by their lifetime.
 */
#include "ftl/policy/policy.h"

/*
 * A unit climbs a group each time that it is overwritten, and sinks one each
 * time that it outlives its block. So it settles where its lifetime matches the
 * group's, and each group grows to the size of the data that belongs there.
 * With only two groups, the heat table is the quicker judge.
 */
static u32 heat_written(const struct placement *p)
{
	if (p->groups <= 2)
		return !p->hot;
	if (p->hot)
		return p->from ? p->from - 1 : 0;
	return p->from + (p->from + 1 < p->groups);
}

static u32 heat_moved(const struct placement *p)
{
	return p->from +
	       (p->from + 1 < p->groups && (p->moved_before || p->from));
}

static u32 single(const struct placement *p)
{
	(void)p;
	return 1;
}

const struct placement_policy placement_policies[] = {
	{ "heat", heat_written, heat_moved },
	{ "single", single, single },
	{ 0 },
};
