// SPDX-License-Identifier: GPL-2.0
/* What NAND allows and refuses, on a chip without noise. */
#include "lib/chip_lab.h"
#include "lib/suite.h"

static struct lab_cells cells, blank;
static struct chip_media *cm;
static struct window pages;

static void start(const char *spec)
{
	cm = lab_chip(spec, 16, 1);
	pages = model_window(&cm->part, CISTERN_MODE_PAGES, 0, 0);
	lab_random(&cells, pages, 1);
	memset(&blank, 0xff, sizeof(blank));
}

static void stop(void)
{
	lab_close(cm);
}

static struct window window(u32 base, u32 height)
{
	return model_window(&cm->part, CISTERN_MODE_WINDOW, base, height);
}

static u32 symbol_of(const struct lab_cells *c, u32 planes, u32 cell)
{
	u32 symbol = 0;

	for (u32 p = 0; p < planes; p++)
		symbol |= (c->plane[p][cell / 8] >> cell % 8 & 1) << p;
	return symbol;
}

static void sense_levels(u32 wordline, struct lab_cells *levels)
{
	ck_assert_int_eq(
		lab_read(cm, lab_op(0, wordline, window(0, pages.top)), levels),
		0);
}

static const char *const parts[] = { "slc" LAB_QUIET, "mlc" LAB_QUIET,
				     "tlc" LAB_QUIET, "qlc" LAB_QUIET };

START_TEST(pages_are_a_gray_code_and_only_raise_levels)
{
	struct lab_cells before = { 0 }, after, page;
	u32 code[PART_MAX_LEVELS], bits = _i + 1;

	start(parts[_i]);
	for (u32 p = 0; p < bits; p++) {
		ck_assert_uint_eq(
			lab_errors(cm, lab_pages(0, 0, p, bits - p), &blank),
			0);
		memcpy(page.plane[0], cells.plane[p], LAB_COLUMNS);
		ck_assert_int_eq(lab_program(cm, lab_pages(0, 0, p, 1), &page),
				 0);
		ck_assert_uint_eq(
			lab_errors(cm, lab_pages(0, 0, 0, p + 1), &cells), 0);
		sense_levels(0, &after);
		for (u32 cell = 0; cell < 1000; cell++)
			ck_assert_uint_ge(symbol_of(&after, bits, cell),
					  symbol_of(&before, bits, cell));
		before = after;
	}
	for (u32 cell = 0; cell < 1000; cell++)
		code[symbol_of(&after, bits, cell)] = symbol_of(&cells, bits,
								cell);
	ck_assert_uint_eq(code[0], pages.top);
	for (u32 level = 1; level <= pages.top; level++)
		ck_assert_int_eq(
			__builtin_popcount(code[level] ^ code[level - 1]), 1);

	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &blank), 0);
}
END_TEST

START_TEST(pages_go_in_order_and_may_leave_gaps)
{
	start("tlc" LAB_QUIET);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 2, 1, 1), &cells), 0);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 2, 0, 1), &cells),
			 -EPERM);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 2, 1, 1), &cells),
			 -EPERM);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 1, 0, 1), &cells),
			 -EPERM);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 4, 0, 3), &cells), 0);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 2, 2, 1), &cells),
			 -EPERM);
	ck_assert_uint_eq(lab_counters(cm).violations, 4);
	ck_assert_uint_eq(lab_counters(cm).programs, 4);

	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 3, pages), &blank), 0);
	memcpy(blank.plane[1], cells.plane[0], LAB_COLUMNS);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 2, pages), &blank), 0);
}
END_TEST

