// SPDX-License-Identifier: GPL-2.0
/*
 * Errors counted by reading the chip, against two independent sources: Pan's
 * equations solved on a 2 mV grid, and a cell-by-cell Monte Carlo in floating
 * point. VERBOSE=1 prints the figures.
 */
#include <math.h>
#include <stdlib.h>

#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"

#define DAY_S 86400

static const struct window mlc_pages = { CISTERN_MODE_PAGES, 0, 3, 0 };
static const struct refs fixed_refs = { { 2800000, 3504000, 4204000 } };

static void report(const char *what, const struct condition *cond,
		   double counted, double expected)
{
	if (getenv("VERBOSE"))
		printf("%s, %u cycles, %u days: counted %.2e, expected %.2e (%+.0f%%)\n",
		       what, cond->cycles, cond->age_s / DAY_S, counted,
		       expected, 100 * (counted / expected - 1));
}

static struct cistern_op at_refs(struct cistern_op op, const struct refs *refs)
{
	op.flags = CISTERN_OP_REFS;
	for (u32 i = 0; i < CISTERN_MAX_REFS; i++)
		op.refs_mv[i] = (s16)((refs->uv[i] + 500) / 1000);
	return op;
}

static void program(struct chip_media *cm, u32 block, u32 wordline,
		    struct window window, u32 step)
{
	struct cistern_op op = lab_op(block, wordline, window);
	struct lab_cells cells;

	op.step = step;
	lab_random(&cells, window, draw(block, wordline));
	ck_assert_int_eq(lab_program(cm, op, &cells), 0);
}

static void fill(struct chip_media *cm, u32 blocks, struct window window)
{
	for (u32 block = 0; block < blocks; block++)
		for (u32 wordline = 0; wordline < cm->part.wordlines;
		     wordline++)
			program(cm, block, wordline, window, 0);
}

static double read_rate(struct chip_media *cm, u32 blocks,
			const struct refs *refs)
{
	struct lab_cells cells;
	double errors = 0;

	for (u32 block = 0; block < blocks; block++) {
		for (u32 wordline = 0; wordline < cm->part.wordlines;
		     wordline++) {
			lab_random(&cells, mlc_pages, draw(block, wordline));
			errors += lab_errors(
				cm,
				at_refs(lab_op(block, wordline, mlc_pages),
					refs),
				&cells);
		}
	}
	return errors /
	       (8.0 * LAB_COLUMNS * part_block_pages(&cm->part) * blocks);
}

static const u32 table_age_s[] = { 0, DAY_S, 30 * DAY_S, MODEL_YEAR_S };
static const struct {
	u32 cycles, blocks;
	double best[4], fixed[4];
} table[] = {
	/* clang-format off */
	{ 0, 24, { 2.1e-5, 2.1e-5, 2.1e-5, 2.1e-5 }, { 3.8e-5, 3.8e-5, 3.8e-5, 3.8e-5 } },
	{ 1000, 8, { 6.9e-5, 1.2e-4, 2.1e-4, 3.1e-4 }, { 6.9e-5, 5.8e-4, 4.3e-3, 9.6e-3 } },
	{ 3000, 2, { 2.9e-4, 5.1e-4, 8.8e-4, 1.3e-3 }, { 3.4e-4, 3.8e-3, 1.7e-2, 3.4e-2 } },
	{ 10000, 1, { 1.7e-3, 2.6e-3, 4.0e-3, 5.3e-3 }, { 2.1e-3, 1.7e-2, 6.9e-2, 1.4e-1 } },
	/* clang-format on */
};

START_TEST(mlc_reads_with_the_errors_of_pans_equations)
{
	struct chip_media *cm = lab_chip("mlc,bad_blocks_ppm=0", 24, 1);
	struct condition cond = model_condition(mlc_pages);
	u32 blocks = table[_i].blocks;

	cond.cycles = table[_i].cycles;
	lab_age(cm, cond.cycles, 0);
	fill(cm, blocks, mlc_pages);
	for (u32 i = 0; i < ARRAY_SIZE(table_age_s); i++) {
		struct refs best;
		double rate;

		lab_age(cm, 0, table_age_s[i] - cond.age_s);
		cond.age_s = table_age_s[i];
		model_best_refs(&cm->part, &cond, &best);
		rate = read_rate(cm, blocks, &best);
		report("best references", &cond, rate, table[_i].best[i]);
		lab_assert_near(rate, table[_i].best[i], 0.2);
		rate = read_rate(cm, blocks, &fixed_refs);
		report("fixed references", &cond, rate, table[_i].fixed[i]);
		lab_assert_near(rate, table[_i].fixed[i], 0.2);
	}
	lab_close(cm);
}
END_TEST

