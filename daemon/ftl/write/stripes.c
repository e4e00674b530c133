// SPDX-License-Identifier: GPL-2.0
/*
 * The lanes on one die are opened together and take turns, so they stay on the
 * same wordline, which is what a multi-plane program needs.
 */
#include "ftl/write/stripes.h"

#include <stdlib.h>

/* A stream with one in so many of the writes gets the whole stripe. */
#define BUSY_ONE_IN 3

/* The share of the spare blocks that may go to more planes. */
#define PLANES_ONE_IN 64
#define IDLE_PLANES_ONE_IN 2

#define LITTLE_MOVED_ONE_IN 8

/* The shares are those of about so many blocks for each lane. */
#define MEMORY_BLOCKS 4

int stripes_init(struct stripes *stripes)
{
	stripes->width = stripes->prov->stripe_dies *
			 stripes->prov->stripe_planes;
	stripes->all = calloc(stripes_nr_lanes(stripes), sizeof(*stripes->all));
	stripes->die_taken = calloc(stripes->geo->dies, 1);
	if (!stripes->all || !stripes->die_taken)
		return -ENOMEM;
	for (u32 i = 0; i < stripes_nr_lanes(stripes); i++)
		stripes->all[i] = CLOSED_POINTER;
	for (u32 i = 0; i < NR_STREAMS; i++)
		stripes->of[i].lanes =
			&stripes->all[(size_t)i * stripes->width];
	return 0;
}

void stripes_exit(struct stripes *stripes)
{
	free(stripes->all);
	free(stripes->die_taken);
}

static bool is_busy(const struct stripes *stripes, const struct stripe *s)
{
	return (u64)s->units * BUSY_ONE_IN >= stripes->units;
}

/* The overhead pays for two groups' stripes. More groups must share that. */
static u32 dies_for(const struct stripes *stripes, const struct stripe *s)
{
	u32 dies = stripes->prov->narrow ? 1 : stripes->prov->stripe_dies;

	if (plan_groups(stripes->plan) <= 2 || is_busy(stripes, s))
		return dies;
	return 1 + (u64)s->units * BUSY_ONE_IN * (dies - 1) / stripes->units;
}

bool stripes_move_little(const struct stripes *stripes)
{
	u64 moved = 0;

	for (u32 i = STREAM_MOVED; i < NR_STREAMS; i++)
		moved += stripes->of[i].units;
	return moved * LITTLE_MOVED_ONE_IN <= stripes->units;
}

u32 stripes_planes(const struct stripes *stripes)
{
	const struct provision *prov = stripes->prov;
	u32 planes = prov->overlap ? prov->stripe_planes : 1;
	u32 budget;

	if (plan_kept_rate(stripes->plan, STREAM_HOST) != RATE_DENSEST)
		return 1;
	budget = prov->spare_blocks / (stripes_move_little(stripes)
					       ? IDLE_PLANES_ONE_IN
					       : PLANES_ONE_IN);
	while ((planes - 1) * prov->stripe_dies > budget)
		planes /= 2;
	return planes;
}

static struct write_pointer *first_open(struct write_pointer *lanes, u32 count)
{
	for (u32 i = 0; i < count; i++)
		if (lanes[i].block != NO_BLOCK)
			return &lanes[i];
	return NULL;
}

/* Opens the lanes of one die, from the stream's current one on. */
static int open_die(struct stripes *stripes, enum stream stream)
{
	struct stripe *s = &stripes->of[stream];
	struct write_pointer *wp = &s->lanes[s->lane];
	int ret = 0;

	memset(stripes->die_taken, 0, stripes->geo->dies);
	for (u32 i = 0; i < stripes->width; i++)
		if (s->lanes[i].block != NO_BLOCK)
			stripes->die_taken[s->lanes[i].block /
					   stripes->geo->die_blocks] = 1;
	while (!ret && wp->block == NO_BLOCK)
		ret = pool_open(stripes->pool, stream, stripes->die_taken, wp);
	if (ret || wp->rewriting || !is_busy(stripes, s))
		return ret;
	return pool_open_planes(stripes->pool, stream, wp,
				stripes_planes(stripes));
}

static void turn(const struct stripes *stripes, struct stripe *s)
{
	if (++s->lane == stripes->width)
		s->lane = 0;
}

static bool should_open(const struct stripes *stripes, struct stripe *s)
{
	u32 planes = stripes->prov->stripe_planes;

	if (s->lane % planes || first_open(&s->lanes[s->lane], planes) ||
	    s->lane / planes >= dies_for(stripes, s))
		return false;
	/* When blocks are short, striping gives way. */
	return !pool_is_short(stripes->pool) ||
	       !first_open(s->lanes, stripes->width);
}

int stripes_next(struct stripes *stripes, enum stream stream,
		 struct write_pointer **wp)
{
	struct stripe *s = &stripes->of[stream];

	while (s->lanes[s->lane].block == NO_BLOCK) {
		int ret = 0;

		/* With the last blocks going, so does placement. */
		if (pool_erasable(stripes->pool) <
			    stripes->prov->floor_blocks &&
		    !first_open(s->lanes, stripes->width)) {
			*wp = first_open(stripes->all,
					 stripes_nr_lanes(stripes));
			if (*wp)
				return 0;
		}
		if (should_open(stripes, s))
			ret = open_die(stripes, stream);
		else
			turn(stripes, s);
		if (ret)
			return ret;
	}
	*wp = &s->lanes[s->lane];
	return 0;
}

void stripes_advance(struct stripes *stripes, enum stream stream,
		     struct write_pointer *wp, u32 frames, u32 units)
{
	wp->exposed = true;
	pool_advance(stripes->pool, wp, frames);
	turn(stripes, &stripes->of[stream]);

	stripes->of[stream].units += units;
	stripes->units += units;
	if (stripes->units <
	    MEMORY_BLOCKS * stripes->width * stripes->geo->slots)
		return;
	stripes->units = 0;
	for (u32 i = 0; i < NR_STREAMS; i++) {
		stripes->of[i].units /= 2;
		stripes->units += stripes->of[i].units;
	}
}

static int pad(struct stripes *stripes, struct write_pointer *wp)
{
	for (u32 i = guard_frames(stripes->geo); i && wp->exposed; i--) {
		struct frame_write frame = {
			wp->block, wp->frame, .seq = sequence_next(stripes->seq)
		};
		int ret = flash_program(stripes->flash, &frame);

		if (ret == -ESHUTDOWN)
			return ret;
		pool_advance(stripes->pool, wp, frame.frames);
	}
	wp->exposed = false;
	return 0;
}

int stripes_guard(struct stripes *stripes)
{
	int ret = 0;

	if (!guard_frames(stripes->geo))
		return 0;
	for (u32 i = 0; i < stripes_nr_lanes(stripes) && !ret; i++)
		ret = pad(stripes, &stripes->all[i]);
	return ret;
}

void stripes_list(const struct stripes *stripes, struct open_list *list)
{
	for (u32 i = 0; i < stripes_nr_lanes(stripes); i++)
		pool_list_pointer(stripes->pool, list, &stripes->all[i]);
}

void stripes_withdraw(struct stripes *stripes, u32 block)
{
	for (u32 i = 0; i < stripes_nr_lanes(stripes); i++)
		if (stripes->all[i].block == block)
			pool_close(stripes->pool, &stripes->all[i]);
}

void stripes_close_all(struct stripes *stripes)
{
	for (u32 i = 0; i < stripes_nr_lanes(stripes); i++)
		pool_close(stripes->pool, &stripes->all[i]);
}
