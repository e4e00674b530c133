/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A profile says how one kind of wordline reads at one set of references. The
 * model takes microseconds to work one out, so they are cached. A profile
 * depends on its key alone: the cache never changes what a read returns.
 */
#ifndef CHIP_PROFILE_H
#define CHIP_PROFILE_H

#include "chip/life.h"
#include "chip/noise.h"

#define PROFILE_SETS 512
#define PROFILE_WAYS 4
#define LADDER_SLOTS 1024
#define LADDER_PROBES 8

/* Has no padding, and is compared as bytes. */
struct profile_key {
	struct condition cond;
	struct window view; /* that the read tells apart */
	u16 planes;	    /* stored */
	s16 refs_mv[CISTERN_MAX_REFS];
	u32 step;  /* that the read expects */
	s32 retry; /* or PROFILE_OWN_REFS */
};

#define PROFILE_OWN_REFS (-128)

struct profile {
	struct profile_key key;
	/* On a dry chip, which needs nothing else: */
	u32 error_rate, page_rate[PART_MAX_BITS];
	bool verbatim; /* each symbol reads as itself, noise aside */
	u8 reads_as[PART_MAX_LEVELS];
	struct noise noise;
};

struct profile_cache {
	struct {
		u32 hash[PROFILE_WAYS]; /* 0 while unused */
	} set[PROFILE_SETS];
	u32 misses;
	struct life_ratings ratings;
	struct known_ladder {
		struct window view; /* all zero while unused */
		u32 step;
		struct ladder ladder;
	} ladder[LADDER_SLOTS];
	struct profile profile[PROFILE_SETS][PROFILE_WAYS];
};

/* Rounds @key's condition first. The result lasts until the next call. */
const struct profile *profile_get(struct profile_cache *cache,
				  const struct part *part, bool dry,
				  struct profile_key *key);

#endif
