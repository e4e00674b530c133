/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A part is data: geometry, timing, voltages and rated life. Every field has a
 * key, by which it is set and printed. Documentation/parts.md explains them.
 */
#ifndef CHIP_PART_H
#define CHIP_PART_H

#include "chip/types.h"

#define PART_NAME_BYTES 32
#define PART_MAX_BITS 4
#define PART_MAX_LEVELS 16
#define PART_STEPS 4
#define PART_MAX_CHANNELS 32
#define PART_MAX_DIES 256
#define PART_MAX_PAGE_BYTES 16384
#define PART_MAX_SPARE_BYTES 4096
#define PART_MAX_DEFECTS 32
#define PART_MAX_RAW_BYTES (4ULL << 40)
#define PART_MAX_BLOCKS (1U << 25)
#define PART_YEAR_HOURS (365 * 24)

/* How a wordline can be programmed. Each includes those before it. */
enum part_modes {
	PART_PLAIN = 1, /* page by page, at the finest program step */
	PART_PSLC,	/* also as pseudo-SLC */
	PART_LEVELS,	/* also to any window or set of levels, at any step */
};

struct part {
	char name[PART_NAME_BYTES];

	u32 bits; /* per cell, and so pages per wordline */
	u32 page_bytes, spare_bytes;
	u32 wordlines; /* per block */
	u32 channels, dies_per_channel;
	u32 planes;	      /* block b is in plane b % planes */
	u32 partial_programs; /* of one page between erases */
	u32 ecc_bits;	      /* per 512 bytes */
	u32 modes;	      /* enum part_modes */

	u32 read_ns[PART_MAX_BITS];    /* by page of the wordline */
	u32 program_ns[PART_MAX_BITS]; /* at step 0 */
	u32 erase_ns;
	u32 cache_ns; /* to move a page between the die's two registers */
	u32 bus_mb_s;

	u32 errors; /* 0 turns noise off; defects and faults remain */
	u32 erased_mv, erased_sigma_mv;
	u32 verify_mv, pitch_mv; /* of level 1, and from there to each next */
	u32 step_mv[PART_STEPS];
	u32 telegraph_nv;		/* Pan's K_lambda */
	u32 vertical_ppm, diagonal_ppm; /* coupling ratios */
	u32 retention_mean_ppb;		/* Ks * Kd */
	u32 retention_variance_pv;	/* Ks * Km */
	u32 read_disturb_nv, program_disturb_nv;
	u32 defects_milli; /* per block: Poisson's lambda, times 1000 */
	u32 bad_blocks_ppm;

	u32 wear_factor;     /* cycles that one erase counts as */
	u32 wear_by_charge;  /* 0 counts erases */
	u32 retention_hours; /* at 25 C, for which all the lives below hold */
	u32 rated_cycles, pslc_cycles, lockstep_cycles;
	u32 rewrite_cycles, low_rewrite_cycles; /* see part_level_cycles() */
	u32 step_cycles[PART_STEPS - 1];	/* of steps 1 and up */
	u32 defect_cycles, read_limit, kept_rewrites;
};

/* Why a part was refused, and what to do about it. */
struct part_error {
	char text[160];
};

struct part_key {
	const char *section, *name;
	u32 offset; /* of a u32 in struct part */
	u32 min, max;
	/* Unless 0, the key may be left out, and then has this value. */
	u32 assumed;
	/* Unless NULL, a value is written as its entry here, not in digits. */
	const char *const *words;
};

/* These two enumerate from 0, and return NULL or false past the last. */
const struct part_key *part_key(u32 index);
bool part_preset(u32 index, struct part *part, const char **summary);

/* NULL if there is none. */
const struct part_key *part_key_named(const char *name);

u32 part_get(const struct part *part, const struct part_key *key);
void part_put(struct part *part, const struct part_key *key, u32 value);

/*
 * Sets one key from decimal text or from one of its words. "base" replaces the
 * whole part by the preset of that name. Returns 0 or -EINVAL, as do the
 * functions below that take @err.
 */
int part_set(struct part *part, const char *key, const char *value,
	     struct part_error *err);

/*
 * Applies a list such as "mlc,wordlines=8,errors=0" and checks the result. An
 * item without "=" names a preset; unless the list starts with one or sets
 * every key that has no assumed value, @part must already be valid or all zero.
 */
int part_parse(struct part *part, const char *list, struct part_error *err);

/*
 * Writes a part as such a list. CISTERN_PART_TEXT bytes are enough. Keys at
 * their assumed values are left out, so that a part that release 1 can describe
 * makes an image that it can open.
 */
void part_format(const struct part *part, char *list, size_t bytes);

int part_check(const struct part *part, struct part_error *err);

/* Rounds @raw_bytes of data area down to equally many blocks in each plane. */
int part_blocks(const struct part *part, u64 raw_bytes, u32 *blocks,
		struct part_error *err);

/*
 * The wear up to which a window that ends at @top keeps its data for the part's
 * retention time, whatever its neighbours do.
 */
u32 part_level_cycles(const struct part *part, u32 top);

/* Pan's M: blocks with more defects, under 0.1% of all, are factory-bad. */
u32 part_max_defects(const struct part *part);

/* Returns M too, and the chance of at most 0..M defects, in units of 2^-32. */
u32 part_defect_odds(const struct part *part, u32 odds[PART_MAX_DEFECTS]);

static inline bool part_has_levels(const struct part *part)
{
	return part->modes >= PART_LEVELS;
}

static inline bool part_has_pslc(const struct part *part)
{
	return part->modes >= PART_PSLC;
}

static inline u32 part_retention_s(const struct part *part)
{
	return part->retention_hours * 3600;
}

static inline u32 part_dies(const struct part *part)
{
	return part->channels * part->dies_per_channel;
}

static inline u32 part_levels(const struct part *part)
{
	return 1U << part->bits;
}

static inline u32 part_block_pages(const struct part *part)
{
	return part->wordlines * part->bits;
}

/* Of data area. */
static inline u32 part_block_bytes(const struct part *part)
{
	return part_block_pages(part) * part->page_bytes;
}

/* A page with its spare area. */
static inline u32 part_columns(const struct part *part)
{
	return part->page_bytes + part->spare_bytes;
}

#endif
