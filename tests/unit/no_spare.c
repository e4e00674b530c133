// SPDX-License-Identifier: GPL-2.0
/* Whole drives on flash with no spare bytes: the promise, and the price. */
#include "lib/frames.h"
#include "lib/rig.h"
#include "lib/suite.h"

#define ONE_DIE ",channels=1,dies_per_channel=1,planes=1,bad_blocks_ppm=0"
#define BLOCKS 48

static const struct kind {
	const char *part;
	bool cached;
	u32 pair_distance; /* if the medium hides which pages share cells */
} kinds[] = {
	{ "slc-2k" ONE_DIE, false, 0 },
	{ "slc-2k,wordlines=16" ONE_DIE, true, 0 },
	{ "slc,wordlines=40,ecc_bits=4,errors=0" ONE_DIE, false, 0 },
	{ "slc,page_bytes=8192,wordlines=8,errors=0" ONE_DIE, false, 0 },
	{ "slc-2k,page_bytes=512,wordlines=64" ONE_DIE, false, 0 },
	{ "mlc-2k,wordlines=16,errors=0" ONE_DIE, false, 1 },
};

static void start(struct rig *rig, const struct kind *kind, u32 blocks,
		  u64 seed)
{
	rig_init(rig, kind->part, blocks, seed);
	if (kind->pair_distance)
		shim_hide_pairing(&rig->shim, kind->pair_distance);
	frames_hide_spare(&rig->shim.media.info);
	rig->shim.media.info.cached = kind->cached;
}

static void format(struct rig *rig, u64 capacity_bytes)
{
	rig_format(rig, &(struct ftl_config){ .capacity_bytes = capacity_bytes,
					      .rewrite = FTL_REWRITE_AUTO,
					      .drive = 1 });
}

/* Mounts after a cut, sometimes by a rebuild, and sometimes with more cuts. */
static void recover(struct rig *rig)
{
	struct ftl_options options = { .rebuild = !rig_random(rig, 6),
				       .self_check = true };
	struct error err;
	int ret;

	do {
		rig_crash(rig);
		if (!rig_random(rig, 3))
			rig_cut_after(rig, 1 + rig_random(rig, 100),
				      CISTERN_TEAR_RANDOM);
		ret = ftl_open(&rig->shim.media, &options, &rig->ftl, &err);
	} while (ret == -ESHUTDOWN);
	ck_assert_msg(!ret, "%s", err.text);
	rig_cut_after(rig, 0, CISTERN_TEAR_RANDOM);
}

static void refuse_spare_bytes(struct shim *shim,
			       const struct shim_write *write)
{
	(void)shim;
	if (write->io && write->io->spare.bytes)
		ck_abort_msg("a spare byte was written");
}

START_TEST(cuts_and_failing_blocks_keep_the_promise)
{
	struct rig rig;

	/* From 128 blocks on, hot and cold data have streams of their own. */
	start(&rig, &kinds[_i % ARRAY_SIZE(kinds)],
	      _i == 1 || _i >= (int)ARRAY_SIZE(kinds) ? 3 * BLOCKS : BLOCKS,
	      _i);
	rig.shim.on_write = refuse_spare_bytes;
	format(&rig, 0);
	ck_assert_int_eq(rig_fill(&rig), 0);
	for (u32 cut = 0; cut < (soaking() ? 60 : 14); cut++) {
		if (cut == 7)
			rig_fault(
				&rig,
				(struct cistern_fault){
					.kind = CISTERN_FAULT_FAIL_PROGRAM,
					.block = 4 + rig_random(&rig,
								BLOCKS - 4) });
		rig_cut_after(&rig, 1 + rig_random(&rig, 600),
			      1 + cut % (CISTERN_NR_TEARS - 1));
		rig_work(&rig, UINT32_MAX);
		ck_assert_int_eq(rig_stats(&rig).media_error, -ESHUTDOWN);
		recover(&rig);
		/* A weak page fails only at its third read. */
		for (u32 i = 0; i < 3; i++)
			rig_verify(&rig, false);
	}
	ck_assert_uint_gt(
		ftl_counters(rig.ftl)->programmed_bytes[FTL_COLLECTION], 0);
	rig_exit(&rig);
}
END_TEST

/* The cut falls on each page of a short run, a long one, and the next. */
START_TEST(a_cut_at_each_page_of_a_run_keeps_what_was_flushed)
{
	struct memory_snapshot *saved = NULL;
	struct oracle flushed;
	struct rig rig;
	bool was_cut = true;
	u32 pages = 0;

	start(&rig, &kinds[0], BLOCKS, _i);
	format(&rig, 16ULL * UNIT_BYTES);
	ck_assert_int_eq(rig_fill(&rig), 0);
	rig_close(&rig);
	ck_assert_int_eq(memory_snapshot(rig.chip, &saved), 0);
	oracle_copy(&flushed, &rig.oracle);
	while (was_cut) {
		rig_open(&rig, NULL);
		rig_cut_after(&rig, ++pages, _i);
		was_cut = rig_overwrite(&rig, 1) || rig_flush(&rig) ||
			  rig_overwrite(&rig, 8) || rig_flush(&rig) ||
			  rig_overwrite(&rig, 1) || rig_flush(&rig);
		recover(&rig);
		for (u32 i = 0; i < 3; i++)
			rig_verify(&rig, false);
		rig_crash(&rig);
		ck_assert_int_eq(memory_restore(rig.chip, saved), 0);
		oracle_exit(&rig.oracle);
		oracle_copy(&rig.oracle, &flushed);
	}
	ck_assert_uint_gt(pages, 12);
	oracle_exit(&flushed);
	memory_snapshot_free(saved);
	rig_exit(&rig);
}
END_TEST

