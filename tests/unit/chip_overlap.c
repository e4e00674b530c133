// SPDX-License-Identifier: GPL-2.0
/*
 * Multi-plane and cache operations: what they gain, and what a power cut does
 * to all that is in flight. VERBOSE=1 prints the throughput.
 */
#include <stdlib.h>

#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"

#define DIE_BLOCKS 8
#define MLC "mlc" LAB_QUIET
#define SECOND_NS 1000000000ULL

static struct chip_media *cm;
static struct window pages;

static void start(const char *spec, u64 seed, bool overlap)
{
	struct part part = lab_part(spec);

	cm = lab_chip(spec, DIE_BLOCKS * part_dies(&part), seed);
	cm->media.overlap = overlap;
	pages = model_window(&part, CISTERN_MODE_PAGES, 0, 0);
}

/* A medium leaves the columns of the bad-block marker erased. */
static void contents(struct lab_cells *cells, struct window window, u32 block,
		     u32 wordline)
{
	lab_random(cells, window, draw(block, wordline));
	for (u32 p = 0; p < PART_MAX_BITS; p++)
		memset(cells->plane[p] + 4096, 0xff, CISTERN_MARKER_BYTES);
}

static int raw_program(u32 block, u32 wordline, struct window window, u8 flags)
{
	struct cistern_op op = lab_op(block, wordline, window);
	struct lab_cells cells;

	op.flags = flags;
	contents(&cells, window, block, wordline);
	return lab_program(cm, op, &cells);
}

static int program(u32 block, u32 wordline)
{
	const struct media_info *info = &cm->media.info;
	struct lab_cells cells;
	const struct media_io io = {
		.block = block,
		.wordline = wordline,
		.data = { cells.plane[0], LAB_COLUMNS, 0, info->page_bytes },
		.spare = { cells.plane[0] + info->page_bytes +
				   CISTERN_MARKER_BYTES,
			   LAB_COLUMNS, 0, info->spare_bytes },
	};

	contents(&cells, pages, block, wordline);
	return media_program(&cm->media, &io);
}

enum state {
	WHOLE,
	BLANK,
	TORN
};

static enum state state_in(u32 block, u32 wordline, struct window window)
{
	struct lab_cells cells;

	contents(&cells, window, block, wordline);
	if (!lab_errors(cm, lab_op(block, wordline, window), &cells))
		return WHOLE;
	memset(&cells, 0xff, sizeof(cells));
	return lab_errors(cm, lab_op(block, wordline, pages), &cells) ? TORN
								      : BLANK;
}

static enum state state(u32 block, u32 wordline)
{
	return state_in(block, wordline, pages);
}

static void arm(enum cistern_tear tear)
{
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_CUT,
					      .count = 1,
					      .tear = tear });
}

static void power_on(int status, u64 torn)
{
	ck_assert_int_eq(status, -ESHUTDOWN);
	ck_assert_uint_eq(lab_counters(cm).last_torn, torn);
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_POWER_ON });
}

START_TEST(a_cut_tears_every_plane_and_the_cached_programs_before_them)
{
	const u8 cache = CISTERN_OP_CACHE, plane = CISTERN_OP_MULTIPLANE;

	start(MLC, 1, false);
	ck_assert_int_eq(raw_program(DIE_BLOCKS, 0, pages, 0), 0);
	for (u32 i = 0; i < 5; i++)
		ck_assert_int_eq(
			raw_program(i % 2, i / 2, pages, i % 2 ? plane : cache),
			0);
	arm(CISTERN_TEAR_TORN);
	power_on(raw_program(1, 2, pages, plane), 4);
	for (u32 i = 0; i < 6; i++)
		ck_assert_int_eq(state(i % 2, i / 2), i < 2 ? WHOLE : TORN);
	/* The host had waited for the other die. */
	ck_assert_int_eq(state(DIE_BLOCKS, 0), WHOLE);
	ck_assert_uint_eq(lab_counters(cm).joined, 5);
}
END_TEST

START_TEST(without_overlap_a_cut_tears_one_operation)
{
	start(MLC, 1, false);
	ck_assert_int_eq(program(0, 0), 0);
	arm(CISTERN_TEAR_TORN);
	power_on(program(1, 0), 1);
	ck_assert_int_eq(state(0, 0), WHOLE);
	ck_assert_uint_eq(lab_counters(cm).joined, 0);
}
END_TEST