START_TEST(best_references_are_those_of_pans_equations)
{
	static const double worn_uv[] = { 2524000, 3240000, 3856000 };
	struct condition cond = model_condition(mlc_pages);
	struct part part = lab_part("mlc");
	struct refs best;

	cond.cycles = 10000;
	cond.age_s = MODEL_YEAR_S;
	model_best_refs(&part, &cond, &best);
	for (u32 i = 0; i < 3; i++)
		ck_assert_double_eq_tol(best.uv[i], worn_uv[i], 5000);
}
END_TEST

static double uniform(void)
{
	static u64 n;

	return ((double)(draw(7, n++) >> 11) + 0.5) / 0x1p53;
}

static double gaussian(void)
{
	return sqrt(-2 * log(uniform())) * cos(2 * M_PI * uniform());
}

static u32 random_level(struct window window)
{
	return window_level(window, (u32)(uniform() * window_levels(window)));
}

/* Equations 1 and 2. */
static double programmed_volts(const struct part *part, u32 step, u32 level)
{
	if (!level)
		return (part->erased_mv + part->erased_sigma_mv * gaussian()) /
		       1000;
	return (part->verify_mv + (level - 1) * part->pitch_mv +
		part->step_mv[step] * uniform()) /
	       1000;
}

/* Equations 4 and 7, for one neighbouring cell. */
static double coupled_volts(const struct part *part, u32 step,
			    const struct swing *swing, u32 ppm)
{
	u32 from = random_level(swing->from), to = random_level(swing->to);
	double spread;

	if (to <= from || window_equal(swing->from, swing->to))
		return 0;
	do
		spread = 0.2 * uniform() - 0.1;
	while (uniform() > 1 - spread * spread / (2 * 0.4 * 0.4));
	return ppm * 1e-6 * (1 + spread) *
	       (programmed_volts(part, step, to) -
		programmed_volts(part, step, from));
}

static double cell_volts(const struct part *part, const struct condition *cond,
			 u32 level)
{
	double volts = programmed_volts(part, cond->step, level), stress;

	volts += part->telegraph_nv * 1e-9 * sqrt(cond->cycles) *
		 log(uniform() / uniform());
	for (u32 i = 0; i < 6; i++)
		if (cond->neighbour[i / 3].to.top)
			volts += coupled_volts(part, cond->step,
					       &cond->neighbour[i / 3],
					       i % 3 ? part->diagonal_ppm
						     : part->vertical_ppm);
	/* Equation 9. */
	stress = fmax(volts - part->erased_mv / 1000.0, 0) *
		 log1p(cond->age_s / 3600.0);
	return volts -
	       stress * part->retention_mean_ppb * 1e-9 * sqrt(cond->cycles) +
	       gaussian() * sqrt(stress * part->retention_variance_pv * 1e-12 *
				 pow(cond->cycles, 0.6));
}

/* The share of cells that read at the wrong level. */
static double monte_carlo(const struct part *part, const struct condition *cond,
			  const struct refs *refs)
{
	u32 levels = window_levels(cond->window), cells = 0, wrong = 0;
	u32 enough = getenv("SOAK") ? 20000 : 1000;

	for (; wrong < enough; cells++) {
		u32 n = cells % levels;
		double uv = 1e6 * cell_volts(part, cond,
					     window_level(cond->window, n));

		wrong += (n && uv < refs->uv[n - 1]) ||
			 (n + 1 < levels && uv >= refs->uv[n]);
	}
	return (double)wrong / cells;
}

/* The same share, on wordline 1 of every block. */
static double misread_cells(struct chip_media *cm, struct window window,
			    const struct refs *refs)
{
	struct lab_cells cells, got;
	double wrong = 0;

	for (u32 block = 0; block < cm->media.info.blocks; block++) {
		lab_random(&cells, window, draw(block, 1));
		ck_assert_int_eq(
			lab_read(cm, at_refs(lab_op(block, 1, window), refs),
				 &got),
			0);
		for (u32 column = 0; column < LAB_COLUMNS; column++) {
			u32 differ = 0;

			for (u32 p = 0; p < window_planes(window); p++)
				differ |= cells.plane[p][column] ^
					  got.plane[p][column];
			wrong += __builtin_popcount(differ);
		}
	}
	return wrong / (8.0 * LAB_COLUMNS * cm->media.info.blocks);
}

