/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of bit sequences that bch_search.h sums, and the parts of that
 * search which are the same on every processor.
 *
 * Bit b of byte i of a row stands for position b * row_bytes + i. A row that
 * starts one position later therefore starts one byte later.
 */
#ifndef CODEC_BCH_SEQUENCES_H
#define CODEC_BCH_SEQUENCES_H

#include "codec/bch_code.h"

#define BCH_MAX_ODD_TERMS (BCH_MAX_T / 2)

/* A row may be read up to the next multiple of this. */
#define BCH_ROW_GRAIN_BYTES 640
#define BCH_MAX_ROW_BYTES                                                  \
	(DIV_ROUND_UP(1 << (CISTERN_BCH_MAX_M - 3), BCH_ROW_GRAIN_BYTES) * \
	 BCH_ROW_GRAIN_BYTES)

/*
 * Tr(c alpha^kp) for one odd k. If k shares a factor with n, the order of
 * alpha, then c also chooses among that many cycles, each with a short period.
 */
struct bch_sequence {
	u32 start; /* in the table */
	u32 cycles, period;
	u32 cycle_bytes; /* a period and a row */
	u32 inverse;	 /* of k / cycles, modulo the period */
};

struct bch_sequences {
	u32 row_bytes;
	u32 trace_mask; /* the bits of an element that sum to its trace */
	struct bch_sequence odd[BCH_MAX_ODD_TERMS];
	u8 table[]; /* begins with a row of zeroes */
};

/* What to sum for each of the m bits of a locator's value. */
struct bch_rows {
	u32 constants; /* a bit for each */
	u32 terms;     /* offsets for each */
	u32 offsets[CISTERN_BCH_MAX_M * BCH_MAX_ODD_TERMS];
};

/* For up to @t roots among @bits positions. NULL if there is no memory. */
struct bch_sequences *bch_make_sequences(const struct gf *gf, u32 t, u32 bits);

void bch_choose_rows(const struct cistern_bch *bch,
		     const struct bch_poly *locator, struct bch_rows *rows);

/* Lists and counts the codeword's positions whose bit in @row is clear. */
u32 bch_list_zeroes(const struct cistern_bch *bch, const u8 *row,
		    u16 *positions);

#endif
