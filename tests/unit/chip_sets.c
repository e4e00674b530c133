// SPDX-License-Identifier: GPL-2.0
/*
 * The lives of thinned level sets and of single pages hold when the chip is
 * read. VERBOSE=1 prints them, and SOAK=1 tries every history of the
 * neighbours.
 */
#include <math.h>
#include <stdlib.h>

#include "chip/fixed.h"
#include "chip/life.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"

static const char *const multilevel[] = { "mlc", "tlc", "qlc" };

/* Of the windows for 1, 1.5, 2 and 3 bits per cell. */
static const u32 heights[] = { 1, 2, 3, 7 };

static void print_numbers(const u32 *numbers, u32 count)
{
	for (u32 i = 0; i < count; i++)
		printf("%s %u", i ? "," : "{", numbers[i]);
	printf(" }");
}

/* As an entry of kernel/chip/life_sheets.c. */
static void print_sheet(const char *name, const struct life_sheet *sheet)
{
	printf("\t/* %s */\n\t{ 0x%016llx, %u, ", name,
	       (unsigned long long)sheet->fingerprint, sheet->plain_cycles);
	print_numbers(sheet->page_cycles, PART_STEPS);
	printf(", %u, {\n", sheet->nr_sets);
	for (u32 i = 0; i < sheet->nr_sets; i++) {
		const struct life_set *set = &sheet->sets[i];

		printf("\t\t{ 0x%04x, %u, %u, ", set->levels,
		       set->single_cycles, set->lockstep_cycles);
		print_numbers(set->kept_cycles, count_levels(set->levels));
		printf(" },\n");
	}
	printf("\t} },\n");
	fflush(stdout);
}

START_TEST(the_table_of_lives_is_what_the_model_gives)
{
	struct life_sheet sheet;
	struct part part;
	u32 stale = 0;

	for (u32 i = 0; part_preset(i, &part, NULL); i++) {
		const struct life_sheet *tabled = life_preset_sheet(&part);
		bool same;

		if (part.bits == 1)
			continue;
		life_characterise(&part, &sheet);
		same = tabled &&
		       !memcmp((const u8 *)tabled, (u8 *)&sheet, sizeof(sheet));
		if (!same || getenv("VERBOSE"))
			print_sheet(part.name, &sheet);
		stale += !same;
	}
	ck_assert_msg(!stale, "put the entries above in life_sheets.c");
}
END_TEST

START_TEST(the_rate_limit_loses_one_codeword_in_five_million)
{
	static const u32 strengths[] = { 1, 4, 8, 24, 54, 120, 254 };
	u32 t = strengths[_i];
	double rate = life_rate_limit(t) / 0x1p32, n = 4096 + 13 * t, lost = 0;

	for (u32 k = t + 1; k < t + 200; k++)
		lost += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) +
			    k * log(rate) + (n - k) * log1p(-rate));
	lab_assert_near(lost, 2e-7, 0.05);
}
END_TEST