static const struct trial {
	const char *name, *part;
	enum cistern_mode mode;
	u32 base, height, kept, step, cycles, age_s;
	u16 levels;
} trials[] = {
	/* clang-format off */
	{ "slc", "slc", CISTERN_MODE_PAGES, 0, 0, 0, 0, 100000, MODEL_YEAR_S, 0 },
	{ "mlc, step 3", "mlc", CISTERN_MODE_PAGES, 0, 0, 0, 3, 2710, MODEL_YEAR_S, 0 },
	{ "tlc", "tlc", CISTERN_MODE_PAGES, 0, 0, 0, 0, 3000, MODEL_YEAR_S, 0 },
	{ "qlc", "qlc", CISTERN_MODE_PAGES, 0, 0, 0, 0, 1000, MODEL_YEAR_S, 0 },
	{ "qlc, step 2", "qlc", CISTERN_MODE_PAGES, 0, 0, 0, 2, 1000, DAY_S, 0 },
	{ "mlc as pslc", "mlc,pslc_cycles=130000", CISTERN_MODE_PSLC, 0, 0, 0, 0, 130000, MODEL_YEAR_S, 0 },
	{ "mlc, levels 0-1", "mlc", CISTERN_MODE_WINDOW, 0, 1, 0, 0, 10000, MODEL_YEAR_S, 0 },
	{ "mlc, levels 2-3", "mlc", CISTERN_MODE_WINDOW, 2, 1, 0, 0, 10000, MODEL_YEAR_S, 0 },
	{ "mlc, levels 0-1, kept twice", "mlc", CISTERN_MODE_WINDOW, 0, 1, 2, 0, 10000, 30 * DAY_S, 0 },
	{ "mlc, levels 1-2, kept once", "mlc", CISTERN_MODE_WINDOW, 1, 1, 1, 0, 7000, MODEL_YEAR_S, 0 },
	{ "tlc, levels 4-6", "tlc", CISTERN_MODE_WINDOW, 4, 2, 0, 0, 1850, MODEL_YEAR_S, 0 },
	{ "tlc, levels 0-3, kept once", "tlc", CISTERN_MODE_WINDOW, 0, 3, 1, 0, 3000, MODEL_YEAR_S, 0 },
	{ "qlc, levels 7-14", "qlc", CISTERN_MODE_WINDOW, 7, 7, 0, 0, 420, MODEL_YEAR_S, 0 },
	{ "qlc, levels 9-10, kept 5 times", "qlc", CISTERN_MODE_WINDOW, 9, 1, 5, 0, 800, MODEL_YEAR_S, 0 },
	{ "mlc {0,1,3}", "mlc", CISTERN_MODE_WINDOW, 0, 2, 0, 0, 30000, MODEL_YEAR_S, 0x000b },
	{ "mlc {0,1,3}, levels 0-1, kept once", "mlc", CISTERN_MODE_WINDOW, 0, 1, 1, 0, 30000, MODEL_YEAR_S, 0x000b },
	{ "tlc {0,1,4,7}", "tlc", CISTERN_MODE_WINDOW, 0, 3, 0, 0, 30000, MODEL_YEAR_S, 0x0093 },
	{ "tlc {0,1,3,5,7}, levels 3-7", "tlc", CISTERN_MODE_WINDOW, 2, 2, 0, 0, 14000, MODEL_YEAR_S, 0x00ab },
	{ "qlc, 9 levels, 3-5, kept 5 times", "qlc", CISTERN_MODE_WINDOW, 2, 1, 5, 0, 4000, MODEL_YEAR_S, 0xaaab },
	{ "qlc, 8 levels", "qlc", CISTERN_MODE_WINDOW, 0, 7, 0, 0, 10000, MODEL_YEAR_S, 0x92ab },
	{ "qlc {0,3,9,15}", "qlc", CISTERN_MODE_WINDOW, 0, 3, 0, 0, 60000, MODEL_YEAR_S, 0x8209 },
	{ "qlc {0,3,9,15}, levels 9-15", "qlc", CISTERN_MODE_WINDOW, 2, 1, 0, 0, 57000, MODEL_YEAR_S, 0x8209 },
	/* clang-format on */
};

/* Raises wordlines 0 to 2 window by window, and then 0 and 2 alone. */
static void run_trial(struct chip_media *cm, const struct trial *t, u32 block,
		      struct condition *cond)
{
	u32 last = t->base + t->kept * t->height;

