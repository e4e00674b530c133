/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A profile says how one kind of wordline reads at one set of references. The
 * model takes microseconds to work one out, so they are cached. A profile
 * depends on its key alone: the cache never changes what a read returns.
 */
#ifndef CHIP_PROFILE_H
#define CHIP_PROFILE_H

#include "chip/noise.h"

#define PROFILE_SETS 512
#define PROFILE_WAYS 4

/* Has no padding, and is compared as bytes. */
struct profile_key {
	struct condition cond;
	struct window view; /* that the read tells apart */
	u16 planes;	    /* stored */
	s16 refs_mv[CISTERN_MAX_REFS];
	u16 step;  /* that the read expects */
	s32 retry; /* or PROFILE_OWN_REFS */
};

#define PROFILE_OWN_REFS (-128)

struct profile {
	struct profile_key key;
	u32 error_rate; /* on a dry chip, which needs nothing else */
	bool verbatim;	/* each symbol reads as itself, noise aside */
	u8 reads_as[PART_MAX_LEVELS];
	struct noise noise;
};

struct profile_cache {
	struct {
		u32 hash[PROFILE_WAYS]; /* 0 while unused */
	} set[PROFILE_SETS];
	u32 misses;
	/* By base, top and step. Pseudo-SLC has base and top 0. */
	struct ladder ladder[PART_MAX_LEVELS][PART_MAX_LEVELS][PART_STEPS];
	struct profile profile[PROFILE_SETS][PROFILE_WAYS];
};

/* Rounds @key's condition first. The result lasts until the next call. */
const struct profile *profile_get(struct profile_cache *cache,
				  const struct part *part, bool dry,
				  struct profile_key *key);

#endif
