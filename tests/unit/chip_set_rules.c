// SPDX-License-Identifier: GPL-2.0
/* Thinned level sets: how they are programmed, and how their blocks fail. */
#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"

#define LEVELS_0_1_3 0x000b
#define LEVELS_0_2_7_13 0x2085

/* Of 400 blocks that were plain until the chip was aged to @cycles. */
static u32 dead_at(u32 cycles, u16 levels)
{
	struct chip_media *cm = lab_dry_chip("qlc" LAB_QUIET, 400, 1);
	struct window plain = model_window(&cm->part, CISTERN_MODE_PAGES, 0, 0);
	u32 dead = 0;

	for (u32 block = 0; block < 400; block++)
		ck_assert_int_eq(lab_write(cm, block, 0, plain), 0);
	lab_age(cm, cycles - 1, 0);
	for (u32 block = 0; block < 400; block++) {
		int ret = media_erase(&cm->media, block);

		for (u32 wordline = 0; !ret && wordline < 8; wordline++)
			ret = lab_write(cm, block, wordline,
					lab_window(cm, levels, 1, 1));
		dead += (ret ? ret : media_erase(&cm->media, block)) == -EIO;
	}
	lab_close(cm);
	return dead;
}

START_TEST(blocks_fail_by_the_life_of_the_set_that_they_are_used_with)
{
	struct chip_media *cm = lab_dry_chip("qlc", 8, 1);
	const struct media_level_set *set = &cm->media.info.life.sets[_i];
	u32 life = max_t(u32, set->single_cycles, cm->part.rated_cycles);

	ck_assert_uint_eq(dead_at(life, set->levels), 0);
	lab_assert_near(dead_at(life * 155 / 100, set->levels), 200, 0.25);
	ck_assert_uint_eq(dead_at(life * 215 / 100, set->levels), 400);
	lab_close(cm);
}
END_TEST

START_TEST(a_set_of_the_users_own_has_a_life_too)
{
	ck_assert_uint_eq(dead_at(45000, LEVELS_0_2_7_13), 0);
	ck_assert_uint_eq(dead_at(130000, LEVELS_0_2_7_13), 400);
	/* Levels 0 to 3 lie as close as ever. */
	ck_assert_uint_eq(dead_at(10000, 0x000f), 400);
}
END_TEST

START_TEST(a_window_counts_the_members_of_its_set)
{
	static const u8 members[] = { 0, 2, 7, 13 };
	struct chip_media *cm = lab_chip("qlc" LAB_QUIET, 8, 1);
	struct window window = lab_window(cm, LEVELS_0_2_7_13, 3, 1);
	struct lab_cells cells, got;

	lab_random(&cells, window, draw(0, 0));
	ck_assert_int_eq(lab_write(cm, 0, 0, window), 0);
	ck_assert_uint_eq(lab_errors(cm, lab_op(0, 0, window), &cells), 0);
	ck_assert_int_eq(
		lab_read(cm, lab_op(0, 0, lab_window(cm, 0, 15, 1)), &got), 0);
	for (u32 cell = 0; cell < 8 * 64; cell++)
		ck_assert_uint_eq(lab_symbol(&got, 4, cell),
				  members[lab_symbol(&cells, 2, cell)]);
	lab_close(cm);
}
END_TEST

