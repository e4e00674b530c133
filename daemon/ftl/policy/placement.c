// SPDX-License-Identifier: GPL-2.0
/* Which stream a unit joins. */
#include "ftl/policy/policy.h"

static enum stream heat_written(bool hot)
{
	return hot ? STREAM_HOT : STREAM_WARM;
}

/* What outlives a hot block is only lukewarm; what outlives another is cold. */
static enum stream heat_collected(enum stream from)
{
	return from == STREAM_HOT ? STREAM_MOVED : STREAM_COLD;
}

static enum stream single_written(bool hot)
{
	(void)hot;
	return STREAM_WARM;
}

static enum stream single_collected(enum stream from)
{
	(void)from;
	return STREAM_MOVED;
}

const struct placement_policy placement_policies[] = {
	{ "heat", heat_written, heat_collected },
	{ "single", single_written, single_collected },
	{ 0 },
};