START_TEST(partial_programs_clear_bits_up_to_the_limit)
{
	struct lab_cells sum;

	start("slc" LAB_QUIET);
	sum = blank;
	for (u32 i = 0; i < 5; i++) {
		struct cistern_op op = lab_pages(0, 0, 0, 1);
		u32 offset = 500 * i;

		op.opcode = CISTERN_OP_PROGRAM;
		chip_span(&op.data, cells.plane[0], 0, offset, 700);
		ck_assert_int_eq(lab_submit(cm, &op), i < 4 ? 0 : -EPERM);
		for (u32 j = 0; i < 4 && j < 700; j++)
			sum.plane[0][offset + j] &= cells.plane[0][j];
		ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &sum), 0);
	}
}
END_TEST

START_TEST(windows_rise_until_the_levels_are_spent)
{
	static const u32 heights[] = { 1, 2, 3, 7 }, writes[] = { 15, 7, 5, 2 };
	u32 height = heights[_i], planes;
	struct lab_cells levels;

	start("qlc" LAB_QUIET);
	planes = window_planes(window(0, height));
	for (u32 base = 0; base + height < 16; base += height) {
		lab_random(&cells, window(base, height), base);
		ck_assert_int_eq(lab_program(cm,
					     lab_op(0, 0, window(base, height)),
					     &cells),
				 0);
		ck_assert_uint_eq(lab_errors(cm,
					     lab_op(0, 0, window(base, height)),
					     &cells),
				  0);
		sense_levels(0, &levels);
		for (u32 cell = 0; cell < 200; cell++)
			ck_assert_uint_eq(
				symbol_of(&levels, 4, cell),
				base + symbol_of(&cells, planes, cell));
	}
	ck_assert_uint_eq(lab_counters(cm).first_programs, 1);
	ck_assert_uint_eq(lab_counters(cm).rewrites, writes[_i] - 1);
	ck_assert_int_eq(
		lab_program(cm, lab_op(0, 0, window(0, height)), &cells),
		-EPERM);
}
END_TEST

START_TEST(a_read_clamps_to_its_window)
{
	struct lab_cells got;

	start("qlc" LAB_QUIET);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(0, 15)), &cells),
			 0);
	ck_assert_int_eq(lab_read(cm, lab_op(0, 0, window(5, 6)), &got), 0);
	for (u32 cell = 0; cell < 500; cell++)
		ck_assert_uint_eq(
			5 + symbol_of(&got, 3, cell),
			clamp_t(u32, symbol_of(&cells, 4, cell), 5, 11));
}
END_TEST

START_TEST(one_cell_that_would_fall_stops_a_program)
{
	struct lab_cells higher;

	start("mlc" LAB_QUIET);
	cells.plane[0][4800] = 0xff;
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(0, 1)), &cells),
			 0);
	higher = cells;
	memset(higher.plane[0], 0xff, 100);
	higher.plane[0][4800] = 0xef;
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(0, 1)), &higher),
			 -EPERM);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, window(0, 1)), &cells),
			  0);
	higher.plane[0][4800] = 0xff;
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(0, 1)), &higher),
			 0);
	ck_assert_int_eq(lab_program(cm, lab_pages(0, 0, 1, 1), &cells),
			 -EPERM);
	/* Three levels have no fourth. */
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(1, 2)), &cells),
			 -EINVAL);
}
END_TEST

START_TEST(first_windows_go_in_order_and_later_ones_anywhere)
{
	start("mlc" LAB_QUIET);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(0, 1)), &cells),
			 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 3, window(0, 1)), &cells),
			 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, window(0, 1)), &cells),
			 -EPERM);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 3, window(2, 1)), &cells),
			 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, window(1, 1)), &cells),
			 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(1, 1)), &cells),
			 0);
}
END_TEST

START_TEST(pseudo_slc_uses_two_distant_levels_once)
{
	struct window pslc;
	struct lab_cells levels;

	start("tlc" LAB_QUIET);
	pslc = model_window(&cm->part, CISTERN_MODE_PSLC, 0, 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pslc), &blank), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pslc), &cells), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pslc), &cells), -EPERM);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pslc), &cells), 0);
	sense_levels(0, &levels);
	for (u32 cell = 0; cell < 200; cell++)
		ck_assert_uint_eq(symbol_of(&levels, 3, cell),
				  symbol_of(&cells, 1, cell) ? 0 : 4);
}
END_TEST

