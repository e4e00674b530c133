// SPDX-License-Identifier: GPL-2.0
/*
 * A seed gives the same errors on any processor, in any release, and however
 * much of a wordline is read. Images hold no errors, and so depend on that.
 */
#include "chip/arrivals.h"
#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"

static u64 hash_arrivals(void (*draw_batch)(struct arrivals *), u64 seed,
			 const u32 *limit, u32 first, u32 end)
{
	static struct arrivals a;
	u64 hash = 0;

	arrivals_start(&a, seed, limit, first, end);
	while (!arrivals_ended(&a)) {
		draw_batch(&a);
		for (u32 i = 0; i < a.count; i++)
			hash = draw(hash, (u64)a.batch[i].place << 32 |
						  a.batch[i].time);
	}
	return hash;
}

START_TEST(the_vector_unit_draws_the_same_arrivals)
{
	u32 found = 0;

	for (u64 seed = 0; seed < 600; seed++) {
		/* From none at all to most of a segment's cells. */
		const u32 limit[] = {
			draw_below(draw(seed, 0), 3700000000U) >> seed % 20,
			draw_below(draw(seed, 1), 3700000000U) >> seed % 31
		};
		u32 first = draw_below(draw(seed, 2), 16384);
		u32 end = first + draw_below(draw(seed, 3), 2048);
		u64 hash = hash_arrivals(arrivals_draw, seed, limit, first,
					 end);

		ck_assert_uint_eq(hash, hash_arrivals(arrivals_draw_portable,
						      seed, limit, first, end));
		found += hash != 0;
	}
	ck_assert_uint_gt(found, 400);
}
END_TEST

/* Each hash is of what release 1 read. */
static const struct trial {
	const char *part;
	enum cistern_mode mode;
	u32 cycles, age_s;
	s8 retry;
	u64 hash;
} trials[] = {
	{ "mlc", CISTERN_MODE_PAGES, 0, 0, 0, 0xf2f31fb08d1441d3 },
	{ "mlc", CISTERN_MODE_PAGES, 9000, MODEL_YEAR_S, 19,
	  0x44b0e40965ccbf17 },
	{ "tlc", CISTERN_MODE_PAGES, 3000, MODEL_YEAR_S, 0,
	  0xd0aaa67aac059411 },
	{ "qlc", CISTERN_MODE_PAGES, 700, 0, 0, 0xd039002104de4e8a },
	{ "qlc", CISTERN_MODE_WINDOW, 400, 3600, -2, 0x7fdef39804ca91e1 },
	{ "slc", CISTERN_MODE_PAGES, 90000, 3600, 2, 0xcdae687490f4746b },
};

static struct chip_media *written_chip(const struct trial *t,
				       struct window *window)
{
	struct lab_cells cells;
	struct chip_media *cm;
	char spec[64];

	snprintf(spec, sizeof(spec),
		 "%s,wordlines=8,bad_blocks_ppm=0,defects_milli=3000", t->part);
	cm = lab_chip(spec, 8, 1);
	*window = model_window(&cm->part, t->mode, 6, 3);
	ck_assert_int_eq(media_erase(&cm->media, 1), 0);
	lab_age(cm, t->cycles, 0);
	for (u32 wordline = 0; wordline < 8; wordline++) {
		lab_random(&cells, *window, wordline);
		ck_assert_int_eq(
			lab_program(cm, lab_op(1, wordline, *window), &cells),
			0);
	}
	lab_age(cm, 0, t->age_s);
	return cm;
}

START_TEST(a_seed_gives_the_bytes_that_it_always_has)
{
	struct window window;
	struct chip_media *cm = written_chip(&trials[_i], &window);
	u64 hash = 0;

	for (u32 wordline = 0; wordline < 8; wordline++) {
		struct cistern_op op = lab_op(1, wordline, window);
		struct lab_cells got;

		op.retry = trials[_i].retry;
		ck_assert_int_eq(lab_read(cm, op, &got), 0);
		for (u32 i = 0; i < op.pages * LAB_COLUMNS; i++)
			hash = draw(
				hash,
				got.plane[i / LAB_COLUMNS][i % LAB_COLUMNS]);
	}
	ck_assert_uint_eq(hash, trials[_i].hash);
	lab_close(cm);
}
END_TEST

/* On a young chip such a read fetches only single bytes of the other pages. */
START_TEST(one_page_reads_as_it_does_among_the_others)
{
	struct window window;
	struct chip_media *cm = written_chip(&trials[_i], &window);
	u32 bits = cm->part.bits;

	for (u32 i = 0; i < 8 * bits; i++) {
		struct cistern_op op = lab_op(1, i / bits, window);
		struct lab_cells whole, page;

		op.retry = trials[_i].retry;
		ck_assert_int_eq(lab_read(cm, op, &whole), 0);
		/*
		 * Another wordline's cells, where the last read left its own.
		 */
		ck_assert_int_eq(lab_read(cm, lab_pages(2, 0, 0, 1), &page), 0);
		op.page = i % bits;
		op.pages = 1;
		ck_assert_int_eq(lab_read(cm, op, &page), 0);
		ck_assert_mem_eq(page.plane[0], whole.plane[op.page],
				 LAB_COLUMNS);
	}
	lab_close(cm);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, the_vector_unit_draws_the_same_arrivals);
	tcase_add_loop_test(tc, a_seed_gives_the_bytes_that_it_always_has, 0,
			    ARRAY_SIZE(trials));
	tcase_add_loop_test(tc, one_page_reads_as_it_does_among_the_others, 0,
			    4);
}
