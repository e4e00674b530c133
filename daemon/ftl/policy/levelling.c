// SPDX-License-Identifier: GPL-2.0
/* How far to wear each block: Pan, section 3.2. */
#include "ftl/policy/policy.h"

static u32 differential(const struct media_life *life, u32 learned)
{
	return min_t(u32, learned, life->max_defects);
}

const struct levelling_policy levelling_policies[] = {
	{ "differential", differential },
	{ "uniform", NULL },
	{ 0 },
};
