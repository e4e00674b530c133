// SPDX-License-Identifier: GPL-2.0
/* Power cuts, failing blocks and flipped bits, on a chip without noise. */
#include "lib/chip_lab.h"
#include "lib/suite.h"

/* Past 54 errors in every 512 bytes, with room to spare. */
#define GARBAGE (8 * LAB_COLUMNS / 30)

static const struct window pages = { CISTERN_MODE_PAGES, 0, 3, 0 };
static struct lab_cells cells, blank;
static struct chip_media *cm;

static void start(void)
{
	cm = lab_chip("mlc" LAB_QUIET, 16, 1);
	lab_random(&cells, pages, 1);
	memset(&blank, 0xff, sizeof(blank));
}

static void stop(void)
{
	lab_close(cm);
}

static void arm(u64 count, enum cistern_tear tear)
{
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_CUT,
					      .count = count,
					      .tear = tear });
}

static void power_on(void)
{
	lab_fault(cm, (struct cistern_fault){ .kind = CISTERN_FAULT_POWER_ON });
}

static void cut_program(struct window window, u64 count, enum cistern_tear tear)
{
	arm(count, tear);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, window), &cells),
			 -ESHUTDOWN);
	power_on();
}

static u32 page_errors(u32 page, const struct lab_cells *expected)
{
	return lab_errors(cm, lab_pages(0, 1, page, 1), expected);
}

static void fill(u32 block)
{
	for (u32 wordline = 0; wordline < 8; wordline++)
		ck_assert_int_eq(
			lab_program(cm, lab_op(block, wordline, pages), &cells),
			0);
}

START_TEST(the_power_fails_at_the_nth_operation_and_stays_off)
{
	struct lab_cells got;

	lab_fault(cm, (struct cistern_fault){
			      .kind = CISTERN_FAULT_CUT,
			      .count = _i ? 4 : 5,
			      .flags = _i ? CISTERN_FAULT_WRITES_ONLY : 0 });
	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &cells), 0);
	ck_assert_int_eq(lab_read(cm, lab_op(0, 0, pages), &got), 0);
	ck_assert_int_eq(media_erase(&cm->media, 1), 0);
	ck_assert_int_eq(media_erase(&cm->media, 1), -ESHUTDOWN);

	ck_assert_int_eq(lab_read(cm, lab_op(0, 0, pages), &got), -ESHUTDOWN);
	ck_assert_int_eq(media_erase(&cm->media, 0), -ESHUTDOWN);
	ck_assert_int_eq(media_is_bad(&cm->media, 0), -ESHUTDOWN);
	ck_assert_int_eq(media_mark_bad(&cm->media, 0), -ESHUTDOWN);
	ck_assert_int_eq(media_sync(&cm->media), -ESHUTDOWN);
	power_on();
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &cells), 0);
	ck_assert_uint_eq(lab_counters(cm).power_cuts, 1);
}
END_TEST

START_TEST(a_cut_can_fall_just_before_or_after_a_page)
{
	cut_program(pages, 2 - _i,
		    _i ? CISTERN_TEAR_AFTER : CISTERN_TEAR_BEFORE);
	ck_assert_uint_eq(page_errors(0, &cells), 0);
	ck_assert_uint_eq(page_errors(1, &blank), 0);
}
END_TEST

START_TEST(a_torn_upper_page_can_take_the_lower_with_it)
{
	struct lab_cells first;

	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &cells), 0);
	cut_program(pages, 2, _i ? CISTERN_TEAR_PAIRED : CISTERN_TEAR_TORN);
	ck_assert_uint_gt(page_errors(1, &cells), GARBAGE);
	if (_i)
		ck_assert_uint_gt(page_errors(0, &cells), GARBAGE);
	else
		ck_assert_uint_eq(page_errors(0, &cells), 0);
	ck_assert_int_eq(lab_read(cm, lab_op(0, 1, pages), &first), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 1, pages), &first), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &cells), 0);
}
END_TEST

