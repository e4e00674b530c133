// SPDX-License-Identifier: GPL-2.0
/* What a host sees of a healthy drive, and what a format accepts. */
#include <stdlib.h>

#include "lib/drives.h"
#include "lib/suite.h"

#define MLC "mlc" RIG_SMALL

static u64 chip_writes(struct rig *rig)
{
	return rig_chip_counters(rig).programs + rig_chip_counters(rig).erases;
}

START_TEST(a_drive_reads_as_an_array_does_across_restarts)
{
	struct rig rig;

	rig_init(&rig, drive_kinds[_i].part, 128, _i);
	rig_start(&rig, drive_kinds[_i].rewrite);
	for (u32 i = 0; i < 3; i++) {
		ck_assert_int_eq(rig_work(&rig, soaking() ? 1500 : 600), 0);
		rig_verify(&rig, true);
		rig_close(&rig);
		rig_open(&rig, &(struct ftl_options){ .rebuild = i == 1 });
		ck_assert(rig_stats(&rig).rebuilt == (i == 1));
		rig_verify(&rig, true);
	}
	ck_assert_uint_eq(rig_chip_counters(&rig).violations, 0);
	rig_exit(&rig);
}
END_TEST

START_TEST(every_policy_keeps_the_data)
{
	for (u32 i = 0; ftl_policy_name(_i, i); i++) {
		struct ftl_config config = { .drive = 1 };
		char *names[] = { config.victim, config.levelling,
				  config.placement };
		struct rig rig;

		strncpy(names[_i], ftl_policy_name(_i, i), FTL_NAME_BYTES - 1);
		rig_init(&rig, MLC, 128, i);
		rig_format(&rig, &config);
		ck_assert_int_eq(rig_fill(&rig), 0);
		ck_assert_int_eq(rig_overwrite(&rig, 2ULL * rig.oracle.units),
				 0);
		rig_verify(&rig, true);
		rig_exit(&rig);
	}
}
END_TEST

