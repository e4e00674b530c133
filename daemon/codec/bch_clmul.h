/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Encoding by carry-less multiplication, for the vector paths.
 *
 * Data word d(i) adds d(i) * K(i) to the remainder, K(i) being the remainder of
 * its place in the codeword. So each word of the result is an inner product of
 * the data with a row of constants, and no step waits for another. Winograd's
 * identity then halves the multiplications:
 *
 *	d0 k0 + d1 k1 = (d0 + k1)(d1 + k0) + d0 d1 + k0 k1
 *
 * The sum of the d0 d1 is the same in every row, and a last row of zeroes gives
 * it. The k0 k1 come to a constant, the bias. Each row's sum is 128 bits wide
 * and overlaps the row before it; Barrett's method reduces the top of row 0.
 *
 * With 128-bit multiplications, a long remainder gains from Karatsuba's
 * identity as well. Two data words (h, l) then share one constant K, which is
 * also taken two words (H, L) at a time, and three inner products do the work
 * of four:
 *
 *	(h X + l)(H X + L) = hH X^2 + ((h + l)(H + L) + hH + lL) X + lL
 *
 * The result is one word longer, and that word is folded back in first.
 */
#ifndef CODEC_BCH_CLMUL_H
#define CODEC_BCH_CLMUL_H

#include "codec/bch_code.h"

#define CLMUL_MAX_ROWS (BCH_MAX_WORDS + 1)

#define KARATSUBA_MIN_WORDS 4
/* Two pairs of data words, which Winograd's identity takes together. */
#define KARATSUBA_CHUNK_BYTES 32

enum karatsuba_part {
	KARATSUBA_HIGH,
	KARATSUBA_LOW,
	KARATSUBA_SUM,
	KARATSUBA_PARTS
};

/* The encode_table of both paths. */
struct bch_clmul {
	/* In a row's low word; the high one is zero. */
	u64 generator[CLMUL_MAX_ROWS][2];
	u64 bias[CLMUL_MAX_ROWS][2];
	u64 overflow[CLMUL_MAX_ROWS][2]; /* x^(degree + 64) mod G */
	u64 reciprocal; /* x^(degree + 64) / G without its leading term */
	u32 nr_rows;	/* the last of them is all zeroes */
	/*
	 * The words of each pair are swapped. By chunk of data, by row and by
	 * word; or for Karatsuba, by chunk, by part, by two rows and by word.
	 */
	u64 constants[] __attribute__((aligned(64)));
};

/*
 * Both call encode(), to learn the bias. For vectors of so many 128-bit @lanes,
 * a chunk is one vector, and the number of rows is a multiple of @lanes.
 */
int bch_prepare_clmul(struct cistern_bch *bch, u32 lanes);
int bch_prepare_karatsuba(struct cistern_bch *bch);

#endif