START_TEST(a_block_keeps_one_set_between_erases_and_its_cells_only_rise)
{
	struct chip_media *cm = _i ? lab_dry_chip("mlc" LAB_QUIET, 8, 1)
				   : lab_chip("mlc" LAB_QUIET, 8, 1);
	struct window pages = model_window(&cm->part, CISTERN_MODE_PAGES, 0, 0);

	ck_assert_int_eq(
		lab_write(cm, 1, 0, lab_window(cm, LEVELS_0_1_3, 1, 1)), 0);
	ck_assert_int_eq(
		lab_write(cm, 1, 0, lab_window(cm, LEVELS_0_1_3, 1, 2)), 0);
	ck_assert_int_eq(
		lab_write(cm, 1, 0, lab_window(cm, LEVELS_0_1_3, 1, 1)),
		-EPERM);
	ck_assert_int_eq(lab_write(cm, 1, 1, lab_window(cm, 0, 1, 1)), -EPERM);
	ck_assert_int_eq(lab_write(cm, 1, 1, pages), -EPERM);
	ck_assert_ptr_nonnull(
		strstr(chip_violation(cm->chip)->rule, "level set"));
	ck_assert_uint_eq(chip_violation(cm->chip)->block, 1);
	ck_assert_uint_eq(chip_violation(cm->chip)->page, 2);
	ck_assert_int_eq(media_erase(&cm->media, 1), 0);
	ck_assert_int_eq(lab_write(cm, 1, 0, pages), 0);
	lab_close(cm);
}
END_TEST

START_TEST(a_malformed_set_is_refused)
{
	static const struct cistern_op bad[] = {
		{ .mode = CISTERN_MODE_WINDOW, .height = 1, .levels = 0x0011 },
		{ .mode = CISTERN_MODE_WINDOW, .height = 1, .levels = 0x0004 },
		{ .mode = CISTERN_MODE_WINDOW,
		  .base = 2,
		  .height = 1,
		  .levels = LEVELS_0_1_3 },
		{ .mode = CISTERN_MODE_PAGES,
		  .pages = 1,
		  .levels = LEVELS_0_1_3 },
		{ .mode = CISTERN_MODE_PSLC, .levels = LEVELS_0_1_3 },
		{ .opcode = CISTERN_OP_ERASE, .levels = LEVELS_0_1_3 },
	};
	struct chip_media *cm = lab_dry_chip("mlc" LAB_QUIET, 8, 1);

	for (u32 i = 0; i < ARRAY_SIZE(bad); i++) {
		struct cistern_op op = bad[i];

		ck_assert_int_eq(lab_submit(cm, &op), -EINVAL);
	}
	lab_close(cm);
}
END_TEST

START_TEST(a_part_takes_only_the_modes_that_it_offers)
{
	static const char *const specs[] = { "mlc" LAB_QUIET ",modes=plain",
					     "mlc" LAB_QUIET ",modes=pslc",
					     "mlc" LAB_QUIET ",modes=levels" };
	struct chip_media *cm = lab_dry_chip(specs[_i], 8, 1);
	const struct media_info *info = &cm->media.info;
	struct cistern_op coarse = lab_pages(3, 0, 0, 1);
	struct lab_cells cells;

	for (int mode = 0; mode < 3; mode++)
		ck_assert_int_eq(lab_write(cm, mode, 0,
					   model_window(&cm->part, mode, 0, 1)),
				 mode <= _i ? 0 : -EPERM);
	coarse.step = 1;
	ck_assert_int_eq(lab_program(cm, coarse, &cells), _i == 2 ? 0 : -EPERM);
	ck_assert_int_eq(info->pslc, _i >= 1);
	ck_assert_int_eq(info->levels, _i == 2);
	ck_assert_uint_eq(info->life.nr_sets, _i == 2 ? 2 : 1);
	ck_assert_uint_gt(info->life.page_cycles[0], 0);
	lab_close(cm);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, blocks_fail_by_the_life_of_the_set_that_they_are_used_with,
		0, 14);
	tcase_add_test(tc, a_set_of_the_users_own_has_a_life_too);
	tcase_add_test(tc, a_window_counts_the_members_of_its_set);
	tcase_add_loop_test(
		tc,
		a_block_keeps_one_set_between_erases_and_its_cells_only_rise, 0,
		2);
	tcase_add_test(tc, a_malformed_set_is_refused);
	tcase_add_loop_test(tc, a_part_takes_only_the_modes_that_it_offers, 0,
			    3);
}
