// SPDX-License-Identifier: GPL-2.0
/*
 * The path for any processor. It encodes by long division, a word at a time:
 * what leaves the top of the remainder comes back in through eight tables, one
 * for each of its bytes.
 */
#define SEARCH_VECTOR_BYTES 16
#include "codec/bch_search.h"

/* Row 256 * k + v is the remainder of v * x^(8k), above the top word. */
static int prepare_division(struct cistern_bch *bch)
{
	u64 *table = bch_alloc_table(8 * 256 * bch->words * sizeof(u64));
	u32 words = bch->words;
	u64 power[BCH_MAX_WORDS];

	if (!table)
		return -ENOMEM;
	bch->encode_table = table;
	memcpy(power, bch->generator, sizeof(power));
	for (u32 k = 0; k < 8; k++, table += 256 * words) {
		for (u32 bit = 1; bit < 256; bit <<= 1) {
			for (u32 i = 0; i < bit * words; i++)
				table[bit * words + i] = table[i] ^
							 power[i % words];
			bch_shift_remainder(bch, power, 1);
		}
	}
	return 0;
}

static int prepare(struct cistern_bch *bch)
{
	return prepare_division(bch) ?: bch_prepare_syndromes(bch);
}

/* @remainder has a zero word after its last. */
BCH_TEMPLATE void divide_word(const u64 *table, u32 words,
			      u64 *restrict remainder, u64 data)
{
	u64 top = remainder[0] ^ data;
	const u64 *rows[8];

#pragma GCC unroll 8
	for (u32 k = 0; k < 8; k++)
		rows[k] = table + (256 * k + (u8)(top >> 8 * k)) * words;
#pragma GCC unroll 4
	for (u32 i = 0; i < words; i++)
		remainder[i] = remainder[i + 1] ^ rows[0][i] ^ rows[1][i] ^
			       rows[2][i] ^ rows[3][i] ^ rows[4][i] ^
			       rows[5][i] ^ rows[6][i] ^ rows[7][i];
}

BCH_TEMPLATE void encode_one(const struct cistern_bch *bch, const u8 *data,
			     u8 *parity, u32 words)
{
	u64 remainder[BCH_MAX_WORDS + 1];
	u32 head = bch->data_bytes % 8;

	memset(remainder, 0, (words + 1) * sizeof(u64));
	if (head)
		divide_word(bch->encode_table, words, remainder,
			    bch_load_bytes(data, head));
	for (u32 i = head; i < bch->data_bytes; i += 8)
		divide_word(bch->encode_table, words, remainder,
			    bch_load_word(data + i));
	bch_store_parity(bch, remainder, words, parity);
}

/* A short remainder stays in registers if its length is a constant. */
static void encode(const struct cistern_bch *bch, const u8 *data, u8 *parity,
		   size_t count)
{
	for (; count--; data += bch->data_bytes, parity += bch->parity_bytes) {
		if (bch->words == 1)
			encode_one(bch, data, parity, 1);
		else if (bch->words == 2)
			encode_one(bch, data, parity, 2);
		else if (bch->words == 3)
			encode_one(bch, data, parity, 3);
		else
			encode_one(bch, data, parity, bch->words);
	}
}

static bool usable(void)
{
	return true;
}

static bool find_positions(const struct cistern_bch *bch,
			   const struct bch_poly *locator, u16 *positions)
{
	return bch_search(bch, locator, positions);
}

const struct bch_path bch_portable = {
	.usable = usable,
	.prepare = prepare,
	.encode = encode,
	.find_locator = bch_find_locator,
	.find_positions = find_positions,
	.max_screens = BCH_MAX_SCREENS,
	.screen_path = &bch_portable,
};
