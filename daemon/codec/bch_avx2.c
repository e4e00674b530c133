// SPDX-License-Identifier: GPL-2.0
/*
 * The path for x86 processors with AVX2 and PCLMULQDQ. It encodes as
 * bch_clmul.h describes, at the pace of the one multiplier. The rest is the
 * portable code, in vectors twice as wide.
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
#define MAX_BLOCKS DIV_ROUND_UP(BCH_MAX_WORDS, 2)

static bool usable(void)
{
	return __builtin_cpu_supports("avx2") &&
	       __builtin_cpu_supports("pclmul") &&
	       __builtin_cpu_supports("bmi");
}

static int prepare(struct cistern_bch *bch)
{
	int ret = bch->words < KARATSUBA_MIN_WORDS ? bch_prepare_clmul(bch, 1)
						   : bch_prepare_karatsuba(bch);

	return ret ?: bch_prepare_syndromes(bch);
}

AVX2 static __m128i load(const void *p)
{
	return _mm_loadu_si128(p);
}

/* The data are big-endian. */
AVX2 static __m128i swap_bytes(__m128i words)
{
	return _mm_shuffle_epi8(
		words, _mm_set_epi64x(0x08090a0b0c0d0e0f, 0x0001020304050607));
}

/* Adds two data words to @rows sums, and to that of the row of zeroes. */
AVX2 BCH_TEMPLATE void add_words(__m128i *sums, u32 rows, __m128i words,
				 const u64 *constants)
{
#pragma GCC unroll 8
	for (u32 row = 0; row < rows; row++) {
		__m128i both = words ^ load(constants + 2 * row);

		sums[row] ^= _mm_clmulepi64_si128(both, both, 0x01);
	}
	sums[rows] ^= _mm_clmulepi64_si128(words, words, 0x01);
}

AVX2 BCH_TEMPLATE void take_out_common(__m128i *sums, u32 rows)
{
#pragma GCC unroll 8
	for (u32 row = 0; row < rows; row++)
		sums[row] ^= sums[rows];
}

/* A codeword's data as whole chunks, and a last one that zeroes fill up. */
struct chunks {
	const u8 *data;
	u32 count;
	bool has_tail;
	u8 tail[KARATSUBA_CHUNK_BYTES];
};

BCH_TEMPLATE void cut(struct chunks *chunks, const u8 *data, u32 bytes,
		      u32 chunk_bytes)
{
	chunks->data = data;
	chunks->count = bytes / chunk_bytes;
	chunks->has_tail = bytes % chunk_bytes;
	if (!chunks->has_tail)
		return;
	memset(chunks->tail, 0, chunk_bytes);
	memcpy(chunks->tail, data + chunks->count * chunk_bytes,
	       bytes % chunk_bytes);
}

AVX2 BCH_TEMPLATE void multiply_short(const struct cistern_bch *bch,
				      const u8 *data, __m128i *sums, u32 words)
{
	const struct bch_clmul *table = bch->encode_table;
	const u64 *constants = table->constants;
	struct chunks pairs;

	cut(&pairs, data, bch->data_bytes, PAIR_BYTES);
#pragma GCC unroll 2
	for (size_t i = 0; i < pairs.count; i++, constants += 2 * (words + 1))
		add_words(sums, words, swap_bytes(load(data + i * PAIR_BYTES)),
			  constants);
	if (pairs.has_tail)
		add_words(sums, words, swap_bytes(load(pairs.tail)), constants);
	take_out_common(sums, words);
}

AVX2 BCH_TEMPLATE __m128i part_of(const u8 *chunk, enum karatsuba_part part)
{
	__m128i first = load(chunk), second = load(chunk + PAIR_BYTES);
	__m128i high = _mm_unpacklo_epi64(first, second);
	__m128i low = _mm_unpackhi_epi64(first, second);

	return swap_bytes(part == KARATSUBA_HIGH  ? high
			  : part == KARATSUBA_LOW ? low
						  : _mm_xor_si128(high, low));
}

/* One of the three inner products, which each fill the registers. */
AVX2 BCH_TEMPLATE void multiply_part(const struct bch_clmul *table,
				     const struct chunks *chunks, u32 words,
				     enum karatsuba_part part, __m128i *sums)
{
	/* The zero that pads an odd constant needs no multiplying. */
	const u32 skip = part == KARATSUBA_HIGH ? words % 2 : 0;
	const u32 blocks = DIV_ROUND_UP(words, 2), rows = blocks - skip;
	const u64 *constants = table->constants + (part * blocks + skip) * 2;