	for (u32 base = 0; base <= last; base += t->height ? t->height : 1) {
		u32 stride = base > t->base ? 2 : 1;
		struct window window = model_window(&cm->part, t->mode, base,
						    t->height);

		if (t->levels)
			window = model_set_window(&cm->part, t->levels, base,
						  t->height);
		for (u32 wordline = 0; wordline < 3; wordline += stride)
			program(cm, block, wordline, window, t->step);
		if (base < t->base)
			cond->neighbour[1].from = window;
		if (base == t->base)
			cond->window = cond->neighbour[0].from = window;
		cond->neighbour[0].to = cond->neighbour[1].to = window;
	}
}

START_TEST(the_chip_agrees_with_a_monte_carlo)
{
	const struct trial *t = &trials[_i];
	struct condition cond = { .cycles = t->cycles,
				  .age_s = t->age_s,
				  .step = t->step };
	double counted, expected;
	struct chip_media *cm;
	struct refs best;
	char spec[64];

	snprintf(spec, sizeof(spec), "%s,wordlines=4,bad_blocks_ppm=0",
		 t->part);
	cm = lab_chip(spec, 32, 2);
	lab_age(cm, t->cycles, 0);
	for (u32 block = 0; block < 32; block++)
		run_trial(cm, t, block, &cond);
	lab_age(cm, 0, t->age_s);

	model_best_refs(&cm->part, &cond, &best);
	counted = misread_cells(cm, cond.window, &best);
	expected = monte_carlo(&cm->part, &cond, &best);
	report(t->name, &cond, counted, expected);
	lab_assert_near(counted, expected, 0.15);
	lab_close(cm);
}
END_TEST

static struct chip_media *worn_mlc(u64 seed)
{
	struct chip_media *cm = lab_chip("mlc,bad_blocks_ppm=0", 8, seed);

	lab_age(cm, 8000, 0);
	fill(cm, 1, mlc_pages);
	return cm;
}

START_TEST(errors_persist_and_grow)
{
	struct chip_media *cm = worn_mlc(3);
	struct cistern_op op = lab_op(0, 5, mlc_pages);
	struct lab_cells cells, early, late;
	u32 before, after, changed;

	lab_random(&cells, mlc_pages, draw(0, 5));
	lab_age(cm, 0, DAY_S);
	ck_assert_int_eq(lab_read(cm, op, &early), 0);
	ck_assert_uint_eq(lab_errors(cm, op, &early), 0);
	before = lab_errors(cm, op, &cells);

	lab_age(cm, 0, 9 * DAY_S);
	ck_assert_int_eq(lab_read(cm, op, &late), 0);
	after = lab_errors(cm, op, &cells);
	changed = lab_errors(cm, op, &early);
	ck_assert_uint_gt(after, 2 * before);
	/* Only the few cells that had strayed upwards come back. */
	ck_assert_uint_lt(changed, after - before + before / 10);
	lab_close(cm);
}
END_TEST

START_TEST(any_columns_of_any_pages_read_as_in_the_whole)
{
	struct chip_media *cm = worn_mlc(4);
	struct lab_cells whole, part;

	lab_age(cm, 0, DAY_S);
	ck_assert_int_eq(lab_read(cm, lab_op(0, 2, mlc_pages), &whole), 0);
	for (u64 i = 0; i < 200; i++) {
		struct cistern_op op = lab_pages(0, 2, i % 3 == 1,
						 i % 3 == 2 ? 2 : 1);
		u32 area = i & 1 ? 4096 : 0, room = i & 1 ? 768 : 4096;
		u32 offset = draw_below(draw(1, i), room);
		u32 bytes = 1 + draw_below(draw(2, i), room - offset);

		chip_span(area ? &op.spare : &op.data, part.plane[0],
			  LAB_COLUMNS, offset, bytes);
		ck_assert_int_eq(lab_submit(cm, &op), 0);
		for (u32 p = 0; p < op.pages; p++)
			ck_assert_mem_eq(part.plane[p],
					 whole.plane[op.page + p] + area +
						 offset,
					 bytes);
	}
	lab_close(cm);
}
END_TEST

START_TEST(the_seed_alone_decides_the_errors)
{
	struct chip_media *a = worn_mlc(5), *same = worn_mlc(5),
			  *other = worn_mlc(6);
	struct cistern_op op = lab_op(0, 0, mlc_pages);
	struct lab_cells cells;
	u64 before;

	ck_assert_int_eq(lab_read(a, op, &cells), 0);
	ck_assert_uint_eq(lab_errors(same, op, &cells), 0);
	ck_assert_uint_gt(lab_errors(other, op, &cells), 100);

	lab_random(&cells, mlc_pages, draw(0, 0));
	before = lab_counters(a).bit_errors;
	ck_assert_uint_eq(lab_errors(a, op, &cells), before);
	lab_close(a);
	lab_close(same);
	lab_close(other);
}
END_TEST

