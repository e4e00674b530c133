// SPDX-License-Identifier: GPL-2.0
/* Water-filling against Zhang's paper, and the fast paths against it. */
#include <cistern/rewrite.h>
#include <math.h>

#include "codec/scramble.h"
#include "codec/stripe.h"
#include "lib/suite.h"

#define MAX_CELLS CISTERN_REWRITE_MAX_CELLS

static struct cistern_rewrite make(u32 n, u32 k, u32 l, u32 q)
{
	struct cistern_rewrite code;

	ck_assert_int_eq(cistern_rewrite_init(&code, n, k, l, q), 0);
	return code;
}

START_TEST(write_counts_are_zhangs)
{
	static const u32 rows[][6] = {
		/* n, k, l, q, delta, writes */
		{ 1, 1, 2, 4, 1, 3 },	   { 1, 1, 2, 8, 1, 7 },
		{ 2, 3, 2, 8, 2, 3 },	   { 1, 2, 2, 8, 3, 2 },
		{ 1, 1, 2, 16, 1, 15 },	   { 2, 3, 2, 16, 2, 7 },
		{ 1, 2, 2, 16, 3, 5 },	   { 1, 3, 2, 16, 7, 2 },
		{ 1, 1, 4, 10, 3, 3 },	   { 2, 3, 2, 4, 2, 1 },
		{ 3, 3, 5, 16, 4, 3 },	   { 32, 32, 2, 2, 1, 1 },
		{ 4, 32, 2, 256, 255, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const u32 *r = rows[i];
		struct cistern_rewrite code = make(r[0], r[1], r[2], r[3]);

		ck_assert_uint_eq(code.delta, r[4]);
		ck_assert_uint_eq(code.writes, r[5]);
	}
}
END_TEST

START_TEST(impossible_codes_and_arguments_are_refused)
{
	static const u32 invalid[][4] = {
		{ 0, 1, 2, 4 },	 { 1, 0, 2, 4 },     { 1, 1, 1, 4 },
		{ 1, 1, 2, 1 },	 { 33, 1, 2, 4 },    { 1, 1, 2, 257 },
		{ 8, 33, 2, 4 }, { 1, ~0U, ~0U, 4 },
	};
	struct cistern_rewrite code;
	u32 values[3] = { 0 };
	u8 centre[2] = { 3, 3 };

	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++) {
		const u32 *r = invalid[i];

		ck_assert_int_eq(
			cistern_rewrite_init(&code, r[0], r[1], r[2], r[3]),
			-EINVAL);
	}
	ck_assert_int_eq(cistern_rewrite_init(&code, 1, 3, 2, 4), -ERANGE);

	code = make(2, 3, 2, 8);
	ck_assert_int_eq(cistern_rewrite_decode(&code, 2, centre, values),
			 -EBADMSG);
	ck_assert_int_eq(cistern_rewrite_decode(&code, 0, centre, values),
			 -EINVAL);
	ck_assert_int_eq(cistern_rewrite_decode(&code, 4, centre, values),
			 -EINVAL);
	ck_assert_int_eq(cistern_rewrite_encode(&code, 0, values, centre),
			 -EINVAL);
	ck_assert_int_eq(cistern_rewrite_encode(&code, 4, values, centre),
			 -ENOSPC);
	values[2] = 2;
	ck_assert_int_eq(cistern_rewrite_encode(&code, 1, values, centre),
			 -EINVAL);
}
END_TEST

/* Random values in every window: they come back, and no level ever falls. */
static void spend_windows(const struct cistern_rewrite *code, u64 *seed)
{
	u8 levels[MAX_CELLS], before[MAX_CELLS] = { 0 };
	u32 values[MAX_CELLS], back[MAX_CELLS];
	bool good = true;

	for (u32 count = 1; count <= code->writes; count++) {
		for (u32 i = 0; i < code->k; i++)
			values[i] = splitmix64(seed) % code->l;
		good &= !cistern_rewrite_encode(code, count, values, levels);
		good &= !cistern_rewrite_decode(code, count, levels, back);
		good &= !memcmp(values, back, code->k * sizeof(*back));
		for (u32 i = 0; i < code->n; i++)
			good &= levels[i] >= before[i] && levels[i] < code->q;
		memcpy(before, levels, code->n);
	}
	ck_assert_msg(good, "n=%u k=%u l=%u q=%u", code->n, code->k, code->l,
		      code->q);
}

