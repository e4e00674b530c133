// SPDX-License-Identifier: GPL-2.0
/* Drives that are old, damaged or dying. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/drives.h"
#include "lib/suite.h"

#define MLC "mlc" RIG_SMALL
#define DAY_S 86400ULL
#define YEAR_S (365 * DAY_S)

/* Blocks that the FTL takes for anchors on a chip with no bad ones. */
#define FIRST_DATA_BLOCK 3

/* The last cycles that a coding is rated for: whole, in part, in lockstep. */
static const struct old_drive {
	const char *part;
	u8 rewrite;
	u32 cycles;
} full_size[] = {
	{ "mlc", CODING_PLAIN, 10000 }, { "mlc", CODING_RATE_1, 9800 },
	{ "mlc", CODING_RATE_1, 1870 }, { "slc", CODING_PLAIN, 100000 },
	{ "tlc", CODING_PLAIN, 3000 },	{ "tlc", CODING_RATE_1_5, 1380 },
	{ "tlc", CODING_RATE_1, 2900 }, { "qlc", CODING_PLAIN, 1000 },
	{ "qlc", CODING_RATE_1, 365 },	{ "qlc", CODING_RATE_1, 1000 },
	{ "qlc", CODING_RATE_3, 365 },
};

static void wear_to_the_limit(struct rig *rig, const struct old_drive *kind,
			      u32 blocks)
{
	bool plain = kind->rewrite == CODING_PLAIN;

	rig_init(rig, kind->part, blocks, 1);
	rig_format(rig, &(struct ftl_config){ .rewrite = kind->rewrite,
					      .drive = 1 });
	rig_age(rig, kind->cycles - 20, 0);
	ck_assert_int_eq(rig_fill(rig), 0);
	if (!plain)
		ck_assert_int_eq(rig_overwrite(rig, 3ULL * rig->oracle.units),
				 0);
	ck_assert_int_eq(rig_flush(rig), 0);
	ck_assert_uint_gt(rig_stats(rig).coded_blocks[kind->rewrite],
			  blocks / 3);
}

START_TEST(a_year_unpowered_at_rated_life_loses_under_one_unit_in_100000)
{
	struct rig rig;
	const char *fault;
	u32 lost = 0;

	wear_to_the_limit(&rig, &full_size[_i], soaking() ? 6400 : 64);
	rig_crash(&rig);
	rig_age(&rig, 0, YEAR_S);
	rig_open(&rig, NULL);
	ck_assert(!rig_stats(&rig).rebuilt);
	fault = oracle_check(&rig.oracle, rig.ftl, &lost);
	ck_assert_msg(!fault, "%s", fault);
	printf("# %s, rewrite %s, %u cycles: %u of %u units lost\n",
	       full_size[_i].part, ftl_rewrite_name(full_size[_i].rewrite),
	       full_size[_i].cycles, lost, rig.oracle.units);
	ck_assert_uint_le(lost, rig.oracle.units / 100000);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_blank_chip_at_rated_life_is_still_blank)
{
	struct ftl_config config = { .drive = 1 };
	struct error err;
	struct rig rig;

	rig_init(&rig, full_size[_i].part, 48, 1);
	ck_assert(!chip_media_age(rig.shim.chip, CISTERN_WHOLE_CHIP,
				  full_size[_i].cycles, 0, NULL));
	ck_assert_msg(!ftl_format(rig.chip, &config, false, &err), "%s",
		      err.text);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_year_powered_at_rated_life_loses_nothing)
{
	struct rig rig;

	wear_to_the_limit(&rig, &full_size[_i], soaking() ? 1024 : 48);
	for (u32 month = 0; month < 12; month++) {
		rig_age(&rig, 0, YEAR_S / 12);
		rig_idle(&rig);
	}
	ck_assert_uint_gt(ftl_counters(rig.ftl)->programmed_bytes[FTL_REFRESH],
			  ftl_capacity_bytes(rig.ftl) * 9 / 10);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_written_to_death_is_read_only_and_whole)
{
	static const char *const parts[] = { MLC ",wear_factor=1000",
					     "tlc" RIG_SMALL
					     ",wear_factor=400" };
	struct ftl_config config = { .rewrite = _i / 4 ? FTL_REWRITE_AUTO
						       : CODING_PLAIN,
				     .retire_at_limit = _i % 2,
				     .fixed_capacity = true,
				     .drive = 1 };
	enum ftl_health end = _i % 2 || _i / 4 ? FTL_WORN_OUT : FTL_NO_SPARES;
	struct rig rig;

	config.capacity_bytes = (_i / 4 ? 300ULL : 1000) * UNIT_BYTES;
	rig_init(&rig, parts[_i / 2 % 2], 128, _i);
	rig_format(&rig, &config);
	ck_assert_int_eq(rig_fill(&rig), 0);
	ck_assert_int_eq(rig_overwrite(&rig, UINT32_MAX), -EROFS);
	ck_assert_int_eq(ftl_health(rig.ftl), end);
	ck_assert_uint_gt(rig_stats(&rig).life_used_ppm, 900000);
	rig_verify(&rig, false);
	rig_crash(&rig);

	rig_open(&rig, NULL);
	ck_assert_int_eq(ftl_health(rig.ftl), end);
	rig_verify(&rig, true);
	ck_assert_int_eq(rig_overwrite(&rig, 1), -EROFS);
	rig_exit(&rig);
}
END_TEST

