// SPDX-License-Identifier: GPL-2.0
/* The presets' datasheets hold on the model: blocks wear and die by them. */
#include <math.h>
#include <stdlib.h>

#include "lib/chip_lab.h"
#include "lib/suite.h"

/* What the ladder may lose against the best references. */
#define LADDER_LOSS 1.03

static const struct {
	const char *name;
	u32 cycles;
	double rate;
} presets[] = {
	{ "slc", 100000, 5.3e-3 },	{ "mlc", 10000, 5.3e-3 },
	{ "tlc", 3000, 5.3e-3 },	{ "qlc", 1000, 5.3e-3 },
	{ "slc-2k", 100000, 1e-7 },	{ "mlc-2k", 10000, 2e-5 },
	{ "mlc-4k", 10000, 1.5e-4 },	{ "slc-hs", 100000, 1.5e-4 },
	{ "tlc-3d", 3000, 2.15e-3 },	{ "tlc-measured", 2500, 4.9e-3 },
	{ "w25n01gv", 100000, 1e-7 },	{ "f50l1g41lb", 100000, 1e-7 },
	{ "gd5f1gq5ue", 100000, 2e-5 }, { "mt29f1g01abafd", 100000, 1.5e-4 },
};

#define STRONG_PRESETS 4

/* Of the windows for 1, 1.5, 2 and 3 bits per cell. */
static const u32 heights[] = { 1, 2, 3, 7 };

static struct condition after_a_year(const struct part *part,
				     enum cistern_mode mode, u32 cycles)
{
	struct condition cond = model_condition(model_window(part, mode, 0, 0));

	cond.cycles = cycles;
	cond.age_s = MODEL_YEAR_S;
	return cond;
}

static double rated_rate(const struct part *part)
{
	return lab_rate(
		part,
		after_a_year(part, CISTERN_MODE_PAGES, part->rated_cycles),
		NULL);
}

/* The rate has one minimum along the ladder. */
static double best_rung_rate(const struct part *part, struct condition cond)
{
	s32 low = CISTERN_RETRY_MIN, high = CISTERN_RETRY_MAX;
	struct ladder ladder;
	struct refs here, next;

	model_ladder(part, cond.window, cond.step, &ladder);
	while (low < high) {
		s32 rung = low + (high - low) / 2;

		ladder_refs(&ladder, rung, &here);
		ladder_refs(&ladder, rung + 1, &next);
		if (lab_rate(part, cond, &here) <= lab_rate(part, cond, &next))
			high = rung;
		else
			low = rung + 1;
	}
	ladder_refs(&ladder, low, &here);
	return lab_rate(part, cond, &here);
}

START_TEST(rated_life_and_a_year_give_the_rate_that_the_code_is_for)
{
	struct part part = lab_part(presets[_i].name), unlisted;

	ck_assert(!part_preset(ARRAY_SIZE(presets), &unlisted, NULL));
	ck_assert_uint_eq(part.rated_cycles, presets[_i].cycles);
	lab_assert_near(rated_rate(&part), presets[_i].rate, 0.02);
}
END_TEST

START_TEST(a_preset_is_fitted_again_from_its_error_rate)
{
	struct part part = lab_part(presets[_i].name), again;
	char spec[64];

	snprintf(spec, sizeof(spec), "%s,error_rate=%g", part.name,
		 presets[_i].rate);
	again = lab_part(spec);
	ck_assert_uint_eq(again.erased_sigma_mv, part.erased_sigma_mv);
	ck_assert_uint_eq(again.pslc_cycles, part.pslc_cycles);
	lab_assert_near(again.telegraph_nv, part.telegraph_nv, 0.01);
	lab_assert_near(again.step_cycles[2], part.step_cycles[2], 0.05);
	lab_assert_near(again.defect_cycles, part.defect_cycles, 0.12);
	if (part.bits == 1)
		return;
	lab_assert_near(again.rewrite_cycles, part.rewrite_cycles, 0.1);
	lab_assert_near(again.lockstep_cycles, part.lockstep_cycles, 0.05);
}
END_TEST

