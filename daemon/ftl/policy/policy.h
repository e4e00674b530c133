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
	double valid; /* share of a block that its valid units would fill, < 1
		       */
	u32 age;      /* units that the host wrote since the block was opened */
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

struct placement_policy {
	const char *name;
	/* STREAM_HOT or STREAM_WARM; @hot if the address was lately written. */
	enum stream (*written)(bool hot);
	/* STREAM_MOVED or STREAM_COLD. */
	enum stream (*collected)(enum stream from);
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

#endif
