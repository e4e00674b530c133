// SPDX-License-Identifier: GPL-2.0
/* Builds the constants that bch_clmul.h describes. */
#include <stdlib.h>

#include "codec/bch_clmul.h"

/* Divides x^(degree + 64) by G, and leaves out the quotient's leading term. */
static u64 reciprocal(const struct cistern_bch *bch, u64 *remainder)
{
	u64 quotient = 0;

	memcpy(remainder, bch->generator, sizeof(bch->generator));
	for (u32 i = 0; i < 64; i++) {
		quotient = quotient << 1 | remainder[0] >> 63;
		bch_shift_remainder(bch, remainder, 1);
	}
	return quotient;
}

/* The constant of the last word, if zeroes pad the data to @bytes. */
static void last_place(const struct cistern_bch *bch, u32 bytes, u64 *place)
{
	memset(place, 0, bch->words * sizeof(*place));
	place[bch->words - 1] = 1;
	bch_shift_remainder(bch, place,
			    64 * bch->words - 8 * (bytes - bch->data_bytes));
}

static void fill_rows(const struct cistern_bch *bch, struct bch_clmul *table,
		      u32 chunk_words)
{
	u32 data_words = DIV_ROUND_UP(bch->data_bytes, 8);
	u64 place[BCH_MAX_WORDS];

	last_place(bch, 8 * data_words, place);
	for (u32 i = data_words; i--;) {
		u32 first = i / chunk_words * table->nr_rows;
		u32 column = (i % chunk_words) ^ 1;

		for (u32 row = 0; row < bch->words; row++)
			table->constants[(first + row) * chunk_words + column] =
				place[row];
		bch_shift_remainder(bch, place, 64);
	}
}

/* A constant with an odd number of words has a zero put before them. */
static void fill_parts(const struct cistern_bch *bch, struct bch_clmul *table,
		       u32 chunks)
{
	u32 blocks = DIV_ROUND_UP(bch->words, 2);
	u64 padded[BCH_MAX_WORDS + 1] = { 0 }, *place = padded + bch->words % 2;

	last_place(bch, chunks * KARATSUBA_CHUNK_BYTES, place);
	for (u32 pair = 2 * chunks; pair--;) {
		u64 *chunk = table->constants +
			     pair / 2 * KARATSUBA_PARTS * blocks * 2;

		for (u32 i = 0; i < blocks; i++) {
			u64 *word = chunk + 2 * i + (pair % 2 ^ 1);
			u64 high = padded[2 * i], low = padded[2 * i + 1];

			word[KARATSUBA_HIGH * blocks * 2] = high;
			word[KARATSUBA_LOW * blocks * 2] = low;
			word[KARATSUBA_SUM * blocks * 2] = high ^ low;
		}
		bch_shift_remainder(bch, place, 128);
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

/* Makes the encode_table, with all but its constants and its bias. */
static struct bch_clmul *new_table(struct cistern_bch *bch, u32 constants)
{
	struct bch_clmul *table =
		bch_alloc_table(sizeof(*table) + constants * sizeof(u64));
	u64 overflow[BCH_MAX_WORDS];

	if (!table)
		return NULL;
	bch->encode_table = table;
	table->reciprocal = reciprocal(bch, overflow);
	for (u32 row = 0; row < bch->words; row++) {
		table->generator[row][0] = bch->generator[row];
		table->overflow[row][0] = overflow[row];
	}
	return table;
}

int bch_prepare_clmul(struct cistern_bch *bch, u32 lanes)
{
	u32 chunk_words = 2 * lanes;
	u32 chunks = DIV_ROUND_UP(bch->data_bytes, 8 * chunk_words);
	u32 rows = DIV_ROUND_UP(bch->words + 1, lanes) * lanes;
	struct bch_clmul *table = new_table(bch, chunks * rows * chunk_words);

	if (!table)
		return -ENOMEM;
	table->nr_rows = rows;
	fill_rows(bch, table, chunk_words);
	return measure_bias(bch, table);
}

int bch_prepare_karatsuba(struct cistern_bch *bch)
{
	u32 chunks = DIV_ROUND_UP(bch->data_bytes, KARATSUBA_CHUNK_BYTES);
	struct bch_clmul *table = new_table(
		bch, chunks * KARATSUBA_PARTS * (bch->words + bch->words % 2));

	if (!table)
		return -ENOMEM;
	fill_parts(bch, table, chunks);
	return measure_bias(bch, table);
}