START_TEST(references_that_miss_a_level_read_it_as_the_next)
{
	const struct refs high = { { 3504000, 4204000, 6000000 } };
	struct chip_media *cm = lab_chip("mlc,bad_blocks_ppm=0", 8, 7);

	/* Three levels in four read one too low: one bit in two is wrong. */
	fill(cm, 1, mlc_pages);
	lab_assert_near(read_rate(cm, 1, &high), 3.0 / 8, 0.01);
	lab_close(cm);
}
END_TEST

START_TEST(reads_disturb_a_block_until_it_is_erased)
{
	struct chip_media *cm =
		lab_chip("mlc,bad_blocks_ppm=0,read_disturb_nv=20000", 8, 8);
	struct cistern_op peek = lab_pages(0, 0, 0, 1);
	double rested;

	fill(cm, 1, mlc_pages);
	rested = read_rate(cm, 1, &fixed_refs);
	for (u32 i = 0; i < 20000; i++)
		lab_submit(cm, &peek);
	lab_assert_near(lab_wear(cm, 0).reads, 20000, 0.15);
	ck_assert_double_gt(read_rate(cm, 1, &fixed_refs), 10 * rested);

	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	fill(cm, 1, mlc_pages);
	ck_assert_double_lt(read_rate(cm, 1, &fixed_refs), 2 * rested);
	lab_close(cm);
}
END_TEST

START_TEST(programs_disturb_the_erased_cells_of_their_block)
{
	struct chip_media *cm = lab_chip(
		"mlc,bad_blocks_ppm=0,program_disturb_nv=10000000", 8, 9);
	struct lab_cells blank;

	memset(&blank, 0xff, sizeof(blank));
	for (u32 wordline = 0; wordline < 25; wordline++)
		program(cm, 0, wordline, mlc_pages, 0);
	ck_assert_uint_gt(lab_errors(cm, lab_op(0, 31, mlc_pages), &blank),
			  100);
	ck_assert_uint_lt(lab_errors(cm, lab_op(1, 31, mlc_pages), &blank), 10);
	lab_close(cm);
}
END_TEST

START_TEST(a_dry_chip_reports_the_rate_that_a_real_one_has)
{
	struct chip_media *wet = worn_mlc(10);
	struct chip_media *dry = lab_dry_chip("mlc,bad_blocks_ppm=0", 8, 10);
	struct cistern_op op = at_refs(lab_op(0, 3, mlc_pages), &fixed_refs);

	lab_age(dry, 8000, 0);
	fill(dry, 1, mlc_pages);
	ck_assert_int_eq(lab_submit(dry, &op), 0);
	lab_assert_near(op.error_rate / 0x1p32, read_rate(wet, 1, &fixed_refs),
			0.1);
	lab_close(wet);
	lab_close(dry);
}
END_TEST

START_TEST(a_histogram_holds_the_whole_level)
{
	struct condition cond = model_condition(mlc_pages);
	struct part part = lab_part("mlc");
	double total = 0, mean_v = 0, expected_v = 0;
	u32 share[200];

	cond.cycles = 10000;
	cond.age_s = MODEL_YEAR_S;
	model_histogram(&part, &cond, 2, 0, 30000, 200, share);
	for (u32 i = 0; i < 200; i++) {
		total += share[i] / 0x1p32;
		mean_v += share[i] / 0x1p32 * 0.03 * (i + 0.5);
	}
	for (u32 i = 0; i < 20000; i++)
		expected_v += cell_volts(&part, &cond, 2) / 20000;
	lab_assert_near(total, 1, 0.005);
	lab_assert_near(mean_v / total, expected_v, 0.002);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, mlc_reads_with_the_errors_of_pans_equations, 0,
			    ARRAY_SIZE(table));
	tcase_add_test(tc, best_references_are_those_of_pans_equations);
	tcase_add_loop_test(tc, the_chip_agrees_with_a_monte_carlo, 0,
			    ARRAY_SIZE(trials));
	tcase_add_test(tc, errors_persist_and_grow);
	tcase_add_test(tc, any_columns_of_any_pages_read_as_in_the_whole);
	tcase_add_test(tc, the_seed_alone_decides_the_errors);
	tcase_add_test(tc, references_that_miss_a_level_read_it_as_the_next);
	tcase_add_test(tc, reads_disturb_a_block_until_it_is_erased);
	tcase_add_test(tc, programs_disturb_the_erased_cells_of_their_block);
	tcase_add_test(tc, a_dry_chip_reports_the_rate_that_a_real_one_has);
	tcase_add_test(tc, a_histogram_holds_the_whole_level);
}