static u8 marker(u32 block)
{
	struct lab_cells got;

	ck_assert_int_eq(lab_read(cm, lab_pages(block, 0, 0, 1), &got), 0);
	return got.plane[0][4096];
}

START_TEST(factory_bad_blocks_are_marked_and_fail)
{
	u32 bad = 0;

	start("mlc,bad_blocks_ppm=400000");
	for (u32 block = 0; block < 16; block++) {
		int is_bad = media_is_bad(&cm->media, block);

		ck_assert_uint_eq(marker(block), is_bad ? 0 : 0xff);
		ck_assert_int_eq(
			lab_program(cm, lab_op(block, 0, pages), &cells),
			is_bad ? -EIO : 0);
		ck_assert_int_eq(media_erase(&cm->media, block),
				 is_bad ? -EIO : 0);
		ck_assert_int_eq(media_is_bad(&cm->media, block), is_bad);
		bad += is_bad;
	}
	ck_assert_int_eq(media_is_bad(&cm->media, 0), 0);
	ck_assert(bad > 2 && bad < 12);
}
END_TEST

START_TEST(only_a_mark_makes_a_good_block_look_bad)
{
	start("mlc,bad_blocks_ppm=0");
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, window(2, 1)), &cells),
			 0);
	for (u32 block = 1; block < 16; block++)
		ck_assert_int_eq(
			lab_program(cm, lab_op(block, 0, pages), &cells), 0);
	lab_age(cm, 1000000, MODEL_YEAR_S);
	for (u32 block = 0; block < 16; block++)
		ck_assert_uint_eq(marker(block), 0xff);

	ck_assert_int_eq(media_mark_bad(&cm->media, 0), 0);
	ck_assert_uint_eq(marker(0), 0);
	/* As Linux marks a block, here one that it could not erase first. */
	blank.plane[0][4096] = 0;
	ck_assert_int_eq(lab_program(cm, lab_pages(1, 0, 0, 1), &blank), 0);
	ck_assert_int_eq(media_is_bad(&cm->media, 1), 1);
	ck_assert_uint_eq(marker(1), 0);
}
END_TEST

START_TEST(malformed_operations_change_nothing)
{
	static const struct cistern_op bad[] = {
		{ .opcode = 9 },
		{ .pages = 1, .mode = 3 },
		{ .pages = 1, .flags = 0x80 },
		{ .pages = 1, .step = 4 },
		{ .pages = 1, .block = 16 },
		{ .pages = 1, .wordline = 8 },
		{ .pages = 0 },
		{ .pages = 2, .page = 1 },
		{ .pages = 2, .page = 255 },
		{ .pages = 1, .retry = CISTERN_RETRY_MAX + 1 },
		{ .pages = 1, .retry = CISTERN_RETRY_MIN - 1 },
		{ .pages = 1, .reserved = 1 },
		{ .pages = 1, .start_ns = ~0ULL },
		{ .pages = 1, .data = { .bytes = 1 } },
		{ .pages = 1,
		  .data = { .buf = 1, .offset = 4096, .bytes = 1 } },
		{ .pages = 1,
		  .spare = { .buf = 1, .offset = 65535, .bytes = 2 } },
		{ .pages = 2, .data = { .buf = 1, .stride = 1, .bytes = 2 } },
		{ .pages = 1,
		  .flags = CISTERN_OP_REFS,
		  .refs_mv = { 2, 1, 3 } },
		{ .mode = CISTERN_MODE_WINDOW },
		{ .mode = CISTERN_MODE_WINDOW, .base = 3, .height = 1 },
		{ .mode = CISTERN_MODE_WINDOW, .base = 255, .height = 2 },
	};
	const struct cistern_counters none = { 0 };
	struct media_io io = { .wordline = 1 << 16 };

	start("mlc" LAB_QUIET);
	for (u32 i = 0; i < ARRAY_SIZE(bad); i++) {
		struct cistern_op op = bad[i];

		ck_assert_msg(lab_submit(cm, &op) == -EINVAL, "operation %u",
			      i);
	}
	ck_assert_int_eq(media_program(&cm->media, &io), -EINVAL);
	ck_assert_int_eq(chip_media_age(cm, 16, 1, 0, NULL), -EINVAL);
	ck_assert_int_eq(
		chip_media_age(cm, CISTERN_WHOLE_CHIP, 1ULL << 32, 1, NULL),
		-ERANGE);
	ck_assert_int_eq(
		chip_media_age(cm, CISTERN_WHOLE_CHIP, 1, 1ULL << 32, NULL),
		-ERANGE);
	ck_assert_mem_eq(chip_counters(cm->chip), &none, sizeof(none));
	ck_assert_uint_eq(lab_wear(cm, 0).cycles + media_clock_s(&cm->media),
			  0);
}
END_TEST