/* Counted by reading the chip, against Gaussians with the measured moments. */
START_TEST(the_measured_preset_errs_as_its_silicon_does)
{
	static const struct {
		u32 days;
		double rate;
	} silicon[] = { { 1, 3.9e-4 },
			{ 7, 9.9e-4 },
			{ 30, 1.5e-3 },
			{ 90, 2.4e-3 },
			{ 365, 3.8e-3 } };
	struct chip_media *cm = lab_chip("tlc-measured,bad_blocks_ppm=0", 8, 1);
	struct condition cond = after_a_year(&cm->part, CISTERN_MODE_PAGES,
					     2000);
	u32 wordlines = cm->part.wordlines - 1, fewest = UINT32_MAX;
	struct lab_cells cells;

	lab_age(cm, cond.cycles, 0);
	lab_random(&cells, cond.window, 1);
	for (u32 w = 0; w <= wordlines; w++)
		ck_assert_int_eq(
			lab_program(cm, lab_op(0, w, cond.window), &cells), 0);
	lab_age(cm, 0, silicon[_i].days * 24 * 3600);
	for (s32 retry = 0; retry <= CISTERN_RETRY_YEAR; retry++) {
		u32 errors = 0;

		for (u32 w = 0; w < wordlines; w++) {
			struct cistern_op op = lab_op(0, w, cond.window);

			op.retry = (s8)retry;
			errors += lab_errors(cm, op, &cells);
		}
		fewest = min_t(u32, fewest, errors);
	}
	lab_assert_near(fewest / (3.0 * 8 * LAB_COLUMNS * wordlines),
			silicon[_i].rate, 0.2);
	lab_close(cm);
}
END_TEST

START_TEST(each_step_is_safe_up_to_its_threshold_and_little_beyond)
{
	struct part part = lab_part(presets[_i].name);
	double limit = rated_rate(&part);

	for (u32 step = 1; step < PART_STEPS; step++) {
		struct condition cond = after_a_year(
			&part, CISTERN_MODE_PAGES, part.step_cycles[step - 1]);

		cond.step = step;
		ck_assert_double_le(lab_rate(&part, cond, NULL), limit);
		cond.cycles += part.rated_cycles / 20;
		ck_assert_double_gt(lab_rate(&part, cond, NULL), limit);
	}
}
END_TEST

START_TEST(pseudo_slc_is_safe_up_to_its_life)
{
	struct part part = lab_part(presets[_i].name);
	struct condition cond = after_a_year(&part, CISTERN_MODE_PSLC,
					     part.pslc_cycles);

	ck_assert_double_le(best_rung_rate(&part, cond),
			    rated_rate(&part) * LADDER_LOSS);
}
END_TEST

/* Two cells of three levels hold 3 bits, and a wrong level spoils 1.3. */
static double window_rate(const struct part *part, struct condition cond)
{
	cond.age_s = MODEL_YEAR_S;
	return best_rung_rate(part, cond) *
	       (window_levels(cond.window) == 3 ? 2 * 1.3 / 1.5 : 1);
}

START_TEST(every_window_is_safe_for_longer_in_lockstep)
{
	struct part part = lab_part(presets[_i].name);
	u32 highest = part_levels(&part) - 1;
	double limit = rated_rate(&part), worst = 0;

	for (u32 i = 0; i < ARRAY_SIZE(heights) && 2 * heights[i] <= highest;
	     i++) {
		for (u32 top = heights[i]; top <= highest; top += heights[i]) {
			struct condition cond = model_condition(
				model_window(&part, CISTERN_MODE_WINDOW,
					     top - heights[i], heights[i]));

			cond.cycles = part.lockstep_cycles;
			worst = fmax(worst, window_rate(&part, cond));
			/* The last wordline has no next. */
			cond.neighbour[1] = cond.neighbour[0];
			worst = fmax(worst, window_rate(&part, cond));
		}
	}
	ck_assert_uint_ge(part.lockstep_cycles, part.rewrite_cycles);
	ck_assert_double_le(worst, limit * LADDER_LOSS);
	ck_assert(part.bits == 1 || worst > limit * 0.9);
}
END_TEST

/* @sides of its neighbours make @swing after it is written. */
static double kept_rate(const struct part *part, struct window window,
			u32 sides, struct swing swing)
{
	struct condition cond = {
		.cycles = part_level_cycles(part, window.top),
		.window = window,
	};

	while (sides--)
		cond.neighbour[sides] = swing;
	return window_rate(part, cond);
}

