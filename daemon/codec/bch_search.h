/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the roots of an error locator f by trying every position of the
 * codeword at once, one position in each bit of a row, with nothing but XORs.
 *
 * An element y is zero exactly when the m bits Tr(alpha^j y) are, where Tr is
 * the field's trace. The trace is linear and Tr(y^2) = Tr(y), so the even terms
 * of f fold into the odd ones:
 *
 *	Tr(alpha^j f(alpha^p)) = Tr(alpha^j f0) + sum(k odd) Tr(c(k) alpha^kp)
 *
 * As p runs over the positions, Tr(c alpha^kp) is a periodic sequence of bits,
 * and c only decides where in the period it starts. So a table holds the
 * sequences once, and each term is a row of it, read from some offset.
 *
 * The including file defines SEARCH_VECTOR_BYTES to suit its registers.
 */
#ifndef CODEC_BCH_SEARCH_H
#define CODEC_BCH_SEARCH_H

#include "codec/bch_sequences.h"

#define SEARCH_VECTORS 10
#define SEARCH_STEP_BYTES (SEARCH_VECTORS * SEARCH_VECTOR_BYTES)
#define SEARCH_SHORT_BYTES 64

_Static_assert(BCH_ROW_GRAIN_BYTES % SEARCH_STEP_BYTES == 0,
	       "a search must not read past the end of a row");

typedef u64 search_vector __attribute__((vector_size(SEARCH_VECTOR_BYTES),
					 aligned(1), may_alias));

/* Sets a bit in @nonzero for each position that is not a root. */
BCH_TEMPLATE void search_step(const u8 *table, const struct bch_rows *rows,
			      u32 m, search_vector *restrict nonzero,
			      u32 vectors)
{
	const u32 *offset = rows->offsets;

	for (u32 j = 0; j < m; j++) {
		search_vector sum[SEARCH_VECTORS], constant = { 0 };

		constant -= rows->constants >> j & 1;
#pragma GCC unroll 10
		for (u32 i = 0; i < vectors; i++)
			sum[i] = constant;
		for (u32 k = 0; k < rows->terms; k++) {
			const search_vector *row =
				(const search_vector *)(table + *offset++);

#pragma GCC unroll 10
			for (u32 i = 0; i < vectors; i++)
				sum[i] ^= row[i];
		}
#pragma GCC unroll 10
		for (u32 i = 0; i < vectors; i++)
			if (j)
				nonzero[i] |= sum[i];
			else
				nonzero[i] = sum[i];
	}
}

/* As find_positions in struct bch_path. */
BCH_TEMPLATE bool bch_search(const struct cistern_bch *bch,
			     const struct bch_poly *locator, u16 *positions)
{
	u8 nonzero[BCH_MAX_ROW_BYTES] __attribute__((aligned(64)));
	const struct bch_sequences *sequences = bch->sequences;
	struct bch_rows rows;

	bch_choose_rows(bch, locator, &rows);
	for (u32 i = 0; i < sequences->row_bytes; i += SEARCH_STEP_BYTES) {
		search_vector *step = (search_vector *)(nonzero + i);

		/* A short code's whole row may fit in one or two vectors. */
		if (sequences->row_bytes - i <= SEARCH_SHORT_BYTES)
			search_step(sequences->table + i, &rows, bch->gf.m,
				    step,
				    SEARCH_SHORT_BYTES / SEARCH_VECTOR_BYTES);
		else
			search_step(sequences->table + i, &rows, bch->gf.m,
				    step, SEARCH_VECTORS);
	}
	return bch_list_zeroes(bch, nonzero, positions) == locator->degree;
}

#endif
