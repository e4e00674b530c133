// SPDX-License-Identifier: GPL-2.0
/*
 * Every BCH path that this processor has, against a reference that works a bit
 * at a time and shares nothing with the library.
 */
#include <stdlib.h>

#include <cistern/bch.h>

#include "chip/types.h"
#include "codec/bch_quick.h"
#include "lib/suite.h"

#define MAX_PARITY_BITS (CISTERN_BCH_MAX_M * CISTERN_BCH_MAX_T)
#define MAX_BYTES (1 << (CISTERN_BCH_MAX_M - 3))
#define MAX_PATHS 3

struct shape {
	u32 m, t, bytes;
};

static const struct shape shapes[] = {
	{ 13, 54, 512 }, { 13, 8, 512 },   { 14, 40, 1024 }, { 9, 16, 28 },
	{ 5, 1, 3 },	 { 5, 4, 1 },	   { 6, 5, 4 },	     { 7, 17, 1 },
	{ 8, 8, 23 },	 { 10, 64, 47 },   { 11, 17, 65 },   { 12, 16, 487 },
	{ 12, 33, 129 }, { 15, 64, 3975 }, { 15, 2, 2048 },  { 13, 1, 256 },
};

struct code {
	struct shape shape;
	u32 parity_bytes, parity_bits, bits;
	u8 generator[MAX_PARITY_BITS + 1]; /* highest power first */
	struct cistern_bch *paths[MAX_PATHS];
	u32 nr_paths;
};

struct word {
	u8 data[MAX_BYTES], parity[MAX_PARITY_BITS / 8];
};

static u32 draw(u32 limit)
{
	return random() % limit;
}

static u32 slow_multiply(u32 m, u32 a, u32 b)
{
	/* The middle terms of each field's polynomial, as Linux has them. */
	static const u8 taps[][3] = {
		[5] = { 2 },	    [6] = { 1 },	[7] = { 1 },
		[8] = { 4, 3, 2 },  [9] = { 4 },	[10] = { 3 },
		[11] = { 2 },	    [12] = { 6, 4, 1 }, [13] = { 4, 3, 1 },
		[14] = { 5, 3, 1 }, [15] = { 1 },
	};
	u32 modulus = 1 << m | 1 << taps[m][0] | 1 << taps[m][1] |
		      1 << taps[m][2] | 1;
	u32 product = 0;

	for (; b; b >>= 1) {
		if (b & 1)
			product ^= a;
		a <<= 1;
		if (a >> m)
			a ^= modulus;
	}
	return product;
}

static void slow_generator(struct code *code)
{
	u16 g[MAX_PARITY_BITS + 1] = { 1 };
	bool taken[8 * MAX_BYTES] = { false };
	u32 m = code->shape.m, power = 1;

	for (u32 i = 0; i < 2 * code->shape.t; i++) {
		power = slow_multiply(m, power, 2);
		for (u32 x = power; !taken[x]; x = slow_multiply(m, x, x)) {
			taken[x] = true;
			for (u32 j = ++code->parity_bits; j; j--)
				g[j] ^= slow_multiply(m, g[j - 1], x);
		}
	}
	for (u32 i = 0; i <= code->parity_bits; i++)
		code->generator[i] = g[i];
}

static void slow_encode(const struct code *code, struct word *word)
{
	u8 state[MAX_PARITY_BITS + 1] = { 0 };

	for (u32 i = 0; i < 8 * code->shape.bytes; i++) {
		u8 feedback = state[0] ^ (word->data[i / 8] >> (7 - i % 8) & 1);

		for (u32 j = 1; j <= code->parity_bits; j++)
			state[j - 1] = state[j] ^
				       (feedback & code->generator[j]);
	}
	memset(word->parity, 0, sizeof(word->parity));
	for (u32 i = 0; i < code->parity_bits; i++)
		word->parity[i / 8] |= state[i] << (7 - i % 8);
}