/* Every wordline has its own write count, so neighbours can be anywhere. */
static double worst_kept_rate(const struct part *part, u32 height, u32 write)
{
	u32 writes = (part_levels(part) - 1) / height;
	struct window window[PART_MAX_LEVELS] = { 0 }; /* by write count */
	struct swing still = { 0 };
	double worst;

	for (u32 n = 0; n < writes; n++)
		window[n + 1] = model_window(part, CISTERN_MODE_WINDOW,
					     n * height, height);
	worst = kept_rate(part, window[write], 0, still);
	for (u32 from = 0; from < writes; from++) {
		for (u32 to = from + 1; to <= writes; to++) {
			struct swing swing = { window[from], window[to] };

			/*
			 * The long swings out of the erased level are the
			 * worst.
			 */
			if (!getenv("SOAK") &&
			    (from > 1 || (to > 2 && to < writes)))
				continue;
			for (u32 sides = 1; sides <= 2; sides++)
				worst = fmax(worst,
					     kept_rate(part, window[write],
						       sides, swing));
		}
	}
	return worst;
}

START_TEST(every_window_is_safe_whatever_its_neighbours_do)
{
	struct part part = lab_part(presets[_i].name);
	double limit = rated_rate(&part), worst = 0;

	for (u32 i = 0; i < ARRAY_SIZE(heights); i++) {
		u32 writes = (part_levels(&part) - 1) / heights[i];

		for (u32 write = 1; writes > 1 && write <= writes; write++)
			worst = fmax(worst,
				     worst_kept_rate(&part, heights[i], write));
	}
	ck_assert_double_le(worst, limit * LADDER_LOSS);
	ck_assert(part.bits == 1 || worst > limit * 0.9);
}
END_TEST

/* The chance of more than @t errors in a codeword of @n bits. */
static double overrun(double rate, u32 t, double n)
{
	double sum = 0;

	for (u32 k = t + 1; k < t + 100; k++)
		sum += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) +
			   k * log(rate) + (n - k) * log1p(-rate));
	return sum;
}

START_TEST(each_defect_costs_the_stated_cycles)
{
	struct part part = lab_part(presets[_i].name);
	double n = 4096 + 13 * part.ecc_bits;
	double limit = overrun(rated_rate(&part), part.ecc_bits, n);

	for (u32 d = 1; d <= 12; d++) {
		u32 cycles = part.rated_cycles - d * part.defect_cycles;
		double rate = lab_rate(
			&part, after_a_year(&part, CISTERN_MODE_PAGES, cycles),
			NULL);

		lab_assert_near(overrun(rate, part.ecc_bits - d, n),
				limit * 0.6, 0.75);
	}
}
END_TEST

START_TEST(the_ladder_follows_the_best_references_through_life)
{
	struct part part = lab_part(presets[_i].name);
	struct condition cond = after_a_year(&part, CISTERN_MODE_PAGES, 0);

	for (u32 tenths = 1; tenths <= 10; tenths += 3) {
		cond.cycles = part.rated_cycles / 10 * tenths;
		for (cond.age_s = 3600; cond.age_s < 20 * MODEL_YEAR_S;
		     cond.age_s *= 50) {
			ck_assert_double_le(best_rung_rate(&part, cond),
					    1.25 * lab_rate(&part, cond, NULL) +
						    1e-5);
			if (cond.age_s > MODEL_YEAR_S)
				break;
		}
	}
}
END_TEST

START_TEST(the_read_limit_costs_little)
{
	struct part part = lab_part(presets[_i].name);
	struct condition cond = after_a_year(&part, CISTERN_MODE_PAGES,
					     part.rated_cycles);

	cond.disturb_uv = (u64)part.read_limit * part.read_disturb_nv / 1000;
	ck_assert_double_le(best_rung_rate(&part, cond),
			    1.2 * rated_rate(&part));
}
END_TEST

START_TEST(blocks_die_before_fresh_data_are_unreadable)
{
	struct part part = lab_part(presets[_i].name);
	struct condition plain = after_a_year(&part, CISTERN_MODE_PAGES,
					      2 * part.rated_cycles);
	struct condition pslc = after_a_year(&part, CISTERN_MODE_PSLC,
					     2 * part.pslc_cycles);

	plain.age_s = pslc.age_s = 0;
	ck_assert_double_le(best_rung_rate(&part, plain), 5.5e-3);
	ck_assert_double_le(best_rung_rate(&part, pslc), 5.5e-3);
}
END_TEST

