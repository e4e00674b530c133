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
 */
#ifndef CODEC_BCH_CLMUL_H
#define CODEC_BCH_CLMUL_H

#include "codec/bch_code.h"

#define CLMUL_CHUNK_BYTES 64
#define CLMUL_CHUNK_WORDS (CLMUL_CHUNK_BYTES / 8)
#define CLMUL_MAX_ROWS (BCH_MAX_WORDS + 1)

/* The encode_table of both paths. */
struct bch_clmul {
	/* In a row's low word; the high one is zero. */
	u64 generator[CLMUL_MAX_ROWS][2];
	u64 bias[CLMUL_MAX_ROWS][2];
	u64 reciprocal; /* x^(degree + 64) / G without its leading term */
	u32 nr_rows;	/* the last of them is all zeroes */
	/* By chunk of data, then by row; the words of each pair are swapped. */
	u64 rows[][CLMUL_CHUNK_WORDS] __attribute__((aligned(64)));
};

/* Makes a multiple of @group_rows. Calls encode(), to learn the bias. */
int bch_prepare_clmul(struct cistern_bch *bch, u32 group_rows);

#endif
