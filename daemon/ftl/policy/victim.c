// SPDX-License-Identifier: GPL-2.0
/* Which block to collect next. */
#include "ftl/policy/policy.h"

/*
 * Space won per unit moved, times age. A young block is still emptying by
 * itself, so it is left longer than an old one with as much valid data.
 */
static double cost_benefit(const struct victim *victim)
{
	return (1 - victim->valid) / (victim->valid + 1e-6) *
	       (victim->age + 1.0);
}

static double greedy(const struct victim *victim)
{
	return 1 - victim->valid;
}

static double fifo(const struct victim *victim)
{
	return victim->age + 1.0;
}

const struct victim_policy victim_policies[] = {
	{ "cost-benefit", cost_benefit },
	{ "greedy", greedy },
	{ "fifo", fifo },
	{ 0 },
};