	for (u32 i = 0; i < chunks->count; i++) {
		add_words(
			sums + skip, rows,
			part_of(chunks->data + i * KARATSUBA_CHUNK_BYTES, part),
			constants);
		constants += KARATSUBA_PARTS * blocks * 2;
	}
	if (chunks->has_tail)
		add_words(sums + skip, rows, part_of(chunks->tail, part),
			  constants);
	take_out_common(sums + skip, rows);
}

AVX2 BCH_TEMPLATE void multiply_long(const struct cistern_bch *bch,
				     const u8 *data, __m128i *sums, u32 words)
{
	const struct bch_clmul *table = bch->encode_table;
	__m128i high[MAX_BLOCKS + 1] = { 0 }, low[MAX_BLOCKS + 1] = { 0 };
	__m128i both[MAX_BLOCKS + 1] = { 0 }, product[2 * MAX_BLOCKS + 1];
	const __m128i *top = product + words % 2;
	struct chunks chunks;

	cut(&chunks, data, bch->data_bytes, KARATSUBA_CHUNK_BYTES);
	multiply_part(table, &chunks, words, KARATSUBA_HIGH, high);
	multiply_part(table, &chunks, words, KARATSUBA_LOW, low);
	multiply_part(table, &chunks, words, KARATSUBA_SUM, both);

	product[0] = _mm_setzero_si128();
#pragma GCC unroll 8
	for (u32 i = 0; i < DIV_ROUND_UP(words, 2); i++) {
		product[2 * i] ^= high[i];
		product[2 * i + 1] = both[i] ^ high[i] ^ low[i];
		product[2 * i + 2] = low[i];
	}
#pragma GCC unroll 16
	for (u32 row = 0; row < words; row++)
		sums[row] = top[1 + row] ^
			    _mm_clmulepi64_si128(
				    *top, load(table->overflow[row]), 0x01);
	sums[0] ^= _mm_slli_si128(*top, 8);
}

AVX2 BCH_TEMPLATE void reduce(const struct bch_clmul *table,
			      const __m128i *sums, u32 words, u64 *remainder)
{
	__m128i below = _mm_setzero_si128();
	__m128i quotient = sums[0] ^
			   _mm_clmulepi64_si128(
				   sums[0],
				   _mm_cvtsi64_si128(table->reciprocal), 0x01);

#pragma GCC unroll 16
	for (u32 i = 1; i <= words; i++) {
		u32 row = words - i;
		__m128i sum = sums[row] ^
			      _mm_clmulepi64_si128(quotient,
						   load(table->generator[row]),
						   0x01);

		remainder[row] = _mm_cvtsi128_si64(sum ^
						   _mm_srli_si128(below, 8) ^
						   load(table->bias[row]));
		below = sum;
	}
}

AVX2 BCH_TEMPLATE void encode_all(const struct cistern_bch *bch, const u8 *data,
				  u8 *parity, size_t count, u32 words)
{
	for (; count--; data += bch->data_bytes, parity += bch->parity_bytes) {
		__m128i sums[CLMUL_MAX_ROWS] = { 0 };
		u64 remainder[BCH_MAX_WORDS];

		if (words < KARATSUBA_MIN_WORDS)
			multiply_short(bch, data, sums, words);
		else
			multiply_long(bch, data, sums, words);
		reduce(bch->encode_table, sums, words, remainder);
		bch_store_parity(bch, remainder, words, parity);
	}
}

/* The sums stay in registers only if their number is a constant. */
#define FOR_EACH_LENGTH(f)                                                   \
	f(1) f(2) f(3) f(4) f(5) f(6) f(7) f(8) f(9) f(10) f(11) f(12) f(13) \
		f(14) f(15)

#define DEFINE_ENCODER(words)                                          \
	AVX2 static void encode_##words(const struct cistern_bch *bch, \
					const u8 *data, u8 *parity,    \
					size_t count)                  \
	{                                                              \
		encode_all(bch, data, parity, count, words);           \
	}
#define NAME_ENCODER(words) [words] = encode_##words,

FOR_EACH_LENGTH(DEFINE_ENCODER)

static void encode(const struct cistern_bch *bch, const u8 *data, u8 *parity,
		   size_t count)
{
	static typeof(encode) *const encoders[BCH_MAX_WORDS + 1] = {
		FOR_EACH_LENGTH(NAME_ENCODER)
	};

	encoders[bch->words](bch, data, parity, count);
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
	.max_screens = BCH_MAX_SCREENS,
	.screen_path = &bch_avx2,
};
#endif
