/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How many cycles each way of using a part's cells lasts: the datasheet that a
 * vendor would get by characterising the model. A life is the most wear at
 * which data, read after the part's retention time at the best read-retry
 * level, have a raw bit error rate within a limit. Lives are found to within 1%
 * and rounded down. Rates are in units of 2^-32.
 */
#ifndef CHIP_LIFE_H
#define CHIP_LIFE_H

#include "chip/model.h"

/* The rate at which a BCH code of @ecc_bits loses one codeword in 5 million. */
u32 life_rate_limit(u32 ecc_bits);

/*
 * These five depend on the part's cells and retention time, and on none of its
 * lives. Each takes up to some tens of milliseconds.
 */
u32 life_plain_cycles(const struct part *part, u32 limit, u32 step);
u32 life_pslc_cycles(const struct part *part, u32 limit);

/*
 * The other three read at the retry levels of a part that is rated for
 * @rated_cycles. First, the worst single page of a plain wordline.
 */
u32 life_page_cycles(const struct part *part, u32 limit, u32 rated_cycles,
		     u32 step);

/*
 * Every window of the set @levels (0 is all), in a block that is rewritten
 * whole and in order. At most @rated_cycles.
 */
u32 life_lockstep_cycles(const struct part *part, u32 limit, u32 rated_cycles,
			 u16 levels);

/*
 * The windows that end at or below each member of the set, under the worst
 * rewrites of both neighbours. At most @rated_cycles, and 0 past the last.
 */
void life_kept_cycles(const struct part *part, u32 limit, u32 rated_cycles,
		      u16 levels, u32 cycles[PART_MAX_LEVELS]);

/* As struct media_level_set. Its retry levels are made for lockstep_cycles. */
struct life_set {
	u16 levels;
	u32 single_cycles, lockstep_cycles;
	u32 kept_cycles[PART_MAX_LEVELS];
};

#define LIFE_MIN_LEVELS 3

/* What the cells could do with the part's ECC, whatever it is rated for. */
struct life_sheet {
	u64 fingerprint;
	u32 plain_cycles;
	u32 page_cycles[PART_STEPS];
	/* The best set of each size, from all levels but one down. */
	u32 nr_sets;
	struct life_set sets[PART_MAX_LEVELS - LIFE_MIN_LEVELS];
};

/* A hash of every key that a sheet depends on. */
u64 life_fingerprint(const struct part *part);

/* Works a sheet out from the model, which for 16 levels takes about 1 s. */
void life_characterise(const struct part *part, struct life_sheet *sheet);

/* The same, ready-made, if the part has a preset's cells; otherwise NULL. */
const struct life_sheet *life_preset_sheet(const struct part *part);

/*
 * What the part promises of a life on a sheet: if it is rated below its cells'
 * @plain_cycles, every life is shortened in proportion.
 */
u32 life_derate(const struct part *part, u32 plain_cycles, u32 cycles);

/* The same of a thinned set, whose life never passes that of pseudo-SLC. */
static inline u32 life_derate_set(const struct part *part, u32 plain_cycles,
				  u32 cycles)
{
	return min_t(u32, life_derate(part, plain_cycles, cycles),
		     part->pslc_cycles);
}

/* The two lives by which the chip itself treats a thinned set, derated. */
struct life_rating {
	u16 levels;
	u32 retry_cycles; /* for which its read-retry levels are made */
	u32 fail_cycles;  /* past which its blocks begin to fail */
};

#define LIFE_RATINGS 32

/* All zero is empty. */
struct life_ratings {
	u32 misses;
	struct life_rating rating[LIFE_RATINGS];
};

/* Rates any thinned set, unless @cache already has it. */
struct life_rating life_rate_set(struct life_ratings *cache,
				 const struct part *part, u16 levels);

#endif
