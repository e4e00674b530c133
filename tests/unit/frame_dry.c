// SPDX-License-Identifier: GPL-2.0
/* Drawn error counts against those that the decoder finds in real cells. */
#include <math.h>

#include "codec/binomial.h"
#include "lib/frames.h"
#include "lib/suite.h"

#define YEAR_S (365 * 86400)

START_TEST(draws_follow_the_binomial_distribution)
{
	static const double rates[] = { 0, 2e-5, 1e-3, 5.3e-3, 1.1e-2, 0.5 };
	const u32 bits = 4798, draws = 400000;
	struct binomial *b = binomial_create(bits);
	double p = rates[_i] ?: 1e-30, below = 0, seen = 0;
	u32 histogram[256] = { 0 };
	u64 seed = 1;

	for (u32 i = 0; i < draws; i++) {
		u8 count;

		binomial_draw(b, p * 0x1p32, &seed, &count, 1);
		histogram[count]++;
	}
	for (u32 k = 0; k <= 64; k++) {
		below += exp(lgamma(bits + 1) - lgamma(k + 1) -
			     lgamma(bits - k + 1) + k * log(p) +
			     (bits - k) * log1p(-p));
		seen += histogram[k];
		/* Rounding the rate by 0.8% moves the middle this much. */
		ck_assert_double_eq_tol(seen / draws, below,
					0.003 + 0.0035 * sqrt(bits * p));
	}
	free(b);
}
END_TEST

struct tally {
	double bits, lost, units;
	double by_codeword[FRAMES_BLOCKS][UNIT_CODEWORDS];
};

static void tally_block(const struct frames *f, struct frame_addr a,
			struct tally *t)
{
	const struct frame_shape *shape = codec_shape(f->codec, a.coding);

	for (a.frame = 0; a.frame < shape->frames; a.frame++)
		for (u32 u = 0; u < shape->units; u++) {
			struct unit_errors errors;

			t->units++;
			if (frames_read(f, &a, u, &errors)) {
				t->lost++;
				continue;
			}
			t->bits += errors.total;
			for (u32 i = 0; i < UNIT_CODEWORDS; i++)
				t->by_codeword[a.block][i] +=
					errors.codeword[i];
		}
}

/* Writes every block at @life of its rated cycles, and reads it @seconds on. */
static struct tally measure(const char *part, bool dry, struct frame_addr a,
			    double life, u64 seconds)
{
	struct frames f = frames_open(part, dry);
	struct tally t = { 0 };

	frames_age(&f, life * f.media->info.life.rated_cycles, 0);
	for (a.block = 0; a.block < FRAMES_BLOCKS; a.block++)
		frames_fill(&f, &a);
	frames_age(&f, 0, seconds);
	for (a.block = 0; a.block < FRAMES_BLOCKS; a.block++)
		tally_block(&f, a, &t);
	frames_close(&f);
	return t;
}

static const struct {
	const char *part;
	u8 coding;
	u8 window;
	double life;
	bool year;
	/* Whose two crossings cost unequal numbers of bits. */
	bool three_levels;
} cases[] = {
	{ "mlc", CODING_PLAIN, 0, 0.1, false, false },
	{ "mlc", CODING_PLAIN, 0, 1, true, false },
	{ "mlc", CODING_RATE_1, 1, 0.5, false, false },
	{ "tlc,wordlines=16", CODING_PLAIN, 0, 1, true, false },
	{ "tlc,wordlines=16", CODING_RATE_1_5, 1, 1, true, false },
	{ "tlc,wordlines=16", CODING_RATE_2, 1, 1, true, false },
	{ "qlc,wordlines=16", CODING_RATE_3, 1, 1, true, false },
	{ "tlc,wordlines=16", CODING_BY_PAGE, 0, 0.7, true, false },
	/* Written once on 3, 4 and 8 levels, and the third of 4 writes on 5. */
	{ "mlc,wordlines=16", NR_NAMED_CODINGS + 1, 0, 3, true, true },
	{ "tlc,wordlines=16", NR_NAMED_CODINGS + 8, 0, 10, true, false },
	{ "qlc,wordlines=16", NR_NAMED_CODINGS + 24, 0, 6, true, false },
	{ "tlc,wordlines=16", NR_NAMED_CODINGS + 2, 2, 5, true, false },
};

START_TEST(dry_and_real_counts_agree)
{
	const struct frame_addr a = {
		.coding = cases[_i].coding,
		.window = cases[_i].window,
		.retry = cases[_i].year ? CISTERN_RETRY_YEAR : 0,
	};
	u64 seconds = cases[_i].year ? YEAR_S : 0;
	struct tally real = measure(cases[_i].part, false, a, cases[_i].life,
				    seconds);
	struct tally dry = measure(cases[_i].part, true, a, cases[_i].life,
				   seconds);
	double tolerance = cases[_i].three_levels ? 0.15 : 0.05;

	ck_assert_double_gt(real.bits, 500);
	dry.bits *= (real.units - real.lost) / (dry.units - dry.lost);
	ck_assert_double_eq_tol(dry.bits, real.bits,
				tolerance * real.bits + 5 * sqrt(real.bits));
	ck_assert_double_eq_tol(dry.lost, real.lost, 1 + 4 * sqrt(real.lost));
}
END_TEST

START_TEST(dry_and_real_reads_fail_alike_at_the_edge)
{
	struct frame_addr a = { .retry = CISTERN_RETRY_YEAR };
	u32 partly_lost = 0;

	for (; a.retry > CISTERN_RETRY_YEAR - 7; a.retry--) {
		struct tally real = measure("mlc,wordlines=16", false, a, 1,
					    YEAR_S);
		struct tally dry = measure("mlc,wordlines=16", true, a, 1,
					   YEAR_S);

		ck_assert_double_eq_tol(dry.lost, real.lost, 0.15 * real.units);
		partly_lost += real.lost && real.lost < real.units;
	}
	ck_assert_uint_gt(partly_lost, 0);
}
END_TEST

START_TEST(defects_fall_in_the_same_codeword)
{
	const char *part = "mlc,errors=0,defects_milli=4000";
	const struct frame_addr a = { 0 };
	struct tally real = measure(part, false, a, 0, 0);
	struct tally dry = measure(part, true, a, 0, 0);

	ck_assert_double_gt(real.bits, FRAMES_BLOCKS);
	for (u32 b = 0; b < FRAMES_BLOCKS; b++)
		for (u32 i = 0; i < UNIT_CODEWORDS; i++)
			ck_assert_double_eq(dry.by_codeword[b][i],
					    real.by_codeword[b][i]);
}
END_TEST

START_TEST(dry_tags_outlive_the_codec)
{
	struct frames f = frames_open("mlc", true);
	const struct frame_addr a = { 0 };

	ck_assert_int_eq(frames_program(&f, &a), 0);
	codec_destroy(f.codec);
	ck_assert_int_eq(codec_create(f.media, &f.codec, NULL), 0);
	ck_assert_int_eq(frames_read(&f, &a, 1, NULL), 0);
	frames_close(&f);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, draws_follow_the_binomial_distribution, 0, 6);
	tcase_add_loop_test(tc, dry_and_real_counts_agree, 0,
			    ARRAY_SIZE(cases));
	tcase_add_test(tc, dry_and_real_reads_fail_alike_at_the_edge);
	tcase_add_test(tc, defects_fall_in_the_same_codeword);
	tcase_add_test(tc, dry_tags_outlive_the_codec);
}
