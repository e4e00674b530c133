// SPDX-License-Identifier: GPL-2.0
/*
 * The path for x86 processors with AVX2 and PCLMULQDQ. It encodes as
 * bch_clmul.h describes and sums syndromes 16 at a time. The rest is portable
 * code: a search for roots by byte shuffles would not beat the trace algorithm.
 */
#include "codec/bch_clmul.h"

#ifdef __x86_64__
#include <immintrin.h>

#define SYNDROME_LANES 16
#define SEARCH_VECTOR_BYTES 32
#include "codec/bch_search.h"
#include "codec/bch_syndromes.h"

#define AVX2 __attribute__((target("avx2,pclmul,bmi")))
#define PAIR_BYTES 16
#define CHUNK_PAIRS (CLMUL_CHUNK_BYTES / PAIR_BYTES)

static bool usable(void)
{
	return __builtin_cpu_supports("avx2") &&
	       __builtin_cpu_supports("pclmul") &&
	       __builtin_cpu_supports("bmi");
}

static int prepare(struct cistern_bch *bch)
{
	return bch_prepare_clmul(bch, bch->words < 4 ? 1 : 2)
		       ?: bch_prepare_syndromes(bch);
}

AVX2 static __m128i load(const void *p)
{
	return _mm_loadu_si128(p);
}

/* Adds the @pair-th two words of the data to each row's sum. */
AVX2 BCH_TEMPLATE void add_pair(const struct bch_clmul *table, __m128i *sums,
				u32 rows, u32 pair, const u8 *data)
{
	const __m128i swap = _mm_set_epi64x(0x08090a0b0c0d0e0f,
					    0x0001020304050607);
	const u64 *constants = table->rows[pair / CHUNK_PAIRS * rows] +
			       pair % CHUNK_PAIRS * 2;
	__m128i words = _mm_shuffle_epi8(load(data), swap);

#pragma GCC unroll 16
	for (u32 row = 0; row < rows; row++) {
		__m128i both = words ^
			       load(constants + row * CLMUL_CHUNK_WORDS);

		sums[row] ^= _mm_clmulepi64_si128(both, both, 0x01);
	}
}

AVX2 BCH_TEMPLATE void reduce(const struct bch_clmul *table,
			      const __m128i *sums, u32 rows, u64 *remainder)
{
	__m128i common = sums[rows - 1], below = _mm_setzero_si128();
	__m128i top = sums[0] ^ common;
	__m128i quotient =
		top ^ _mm_clmulepi64_si128(
			      top, _mm_cvtsi64_si128(table->reciprocal), 0x01);

#pragma GCC unroll 16
	for (u32 i = 2; i <= rows; i++) {
		u32 row = rows - i;
		__m128i sum = sums[row] ^ common ^
			      _mm_clmulepi64_si128(quotient,
						   load(table->generator[row]),
						   0x01);

		remainder[row] = _mm_cvtsi128_si64(sum ^
						   _mm_srli_si128(below, 8) ^
						   load(table->bias[row]));
		below = sum;
	}
}

AVX2 BCH_TEMPLATE void encode_one(const struct cistern_bch *bch, const u8 *data,
				  u8 *parity, u32 rows)
{
	const struct bch_clmul *table = bch->encode_table;
	u32 pairs = bch->data_bytes / PAIR_BYTES;
	u32 left = bch->data_bytes % PAIR_BYTES;
	__m128i sums[CLMUL_MAX_ROWS] = { 0 };
	u64 remainder[BCH_MAX_WORDS];

	if (left) {
		u8 tail[PAIR_BYTES] = { 0 };

		memcpy(tail, data + pairs * PAIR_BYTES, left);
		add_pair(table, sums, rows, pairs, tail);
	}
	for (u32 pair = 0; pair < pairs; pair++)
		add_pair(table, sums, rows, pair, data + pair * PAIR_BYTES);
	reduce(table, sums, rows, remainder);
	bch_store_parity(bch, remainder, rows - 1, parity);
}

AVX2 static void encode(const struct cistern_bch *bch, const u8 *data,
			u8 *parity, size_t count)
{
	const struct bch_clmul *table = bch->encode_table;

	for (; count--; data += bch->data_bytes, parity += bch->parity_bytes) {
		switch (table->nr_rows) {
		case 2:
			encode_one(bch, data, parity, 2);
			break;
		case 3:
			encode_one(bch, data, parity, 3);
			break;
		case 4:
			encode_one(bch, data, parity, 4);
			break;
		case 6:
			encode_one(bch, data, parity, 6);
			break;
		case 8:
			encode_one(bch, data, parity, 8);
			break;
		case 10:
			encode_one(bch, data, parity, 10);
			break;
		case 12:
			encode_one(bch, data, parity, 12);
			break;
		case 14:
			encode_one(bch, data, parity, 14);
			break;
		case 16:
			encode_one(bch, data, parity, 16);
			break;
		}
	}
}

AVX2 static bool find_locator(const struct cistern_bch *bch,
			      const u64 *remainder, struct bch_poly *locator)
{
	return bch_locator_by_rows(bch, remainder, locator);
}

AVX2 static bool find_positions(const struct cistern_bch *bch,
				const struct bch_poly *locator, u16 *positions)
{
	return bch_search(bch, locator, positions);
}

const struct bch_path bch_avx2 = {
	.usable = usable,
	.prepare = prepare,
	.encode = encode,
	.find_locator = find_locator,
	.find_positions = find_positions,
	.screens = true,
};
#endif
