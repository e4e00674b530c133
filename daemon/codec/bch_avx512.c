// SPDX-License-Identifier: GPL-2.0
/*
 * The path for x86 processors with AVX-512. This file encodes, as bch_clmul.h
 * describes, 64 bytes of data at a time; bch_gfni.c finds the errors.
 */
#include "codec/bch_clmul.h"

#ifdef __x86_64__
#define SEARCH_VECTOR_BYTES 64
#include "codec/bch_avx512.h"
#include "codec/bch_search.h"

#define CHUNK_BYTES 64
#define GROUP_ROWS 4 /* one in each 128-bit lane */
#define MAX_GROUPS (CLMUL_MAX_ROWS / GROUP_ROWS)
#define GROUP_BYTES (GROUP_ROWS * 8)
/* Byte indices that reverse the first word of a vector, and one word on. */
#define REVERSE 0x0001020304050607
#define NEXT_WORD 0x0808080808080808

static bool usable(void)
{
	return bch_avx2.usable() && __builtin_cpu_supports("bmi2") &&
	       __builtin_cpu_supports("avx512bw") &&
	       __builtin_cpu_supports("avx512vl") &&
	       __builtin_cpu_supports("avx512vbmi") &&
	       __builtin_cpu_supports("vpclmulqdq") &&
	       __builtin_cpu_supports("gfni");
}

static int prepare(struct cistern_bch *bch)
{
	return bch_prepare_clmul(bch, GROUP_ROWS) ?: bch_gfni_prepare(bch);
}

AVX512 BCH_TEMPLATE void add_chunk(const struct bch_clmul *table, __m512i *sums,
				   u32 rows, u32 chunk, __m512i bytes)
{
	const __m512i swap = _mm512_set4_epi64(REVERSE + NEXT_WORD, REVERSE,
					       REVERSE + NEXT_WORD, REVERSE);
	const __m512i *constants = (const __m512i *)table->constants +
				   chunk * rows;
	__m512i words = _mm512_shuffle_epi8(bytes, swap);

#pragma GCC unroll 16
	for (u32 row = 0; row < rows; row++) {
		__m512i both = words;

		if (row < rows - 1) /* the last is all zeroes */
			both ^= constants[row];
		sums[row] ^= _mm512_clmulepi64_epi128(both, both, 0x01);
	}
}

/* Adds neighbouring 128-bit lanes: @a's two sums, then @b's. */
AVX512 static __m512i add_lanes(__m512i a, __m512i b)
{
	return _mm512_shuffle_i64x2(a, b, 0x88) ^
	       _mm512_shuffle_i64x2(a, b, 0xdd);
}

/* Leaves each row's sum in one lane of @out, reduced modulo G. */
AVX512 BCH_TEMPLATE void reduce(const struct bch_clmul *table,
				const __m512i *sums, u32 groups, __m512i *out)
{
	const __m512i *generator = (const __m512i *)table->generator;
	__m512i common, top, quotient;

#pragma GCC unroll 4
	for (u32 i = 0; i < groups; i++, sums += GROUP_ROWS)
		out[i] = add_lanes(add_lanes(sums[0], sums[1]),
				   add_lanes(sums[2], sums[3]));
	common = _mm512_shuffle_i64x2(out[groups - 1], out[groups - 1], 0xff);
	top = _mm512_shuffle_i64x2(out[0], out[0], 0x00) ^ common;
	quotient = top ^
		   _mm512_clmulepi64_epi128(
			   top, _mm512_set1_epi64(table->reciprocal), 0x01);
#pragma GCC unroll 4
	for (u32 i = 0; i < groups; i++)
		out[i] ^= common ^ _mm512_clmulepi64_epi128(quotient,
							    generator[i], 0x01);
}

