/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Policies, chosen by name when a drive is formatted. They are pure functions
 * and only give advice: no answer can lose data or stall the drive. To add one,
 * add it to the table in victim.c, levelling.c or placement.c.
 */
#ifndef FTL_POLICY_POLICY_H
#define FTL_POLICY_POLICY_H

#include "ftl/layout/geometry.h"

struct victim {
	/* Share of a block that its valid units would fill, < 1. */
	double valid;
	u32 age; /* units that the host wrote since the block was opened */
};

struct victim_policy {
	const char *name;
	/* The block with the highest score, above 0, is collected next. */
	double (*score)(const struct victim *victim);
};

struct levelling_policy {
	const char *name;
	/*
	 * Defective cells to allow for in a block that was seen to have
	 * @learned. Every block is worn in proportion to the limit that
	 * results. NULL allows for the datasheet's worst, and learns nothing.
	 */
	u32 (*defects)(const struct media_life *life, u32 learned);
};

/* What is known of a unit that is about to be written. */
struct placement {
	u32 groups;	   /* in use; 0 is the hottest */
	u32 recent_writes; /* of its address; counted only with over 2 groups */
	bool hot; /* for a host write: the address was written lately */
	/*
	 * For a move: the group that it leaves, and whether a move put it
	 * there.
	 */
	u32 from;
	bool moved_before;
};

/* Each gives a group. One that is too large stands for the coldest. */
struct placement_policy {
	const char *name;
	u32 (*written)(const struct placement *unit); /* by the host */
	u32 (*moved)(const struct placement *unit); /* by garbage collection */
};

/* Each ends with a NULL name. The first entry is the default. */
extern const struct victim_policy victim_policies[];
extern const struct levelling_policy levelling_policies[];
extern const struct placement_policy placement_policies[];

struct policies {
	const struct victim_policy *victim;
	const struct levelling_policy *levelling;
	const struct placement_policy *placement;
};

/* Looks up the names in @config, and writes the defaults' names into it. */
int policies_find(struct policies *policies, struct ftl_config *config,
		  struct error *err);

/*
 * The stream for a unit. Whatever the policy answers, it is on the right side.
 */
static inline enum stream policy_stream(const struct placement_policy *policy,
					const struct placement *unit,
					bool moved)
{
	u32 group = moved ? policy->moved(unit) : policy->written(unit);

	return (moved ? STREAM_MOVED : STREAM_HOST) +
	       min_t(u32, group, unit->groups - 1);
}

#endif