START_TEST(the_row_of_single_units_is_not_offered_as_pseudo_slc)
{
	const struct ftl_config config = { .rewrite = CODING_PSLC, .drive = 1 };
	struct rig rig;

	start(&rig, &kinds[0], BLOCKS, 1);
	ck_assert_int_lt(ftl_format(&rig.shim.media, &config, true, NULL), 0);
	rig_exit(&rig);
}
END_TEST

static bool fits(struct rig *rig, u64 units)
{
	const struct ftl_config config = { .capacity_bytes = units * UNIT_BYTES,
					   .drive = 1 };

	return !ftl_format(&rig->shim.media, &config, true, NULL);
}

static u64 largest_capacity(struct rig *rig)
{
	const struct media_info *info = &rig->shim.media.info;
	u64 low = 1, high = (u64)info->blocks * info->wordlines *
			    info->page_bytes / UNIT_BYTES;

	while (low < high) {
		u64 units = high - (high - low) / 2;

		if (fits(rig, units))
			low = units;
		else
			high = units - 1;
	}
	return low * UNIT_BYTES;
}

START_TEST(a_chip_of_128_mib_loses_at_most_6_percent)
{
	static const char *const parts[] = {
		"slc-2k,errors=0" ONE_DIE, "slc,ecc_bits=4,errors=0" ONE_DIE
	};
	u64 largest[2], usual[2];
	struct rig rig;

	for (u32 hidden = 0; hidden < 2; hidden++) {
		rig_init(&rig, parts[_i], 1024 >> _i, 1);
		if (hidden)
			frames_hide_spare(&rig.shim.media.info);
		largest[hidden] = largest_capacity(&rig);
		format(&rig, 0);
		usual[hidden] = ftl_capacity_bytes(rig.ftl);
		rig_exit(&rig);
	}
	printf("# capacity without spare bytes: %.4f by default, %.4f at most\n",
	       (double)usual[1] / usual[0], (double)largest[1] / largest[0]);
	ck_assert_uint_ge(100 * usual[1], 94 * usual[0]);
	ck_assert_uint_ge(100 * largest[1], 94 * largest[0]);
}
END_TEST

START_TEST(the_fullest_drive_takes_writes_with_any_flushes)
{
	struct rig rig;

	start(&rig, &(struct kind){ .part = "slc-2k,errors=0" ONE_DIE },
	      soaking() ? 256 : BLOCKS, _i);
	format(&rig, largest_capacity(&rig));
	ck_assert_int_eq(rig_fill(&rig), 0);
	for (u32 i = 0; i < rig.oracle.units; i++)
		ck_assert(!rig_overwrite(&rig, 1) &&
			  (i % (1 + 20 * _i) || !rig_flush(&rig)));
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_flush_programs_one_page_more_than_its_data)
{
	const struct ftl_counters *counters;
	struct rig rig;
	u32 counted = 0;

	start(&rig, &kinds[0], BLOCKS, 1);
	format(&rig, 0);
	counters = ftl_counters(rig.ftl);
	for (u32 units = 1; units <= 12; units++) {
		u64 metadata = counters->programmed_bytes[FTL_METADATA];
		u64 before = frames_counters(rig.chip).programs,
		    erases = counters->erases;

		for (u32 i = 0; i < units; i++)
			ck_assert_int_eq(
				rig_write(&rig, i * UNIT_SECTORS, UNIT_SECTORS),
				0);
		ck_assert_int_eq(rig_flush(&rig), 0);
		/*
		 * A commit, or a run in each of two blocks, is another matter.
		 */
		if (metadata != counters->programmed_bytes[FTL_METADATA] ||
		    erases != counters->erases)
			continue;
		ck_assert_uint_eq(frames_counters(rig.chip).programs - before,
				  2 * units + 1);
		counted++;
	}
	ck_assert_uint_ge(counted, 6);
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, cuts_and_failing_blocks_keep_the_promise, 0,
			    (soaking() ? 2 : 1) * ARRAY_SIZE(kinds));
	tcase_add_loop_test(tc,
			    a_cut_at_each_page_of_a_run_keeps_what_was_flushed,
			    CISTERN_TEAR_BEFORE, CISTERN_NR_TEARS);
	tcase_add_loop_test(tc, a_chip_of_128_mib_loses_at_most_6_percent, 0,
			    2);
	tcase_add_loop_test(tc, the_fullest_drive_takes_writes_with_any_flushes,
			    0, 2);
	tcase_add_test(tc,
		       the_row_of_single_units_is_not_offered_as_pseudo_slc);
	tcase_add_test(tc, a_flush_programs_one_page_more_than_its_data);
}