/* Word i of the parity is the low half of row i and the high half of i + 1. */
AVX512 BCH_TEMPLATE void store_parity(const struct cistern_bch *bch,
				      const __m512i *rows, u32 groups,
				      u8 *parity)
{
	const __m512i low_words = _mm512_set4_epi64(
		REVERSE + 6 * NEXT_WORD, REVERSE + 4 * NEXT_WORD,
		REVERSE + 2 * NEXT_WORD, REVERSE);
	const struct bch_clmul *table = bch->encode_table;
	const __m512i *bias = (const __m512i *)table->bias;

#pragma GCC unroll 4
	for (u32 i = 0; i < groups; i++) {
		u32 done = min_t(u32, i * GROUP_BYTES, bch->parity_bytes);
		__m512i next = i + 1 < groups ? rows[i + 1]
					      : _mm512_setzero_si512();
		__m512i words = rows[i] ^ bias[i] ^
				_mm512_alignr_epi64(next, rows[i], 3);

		_mm256_mask_storeu_epi8(
			parity + done, _bzhi_u32(~0U, bch->parity_bytes - done),
			_mm512_castsi512_si256(
				_mm512_permutexvar_epi8(low_words, words)));
	}
}

AVX512 BCH_TEMPLATE void add_chunks(const struct cistern_bch *bch,
				    const u8 *data, __m512i *sums, u32 rows)
{
	const struct bch_clmul *table = bch->encode_table;
	u32 last = (bch->data_bytes - 1) / CHUNK_BYTES;
	u32 left = bch->data_bytes - last * CHUNK_BYTES;

	add_chunk(table, sums, rows, last,
		  _mm512_maskz_loadu_epi8(_bzhi_u64(~0ULL, left),
					  data + last * CHUNK_BYTES));
	for (u32 i = 0; i < last; i++)
		add_chunk(table, sums, rows, i,
			  _mm512_loadu_si512(data + i * CHUNK_BYTES));
}

AVX512 BCH_TEMPLATE void encode_one(const struct cistern_bch *bch,
				    const u8 *data, u8 *parity, u32 groups)
{
	__m512i sums[CLMUL_MAX_ROWS] = { 0 }, reduced[MAX_GROUPS];

	add_chunks(bch, data, sums, groups * GROUP_ROWS);
	reduce(bch->encode_table, sums, groups, reduced);
	store_parity(bch, reduced, groups, parity);
}

AVX512 static void encode(const struct cistern_bch *bch, const u8 *data,
			  u8 *parity, size_t count)
{
	const struct bch_clmul *table = bch->encode_table;

	for (; count--; data += bch->data_bytes, parity += bch->parity_bytes) {
		if (table->nr_rows == GROUP_ROWS)
			encode_one(bch, data, parity, 1);
		else if (table->nr_rows == 2 * GROUP_ROWS)
			encode_one(bch, data, parity, 2);
		else if (table->nr_rows == 3 * GROUP_ROWS)
			encode_one(bch, data, parity, 3);
		else
			encode_one(bch, data, parity, 4);
	}
}

AVX512 static bool search_rows(const struct cistern_bch *bch,
			       const struct bch_poly *locator, u16 *positions)
{
	return bch_search(bch, locator, positions);
}

static bool find_positions(const struct cistern_bch *bch,
			   const struct bch_poly *locator, u16 *positions)
{
	if (bch->bits <= BCH_GFNI_SHORT_BITS)
		return bch_gfni_search_short(bch, locator, positions);
	return search_rows(bch, locator, positions);
}

/* Of a one-word remainder's four rows, three are zeroes and have one sum. */
AVX512 static void encode_word(const struct cistern_bch *bch, const u8 *data,
			       u8 *parity, size_t count)
{
	const struct bch_clmul *table = bch->encode_table;

	for (; count--; data += bch->data_bytes, parity += bch->parity_bytes) {
		__m512i sums[GROUP_ROWS] = { 0 }, reduced;

		add_chunks(bch, data, sums, GROUP_ROWS);
		sums[1] = sums[2] = sums[GROUP_ROWS - 1];
		reduce(table, sums, 1, &reduced);
		store_parity(bch, &reduced, 1, parity);
	}
}

static int prepare_screen(struct cistern_bch *bch)
{
	return bch_prepare_clmul(bch, GROUP_ROWS) ?: bch_prepare_syndromes(bch);
}

/* For the first screen alone, whose few syndromes would not fill a vector. */
static const struct bch_path first_screen = {
	.prepare = prepare_screen,
	.encode = encode_word,
	.find_locator = bch_find_locator,
	.find_positions = search_rows,
};

const struct bch_path bch_avx512 = {
	.usable = usable,
	.prepare = prepare,
	.encode = encode,
	.find_locator = bch_gfni_find_locator,
	.find_positions = find_positions,
	.max_screens = 1,
	.screen_path = &first_screen,
	.fast_in_full = true,
};
#endif