START_TEST(a_medium_hides_the_marker)
{
	struct media_io io = {
		.data = { cells.plane[0], LAB_COLUMNS, 0, 4096 },
		.spare = { cells.plane[0] + 4098, LAB_COLUMNS, 0, 766 },
	};

	start("mlc" LAB_QUIET);
	ck_assert_uint_eq(cm->media.info.spare_bytes, 766);
	ck_assert_int_eq(media_program(&cm->media, &io), 0);
	memset(cells.plane[1] + 4096, 0xff, CISTERN_MARKER_BYTES);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &cells), 0);
}
END_TEST

START_TEST(snapshots_nest)
{
	struct memory_snapshot *empty = NULL, *full = NULL;

	start("mlc" LAB_QUIET);
	ck_assert_int_eq(memory_snapshot(&cm->media, &empty), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(3, 0, pages), &cells), 0);
	ck_assert_int_eq(memory_snapshot(&cm->media, &full), 0);
	ck_assert_int_eq(memory_restore(&cm->media, empty), 0);
	ck_assert_uint_eq(lab_counters(cm).programs, 0);
	ck_assert_int_eq(lab_program(cm, lab_op(3, 0, pages), &blank), 0);
	ck_assert_int_eq(memory_restore(&cm->media, full), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(3, 0, pages), &cells), 0);

	lab_age(cm, 5, 7);
	ck_assert_int_eq(memory_snapshot(&cm->media, &empty), 0);
	ck_assert_int_eq(media_erase(&cm->media, 3), 0);
	ck_assert_int_eq(memory_restore(&cm->media, empty), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(3, 0, pages), &cells), 0);
	ck_assert_uint_eq(media_clock_s(&cm->media), 7);
	memory_snapshot_free(empty);
	memory_snapshot_free(full);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, NULL, stop);
	tcase_add_loop_test(tc, pages_are_a_gray_code_and_only_raise_levels, 0,
			    4);
	tcase_add_test(tc, pages_go_in_order_and_may_leave_gaps);
	tcase_add_test(tc, partial_programs_clear_bits_up_to_the_limit);
	tcase_add_loop_test(tc, windows_rise_until_the_levels_are_spent, 0, 4);
	tcase_add_test(tc, a_read_clamps_to_its_window);
	tcase_add_test(tc, one_cell_that_would_fall_stops_a_program);
	tcase_add_test(tc, first_windows_go_in_order_and_later_ones_anywhere);
	tcase_add_test(tc, pseudo_slc_uses_two_distant_levels_once);
	tcase_add_test(tc, factory_bad_blocks_are_marked_and_fail);
	tcase_add_test(tc, only_a_mark_makes_a_good_block_look_bad);
	tcase_add_test(tc, malformed_operations_change_nothing);
	tcase_add_test(tc, a_medium_hides_the_marker);
	tcase_add_test(tc, snapshots_nest);
}
