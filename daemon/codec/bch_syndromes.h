/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Syndromes are linear in the remainder, so a table holds a row of them for
 * each value of each digit of it. This sums those rows, in vectors of
 * SYNDROME_LANES, which the including file defines to suit its registers.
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

/* Long rows go with short digits, to keep the table in the cache. */
static inline u32 bch_syndrome_digit_bits(u32 columns)
{
	return columns == 16 ? 4 : 2;
}

BCH_TEMPLATE void sum_rows(const struct cistern_bch *bch, const u64 *remainder,
			   lanes *odd, u32 columns)
{
	const u32 digit_bits = bch_syndrome_digit_bits(columns);
	const u32 width = columns / SYNDROME_LANES, values = 1 << digit_bits;
	const lanes *table = bch->decode_table;
	lanes sum[BCH_MAX_T / SYNDROME_LANES] = { 0 };

	for (u32 word = 0; word < bch->words; word++) {
		u64 digits = remainder[word];

#pragma GCC unroll 16
		for (u32 bit = 0; bit < 64; bit += digit_bits) {
			const lanes *row = table + digits % values * width;

#pragma GCC unroll 8
			for (u32 i = 0; i < width; i++)
				sum[i] ^= row[i];
			digits >>= digit_bits;
			table += values * width;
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
		sum_rows(bch, remainder, odd, 16);
	else if (columns == 32)
		sum_rows(bch, remainder, odd, 32);
	else
		sum_rows(bch, remainder, odd, 64);
	return bch_berlekamp_massey(bch, (const u16 *)odd, locator);
}

#endif
