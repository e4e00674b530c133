// SPDX-License-Identifier: GPL-2.0
/* Builds the constants that bch_clmul.h describes. */
#include <stdlib.h>

#include "codec/bch_clmul.h"

static u64 reciprocal(const struct cistern_bch *bch)
{
	u64 remainder[BCH_MAX_WORDS], quotient = 0;

	memcpy(remainder, bch->generator, sizeof(remainder));
	for (u32 i = 0; i < 64; i++) {
		quotient = quotient << 1 | remainder[0] >> 63;
		bch_shift_remainder(bch, remainder, 1);
	}
	return quotient;
}

/* The data are taken as whole words, with zeroes after a short last one. */
static void fill_rows(const struct cistern_bch *bch, struct bch_clmul *table)
{
	u32 rows = table->nr_rows;
	u32 data_words = DIV_ROUND_UP(bch->data_bytes, 8);
	u64 place[BCH_MAX_WORDS] = { 0 };

	place[bch->words - 1] = 1;
	bch_shift_remainder(bch, place,
			    64 * bch->words + 8 * bch->data_bytes -
				    64 * data_words);
	for (u32 i = data_words; i--;) {
		u32 first = i / CLMUL_CHUNK_WORDS * rows;
		u32 column = (i % CLMUL_CHUNK_WORDS) ^ 1;

		for (u32 row = 0; row < bch->words; row++)
			table->rows[first + row][column] = place[row];
		bch_shift_remainder(bch, place, 64);
	}
}

/* Zeroes have a parity of zero, so whatever comes out is the bias. */
static int measure_bias(const struct cistern_bch *bch, struct bch_clmul *table)
{
	u8 parity[BCH_MAX_WORDS * sizeof(u64)] = { 0 };
	u8 *zeroes = calloc(1, bch->data_bytes);

	if (!zeroes)
		return -ENOMEM;
	bch->path->encode(bch, zeroes, parity, 1);
	free(zeroes);
	for (u32 row = 0; row < bch->words; row++)
		table->bias[row][0] = bch_load_word(parity + 8 * row);
	return 0;
}

int bch_prepare_clmul(struct cistern_bch *bch, u32 group_rows)
{
	u32 chunks = DIV_ROUND_UP(bch->data_bytes, CLMUL_CHUNK_BYTES);
	u32 rows = DIV_ROUND_UP(bch->words + 1, group_rows) * group_rows;
	struct bch_clmul *table;

	table = bch_alloc_table(sizeof(*table) +
				chunks * rows * sizeof(table->rows[0]));
	if (!table)
		return -ENOMEM;
	bch->encode_table = table;
	table->nr_rows = rows;
	table->reciprocal = reciprocal(bch);
	for (u32 row = 0; row < bch->words; row++)
		table->generator[row][0] = bch->generator[row];
	fill_rows(bch, table);
	return measure_bias(bch, table);
}