static u64 largest_capacity(struct rig *rig, u8 rewrite)
{
	struct ftl_config config = { 1ULL << 50, rewrite, .drive = 1 };
	struct error err;

	ck_assert_int_eq(ftl_format(&rig->shim.media, &config, true, &err),
			 -ENOSPC);
	return strtoull(strstr(err.text, "at most ") + 8, NULL, 10) * 1024;
}

START_TEST(the_fullest_drive_takes_overwrites_while_2_percent_go_bad)
{
	static const u8 rewrites[] = { CODING_PLAIN, FTL_REWRITE_AUTO,
				       CODING_RATE_1 };
	struct ftl_config config = { .rewrite = rewrites[_i], .drive = 1 };
	const u32 blocks = soaking() ? 1000 : 200;
	struct rig rig;

	rig_init(&rig, MLC ",errors=0", blocks, _i);
	config.capacity_bytes = largest_capacity(&rig, config.rewrite);
	rig_format(&rig, &config);
	ck_assert_int_eq(rig_fill(&rig), 0);
	ck_assert_int_eq(rig_overwrite(&rig, rig.oracle.units), 0);
	for (u32 i = 0; i < blocks / 50; i++)
		rig_fault(&rig, (struct cistern_fault){
					i % 2 ? CISTERN_FAULT_FAIL_PROGRAM
					      : CISTERN_FAULT_FAIL_ERASE,
					.block = 7 + 49 * i });
	ck_assert_int_eq(
		rig_overwrite(&rig, (soaking() ? 20ULL : 4) * rig.oracle.units),
		0);
	ck_assert_uint_eq(rig_stats(&rig).bad_blocks, blocks / 50);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

static void flip(struct rig *rig, struct unit_place place, u32 bits)
{
	u32 page_bytes = rig->chip->info.page_bytes;

	rig_fault(rig,
		  (struct cistern_fault){ CISTERN_FAULT_FLIP,
					  .page = place.column / page_bytes,
					  .block = place.block, .count = bits,
					  .wordline = place.wordline,
					  .bit = place.column % page_bytes * 8,
					  .bits = place.columns * 8 });
}

static struct unit_place place_of(struct rig *rig, u64 unit)
{
	struct unit_place place;

	ck_assert_int_eq(ftl_locate(rig->ftl, unit * UNIT_BYTES, &place), 0);
	return place;
}

static void expect_lost(struct rig *rig, u32 units)
{
	const char *fault;
	u32 lost = 0;

	fault = oracle_check(&rig->oracle, rig->ftl, &lost);
	ck_assert_msg(!fault, "%s", fault);
	ck_assert_uint_eq(lost, units);
}

static void note_damage(void *arg, u64 first_sector, u64 sectors)
{
	ck_assert_uint_eq(sectors, UNIT_SECTORS);
	*(u64 *)arg = first_sector;
}

START_TEST(a_lost_unit_stays_an_error_until_overwritten_and_alone)
{
	u64 sector = 0, last;
	struct ftl_check check = { .damaged = note_damage, .arg = &sector };
	struct unit_place place;
	struct rig rig;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, _i ? CODING_RATE_1 : CODING_PLAIN);
	last = rig.oracle.units - 1;
	place = place_of(&rig, last);
	flip(&rig, place, 3000);
	ck_assert_int_eq(ftl_check(rig.ftl, &check), 0);
	ck_assert_uint_eq(check.damaged_units, 1);
	ck_assert_uint_eq(sector, last * UNIT_SECTORS);

	rig.oracle.units--;
	ck_assert_int_eq(rig_overwrite(&rig, 4 * last), 0);
	rig.oracle.units++;
	ck_assert_uint_ne(place_of(&rig, last).block, place.block);
	expect_lost(&rig, 1);
	rig_close(&rig);
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	expect_lost(&rig, 1);

	ck_assert_int_eq(rig_write(&rig, last * UNIT_SECTORS, UNIT_SECTORS), 0);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(flushed_data_that_rots_before_recovery_is_an_error_not_old_data)
{
	struct rig rig;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	for (u64 unit = 0; unit < 2; unit++) {
		ck_assert_int_eq(
			rig_write(&rig, unit * UNIT_SECTORS, UNIT_SECTORS), 0);
		ck_assert_int_eq(rig_flush(&rig), 0);
	}
	/* The very last frame needs the commit that an idle second brings. */
	if (_i)
		ck_assert_int_eq(ftl_settle(rig.ftl), 0);
	flip(&rig, place_of(&rig, _i), 3000);
	rig_crash(&rig);
	rig_open(&rig, NULL);
	expect_lost(&rig, 1);
	rig_exit(&rig);
}
END_TEST

START_TEST(many_errors_or_many_reads_bring_a_refresh)
{
	u8 buf[UNIT_BYTES];
	struct rig rig;
	u32 block;

	rig_init(&rig, MLC ",read_limit=500,errors=0", 64, 1);
	rig_start(&rig, CODING_PLAIN);
	block = place_of(&rig, 0).block;
	if (_i)
		flip(&rig,
		     (struct unit_place){ block, place_of(&rig, 0).wordline,
					  place_of(&rig, 0).column, 32 },
		     44);
	for (u32 i = 0; i < (_i ? 1 : 500); i++)
		ck_assert_int_eq(ftl_read(rig.ftl, 0, UNIT_BYTES, buf), 0);
	ck_assert_uint_eq(place_of(&rig, 0).block, block);
	rig_idle(&rig);
	ck_assert_uint_ne(place_of(&rig, 0).block, block);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

static void wreck_wordline(struct rig *rig, u32 block, u32 wordline)
{
	rig_fault(rig, (struct cistern_fault){ CISTERN_FAULT_FLIP,
					       .block = block, .count = 12000,
					       .wordline = wordline });
}

/* Whichever one wordline of the log or the anchors goes, after any stop. */
START_TEST(no_damage_to_a_checkpoint_locks_the_drive_or_loses_data)
{
	struct memory_snapshot *saved = NULL;
	struct ftl_block_stats blocks[40];
	struct rig rig;
	u32 rebuilds = 0;

	rig_init(&rig, MLC, ARRAY_SIZE(blocks), 1);
	rig_format(&rig,
		   &(struct ftl_config){ 32ULL * UNIT_BYTES, .drive = 1 });
	ck_assert_int_eq(rig_work(&rig, 300), 0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	ck_assert_int_eq(ftl_settle(rig.ftl), 0);
	rig_crash(&rig);
	ck_assert_int_eq(memory_snapshot(rig.chip, &saved), 0);
	rig_open(&rig, &(struct ftl_options){ .read_only = true });
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++)
		ftl_block_stats(rig.ftl, i, &blocks[i]);
	rig_close(&rig);

	for (u32 i = 0; i < ARRAY_SIZE(blocks) * 8; i++) {
		if (blocks[i / 8].live_units)
			continue;
		wreck_wordline(&rig, i / 8, i % 8);
		rig_open(&rig, NULL);
		rebuilds += rig_stats(&rig).rebuilt;
		rig_verify(&rig, true);
		rig_crash(&rig);
		ck_assert_int_eq(memory_restore(rig.chip, saved), 0);
	}
	ck_assert_uint_gt(rebuilds, 2);
	memory_snapshot_free(saved);
	rig_exit(&rig);
}
END_TEST

START_TEST(the_map_is_rebuilt_with_every_checkpoint_erased)
{
	struct ftl_block_stats blocks[64];
	struct rig rig;

	rig_init(&rig, "tlc" RIG_SMALL, ARRAY_SIZE(blocks), 1);
	rig_start(&rig, _i ? CODING_RATE_1_5 : CODING_PLAIN);
	ck_assert_int_eq(rig_work(&rig, 3000), 0);
	rig_close(&rig);
	rig_open(&rig, &(struct ftl_options){ .read_only = true });
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++)
		ftl_block_stats(rig.ftl, i, &blocks[i]);
	rig_close(&rig);
	for (u32 i = 0; i < ARRAY_SIZE(blocks); i++)
		if (!blocks[i].live_units)
			ck_assert_int_eq(media_erase(rig.chip, i), 0);

	for (u32 i = 0; i < 2; i++) {
		rig_open(&rig, NULL);
		ck_assert(rig_stats(&rig).rebuilt == !i);
		rig_verify(&rig, true);
		rig_close(&rig);
	}
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_outlives_its_anchor_blocks)
{
	struct rig rig;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	for (u32 block = 0; block < FIRST_DATA_BLOCK; block++) {
		rig_fault(&rig, (struct cistern_fault){
					_i ? CISTERN_FAULT_FAIL_PROGRAM
					   : CISTERN_FAULT_FAIL_ERASE,
					.block = block });
		for (u32 i = 0; i < 3; i++) {
			ck_assert_int_eq(rig_work(&rig, 600), 0);
			rig_crash(&rig);
			rig_open(&rig, NULL);
			rig_verify(&rig, false);
		}
	}
	ck_assert_uint_eq(rig_stats(&rig).bad_blocks, FIRST_DATA_BLOCK);
	rig_exit(&rig);
}
END_TEST

START_TEST(differential_levelling_learns_the_defects)
{
	struct cistern_block_wear truth[64];
	const struct media_life *life;
	struct rig rig;
	u32 right = 0;

	rig_init(&rig, MLC ",defects_milli=3000", ARRAY_SIZE(truth), 1);
	rig_start(&rig, CODING_PLAIN);
	ck_assert_int_eq(rig_overwrite(&rig, 12ULL * rig.oracle.units), 0);
	ck_assert_int_eq(
		chip_media_wear(rig.shim.chip, 0, ARRAY_SIZE(truth), truth), 0);
	life = &rig.chip->info.life;
	for (u32 i = FIRST_DATA_BLOCK; i < ARRAY_SIZE(truth); i++) {
		u32 limit = life->rated_cycles -
			    truth[i].defects * life->defect_cycles;
		struct ftl_block_stats block;

		ftl_block_stats(rig.ftl, i, &block);
		ck_assert_uint_le(block.limit_cycles, limit);
		right += block.limit_cycles == limit;
	}
	ck_assert_uint_ge(right, 55);
	rig_exit(&rig);
}
END_TEST

static u64 errors_on_young_cells(bool untimed)
{
	const struct ftl_options options = { .untimed = untimed };
	struct rig rig;
	u64 errors;

	rig_init(&rig, MLC, 64, 1);
	rig_format(&rig, &(struct ftl_config){ .drive = 1 });
	rig_close(&rig);
	rig_open(&rig, &options);
	ck_assert_int_eq(rig_fill(&rig), 0);
	rig_verify(&rig, true);
	errors = ftl_counters(rig.ftl)->corrected_bits;
	rig_exit(&rig);
	return errors;
}

START_TEST(without_timing_young_blocks_get_the_finest_step)
{
	ck_assert_uint_lt(5 * errors_on_young_cells(true),
			  errors_on_young_cells(false));
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc,
		a_year_unpowered_at_rated_life_loses_under_one_unit_in_100000,
		0, ARRAY_SIZE(full_size));
	tcase_add_loop_test(tc, a_blank_chip_at_rated_life_is_still_blank, 0,
			    ARRAY_SIZE(full_size));
	tcase_add_loop_test(tc, a_year_powered_at_rated_life_loses_nothing, 0,
			    soaking() ? ARRAY_SIZE(full_size) : 2);
	tcase_add_loop_test(tc, a_drive_written_to_death_is_read_only_and_whole,
			    0, 8);
	tcase_add_loop_test(
		tc, the_fullest_drive_takes_overwrites_while_2_percent_go_bad,
		0, 3);
	tcase_add_loop_test(
		tc, a_lost_unit_stays_an_error_until_overwritten_and_alone, 0,
		2);
	tcase_add_loop_test(
		tc,
		flushed_data_that_rots_before_recovery_is_an_error_not_old_data,
		0, 2);
	tcase_add_loop_test(tc, many_errors_or_many_reads_bring_a_refresh, 0,
			    2);
	tcase_add_test(tc,
		       no_damage_to_a_checkpoint_locks_the_drive_or_loses_data);
	tcase_add_loop_test(tc, the_map_is_rebuilt_with_every_checkpoint_erased,
			    0, 2);
	tcase_add_loop_test(tc, a_drive_outlives_its_anchor_blocks, 0, 2);
	tcase_add_test(tc, differential_levelling_learns_the_defects);
	tcase_add_test(tc, without_timing_young_blocks_get_the_finest_step);
}
