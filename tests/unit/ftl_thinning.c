// SPDX-License-Identifier: GPL-2.0
/* Drives past their rating: fewer levels, the same promise, and less room. */
#include <stdio.h>

#include "ftl/instance.h"
#include "lib/rig.h"
#include "lib/suite.h"

#define DAY_S 86400ULL
#define YEAR_S (365 * DAY_S)
#define QLC "qlc" RIG_SMALL ",errors=0"

/* More than a test's own erases add to any block. */
#define LAST_CYCLES 25

static const char *const parts[] = { "mlc", "tlc", "qlc" };

static void start(struct rig *rig, const char *part, u32 blocks,
		  struct ftl_config config)
{
	config.drive = 1;
	rig_init(rig, part, blocks, 1);
	rig_format(rig, &config);
}

static void start_auto(struct rig *rig, const char *part, u32 blocks, u64 units)
{
	start(rig, part, blocks,
	      (struct ftl_config){ units * UNIT_BYTES,
				   .rewrite = FTL_REWRITE_AUTO });
}

/* Has a drive write @coding alone, as if the plan had chosen it. */
static void force_coding(struct ftl *ftl, u32 coding)
{
	u32 kept = 0;

	for (u32 i = 0; i < ftl->menu.count; i++) {
		u32 c = ftl->menu.by_density[i];

		if (c == coding || c == CODING_PLAIN || c == CODING_PSLC)
			ftl->menu.by_density[kept++] = c;
	}
	ftl->menu.count = kept;
	ftl->plan.rewrite = ftl->geo.traits[coding].rate;
}

static u32 units_in(const struct ftl *ftl, u32 coding)
{
	u32 units = 0;

	for (u32 i = 0; i < ftl->geo.blocks; i++)
		if (block_at(&ftl->blocks, i)->coding == coding)
			units += block_at(&ftl->blocks, i)->valid;
	return units;
}