static void open_code(struct code *code, struct shape shape)
{
	*code = (struct code){ .shape = shape };
	slow_generator(code);
	code->parity_bytes = CISTERN_BCH_PARITY_BYTES(shape.m, shape.t);
	code->bits = 8 * shape.bytes + code->parity_bits;
	for (u32 path = CISTERN_BCH_PORTABLE; path <= CISTERN_BCH_AVX512;
	     path++) {
		int ret = cistern_bch_create(shape.m, shape.t, shape.bytes,
					     path,
					     &code->paths[code->nr_paths]);

		if (ret == -ENOTSUP && path != CISTERN_BCH_PORTABLE)
			continue;
		ck_assert_int_eq(ret, 0);
		code->nr_paths++;
	}
	srandom(shape.m << 24 | shape.t << 16 | shape.bytes);
}

static void close_code(struct code *code)
{
	for (u32 i = 0; i < code->nr_paths; i++)
		cistern_bch_destroy(code->paths[i]);
}

/* Check's assertions each cost a system call, even when they hold. */
#define expect(code, condition)                                        \
	do {                                                           \
		if (!(condition))                                      \
			ck_abort_msg("m %u, t %u, %u bytes: not %s",   \
				     (code)->shape.m, (code)->shape.t, \
				     (code)->shape.bytes, #condition); \
	} while (0)

static void random_codeword(const struct code *code, struct word *word)
{
	for (u32 i = 0; i < code->shape.bytes; i++)
		word->data[i] = draw(256);
	slow_encode(code, word);
}

static void flip(const struct code *code, struct word *word, u32 bit)
{
	u32 byte = bit / 8, bytes = code->shape.bytes;

	*(byte < bytes ? &word->data[byte]
		       : &word->parity[byte - bytes]) ^= 0x80 >> bit % 8;
}

static void flip_distinct(const struct code *code, struct word *word, u32 count)
{
	u32 bits[2 * MAX_PARITY_BITS];

	for (u32 done = 0; done < count;) {
		u32 i = 0;

		bits[done] = draw(code->bits);
		while (bits[i] != bits[done])
			i++;
		if (i == done)
			flip(code, word, bits[done++]);
	}
}

static u32 distance(const u8 *a, const u8 *b, u32 bytes)
{
	u32 bits = 0;

	for (u32 i = 0; i < bytes; i++)
		bits += __builtin_popcount(a[i] ^ b[i]);
	return bits;
}

typedef int decoder(const struct cistern_bch *bch, void *data,
		    const void *parity, size_t count, u8 *corrected);

/*
 * Decodes @word in place, and returns its errors or -EBADMSG. The errors of the
 * codeword before it steer the decoder, so one with 0, 1 or 5 goes first.
 */
static int decode(const struct code *code, decoder *how, u32 path,
		  struct word *word)
{
	static const u8 leaders[] = { 0, 1, 5 };
	u32 bytes = code->shape.bytes, parity_bytes = code->parity_bytes;
	u32 leading = min_t(u32, leaders[draw(3)], code->shape.t);
	u8 data[2 * MAX_BYTES], parity[2 * sizeof(word->parity)], counts[2];
	int ret;

	memset(data, 0, bytes);
	memset(parity, 0, parity_bytes);
	data[0] = (1 << leading) - 1;
	memcpy(data + bytes, word->data, bytes);
	memcpy(parity + parity_bytes, word->parity, parity_bytes);
	ret = how(code->paths[path], data, parity, 2, counts);
	memcpy(word->data, data + bytes, bytes);

	expect(code, counts[0] == leading && !data[0]);
	if (ret < 0) {
		expect(code, counts[1] == CISTERN_BCH_FAILED);
		return ret;
	}
	expect(code, (u32)ret == leading + counts[1]);
	return counts[1];
}

static void expect_corrected_by(const struct code *code, decoder *how,
				const struct word *sent,
				const struct word *received, u32 errors)
{
	for (u32 i = 0; i < code->nr_paths; i++) {
		struct word word = *received;

		expect(code, decode(code, how, i, &word) == (int)errors);
		expect(code, !memcmp(word.data, sent->data, code->shape.bytes));
	}
}

static void expect_corrected(const struct code *code, const struct word *sent,
			     const struct word *received, u32 errors)
{
	expect_corrected_by(code, cistern_bch_decode, sent, received, errors);
}

static void expect_parity(const struct code *code, const struct word *word)
{
	for (u32 i = 0; i < code->nr_paths; i++) {
		u8 parity[sizeof(word->parity) + 1];

		memset(parity, 0xa5, sizeof(parity));
		cistern_bch_encode(code->paths[i], word->data, parity, 1);
		expect(code, !memcmp(parity, word->parity, code->parity_bytes));
		expect(code, parity[code->parity_bytes] == 0xa5);
	}
}

static void expect_random_errors_corrected(const struct code *code,
					   const struct word *sent, u32 errors)
{
	struct word received = *sent;

	flip_distinct(code, &received, errors);
	expect_corrected_by(code,
			    draw(3) ? cistern_bch_decode : bch_decode_quickly,
			    sent, &received, errors);
}

START_TEST(every_field_and_strength_matches_the_reference)
{
	u32 m = _i, n = (1 << m) - 1;

	for (u32 t = 1; t <= CISTERN_BCH_MAX_T && m * t + 8 <= n; t++) {
		u32 most = min_t(u32, (n - m * t) / 8, 200);
		struct code code;
		struct word word;

		open_code(&code, (struct shape){ m, t, 1 + draw(most) });
		random_codeword(&code, &word);
		expect_parity(&code, &word);
		expect_random_errors_corrected(&code, &word, t);
		expect_random_errors_corrected(&code, &word, draw(t));
		close_code(&code);
	}
}
END_TEST

START_TEST(up_to_t_errors_are_corrected)
{
	struct code code;
	struct word word;

	open_code(&code, shapes[_i]);
	random_codeword(&code, &word);
	expect_parity(&code, &word);
	for (u32 i = 0; i < 600; i++)
		expect_random_errors_corrected(&code, &word,
					       i % (code.shape.t + 1));
	/* In small fields these reach the formulas' special cases. */
	for (u32 i = 0; i < 3000 && code.shape.t >= 4; i++)
		expect_random_errors_corrected(&code, &word, 2 + i % 3);
	close_code(&code);
}
END_TEST

START_TEST(every_bit_is_corrected_alone_and_in_a_burst)
{
	struct word sent, received;
	struct code code;
	u32 t = shapes[_i].t;

	open_code(&code, shapes[_i]);
	random_codeword(&code, &sent);
	received = sent;
	for (u32 bit = 0; bit < code.bits; bit += 1 + code.bits / 10000) {
		flip(&code, &received, bit);
		expect_corrected(&code, &sent, &received, 1);
		flip(&code, &received, bit);
	}
	for (u32 start = 0; start < code.bits; start += t) {
		received = sent;
		for (u32 i = 0; i < t; i++)
			flip(&code, &received, (start + i) % code.bits);
		expect_corrected(&code, &sent, &received, t);
	}
	close_code(&code);
}
END_TEST

/* A decoder may only refuse, or move to a codeword within t of what it got. */
static void expect_refused_or_near(const struct code *code,
				   const struct word *received)
{
	u32 bytes = code->shape.bytes;
	struct word first = *received;
	int ret = cistern_bch_decode(code->paths[0], first.data,
				     received->parity, 1, NULL);

	for (u32 i = 0; i < code->nr_paths; i++) {
		struct word other = *received;

		expect(code,
		       decode(code, cistern_bch_decode, i, &other) == ret);
		expect(code, !memcmp(other.data, first.data, bytes));
	}
	if (ret == -EBADMSG) {
		expect(code, !memcmp(first.data, received->data, bytes));
		return;
	}
	cistern_bch_encode(code->paths[0], first.data, first.parity, 1);
	expect(code, (u32)ret <= code->shape.t);
	expect(code,
	       (u32)ret == distance(first.data, received->data, bytes) +
				   distance(first.parity, received->parity,
					    code->parity_bytes));
}

START_TEST(past_t_errors_the_paths_agree_and_claim_nothing_false)
{
	struct code code;
	struct word sent;
	u32 t = shapes[_i].t;

	open_code(&code, shapes[_i]);
	random_codeword(&code, &sent);
	for (u32 i = 0; i < 8000 / t; i++) {
		struct word received = sent;

		flip_distinct(&code, &received, t + 1 + (i % 2 ? draw(t) : 0));
		expect_refused_or_near(&code, &received);
	}
	close_code(&code);
}
END_TEST

/* Their first syndromes are zero, which makes the recurrence grow in leaps. */
START_TEST(codewords_of_weaker_codes_are_errors_like_any_other)
{
	struct shape shape = shapes[_i];
	struct code code;
	struct word sent;

	open_code(&code, shape);
	random_codeword(&code, &sent);
	for (u32 t = 1; t < shape.t; t++) {
		struct code weaker = { .shape = { shape.m, t, shape.bytes } };
		struct word received = sent;
		u32 weight = 0, start;

		slow_generator(&weaker);
		start = draw(code.bits - weaker.parity_bits);
		for (u32 i = 0; i <= weaker.parity_bits; i++) {
			if (weaker.generator[i])
				flip(&code, &received, start + i);
			weight += weaker.generator[i];
		}
		if (weight <= shape.t)
			expect_corrected(&code, &sent, &received, weight);
		else
			expect_refused_or_near(&code, &received);
	}
	close_code(&code);
}
END_TEST

START_TEST(quick_decoding_refuses_what_is_past_t_errors)
{
	struct code code;
	struct word sent;

	open_code(&code, shapes[0]);
	random_codeword(&code, &sent);
	for (u32 i = 0; i < 1500; i++) {
		struct word received = sent, word;

		flip_distinct(&code, &received, code.shape.t + 1 + draw(20));
		word = received;
		expect(&code, decode(&code, bch_decode_quickly,
				     i % code.nr_paths, &word) == -EBADMSG);
		expect(&code, !memcmp(&word, &received, sizeof(word)));
	}
	close_code(&code);
}
END_TEST

/* This is why its caller needs a checksum, and the full decoder behind that. */
START_TEST(quick_decoding_misses_a_codeword_of_a_weaker_code)
{
	struct code code, weaker = { .shape = { 13, 4, 512 } };
	struct word sent, received;
	u32 weight = 0;

	open_code(&code, shapes[0]);
	random_codeword(&code, &sent);
	slow_generator(&weaker);
	received = sent;
	for (u32 i = 0; i <= weaker.parity_bits; i++) {
		if (weaker.generator[i])
			flip(&code, &received, i);
		weight += weaker.generator[i];
	}
	ck_assert_int_eq(bch_decode_quickly(code.paths[0], received.data,
					    received.parity, 1, NULL),
			 0);
	expect_corrected(&code, &sent, &received, weight);
	close_code(&code);
}
END_TEST

START_TEST(left_over_parity_bits_are_ignored)
{
	struct word sent, received;
	struct code code;

	open_code(&code, shapes[_i]);
	random_codeword(&code, &sent);
	received = sent;
	for (u32 bit = code.parity_bits; bit < 8 * code.parity_bytes; bit++)
		flip(&code, &received, 8 * code.shape.bytes + bit);
	expect_corrected(&code, &sent, &received, 0);
	expect_corrected_by(&code, bch_decode_quickly, &sent, &received, 0);
	flip_distinct(&code, &received, code.shape.t);
	expect_corrected(&code, &sent, &received, code.shape.t);
	close_code(&code);
}
END_TEST

START_TEST(codewords_in_one_call_are_counted_and_fail_separately)
{
	enum {
		COUNT = 19,
		BYTES = 512,
		PARITY = 88,
		LOST = 9
	};
	/* Odd addresses, and nothing after the last byte. */
	u8 sent[COUNT * BYTES], room[1 + sizeof(sent)], *data = room + 1;
	u8 parity[COUNT * PARITY], counts[COUNT];
	struct code code;

	open_code(&code, shapes[0]);
	for (u32 i = 0; i < sizeof(sent); i++)
		sent[i] = draw(256);
	for (u32 path = 0; path < code.nr_paths; path++) {
		const struct cistern_bch *bch = code.paths[path];

		memcpy(data, sent, sizeof(sent));
		cistern_bch_encode(bch, data, parity, COUNT);
		for (u32 i = 0; i < COUNT; i++)
			for (u32 j = 0; j < i; j++)
				data[i * BYTES + 3 * j] ^= 4;
		ck_assert_int_eq(
			cistern_bch_decode(bch, data, parity, COUNT, counts),
			COUNT * (COUNT - 1) / 2);
		ck_assert_mem_eq(data, sent, sizeof(sent));
		for (u32 i = 0; i < COUNT; i++)
			ck_assert_uint_eq(counts[i], i);

		memset(data + LOST * BYTES, 0, BYTES);
		data[sizeof(sent) - 1] ^= 1;
		ck_assert_int_eq(
			cistern_bch_decode(bch, data, parity, COUNT, counts),
			-EBADMSG);
		ck_assert_uint_eq(counts[0], 0);
		ck_assert_uint_eq(counts[LOST], CISTERN_BCH_FAILED);
		ck_assert_uint_eq(counts[COUNT - 1], 1);
		ck_assert_uint_eq(data[sizeof(sent) - 1],
				  sent[sizeof(sent) - 1]);
	}
	close_code(&code);
}
END_TEST

START_TEST(impossible_codes_are_refused)
{
	static const struct shape bad[] = {
		{ 4, 1, 1 },	 { 16, 4, 512 },      { 13, 0, 512 },
		{ 15, 65, 512 }, { 13, 8, 0 },	      { 13, 8, 1011 },
		{ 5, 5, 1 },	 { 13, 8, 1U << 29 },
	};
	struct cistern_bch *bch = NULL;

	for (u32 i = 0; i < ARRAY_SIZE(bad); i++)
		ck_assert_int_eq(cistern_bch_create(bad[i].m, bad[i].t,
						    bad[i].bytes,
						    CISTERN_BCH_BEST, &bch),
				 -EINVAL);
	ck_assert_int_eq(
		cistern_bch_create(13, 8, 512, CISTERN_BCH_AVX512 + 1, &bch),
		-ENOTSUP);
	ck_assert_ptr_null(bch);
	ck_assert_int_eq(
		cistern_bch_create(13, 8, 1010, CISTERN_BCH_BEST, &bch), 0);
	cistern_bch_destroy(bch);
}
END_TEST

void add_tests(TCase *tc)
{
	const int n = ARRAY_SIZE(shapes);

	tcase_add_loop_test(tc, every_field_and_strength_matches_the_reference,
			    CISTERN_BCH_MIN_M, CISTERN_BCH_MAX_M + 1);
	tcase_add_loop_test(tc, up_to_t_errors_are_corrected, 0, n);
	tcase_add_loop_test(tc, every_bit_is_corrected_alone_and_in_a_burst, 0,
			    n);
	tcase_add_loop_test(
		tc, past_t_errors_the_paths_agree_and_claim_nothing_false, 0,
		n);
	tcase_add_loop_test(
		tc, codewords_of_weaker_codes_are_errors_like_any_other, 0, n);
	tcase_add_test(tc, quick_decoding_refuses_what_is_past_t_errors);
	tcase_add_test(tc, quick_decoding_misses_a_codeword_of_a_weaker_code);
	tcase_add_loop_test(tc, left_over_parity_bits_are_ignored, 0, n);
	tcase_add_test(tc,
		       codewords_in_one_call_are_counted_and_fail_separately);
	tcase_add_test(tc, impossible_codes_are_refused);
}