START_TEST(any_code_takes_all_its_writes)
{
	u64 seed = 1;

	for (u32 round = 0; round < 20000; round++) {
		u32 n = 1 + splitmix64(&seed) % (round % 2 ? 3 : MAX_CELLS);
		u32 l = 2 + splitmix64(&seed) % 6;
		u32 k = 1 + splitmix64(&seed) % (u32)(32 / log2(l));
		u32 q = 2 + splitmix64(&seed) % 255;
		double delta = ceil(pow(l, (double)k / n) * (1 - 1e-12)) - 1;
		struct cistern_rewrite code;
		int ret = cistern_rewrite_init(&code, n, k, l, q);

		ck_assert_int_eq(ret, delta < q ? 0 : -ERANGE);
		if (ret)
			continue;
		ck_assert_uint_eq(code.delta, delta);
		spend_windows(&code, &seed);
	}
}
END_TEST

static const u32 rates[][2] = { { 1, 1 }, { 2, 3 }, { 1, 2 }, { 1, 3 } };

/* Returns the bits that @levels stand for, or a negative errno. */
static int bits_of(const struct cistern_rewrite *code, const u8 *levels)
{
	u32 values[3] = { 0 };
	int ret = cistern_rewrite_decode(code, 1, levels, values);

	return ret ?: (int)(values[0] | values[1] << 1 | values[2] << 2);
}

START_TEST(one_level_out_is_one_bit_out)
{
	struct cistern_rewrite code = make(rates[_i][0], rates[_i][1], 2, 16);
	u32 pairs = 0;

	for (u32 point = 0; point < pow(code.delta + 1, code.n); point++)
		for (u32 cell = 0; cell < code.n; cell++) {
			u8 levels[CISTERN_REWRITE_MAX_CELLS] = {
				point % (code.delta + 1),
				point / (code.delta + 1)
			};
			int here = bits_of(&code, levels), there;

			if (levels[cell]++ == code.delta)
				continue;
			there = bits_of(&code, levels);
			if (here < 0 || there < 0)
				continue;
			ck_assert_int_eq(__builtin_popcount(here ^ there), 1);
			pairs++;
		}
	/* Two cells close their ring; one cell has two ends. */
	ck_assert_uint_eq(pairs, code.n == 2 ? 8 : code.delta);
}
END_TEST

static u32 bit_at(const u8 *bytes, u32 bit)
{
	return bytes[bit / 8] >> bit % 8 & 1;
}

static void compare_stripe(const struct cistern_rewrite *code, u32 chunk_bytes)
{
	const struct striping s = { code->n == 2 ? STRIPE_RING : STRIPE_GRAY,
				    chunk_bytes, code->k };
	u8 stream[3 * DATA_CHUNK_BYTES], back[sizeof(stream)];
	u8 planes[3][2 * DATA_CHUNK_BYTES] = { 0 };
	const struct media_span span = { (u8 *)planes, sizeof(planes[0]), 0,
					 stripe_columns(&s) };
	u32 bits = 8 * chunk_bytes;
	u64 seed = 2;

	for (size_t i = 0; i < sizeof(stream); i++)
		stream[i] = splitmix64(&seed);
	stripe_put(&s, stream, &span);
	for (u32 bit = 0; bit < bits; bit++) {
		u32 values[3];
		u8 levels[2];

		for (u32 i = 0; i < code->k; i++)
			values[i] = bit_at(stream, i * bits + bit);
		ck_assert_int_eq(
			cistern_rewrite_encode(code, 1, values, levels), 0);
		for (u32 i = 0; i < code->n; i++)
			for (u32 p = 0; p < 3; p++)
				ck_assert_uint_eq(
					bit_at(planes[p], i * bits + bit),
					levels[i] >> p & 1);
	}
	stripe_get(&s, back, &span);
	ck_assert_mem_eq(back, stream, stripe_bytes(&s));
}

START_TEST(fast_paths_give_the_general_mapping)
{
	struct cistern_rewrite code = make(rates[_i][0], rates[_i][1], 2, 16);

	compare_stripe(&code, DATA_CHUNK_BYTES);
	compare_stripe(&code, SPARE_CHUNK_BYTES);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, write_counts_are_zhangs);
	tcase_add_test(tc, impossible_codes_and_arguments_are_refused);
	tcase_add_test(tc, any_code_takes_all_its_writes);
	tcase_add_loop_test(tc, one_level_out_is_one_bit_out, 0,
			    ARRAY_SIZE(rates));
	tcase_add_loop_test(tc, fast_paths_give_the_general_mapping, 0,
			    ARRAY_SIZE(rates));
}