/* Programs every wordline and erases. */
static int cycle(struct chip_media *cm, u32 block, enum cistern_mode mode,
		 u32 base)
{
	struct window window = model_window(&cm->part, mode, base, 1);
	struct lab_cells unused;

	for (u32 wordline = 0; wordline < cm->part.wordlines; wordline++) {
		int ret = lab_program(cm, lab_op(block, wordline, window),
				      &unused);

		if (ret)
			return ret;
	}
	return media_erase(&cm->media, block);
}

static u32 dead_at(u32 percent, enum cistern_mode mode,
		   struct cistern_counters *counters)
{
	struct chip_media *cm = lab_dry_chip("mlc" LAB_QUIET, 1000, 1);
	u32 life = mode == CISTERN_MODE_PSLC ? cm->part.pslc_cycles
					     : cm->part.rated_cycles;
	u32 dead = 0;

	lab_age(cm, life / 100 * percent, 0);
	for (u32 block = 0; block < 1000; block++)
		dead += cycle(cm, block, mode, 0) == -EIO;
	*counters = lab_counters(cm);
	lab_close(cm);
	return dead;
}

START_TEST(failures_set_in_past_rated_life)
{
	enum cistern_mode mode = _i ? CISTERN_MODE_PSLC : CISTERN_MODE_PAGES;
	struct cistern_counters counters;

	ck_assert_uint_eq(dead_at(100, mode, &counters), 0);
	lab_assert_near(dead_at(155, mode, &counters), 500, 0.15);
	lab_assert_near(counters.program_failures, 250, 0.2);
	lab_assert_near(counters.erase_failures, 250, 0.2);
	ck_assert_uint_gt(dead_at(200, mode, &counters), 980);
}
END_TEST

START_TEST(wear_counts_erases_or_charge)
{
	/* Mean levels: plain 1.5, pseudo-SLC 1, the last window 2.5. */
	static const u32 cycles[2][3] = { { 300, 300, 300 },
					  { 300, 200, 500 } };
	struct chip_media *cm = lab_dry_chip(
		_i ? "mlc" LAB_QUIET ",wear_factor=300,wear_by_charge=1"
		   : "mlc" LAB_QUIET ",wear_factor=300",
		8, 1);
	const struct media_life *life = &cm->media.info.life;
	const u32 weight[] = { life->plain_wear, life->pslc_wear,
			       life->sets[0].rewrite_wear };

	for (u32 mode = 0; mode < 3; mode++) {
		ck_assert_int_eq(cycle(cm, mode, mode, 2), 0);
		ck_assert_uint_eq(lab_wear(cm, mode).erases, 1);
		ck_assert_uint_eq(lab_wear(cm, mode).cycles,
				  weight[mode] / 256);
		lab_assert_near(weight[mode] / 256.0, cycles[_i][mode], 0.01);
	}
	lab_close(cm);
}
END_TEST

START_TEST(defects_are_poisson_and_too_many_make_a_block_bad)
{
	static const u32 quantile[] = { 0, 5, 8, 10, 11 };
	u32 blocks = 40000, none = 0, bad = 0, total = 0;
	struct cistern_block_wear wear[100];
	struct chip_media *cm;
	char spec[64];

	snprintf(spec, sizeof(spec), "mlc,bad_blocks_ppm=0,defects_milli=%d000",
		 _i);
	cm = lab_dry_chip(spec, blocks, 1);
	ck_assert_uint_eq(cm->media.info.life.max_defects, quantile[_i]);
	for (u32 block = 0; block < blocks; block++) {
		const struct cistern_block_wear *w = &wear[block % 100];

		if (w == wear)
			ck_assert_int_eq(chip_media_wear(cm, block, 100, wear),
					 0);
		none += !w->defects;
		total += w->defects;
		bad += w->defects > quantile[_i];
		if (media_is_bad(&cm->media, block) !=
		    (w->defects > quantile[_i]))
			ck_abort_msg("block %u has %u defects", block,
				     w->defects);
	}
	lab_assert_near(none, blocks * exp(-_i), 0.1);
	ck_assert_double_eq_tol((double)total / blocks, _i, 0.03);
	ck_assert_uint_le(bad, blocks / 700);
	lab_close(cm);
}
END_TEST