START_TEST(unstable_bits_are_sometimes_correctable)
{
	u32 fewest = ~0U, most = 0;

	cut_program(pages, 2, CISTERN_TEAR_UNSTABLE);
	for (u32 i = 0; i < 30; i++) {
		u32 errors = page_errors(1, &cells);

		fewest = min_t(u32, fewest, errors);
		most = max_t(u32, most, errors);
	}
	ck_assert_uint_lt(fewest, 8 * 20);
	ck_assert_uint_gt(most, 8 * 100);
}
END_TEST

START_TEST(a_hidden_tear_looks_erased_and_garbles_the_next_program)
{
	cut_program(pages, 1, CISTERN_TEAR_HIDDEN);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 1, pages), &blank), 0);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, pages), &cells), 0);
	ck_assert_uint_gt(page_errors(0, &cells), GARBAGE);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 2, pages), &cells), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 2, pages), &cells), 0);
}
END_TEST

START_TEST(a_weak_page_reads_well_twice)
{
	cut_program(pages, 2, CISTERN_TEAR_WEAK);
	ck_assert_uint_eq(page_errors(1, &cells), 0);
	ck_assert_uint_eq(page_errors(1, &cells), 0);
	ck_assert_uint_gt(page_errors(1, &cells), GARBAGE);
	ck_assert_uint_gt(page_errors(1, &cells), GARBAGE);
}
END_TEST

START_TEST(the_next_window_rises_clear_of_any_tear)
{
	const struct window window[] = {
		{ CISTERN_MODE_WINDOW, 0, 1, 0 },
		{ CISTERN_MODE_WINDOW, 1, 2, 0 },
		{ CISTERN_MODE_WINDOW, 2, 3, 0 },
	};

	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, window[0]), &cells), 0);
	cut_program(window[1], 1, _i);
	if (_i == CISTERN_TEAR_TORN)
		ck_assert_uint_gt(
			lab_errors(cm, lab_op(0, 1, window[1]), &cells),
			GARBAGE);
	if (_i == CISTERN_TEAR_HIDDEN) {
		ck_assert_uint_eq(
			lab_errors(cm, lab_op(0, 1, window[0]), &cells), 0);
		ck_assert_int_eq(
			lab_program(cm, lab_op(0, 1, window[1]), &cells), 0);
		ck_assert_uint_gt(
			lab_errors(cm, lab_op(0, 1, window[1]), &cells),
			GARBAGE);
	}
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, window[2]), &cells), 0);
	for (u32 i = 0; i < 3; i++)
		ck_assert_uint_eq(
			lab_errors(cm, lab_op(0, 1, window[2]), &cells), 0);
}
END_TEST

START_TEST(a_half_erased_block_is_unfit_until_erased_again)
{
	u32 intact = 0, erased = 0;

	for (u32 block = 0; block < 4; block++) {
		fill(block);
		arm(1, _i ? CISTERN_TEAR_HIDDEN : CISTERN_TEAR_TORN);
		ck_assert_int_eq(media_erase(&cm->media, block), -ESHUTDOWN);
		power_on();
		for (u32 wordline = 0; wordline < 8; wordline++) {
			struct cistern_op op = lab_op(block, wordline, pages);

			intact += !lab_errors(cm, op, &cells);
			if (lab_errors(cm, op, &blank))
				continue;
			erased++;
			ck_assert_int_eq(lab_program(cm, op, &cells), 0);
			ck_assert_uint_gt(lab_errors(cm, op, &cells), GARBAGE);
		}
		ck_assert_int_eq(media_erase(&cm->media, block), 0);
		fill(block);
		ck_assert_uint_eq(
			lab_errors(cm, lab_op(block, 7, pages), &cells), 0);
	}
	ck_assert(_i ? erased == 32 : intact && erased && intact + erased < 32);
}
END_TEST