START_TEST(bad_requests_are_refused)
{
	u8 buf[UNIT_BYTES] = { 0 };
	struct rig rig;
	u64 end;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	end = ftl_capacity_bytes(rig.ftl);
	ck_assert_int_eq(ftl_write(rig.ftl, end - 512, 1024, buf), -EINVAL);
	ck_assert_int_eq(ftl_write(rig.ftl, 100, 512, buf), -EINVAL);
	ck_assert_int_eq(ftl_read(rig.ftl, 0, 100, buf), -EINVAL);
	ck_assert_int_eq(ftl_discard(rig.ftl, 512, ~511ULL), -EINVAL);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(discarding_everything_is_cheap_and_outlives_the_log)
{
	struct rig rig;
	u64 before;

	rig_init(&rig, MLC, 256, 1);
	rig_start(&rig, CODING_PLAIN);
	before = chip_writes(&rig);
	ck_assert_int_eq(
		rig_discard(&rig, 3, rig.oracle.units * UNIT_SECTORS - 3ULL),
		0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	ck_assert_uint_lt(chip_writes(&rig) - before, 16);
	rig_crash(&rig);
	rig_open(&rig, &(struct ftl_options){ .rebuild = _i });
	ck_assert_uint_eq(rig_stats(&rig).live_bytes, UNIT_BYTES);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(scattered_discards_survive_a_cut)
{
	struct rig rig;

	rig_init(&rig, MLC, 256, 1);
	rig_start(&rig, CODING_PLAIN);
	for (u64 unit = 0; unit < rig.oracle.units; unit += 2)
		ck_assert_int_eq(
			rig_discard(&rig, unit * UNIT_SECTORS, UNIT_SECTORS),
			0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	rig_crash(&rig);
	rig_open(&rig, NULL);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_read_only_opening_changes_nothing)
{
	u8 buf[UNIT_BYTES] = { 0 };
	struct rig rig;
	u64 before;

	rig_init(&rig, "slc" RIG_SMALL, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	rig_cut_after(&rig, 1, CISTERN_TEAR_WEAK);
	ck_assert_int_eq(rig_overwrite(&rig, 100), -EIO);
	rig_crash(&rig);
	before = chip_writes(&rig);
	rig_open(&rig, &(struct ftl_options){ .read_only = true });
	ck_assert(rig_stats(&rig).recovered);
	for (u32 i = 0; i < 3; i++)
		rig_verify(&rig, false);
	ck_assert_int_eq(ftl_write(rig.ftl, 0, UNIT_BYTES, buf), -EROFS);
	rig_idle(&rig);
	rig_close(&rig);
	ck_assert_uint_eq(chip_writes(&rig), before);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_refused_format_changes_nothing)
{
	static const struct {
		struct ftl_config config;
		bool force;
		int error;
		const char *words;
	} cases[] = {
		{ { .drive = 2 }, false, -EEXIST, "--force" },
		{ { .capacity_bytes = 1ULL << 60 }, true, -ENOSPC, "at most" },
		{ { .capacity_bytes = 512 }, true, -EINVAL, "4K" },
		{ { .rewrite = CODING_RATE_3 }, true, -EOPNOTSUPP, "4 levels" },
		{ { .victim = "best" }, true, -EINVAL, "greedy" },
	};
	struct error err;
	struct rig rig;
	u64 before;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	rig_close(&rig);
	before = chip_writes(&rig);
	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		ck_assert_int_eq(ftl_format(&rig.shim.media, &cases[i].config,
					    cases[i].force, &err),
				 cases[i].error);
		ck_assert_msg(strstr(err.text, cases[i].words), "%s", err.text);
	}
	ck_assert_uint_eq(chip_writes(&rig), before);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_format_keeps_wear_and_bad_blocks_and_no_data)
{
	struct ftl_stats before, after;
	struct rig rig;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_RATE_1);
	rig_fault(&rig, (struct cistern_fault){ CISTERN_FAULT_FAIL_ERASE,
						.block = 20 });
	ck_assert_int_eq(rig_overwrite(&rig, 5000), 0);
	before = rig_stats(&rig);
	rig_close(&rig);

	/* Even under the same drive number. */
	rig_format(&rig, &(struct ftl_config){ .drive = 1 });
	rig_close(&rig);
	rig_open(&rig, &(struct ftl_options){ .rebuild = _i });
	after = rig_stats(&rig);
	ck_assert_uint_eq(after.bad_blocks, 1);
	ck_assert_uint_gt(before.erase_count_min, 1);
	ck_assert_uint_ge(after.erase_count_total,
			  before.erase_count_total * 9 / 10);
	ck_assert_uint_eq(after.counters.host_bytes_written, 0);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* As another program would, which takes the first blocks for its own data. */
static void overwrite_first_blocks(struct rig *rig, u32 blocks)
{
	const struct media_info *info = &rig->chip->info;
	static u8 bytes[2 * UNIT_BYTES];
	struct media_io io = {
		.data = { bytes, UNIT_BYTES, .bytes = info->page_bytes },
		.spare = { bytes, UNIT_BYTES, .bytes = info->spare_bytes },
	};

	memset(bytes, 0x5a, sizeof(bytes));
	for (io.block = 0; io.block < blocks; io.block++) {
		ck_assert_int_eq(media_erase(rig->chip, io.block), 0);
		ck_assert_int_eq(media_program(rig->chip, &io), 0);
	}
}

START_TEST(a_rebuild_never_brings_back_a_drive_from_before_the_format)
{
	struct rig rig;

	rig_init(&rig, MLC, 128, 1);
	rig_format(&rig, &(struct ftl_config){ .drive = 1 });
	for (u32 i = 0; i < 6; i++) {
		ck_assert_int_eq(rig_overwrite(&rig, 100), 0);
		rig_close(&rig);
		rig_open(&rig, NULL);
	}
	rig_close(&rig);
	overwrite_first_blocks(&rig, 16);

	rig_format(&rig, &(struct ftl_config){ .drive = 2 });
	ck_assert_int_eq(rig_overwrite(&rig, 10), 0);
	rig_close(&rig);
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(counters_agree_with_the_chip)
{
	const struct ftl_counters *counters;
	struct rig rig;
	u64 bytes = 0;

	rig_init(&rig, MLC, 64, 1);
	rig_start(&rig, CODING_PLAIN);
	ck_assert_int_eq(rig_work(&rig, 3000), 0);
	counters = ftl_counters(rig.ftl);
	for (u32 i = 0; i < FTL_NR_CAUSES; i++)
		bytes += counters->programmed_bytes[i];
	/* A commit cannot count its own two frames, or an anchor after it. */
	ck_assert_uint_le(rig_chip_counters(&rig).programs - bytes / UNIT_BYTES,
			  5);
	ck_assert_uint_le(rig_chip_counters(&rig).erases - counters->erases, 2);
	rig_exit(&rig);
}
END_TEST

START_TEST(auto_follows_the_free_space_and_a_sudden_fill_succeeds)
{
	struct rig rig;
	u32 all;

	rig_init(&rig, "qlc" RIG_SMALL, 128, 1);
	rig_start(&rig, FTL_REWRITE_AUTO);
	all = rig.oracle.units;
	ck_assert_int_eq(rig_discard(&rig, all, all * (UNIT_SECTORS - 1ULL)),
			 0);
	rig.oracle.units = all / 8;
	ck_assert_int_eq(rig_overwrite(&rig, 4ULL * all), 0);
	ck_assert_uint_gt(rig_chip_counters(&rig).rewrites, all);

	rig.oracle.units = all;
	ck_assert_int_eq(rig_fill(&rig), 0);
	ck_assert_int_eq(rig_overwrite(&rig, all), 0);
	ck_assert_uint_gt(rig_stats(&rig).coded_blocks[CODING_PLAIN], 85);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(no_write_waits_for_a_whole_block)
{
	const struct ftl_counters *counters;
	struct rig rig;
	u64 most = 0;

	rig_init(&rig, "mlc,errors=0", 256, 1);
	rig_start(&rig, CODING_PLAIN);
	counters = ftl_counters(rig.ftl);
	for (u32 i = 0; i < 2 * rig.oracle.units; i++) {
		u64 before = counters->programmed_bytes[FTL_COLLECTION];

		if (rig_overwrite(&rig, 1))
			ck_abort_msg("a write failed");
		most = max_t(u64, most,
			     counters->programmed_bytes[FTL_COLLECTION] -
				     before);
	}
	ck_assert_uint_gt(most, 0);
	ck_assert_uint_le(most / UNIT_BYTES, 24);
	rig_exit(&rig);
}
END_TEST

/* The process dies at a random moment; a successor inherits its buffer. */
START_TEST(a_successor_finishes_every_acknowledged_write)
{
	struct ftl_options options = { .buffer = calloc(1, ftl_buffer_bytes()),
				       .nonce = 1 };
	struct error err;
	struct rig rig;

	rig_init(&rig, "qlc" RIG_SMALL, 128, _i);
	rig.shim.media.info.cached = true;
	rig_format(&rig,
		   &(struct ftl_config){ 200ULL * UNIT_BYTES, .drive = 1 });
	rig_close(&rig);
	rig_open(&rig, &options);
	options.resume = true;
	for (u32 i = 0; i < 60; i++) {
		rig_cut_after(&rig, 1 + rig_random(&rig, 80),
			      CISTERN_TEAR_RANDOM);
		while (!rig_work(&rig, 1) && ftl_health(rig.ftl) == FTL_HEALTHY)
			oracle_flush(&rig.oracle);
		rig_crash(&rig);
		options.nonce++;
		rig_cut_after(&rig, rig_random(&rig, 2) * rig_random(&rig, 30),
			      CISTERN_TEAR_RANDOM);
		if (ftl_open(&rig.shim.media, &options, &rig.ftl, NULL)) {
			rig_crash(&rig);
			options.nonce++;
			rig_open(&rig, &options);
		}
		rig_cut_after(&rig, 0, CISTERN_TEAR_RANDOM);
		rig_verify(&rig, false);
	}

	/* Not if someone else has had the drive in between. */
	rig_crash(&rig);
	rig_open(&rig, NULL);
	rig_close(&rig);
	ck_assert_int_eq(ftl_open(&rig.shim.media, &options, &rig.ftl, &err),
			 -ESTALE);
	rig_exit(&rig);
	free(options.buffer);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, a_drive_reads_as_an_array_does_across_restarts,
			    0, NR_DRIVE_KINDS);
	tcase_add_loop_test(tc, every_policy_keeps_the_data, FTL_POLICY_VICTIM,
			    FTL_POLICY_PLACEMENT + 1);
	tcase_add_test(tc, bad_requests_are_refused);
	tcase_add_loop_test(
		tc, discarding_everything_is_cheap_and_outlives_the_log, 0, 2);
	tcase_add_test(tc, scattered_discards_survive_a_cut);
	tcase_add_test(tc, a_read_only_opening_changes_nothing);
	tcase_add_test(tc, a_refused_format_changes_nothing);
	tcase_add_loop_test(tc, a_format_keeps_wear_and_bad_blocks_and_no_data,
			    0, 2);
	tcase_add_test(
		tc, a_rebuild_never_brings_back_a_drive_from_before_the_format);
	tcase_add_test(tc, counters_agree_with_the_chip);
	tcase_add_test(tc,
		       auto_follows_the_free_space_and_a_sudden_fill_succeeds);
	tcase_add_test(tc, no_write_waits_for_a_whole_block);
	tcase_add_loop_test(tc, a_successor_finishes_every_acknowledged_write,
			    0, 2);
}