START_TEST(a_cut_tears_every_plane_of_an_erase)
{
	struct cistern_op erase = { .opcode = CISTERN_OP_ERASE };

	start(MLC, 1, false);
	ck_assert_int_eq(program(0, 0), 0);
	ck_assert_int_eq(lab_submit(cm, &erase), 0);
	erase.block = 1;
	erase.flags = CISTERN_OP_MULTIPLANE;
	arm(CISTERN_TEAR_HIDDEN);
	power_on(lab_submit(cm, &erase), 2);
	for (u32 block = 0; block < 2; block++) {
		ck_assert_int_eq(state(block, 0), BLANK);
		ck_assert_int_eq(program(block, 0), 0);
		ck_assert_int_eq(state(block, 0), TORN);
	}
}
END_TEST

/* What ends a program's flight: nothing, a sync, a read of its die, or time. */
START_TEST(overlapped_programs_are_in_flight_on_every_die_until_they_end)
{
	start(MLC, 1, true);
	ck_assert_int_eq(program(DIE_BLOCKS, 0), 0);
	if (_i == 1)
		ck_assert_int_eq(media_sync(&cm->media), 0);
	if (_i == 2)
		ck_assert_int_eq(state(DIE_BLOCKS + 2, 0), BLANK);
	if (_i == 3)
		cm->media.start_ns = cm->media.done_ns;
	arm(CISTERN_TEAR_TORN);
	power_on(program(0, 0), _i ? 1 : 2);
	ck_assert_int_eq(state(DIE_BLOCKS, 0), _i ? WHOLE : TORN);
}
END_TEST

START_TEST(what_had_not_begun_leaves_no_trace)
{
	start(MLC, 1, true);
	ck_assert_int_eq(program(0, 0), 0);
	ck_assert_int_eq(media_sync(&cm->media), 0);
	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	ck_assert_int_eq(
		raw_program(DIE_BLOCKS, 0,
			    model_window(&cm->part, CISTERN_MODE_PSLC, 0, 0),
			    CISTERN_OP_QUEUED),
		0);
	arm(CISTERN_TEAR_BEFORE);
	power_on(media_erase(&cm->media, 1), 3);
	ck_assert_int_eq(state(0, 0), WHOLE);
	ck_assert_uint_eq(lab_wear(cm, 0).erases, 0);
	ck_assert_uint_eq(lab_counters(cm).erases, 0);
	ck_assert_int_eq(state(DIE_BLOCKS, 0), BLANK);
	ck_assert_int_eq(program(DIE_BLOCKS, 0), 0);
	ck_assert_int_eq(state(DIE_BLOCKS, 0), WHOLE);
}
END_TEST

START_TEST(a_rewrite_in_flight_is_torn_and_the_next_window_is_sound)
{
	struct window low, middle, high;

	start(MLC, 1, false);
	low = model_window(&cm->part, CISTERN_MODE_WINDOW, 0, 1);
	middle = model_window(&cm->part, CISTERN_MODE_WINDOW, 1, 1);
	high = model_window(&cm->part, CISTERN_MODE_WINDOW, 2, 1);
	ck_assert_int_eq(raw_program(0, 0, low, 0), 0);
	ck_assert_int_eq(raw_program(0, 0, middle, CISTERN_OP_QUEUED), 0);
	arm(CISTERN_TEAR_HIDDEN);
	power_on(program(DIE_BLOCKS, 0), 2);
	ck_assert_int_eq(state_in(0, 0, middle), TORN);
	ck_assert_int_eq(raw_program(0, 0, high, 0), 0);
	ck_assert_int_eq(state_in(0, 0, high), WHOLE);
}
END_TEST

START_TEST(each_plane_is_torn_in_its_own_way)
{
	u32 seen[3][3] = { 0 };

	start("slc" LAB_QUIET, 1, true);
	for (u32 round = 0; round < 200; round++) {
		ck_assert_int_eq(media_erase(&cm->media, 0), 0);
		ck_assert_int_eq(media_erase(&cm->media, 1), 0);
		ck_assert_int_eq(program(0, 0), 0);
		arm(CISTERN_TEAR_RANDOM);
		power_on(program(1, 0), 2);
		seen[state(0, 0)][state(1, 0)]++;
	}
	for (u32 i = 0; i < 9; i++)
		ck_assert_uint_gt(seen[i / 3][i % 3], 0);
}
END_TEST

/*
 * The second plane comes at once, while the array works, and when it is done.
 */
START_TEST(a_program_joins_only_what_it_arrives_in_time_for)
{
	const double bus_ns = 2 * LAB_COLUMNS * 5, array_ns = 1200000;
	const double expected_ns[] = { 2 * bus_ns + array_ns,
				       bus_ns + 2 * array_ns + 3000,
				       SECOND_NS + bus_ns + array_ns };
	const u64 arrival_ns[] = { 0, 600000, SECOND_NS };

	start(MLC, 1, true);
	ck_assert_int_eq(program(0, 0), 0);
	cm->media.start_ns = arrival_ns[_i];
	ck_assert_int_eq(program(1, 0), 0);
	ck_assert_double_eq_tol(cm->media.done_ns, expected_ns[_i], 100);
	ck_assert_uint_eq(lab_counters(cm).joined, _i < 2);
}
END_TEST