START_TEST(a_failing_block_keeps_what_it_holds)
{
	struct cistern_fault fault = { .kind = CISTERN_FAULT_FAIL_PROGRAM };

	ck_assert_int_eq(lab_program(cm, lab_op(0, 0, pages), &cells), 0);
	lab_fault(cm, fault);
	ck_assert_int_eq(lab_program(cm, lab_op(0, 1, pages), &cells), -EIO);
	ck_assert_uint_gt(page_errors(0, &cells), GARBAGE);
	fault.kind = CISTERN_FAULT_FAIL_ERASE;
	lab_fault(cm, fault);
	ck_assert_int_eq(media_erase(&cm->media, 0), -EIO);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, pages), &cells), 0);
	ck_assert_uint_eq(lab_counters(cm).program_failures, 1);
	ck_assert_uint_eq(lab_counters(cm).erase_failures, 1);

	fault.kind = CISTERN_FAULT_HEAL;
	lab_fault(cm, fault);
	ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	fill(0);
}
END_TEST

START_TEST(exactly_the_bits_asked_for_are_flipped)
{
	struct cistern_fault fault = { .kind = CISTERN_FAULT_FLIP,
				       .wordline = 1,
				       .page = 1,
				       .bit = 800,
				       .bits = 80,
				       .count = 70 };
	const struct lab_cells *stored = _i ? &cells : &blank;
	struct lab_cells got;

	if (_i)
		fill(0);
	lab_fault(cm, fault);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 1, pages), stored), 70);
	ck_assert_int_eq(lab_read(cm, lab_op(0, 1, pages), &got), 0);
	ck_assert_uint_eq(
		lab_distance(got.plane[1] + 100, stored->plane[1] + 100, 10),
		70);
	fault.count = 81;
	ck_assert_int_eq(chip_media_fault(cm, &fault, NULL), -EINVAL);

	/* An erased page with flipped bits can still be programmed. */
	if (_i)
		ck_assert_int_eq(media_erase(&cm->media, 0), 0);
	fill(0);
	ck_assert_uint_eq(page_errors(1, &cells) > 0, !_i);
}
END_TEST

START_TEST(random_tears_vary_and_replay)
{
	struct memory_snapshot *new = NULL;
	u32 errors[2][16], whole = 0;

	ck_assert_int_eq(memory_snapshot(&cm->media, &new), 0);
	for (u32 run = 0; run < 2; run++) {
		ck_assert_int_eq(memory_restore(&cm->media, new), 0);
		for (u32 i = 0; i < 16; i++) {
			cut_program(pages, 2, CISTERN_TEAR_RANDOM);
			errors[run][i] = page_errors(1, &cells);
			whole += !errors[run][i];
			ck_assert_int_eq(media_erase(&cm->media, 0), 0);
		}
	}
	ck_assert_mem_eq(errors[0], errors[1], sizeof(errors[0]));
	ck_assert(whole > 0 && whole < 32);
	memory_snapshot_free(new);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, start, stop);
	tcase_add_loop_test(
		tc, the_power_fails_at_the_nth_operation_and_stays_off, 0, 2);
	tcase_add_loop_test(tc, a_cut_can_fall_just_before_or_after_a_page, 0,
			    2);
	tcase_add_loop_test(tc, a_torn_upper_page_can_take_the_lower_with_it, 0,
			    2);
	tcase_add_test(tc, unstable_bits_are_sometimes_correctable);
	tcase_add_test(tc,
		       a_hidden_tear_looks_erased_and_garbles_the_next_program);
	tcase_add_test(tc, a_weak_page_reads_well_twice);
	tcase_add_loop_test(tc, the_next_window_rises_clear_of_any_tear, 1,
			    CISTERN_NR_TEARS);
	tcase_add_loop_test(tc, a_half_erased_block_is_unfit_until_erased_again,
			    0, 2);
	tcase_add_test(tc, a_failing_block_keeps_what_it_holds);
	tcase_add_loop_test(tc, exactly_the_bits_asked_for_are_flipped, 0, 2);
	tcase_add_test(tc, random_tears_vary_and_replay);
}