/* Returns the units that were in @coding, or 0 if the drive has no such row. */
static u32 survive_a_year(const char *preset, u32 coding, bool kept)
{
	const u32 blocks = soaking() ? 256 : 40;
	u32 cycles, units, lost = 0;
	const struct coding_traits *t;
	struct frame_shape shape;
	const char *fault;
	char part[128];
	struct rig rig;

	snprintf(part, sizeof(part), "%s" RIG_SMALL, preset);
	start_auto(&rig, part, blocks, 2 * blocks);
	t = &rig.ftl->geo.traits[coding];
	shape = rig.ftl->geo.shape[coding];
	cycles = kept ? t->kept_cycles ? t->kept_cycles[(size_t)shape.writes *
							shape.height]
				       : 0
		      : t->cycles;
	if (coding == CODING_BY_PAGE)
		cycles = rig.chip->info.life.page_cycles[0];
	if (!t->units || (kept && shape.writes < 2)) {
		rig_exit(&rig);
		return 0;
	}

	force_coding(rig.ftl, coding);
	rig_age(&rig, cycles - LAST_CYCLES, 0);
	ck_assert_int_eq(rig_fill(&rig), 0);
	/* Until the blocks have reached their top windows, which leak most. */
	ck_assert_int_eq(rig_overwrite(&rig, (shape.writes - 0.5) *
						     (blocks - 16) * t->units),
			 0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	units = units_in(rig.ftl, coding);
	ck_assert_msg(units > rig.oracle.units / 2,
		      "%s: coding %u was not used", preset, coding);

	rig_crash(&rig);
	rig_age(&rig, 0, YEAR_S);
	rig_open(&rig, NULL);
	ck_assert(!rig_stats(&rig).rebuilt);
	fault = oracle_check(&rig.oracle, rig.ftl, &lost);
	ck_assert_msg(!fault && !lost,
		      "%s, coding %u at %u cycles: %u units lost; %s", preset,
		      coding, cycles, lost, fault ? fault : "");
	rig_exit(&rig);
	return units;
}

/* The long form also takes the last cycle at which frames can be kept. */
START_TEST(at_the_last_cycle_of_each_coding_data_last_a_year_unpowered)
{
	const char *part = parts[(size_t)_i % ARRAY_SIZE(parts)];
	u32 units = 0, codings = 0;

	for (u32 coding = CODING_PSLC; coding < MAX_CODINGS; coding++) {
		u32 found = survive_a_year(part, coding, false);

		units += found +
			 (soaking() ? survive_a_year(part, coding, true) : 0);
		codings += found > 0;
	}
	printf("# %s: %u units in %u codings\n", part, units, codings);
	ck_assert_uint_gt(codings, 3);
}
END_TEST

START_TEST(the_levels_thin_as_the_cells_wear)
{
	u32 most = 17;
	struct rig rig;

	start_auto(&rig, QLC, 64, 100);
	for (u32 cycles = 1000; cycles < 60000; cycles *= 3) {
		struct ftl_stats stats;
		u32 levels = 16;

		rig_age(&rig, cycles, 0);
		ck_assert_int_eq(rig_overwrite(&rig, 3000), 0);
		rig_idle(&rig);
		stats = rig_stats(&rig);
		while (!stats.level_blocks[levels])
			levels--;
		ck_assert_uint_lt(levels, most);
		ck_assert(stats.past_rating && !stats.overtime &&
			  !stats.bad_blocks);
		most = levels;
	}
	ck_assert_uint_eq(most, 4);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

static int write_unit(struct rig *rig, u64 unit)
{
	return rig_write(rig, unit * UNIT_SECTORS, UNIT_SECTORS);
}

START_TEST(a_drive_that_has_shrunk_refuses_only_new_data)
{
	struct ftl_stats stats;
	struct rig rig;
	u64 units = 0, programs;

	start_auto(&rig, QLC, 128, 3000);
	ck_assert(!ftl_low_on_room(rig.ftl));
	rig_age(&rig, 40000, 0);
	stats = rig_stats(&rig);
	ck_assert_uint_lt(stats.room_bytes,
			  ftl_capacity_bytes(rig.ftl) / 2 * 5 / 4);
	for (; !ftl_low_on_room(rig.ftl); units++)
		ck_assert_int_eq(write_unit(&rig, units), 0);
	ck_assert_uint_gt(ftl_room_bytes(rig.ftl), stats.room_bytes / 20);
	while (!write_unit(&rig, units))
		units++;
	ck_assert_uint_eq(units * UNIT_BYTES, stats.room_bytes);

	/* One that is in part an overwrite changes nothing either. */
	programs = rig_chip_counters(&rig).programs;
	ck_assert_int_eq(
		rig_write(&rig, (units - 1) * UNIT_SECTORS, 2 * UNIT_SECTORS),
		-ENOSPC);
	ck_assert_uint_eq(rig_chip_counters(&rig).programs, programs);
	for (u32 i = 0; i < 2 * units; i++)
		ck_assert_int_eq(write_unit(&rig, rig_random(&rig, units)), 0);
	ck_assert_int_eq(rig_discard(&rig, 0, 10ULL * UNIT_SECTORS), 0);
	ck_assert_int_eq(write_unit(&rig, units), 0);
	rig_close(&rig);
	rig_open(&rig, NULL);
	ck_assert_int_eq(ftl_health(rig.ftl), FTL_HEALTHY);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_full_drive_that_is_aged_goes_on_once_enough_is_discarded)
{
	struct rig rig;
	u32 units;

	start_auto(&rig, QLC, 128, 3000);
	ck_assert_int_eq(rig_fill(&rig), 0);
	ck_assert_int_eq(rig_overwrite(&rig, 3000), 0);
	rig_age(&rig, 40000, 0);
	rig_idle(&rig);
	ck_assert_int_eq(write_unit(&rig, 0), -ENOSPC);
	rig_crash(&rig);
	rig_open(&rig, NULL);
	rig_verify(&rig, false);
	for (u64 unit = 1000; unit < 3000; unit += 10) {
		/* It begins within a unit, which must then be written. */
		ck_assert_int_eq(rig_discard(&rig, unit * UNIT_SECTORS - 1,
					     10ULL * UNIT_SECTORS + 1),
				 0);
		ck_assert_int_eq(rig_flush(&rig), 0);
	}
	units = rig.oracle.units;
	rig.oracle.units = 1000;
	ck_assert_int_eq(rig_overwrite(&rig, 3000), 0);
	rig.oracle.units = units;
	ck_assert_uint_eq(rig_stats(&rig).bad_blocks, 0);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_of_fixed_capacity_turns_read_only_instead)
{
	struct rig rig;

	start(&rig, QLC, 128,
	      (struct ftl_config){ .rewrite = FTL_REWRITE_AUTO,
				   .fixed_capacity = true });
	ck_assert_int_eq(rig_overwrite(&rig, 100), 0);
	rig_age(&rig, 40000, 0);
	ck_assert_int_eq(write_unit(&rig, 0), -EROFS);
	ck_assert_int_eq(ftl_health(rig.ftl), FTL_WORN_OUT);
	rig_verify(&rig, false);
	rig_exit(&rig);
}
END_TEST

/*
 * Just past the rating a plain drive would still work, so a full one must too.
 */
START_TEST(plain_coding_outlasts_its_rating_only_where_nothing_else_fits)
{
	struct rig rig;

	start(&rig, QLC, 128,
	      (struct ftl_config){ 3000ULL * UNIT_BYTES, FTL_REWRITE_AUTO,
				   .retire_at_limit = _i });
	ck_assert_int_eq(rig_fill(&rig), 0);
	rig_age(&rig, 1010, 0);
	ck_assert_int_eq(rig_overwrite(&rig, 1000), _i ? -ENOSPC : 0);
	ck_assert(rig_stats(&rig).overtime == !_i);
	ck_assert_int_eq(rig_discard(&rig, 0, 1500ULL * UNIT_SECTORS), 0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	rig_idle(&rig);
	ck_assert(!rig_stats(&rig).overtime);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* Were it written first, it would be in a coding that the cells cannot hold. */
START_TEST(wear_from_outside_is_counted_before_anything_is_written)
{
	struct ftl_options options = { .read_only = _i,
				       .ageing = { 1, { 20 }, { 25000 } } };
	struct rig rig;

	start_auto(&rig, "mlc" RIG_SMALL, 64, 100);
	rig_close(&rig);
	ck_assert(!chip_media_age(rig.shim.chip, CISTERN_WHOLE_CHIP, 25000, 0,
				  NULL));
	rig_open(&rig, &options);
	ck_assert_double_eq_tol(rig_stats(&rig).life_used_ppm, 2.5e6, 1e4);
	ck_assert_int_eq(rig_fill(&rig), _i ? -EROFS : 0);
	ck_assert_uint_eq(rig_chip_counters(&rig).program_failures, 0);
	rig_exit(&rig);
}
END_TEST

/* At 2,000 cycles, pseudo-SLC on QLC has used a thirtieth of its life. */
START_TEST(idle_data_is_refreshed_by_the_life_of_its_own_coding)
{
	struct rig rig;

	start(&rig, "qlc" RIG_SMALL, 48,
	      (struct ftl_config){ .rewrite = CODING_PSLC });
	rig_age(&rig, 2000, 0);
	ck_assert_int_eq(rig_fill(&rig), 0);
	for (u32 week = 1; week <= 40; week++) {
		rig_age(&rig, 0, 7 * DAY_S);
		rig_idle(&rig);
		ck_assert(
			!ftl_counters(rig.ftl)->programmed_bytes[FTL_REFRESH] ==
			(7 * week < 270));
	}
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* Its data is now hard to read, but that is the old coding's fault. */
START_TEST(ageing_costs_no_block_that_a_thinner_coding_can_use)
{
	struct rig rig;

	start_auto(&rig, "qlc" RIG_SMALL, 64, 100);
	ck_assert_int_eq(rig_overwrite(&rig, 3000), 0);
	rig_age(&rig, 3000, 0);
	rig_verify(&rig, true);
	ck_assert_int_eq(rig_overwrite(&rig, 1000), 0);
	ck_assert_uint_eq(rig_stats(&rig).bad_blocks, 0);
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, ageing_costs_no_block_that_a_thinner_coding_can_use);
	tcase_add_loop_test(
		tc, at_the_last_cycle_of_each_coding_data_last_a_year_unpowered,
		0, ARRAY_SIZE(parts));
	tcase_add_test(tc, the_levels_thin_as_the_cells_wear);
	tcase_add_test(tc, a_drive_that_has_shrunk_refuses_only_new_data);
	tcase_add_test(
		tc, a_full_drive_that_is_aged_goes_on_once_enough_is_discarded);
	tcase_add_test(tc, a_drive_of_fixed_capacity_turns_read_only_instead);
	tcase_add_loop_test(
		tc,
		plain_coding_outlasts_its_rating_only_where_nothing_else_fits,
		0, 2);
	tcase_add_loop_test(
		tc, wear_from_outside_is_counted_before_anything_is_written, 0,
		2);
	tcase_add_test(tc,
		       idle_data_is_refreshed_by_the_life_of_its_own_coding);
}