/* Pan's equations on a grid, with every pair of levels within 5.3e-3. */
START_TEST(the_sets_last_as_long_as_an_independent_search_found)
{
	static const struct {
		const char *part;
		u32 size, cycles;
	} bounds[] = {
		{ "mlc", 3, 60000 }, { "tlc", 6, 2700 },  { "tlc", 5, 14000 },
		{ "tlc", 4, 29000 }, { "tlc", 3, 60000 }, { "qlc", 12, 620 },
		{ "qlc", 9, 3200 },  { "qlc", 7, 8000 },  { "qlc", 6, 17000 },
		{ "qlc", 5, 29000 }, { "qlc", 4, 50000 }, { "qlc", 3, 60000 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(bounds); i++) {
		struct part part = lab_part(bounds[i].part);
		const struct life_set *set =
			&life_preset_sheet(&part)->sets[part_levels(&part) - 1 -
							bounds[i].size];

		ck_assert_uint_eq(count_levels(set->levels), bounds[i].size);
		ck_assert_uint_ge(set->lockstep_cycles, bounds[i].cycles);
	}
}
END_TEST

/*
 * A block of a dry chip, worn to @cycles, whose wordline 1 has had @write
 * windows. Its neighbours had @from by then, and went on to @to.
 */
struct history {
	u16 levels;
	u32 height, write;
	u32 from[2], to[2];
	u32 cycles;
};

static void live_through(struct chip_media *cm, u32 block,
			 const struct history *h)
{
	ck_assert_int_eq(chip_media_age(cm, block, h->cycles, 0, NULL), 0);
	/* A higher window may go to any wordline, the lowest only in order. */
	for (u32 wordline = 0; wordline < 3; wordline++) {
		u32 write = wordline == 1 ? h->write : h->from[wordline / 2];

		if (write && (wordline != 1 || write == 1))
			ck_assert_int_eq(
				lab_write(cm, block, wordline,
					  lab_window(cm, h->levels, h->height,
						     write)),
				0);
	}
	if (h->write > 1)
		ck_assert_int_eq(lab_write(cm, block, 1,
					   lab_window(cm, h->levels, h->height,
						      h->write)),
				 0);
	for (u32 side = 0; side < 2; side++)
		if (h->to[side] > h->from[side])
			ck_assert_int_eq(
				lab_write(cm, block, 2 * side,
					  lab_window(cm, h->levels, h->height,
						     h->to[side])),
				0);
}

static double dry_rate(struct chip_media *cm, struct cistern_op op, s32 retry)
{
	op.retry = (s8)retry;
	ck_assert_int_eq(lab_submit(cm, &op), 0);
	return op.error_rate / 0x1p32;
}

/* Tries retry levels outwards from @first, until one gives @enough. */
static double best_dry_rate(struct chip_media *cm, struct cistern_op op,
			    s32 first, double enough)
{
	double best = 1;

	op.levels &= model_set_mask(&cm->part, 0);
	for (s32 n = 0; n < 100 && best > enough; n++) {
		s32 retry = first + (n % 2 ? -(n + 1) / 2 : n / 2);

		if (retry >= CISTERN_RETRY_MIN && retry <= CISTERN_RETRY_MAX)
			best = fmin(best, dry_rate(cm, op, retry));
	}
	return best;
}

/* The chip rounds wear and age, which moves a rate by a few percent. */
static double tolerated_rate(const struct part *part)
{
	return 1.06 * life_rate_limit(part->ecc_bits) / 0x1p32;
}

#define MAX_HISTORIES 8192

struct survey {
	struct chip_media *cm;
	u32 count;
	struct history history[MAX_HISTORIES];
};

static void add_history(struct survey *survey, struct history h)
{
	ck_assert_uint_lt(survey->count, MAX_HISTORIES);
	live_through(survey->cm, survey->count, &h);
	survey->history[survey->count++] = h;
}

static void add_rewrites(struct survey *survey,
			 const struct media_level_set *set, u32 height)
{
	u32 writes = (count_levels(set->levels) - 1) / height;
	u32 thinning = getenv("SOAK") ? 1 : writes * writes;

	for (u32 n = 1; writes > 1 && n <= writes; n++) {
		struct history h = { set->levels, height,
				     n,		  { n, n - 1 },
				     { n, n },	  set->lockstep_cycles };

		add_history(survey, h);
		h.to[1] = h.from[1];
		add_history(survey, h);
		h.cycles = set->kept_cycles[(size_t)n * height];
		for (u32 i = 0; i < (writes + 1) * (writes + 1); i++) {
			h.from[1] = i / (writes + 1);
			h.to[0] = h.to[1] = i % (writes + 1);
			h.from[0] = h.from[1];
			/* The rules keep wordline 0 from starting after 1. */
			if (!h.from[0] && h.to[0] == 1)
				h.from[0] = 1;
			if (h.from[1] <= h.to[1] &&
			    ((!h.from[1] && h.to[1] == writes) ||
			     !draw_below(draw(n, i), thinning)))
				add_history(survey, h);
		}
	}
}

static void assert_readable(struct survey *survey, bool aged)
{
	struct chip_media *cm = survey->cm;

	for (u32 block = 0; block < survey->count; block++) {
		const struct history *h = &survey->history[block];
		double limit = tolerated_rate(&cm->part), rate;

		/* Two cells of three levels: a wrong level spoils 1.3 bits. */
		if (h->height & (h->height + 1))
			limit /= 2 * 1.3 / 1.5;
		rate = best_dry_rate(
			cm,
			lab_op(block, 1,
			       lab_window(cm, h->levels, h->height, h->write)),
			aged ? CISTERN_RETRY_YEAR : 0, limit);
		ck_assert_msg(
			rate <= limit,
			"set %#x, height %u, write %u, neighbours from %u to %u, %u cycles: %.2e",
			h->levels, h->height, h->write, h->from[1], h->to[1],
			h->cycles, rate);
	}
}

static void survey_set(const char *spec, const struct media_level_set *set)
{
	static struct survey survey;
	u32 size = count_levels(set->levels);

	survey.cm = lab_dry_chip(spec, MAX_HISTORIES, 1);
	survey.count = 0;
	add_history(&survey, (struct history){ set->levels,
					       size - 1,
					       1,
					       { 1, 0 },
					       { 1, 1 },
					       set->single_cycles });
	for (u32 i = 0; i < ARRAY_SIZE(heights); i++)
		add_rewrites(&survey, set, heights[i]);
	assert_readable(&survey, false);
	lab_age(survey.cm, 0, MODEL_YEAR_S);
	assert_readable(&survey, true);
	lab_close(survey.cm);
}

START_TEST(every_window_reads_when_new_and_after_a_year_at_its_last_cycle)
{
	static const char *const parts[] = {
		"mlc",
		"tlc",
		"qlc",
		"mlc-2k",
		"mlc-4k",
		"tlc,rated_cycles=300",
		"mlc,pslc_cycles=200000",
		"tlc,telegraph_nv=700000,vertical_ppm=40000",
	};
	struct chip_media *cm;
	char spec[128];

	snprintf(spec, sizeof(spec), "%s,wordlines=4,bad_blocks_ppm=0",
		 parts[_i]);
	cm = lab_dry_chip(spec, 8, 1);
	ck_assert_uint_eq(cm->media.info.life.nr_sets,
			  part_levels(&cm->part) - 2);
	for (u32 i = 1; i < cm->media.info.life.nr_sets; i++)
		survey_set(spec, &cm->media.info.life.sets[i]);
	lab_close(cm);
}
END_TEST

/* With real cells, and at the very retry level that the datasheet names. */
START_TEST(the_years_retry_level_suits_a_set_at_its_lockstep_life)
{
	struct chip_media *cm;
	struct lab_cells cells;
	char spec[64];

	snprintf(spec, sizeof(spec), "%s,wordlines=4,bad_blocks_ppm=0",
		 multilevel[_i]);
	cm = lab_chip(spec, 16, 1);
	for (u32 i = 1; i < cm->media.info.life.nr_sets; i++) {
		const struct media_level_set *set =
			&cm->media.info.life.sets[i];
		u32 last = count_levels(set->levels) - 1;

		live_through(cm, i,
			     &(struct history){ set->levels,
						1,
						last,
						{ last, last - 1 },
						{ last, last },
						set->lockstep_cycles });
	}
	lab_age(cm, 0, MODEL_YEAR_S);
	for (u32 i = 1; i < cm->media.info.life.nr_sets; i++) {
		u16 levels = cm->media.info.life.sets[i].levels;
		struct window window = lab_window(cm, levels, 1,
						  count_levels(levels) - 1);
		struct cistern_op op = lab_op(i, 1, window);
		double limit = 1.2 * tolerated_rate(&cm->part) * 8 *
			       LAB_COLUMNS;
		u32 stale;

		lab_random(&cells, window, draw(i, 1));
		stale = lab_errors(cm, op, &cells);
		op.retry = CISTERN_RETRY_YEAR;
		ck_assert_double_le(lab_errors(cm, op, &cells), limit);
		ck_assert_double_gt(stale, limit);
	}
	lab_close(cm);
}
END_TEST

START_TEST(the_worst_page_lasts_up_to_page_cycles_and_little_beyond)
{
	const struct media_life *life;
	struct lab_cells cells;
	struct chip_media *cm;
	char spec[64];

	snprintf(spec, sizeof(spec), "%s,wordlines=2,bad_blocks_ppm=0",
		 multilevel[_i]);
	cm = lab_dry_chip(spec, 2 * PART_STEPS, 1);
	life = &cm->media.info.life;
	for (u32 block = 0; block < 2 * PART_STEPS; block++) {
		u32 cycles = life->page_cycles[block / 2];

		ck_assert_int_eq(
			chip_media_age(cm, block,
				       cycles + block % 2 * life->rated_cycles /
							10,
				       0, NULL),
			0);
		for (u32 wordline = 0; wordline < 2; wordline++) {
			struct cistern_op op = lab_pages(block, wordline, 0,
							 cm->part.bits);

			op.step = block / 2;
			ck_assert_int_eq(lab_program(cm, op, &cells), 0);
		}
	}
	lab_age(cm, 0, MODEL_YEAR_S);
	for (u32 block = 0; block < 2 * PART_STEPS; block++) {
		double limit = tolerated_rate(&cm->part), worst = 0;

		for (u32 page = 0; page < cm->part.bits; page++) {
			struct cistern_op op = lab_pages(block, 0, page, 1);

			op.step = block / 2;
			worst = fmax(worst,
				     best_dry_rate(cm, op, CISTERN_RETRY_YEAR,
						   limit));
		}
		ck_assert_int_eq(worst > limit, block % 2);
	}
	lab_close(cm);
}
END_TEST

START_TEST(a_dry_chip_gives_each_page_the_rate_that_a_real_one_has)
{
	const char *spec = "qlc,wordlines=16,bad_blocks_ppm=0";
	struct chip_media *wet = lab_chip(spec, 8, 1),
			  *dry = lab_dry_chip(spec, 8, 1);
	struct window pages = model_window(&wet->part, CISTERN_MODE_PAGES, 0,
					   0);
	struct lab_cells cells;

	for (u32 wordline = 0; wordline < 16; wordline++) {
		ck_assert_int_eq(lab_write(wet, 0, wordline, pages), 0);
		ck_assert_int_eq(lab_write(dry, 0, wordline, pages), 0);
	}
	lab_age(wet, 1500, 3600);
	lab_age(dry, 1500, 3600);
	for (u32 page = 0; page < 4; page++) {
		double errors = 0;

		for (u32 wordline = 0; wordline < 15; wordline++) {
			lab_random(&cells, pages, draw(0, wordline));
			errors += lab_errors(
				wet, lab_pages(0, wordline, page, 1), &cells);
		}
		lab_assert_near(errors / (15 * 8 * LAB_COLUMNS),
				dry_rate(dry, lab_pages(0, 0, page, 1), 0),
				0.15);
	}
	lab_close(wet);
	lab_close(dry);
}
END_TEST

START_TEST(a_lower_rating_shortens_every_life_and_none_passes_pslc_cycles)
{
	struct chip_media *full = lab_dry_chip("qlc", 8, 1);
	struct chip_media *low =
		lab_dry_chip("qlc,rated_cycles=100,pslc_cycles=2000", 8, 1);

	for (u32 i = 1; i < full->media.info.life.nr_sets; i++) {
		const struct media_level_set *a =
			&full->media.info.life.sets[i];
		const struct media_level_set *b = &low->media.info.life.sets[i];

		ck_assert_uint_eq(a->levels, b->levels);
		ck_assert_uint_le(a->single_cycles, full->part.pslc_cycles);
		ck_assert_uint_le(a->lockstep_cycles, full->part.pslc_cycles);
		ck_assert_uint_le(a->kept_cycles[1], a->lockstep_cycles);
		lab_assert_near(b->lockstep_cycles,
				fmin(a->lockstep_cycles / 10.0, 2000), 0.03);
		lab_assert_near(b->single_cycles,
				fmin(a->single_cycles / 10.0, 2000), 0.03);
	}
	lab_close(full);
	lab_close(low);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, the_table_of_lives_is_what_the_model_gives);
	tcase_add_loop_test(
		tc, the_rate_limit_loses_one_codeword_in_five_million, 0, 7);
	tcase_add_test(tc,
		       the_sets_last_as_long_as_an_independent_search_found);
	tcase_add_loop_test(
		tc,
		every_window_reads_when_new_and_after_a_year_at_its_last_cycle,
		0, 8);
	tcase_add_loop_test(
		tc, the_years_retry_level_suits_a_set_at_its_lockstep_life, 0,
		3);
	tcase_add_loop_test(
		tc, the_worst_page_lasts_up_to_page_cycles_and_little_beyond, 0,
		3);
	tcase_add_test(tc,
		       a_dry_chip_gives_each_page_the_rate_that_a_real_one_has);
	tcase_add_test(
		tc,
		a_lower_rating_shortens_every_life_and_none_passes_pslc_cycles);
}