/* An FTL writes its log so, and then goes on with data on the same die. */
START_TEST(nothing_joins_an_operation_that_was_not_queued)
{
	start(MLC, 1, false);
	ck_assert_int_eq(program(0, 0), 0);
	ck_assert_int_eq(media_sync(&cm->media), 0);
	cm->media.overlap = true;
	ck_assert_int_eq(program(1, 0), 0);
	ck_assert_uint_eq(chip_counters(cm->chip)->joined, 0);
}
END_TEST

START_TEST(nothing_joins_across_a_sync_which_waits_for_every_die)
{
	u64 erase_ns;

	start(MLC, 1, true);
	erase_ns = cm->part.erase_ns;
	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	ck_assert_int_eq(media_erase(&cm->media, 1), 0);
	cm->media.done_ns = 0;
	ck_assert_int_eq(media_sync(&cm->media), 0);
	ck_assert_uint_eq(cm->media.done_ns, erase_ns);
	ck_assert_int_eq(media_erase(&cm->media, 2), 0);
	ck_assert_int_eq(media_sync(&cm->media), 0);
	ck_assert_int_eq(media_erase(&cm->media, 3), 0);
	ck_assert_uint_eq(cm->media.done_ns, 3 * erase_ns);
}
END_TEST

/* The planes of a die in a row, or the dies in turn. */
START_TEST(round_robin_programs_fill_the_channels_of_slc_hs)
{
	const struct part *part;
	double mb_s;

	start("slc-hs,errors=0,bad_blocks_ppm=0", 1, true);
	part = &cm->part;
	for (u32 i = 0; i < 16 * part->wordlines; i++) {
		u32 die = (_i ? i : i / 4) % 4, plane = (_i ? i / 4 : i) % 4;

		ck_assert_int_eq(program(die * DIE_BLOCKS + plane, i / 16), 0);
	}
	mb_s = 16000.0 * part_block_bytes(part) / (double)cm->media.done_ns;
	if (getenv("VERBOSE"))
		printf("slc-hs, queued programs: %.1f MB/s\n", mb_s);
	lab_assert_near(mb_s, 376, 0.02);
}
END_TEST

START_TEST(a_read_of_one_page_takes_that_pages_time_and_gives_its_bytes)
{
	struct lab_cells cells, got;
	const struct media_io io = { .page = _i,
				     .pages = 1,
				     .data = { got.plane[0], LAB_COLUMNS, 0,
					       4096 } };

	start("qlc" LAB_QUIET, 1, false);
	ck_assert_int_eq(program(0, 0), 0);
	cm->media.start_ns = SECOND_NS;
	ck_assert_int_eq(media_read(&cm->media, &io, NULL), 0);
	ck_assert_uint_eq(cm->media.done_ns - SECOND_NS,
			  cm->part.read_ns[_i] + 4096 * 5);
	contents(&cells, pages, 0, 0);
	ck_assert_mem_eq(got.plane[0], cells.plane[_i], 4096);
}
END_TEST

static void stop(void)
{
	lab_close(cm);
}

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, NULL, stop);
	tcase_add_test(
		tc,
		a_cut_tears_every_plane_and_the_cached_programs_before_them);
	tcase_add_test(tc, without_overlap_a_cut_tears_one_operation);
	tcase_add_test(tc, a_cut_tears_every_plane_of_an_erase);
	tcase_add_loop_test(
		tc,
		overlapped_programs_are_in_flight_on_every_die_until_they_end,
		0, 4);
	tcase_add_test(tc, what_had_not_begun_leaves_no_trace);
	tcase_add_test(
		tc, a_rewrite_in_flight_is_torn_and_the_next_window_is_sound);
	tcase_add_test(tc, each_plane_is_torn_in_its_own_way);
	tcase_add_test(tc, nothing_joins_an_operation_that_was_not_queued);
	tcase_add_loop_test(
		tc, a_program_joins_only_what_it_arrives_in_time_for, 0, 3);
	tcase_add_test(tc,
		       nothing_joins_across_a_sync_which_waits_for_every_die);
	tcase_add_loop_test(
		tc, round_robin_programs_fill_the_channels_of_slc_hs, 0, 2);
	tcase_add_loop_test(
		tc,
		a_read_of_one_page_takes_that_pages_time_and_gives_its_bytes, 0,
		4);
}