/* Counts the wrong bits of a wordline, which must all be in one 32-byte run. */
static u32 clustered_errors(struct chip_media *cm, struct cistern_op op,
			    const struct lab_cells *cells)
{
	u32 errors = lab_errors(cm, op, cells), most = 0;
	struct lab_cells got;

	ck_assert_int_eq(lab_read(cm, op, &got), 0);
	for (u32 p = 0; p < op.pages; p++)
		for (u32 column = 0; column < 4096; column += 32)
			most = max_t(u32, most,
				     lab_distance(got.plane[p] + column,
						  cells->plane[p] + column,
						  32));
	ck_assert_uint_eq(most, errors);
	return errors;
}

START_TEST(defects_always_read_wrong_once_programmed)
{
	const char *spec = "tlc" LAB_QUIET ",defects_milli=3000";
	struct chip_media *cm = lab_chip(spec, 8, 2),
			  *dry = lab_dry_chip(spec, 8, 2);
	struct window window = model_window(&cm->part, _i, 1, 3);
	struct lab_cells cells, blank;
	u32 total = 0;

	memset(&blank, 0xff, sizeof(blank));
	lab_random(&cells, window, 1);
	for (u32 block = 0; block < 8; block++) {
		u32 errors = 0, reported = 0;

		for (u32 wordline = 0; wordline < 8; wordline++) {
			struct cistern_op op = lab_op(block, wordline, window);

			ck_assert_uint_eq(
				lab_errors(cm, lab_pages(block, wordline, 0, 3),
					   &blank),
				0);
			ck_assert_int_eq(lab_program(cm, op, &cells), 0);
			ck_assert_int_eq(lab_program(dry, op, &cells), 0);
			errors += clustered_errors(cm, op, &cells);
			op.data.bytes = 4096;
			ck_assert_int_eq(lab_submit(dry, &op), 0);
			reported += op.defects;
		}
		ck_assert_uint_eq(errors, lab_wear(cm, block).defects);
		ck_assert_uint_eq(reported, errors);
		total += errors;
	}
	ck_assert_uint_gt(total, 8);
	lab_close(cm);
	lab_close(dry);
}
END_TEST

void add_tests(TCase *tc)
{
	const int all = ARRAY_SIZE(presets);

	tcase_add_loop_test(
		tc, rated_life_and_a_year_give_the_rate_that_the_code_is_for, 0,
		all);
	tcase_add_loop_test(
		tc, each_step_is_safe_up_to_its_threshold_and_little_beyond, 0,
		all);
	tcase_add_loop_test(tc, a_preset_is_fitted_again_from_its_error_rate, 0,
			    all);
	tcase_add_loop_test(tc, the_measured_preset_errs_as_its_silicon_does, 0,
			    5);
	tcase_add_loop_test(tc, pseudo_slc_is_safe_up_to_its_life, 0, all);
	tcase_add_loop_test(tc, every_window_is_safe_whatever_its_neighbours_do,
			    0, all);
	tcase_add_loop_test(tc, every_window_is_safe_for_longer_in_lockstep, 0,
			    all);
	tcase_add_loop_test(tc, each_defect_costs_the_stated_cycles, 0,
			    STRONG_PRESETS);
	tcase_add_loop_test(tc,
			    the_ladder_follows_the_best_references_through_life,
			    0, STRONG_PRESETS);
	tcase_add_loop_test(tc, the_read_limit_costs_little, 0, STRONG_PRESETS);
	tcase_add_loop_test(tc, blocks_die_before_fresh_data_are_unreadable, 0,
			    STRONG_PRESETS);
	tcase_add_loop_test(tc, failures_set_in_past_rated_life, 0, 2);
	tcase_add_loop_test(tc, wear_counts_erases_or_charge, 0, 2);
	tcase_add_loop_test(
		tc, defects_are_poisson_and_too_many_make_a_block_bad, 0, 5);
	tcase_add_loop_test(tc, defects_always_read_wrong_once_programmed, 0,
			    3);
}
