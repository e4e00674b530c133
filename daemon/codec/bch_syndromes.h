/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Syndromes are linear in the remainder, so a table holds a row of them for
 * each of its bits. This sums those rows, in vectors of SYNDROME_LANES, which
 * the including file defines to suit its registers.
 */
#ifndef CODEC_BCH_SYNDROMES_H
#define CODEC_BCH_SYNDROMES_H

#include "codec/bch_code.h"

typedef u16 lanes __attribute__((vector_size(2 * SYNDROME_LANES), may_alias));

/* The length of a row. */
static inline u32 bch_syndrome_columns(const struct cistern_bch *bch)
{
	return bch->t <= 16 ? 16 : bch->t <= 32 ? 32 : 64;
}

BCH_TEMPLATE void sum_rows(const struct cistern_bch *bch, const u64 *remainder,
			   lanes *odd, u32 width)
{
	const lanes *table = bch->decode_table;
	lanes sum[BCH_MAX_T / SYNDROME_LANES] = { 0 };

	for (u32 word = 0; word < bch->words; word++, table += 64 * width) {
		for (u64 bits = remainder[word]; bits; bits &= bits - 1) {
			const lanes *row = table +
					   __builtin_ctzll(bits) * width;

#pragma GCC unroll 8
			for (u32 i = 0; i < width; i++)
				sum[i] ^= row[i];
		}
	}
#pragma GCC unroll 8
	for (u32 i = 0; i < width; i++)
		odd[i] = sum[i];
}

BCH_TEMPLATE bool bch_locator_by_rows(const struct cistern_bch *bch,
				      const u64 *remainder,
				      struct bch_poly *locator)
{
	u32 columns = bch_syndrome_columns(bch);
	lanes odd[BCH_MAX_T / SYNDROME_LANES];

	if (columns == 16)
		sum_rows(bch, remainder, odd, 16 / SYNDROME_LANES);
	else if (columns == 32)
		sum_rows(bch, remainder, odd, 32 / SYNDROME_LANES);
	else
		sum_rows(bch, remainder, odd, 64 / SYNDROME_LANES);
	return bch_berlekamp_massey(bch, (const u16 *)odd, locator);
}

#endif
