/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the BCH library share.
 *
 * A codeword is a polynomial over GF(2): its first bit, the top bit of the
 * first data byte, is the highest power, and the last parity bit is x^0. A
 * bit's position is that power.
 *
 * A remainder is an array of 64-bit words, the highest powers first, pushed up
 * against the top of word 0 just as parity is stored. That is the remainder
 * modulo G = g * x^pad, where g is the generator and pad makes the degree of G
 * a whole number of words.
 */
#ifndef CODEC_BCH_CODE_H
#define CODEC_BCH_CODE_H

#include <endian.h>

#include <cistern/bch.h>

#include "codec/bch_field.h"

#define BCH_MAX_T CISTERN_BCH_MAX_T
#define BCH_MAX_WORDS DIV_ROUND_UP((CISTERN_BCH_MAX_M * BCH_MAX_T), 64)
/* Polynomials up to this degree are solved by formula. */
#define BCH_FORMULA_DEGREE 4
#define BCH_MAX_CODEWORD_BYTES (1 << (CISTERN_BCH_MAX_M - 3))

#define BCH_MAX_SCREENS 3
/* A screen's data are padded to a multiple of this. */
#define BCH_SCREEN_GRAIN_BYTES 16
/* In smaller fields codewords are too short to gain from screens. */
#define BCH_SCREEN_MIN_M 12

/* For a function that is compiled once for each value of an argument. */
#define BCH_TEMPLATE static inline __attribute__((always_inline))

/* Over GF(2^m); c[i] goes with x^i. */
struct bch_poly {
	u32 degree;
	u16 c[BCH_MAX_T + 1];
};

/* The steps that have a version for each kind of processor. */
struct bch_path {
	bool (*usable)(void);
	/* Builds the tables that the other steps read. */
	int (*prepare)(struct cistern_bch *bch);
	void (*encode)(const struct cistern_bch *bch, const u8 *data,
		       u8 *parity, size_t count);
	/*
	 * From the non-zero remainder of a received word, finds the monic
	 * polynomial with a root alpha^p for an error at each position p.
	 * Returns false if its degree would be above t.
	 */
	bool (*find_locator)(const struct cistern_bch *bch,
			     const u64 *remainder, struct bch_poly *locator);
	/*
	 * For a degree above BCH_FORMULA_DEGREE. Returns false unless the
	 * locator has that many distinct roots within the codeword.
	 */
	bool (*find_positions)(const struct cistern_bch *bch,
			       const struct bch_poly *locator, u16 *positions);
	/* The screens that beat decoding in full, and their path. */
	u32 max_screens;
	const struct bch_path *screen_path;
	bool fast_in_full; /* so that confirming a screen's answer never pays */
};

struct cistern_bch {
	const struct bch_path *path;
	struct gf gf;
	u32 t;
	u32 data_bytes, parity_bytes;
	u32 parity_bits; /* the degree of g: m * t, or less in a small field */
	u32 bits;	 /* in a codeword; for a screen, in its owner's */
	u32 words;	 /* in a remainder */
	u64 generator[BCH_MAX_WORDS];	/* G without its leading term */
	u64 parity_mask[BCH_MAX_WORDS]; /* the bits above pad */
	/* The path's own. */
	void *encode_table, *decode_table;
	struct bch_sequences *sequences;
	/* From the weakest. They borrow this code's field and sequences. */
	struct cistern_bch *screens[BCH_MAX_SCREENS];
	u32 nr_screens;
	u32 trusted_errors; /* of a screen: see bch_decode_quickly() */
};

extern const struct bch_path bch_portable, bch_avx2, bch_avx512;

/* Zeroed and aligned to a cache line; NULL if there is no memory. */
void *bch_alloc_table(size_t bytes);

/* Multiplies a remainder by x^@power. Slow: for building tables. */
void bch_shift_remainder(const struct cistern_bch *bch, u64 *remainder,
			 u32 power);

/*
 * What bit @bit of word @word of a remainder adds to the odd syndrome
 * S(2 * @i + 1), the received word's value at that power of alpha.
 */
u32 bch_syndrome_term(const struct cistern_bch *bch, u32 i, u32 word, u32 bit);

/* Builds the decode_table that bch_syndromes.h reads. */
int bch_prepare_syndromes(struct cistern_bch *bch);
bool bch_find_locator(const struct cistern_bch *bch, const u64 *remainder,
		      struct bch_poly *locator);
/* The second half of that: from the t odd syndromes, in room for BCH_MAX_T. */
bool bch_berlekamp_massey(const struct cistern_bch *bch, const u16 *odd,
			  struct bch_poly *locator);

/* Takes a monic polynomial, and fails unless its roots are all distinct. */
bool bch_roots_by_formula(const struct gf *gf, const struct bch_poly *f,
			  u16 *roots);

static inline u64 bch_load_word(const u8 *p)
{
	u64 word;

	memcpy(&word, p, sizeof(word));
	return be64toh(word);
}

/* Fewer than eight bytes, as a number. */
static inline u64 bch_load_bytes(const u8 *p, u32 bytes)
{
	u64 word = 0;

	while (bytes--)
		word = word << 8 | *p++;
	return word;
}

/* @words is bch->words, as a constant if it can be. */
BCH_TEMPLATE void bch_store_parity(const struct cistern_bch *bch,
				   const u64 *remainder, u32 words, u8 *parity)
{
	u32 left = bch->parity_bytes - 8 * (words - 1);
	u64 last = htobe64(remainder[words - 1]);

#pragma GCC unroll 16
	for (u32 i = 0; i < words - 1; i++, parity += 8) {
		u64 word = htobe64(remainder[i]);

		memcpy(parity, &word, sizeof(word));
	}
	if (left == sizeof(last))
		memcpy(parity, &last, sizeof(last));
	else
		for (u32 i = 0; i < left; i++)
			parity[i] = remainder[words - 1] >> (56 - 8 * i);
}

#endif
