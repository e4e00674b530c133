/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which coding a block gets when it is erased.
 *
 * The plan names a rate, in bits per cell: for all data, or for the hot data
 * alone. With --rewrite auto it is the one that cost.h says will wear the drive
 * least, given the free space and the heat. Each block then takes as many
 * levels, and so as many writes, as its own wear allows at that rate. Data that
 * the plan does not cover gets the densest coding that is safe.
 */
#ifndef FTL_CODING_PLAN_H
#define FTL_CODING_PLAN_H

#include "ftl/coding/room.h"
#include "ftl/policy/heat.h"

/* In place of a rate: the densest safe coding, which is plain when young. */
#define RATE_DENSEST CODING_PLAIN

struct choice {
	enum coding rate;
	enum pass_style style;
	bool hot_only;
};

struct plan {
	const struct geometry *geo;
	const struct menu *menu;
	const struct blocks *blocks;
	const struct map *map;
	const struct heat *heat;
	const struct room *room;
	const struct provision *prov;

	u8 rewrite; /* as in struct ftl_config */
	struct choice choice;
	u32 quota; /* blocks to hold at the chosen rate */
	/*
	 * What a block of average wear gets for moved data, and for a journal.
	 */
	struct recipe moved, journal;

	u32 made_at, made_valid; /* by the host's clock, and the data then */
	double regret; /* erases that a better plan would have saved */
	u32 staggered[FTL_NR_RATES]; /* blocks */
};

void plan_init(struct plan *plan, u8 rewrite);

/* Plans again, if the host has written enough since the last time. */
void plan_review(struct plan *plan, u32 host_clock);

/* The wear has jumped, or the tables have just been loaded. */
void plan_refresh(struct plan *plan);

/* How to write @stream to a block with @cycles of wear, once it is erased. */
struct recipe plan_recipe(const struct plan *plan, enum stream stream,
			  u32 cycles);

/* The rate at which @stream takes passes over valid frames, or RATE_DENSEST. */
enum coding plan_kept_rate(const struct plan *plan, enum stream stream);

/* The groups that placement should use now. */
u32 plan_groups(const struct plan *plan);

/* Whether to flush @units to the journal, rather than pad a frame of @data. */
bool plan_wants_journal(const struct plan *plan, struct recipe data, u32 units);

/* Whether a unit that will not outlive the journal costs less there. */
bool plan_journal_is_cheap(const struct plan *plan);

/*
 * How many of its @windows a new block should leave unused. Blocks that start
 * together would be spent together, and erases would come in waves. So while
 * auto builds up its pool, first cycles are cut short by varying amounts.
 */
u8 plan_stagger(struct plan *plan, u32 windows);

/* Space has run out: goes to the densest coding. False if it was there. */
bool plan_squeeze(struct plan *plan);

#endif
