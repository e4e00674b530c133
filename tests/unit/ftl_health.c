// SPDX-License-Identifier: GPL-2.0
/*
 * Whoever looks at a drive must see the same thing: the format, a mount that
 * writes, and one that does not. Nor may advice from a policy do it any harm.
 */
#include "ftl/instance.h"
#include "lib/rig.h"
#include "lib/suite.h"

#define SLC "slc-2k" RIG_SMALL ",errors=0"
#define BLOCKS 128

static const struct ftl_options read_only = { .read_only = true };

static void fail_blocks(struct rig *rig, u8 kind, u32 first, u32 count)
{
	for (u32 block = first; block < first + count; block++)
		rig_fault(rig, (struct cistern_fault){ kind, .block = block });
}

static u8 fault_kind(int i)
{
	return i % 2 ? CISTERN_FAULT_FAIL_PROGRAM : CISTERN_FAULT_FAIL_ERASE;
}

START_TEST(a_format_that_meets_failures_gives_what_a_second_one_would)
{
	struct ftl_stats first, second;
	struct rig rig;

	rig_init(&rig, SLC, BLOCKS, 1);
	fail_blocks(&rig, fault_kind(_i), 0, 8);
	rig_format(&rig, &(struct ftl_config){ .drive = 1 });
	first = rig_stats(&rig);
	rig_close(&rig);
	rig_format(&rig, &(struct ftl_config){ .drive = 2 });
	second = rig_stats(&rig);
	ck_assert_int_eq(first.health, FTL_HEALTHY);
	ck_assert_uint_gt(first.anchor_blocks, 0);
	ck_assert_uint_eq(first.config.capacity_bytes,
			  second.config.capacity_bytes);
	ck_assert_uint_eq(first.spare_blocks, second.spare_blocks);
	ck_assert_uint_gt(first.spare_blocks, BLOCKS / 50);
	rig_exit(&rig);
}
END_TEST

/* Any run of blocks fails, before a mount or under it. */
START_TEST(every_mount_reports_the_same_health)
{
	enum ftl_health served;
	struct rig rig;
	u32 first;

	rig_init(&rig, SLC, BLOCKS, _i);
	rig_start(&rig, CODING_PLAIN);
	if (_i / 2 % 2)
		rig_close(&rig);
	first = _i < 4 ? 0 : rig_random(&rig, BLOCKS);
	fail_blocks(&rig, fault_kind(_i), first,
		    _i < 8 ? BLOCKS - first
			   : rig_random(&rig, BLOCKS - first) / 4);
	if (!rig.ftl)
		rig_open(&rig, NULL);
	rig_overwrite(&rig, 300);
	served = ftl_health(rig.ftl);
	ck_assert(_i >= 4 || served == FTL_NO_SPARES);
	ftl_close(rig.ftl);

	rig_open(&rig, &read_only);
	ck_assert_int_eq(ftl_health(rig.ftl), served);
	rig_verify(&rig, false);
	rig_close(&rig);
	rig_open(&rig, NULL);
	if (served != FTL_HEALTHY)
		ck_assert_int_eq(ftl_health(rig.ftl), served);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_says_that_its_anchors_are_gone)
{
	struct rig rig;

	rig_init(&rig, SLC, BLOCKS, 1);
	rig_start(&rig, CODING_PLAIN);
	ck_assert_uint_eq(rig_stats(&rig).anchor_blocks, ANCHOR_BLOCKS);
	rig_close(&rig);
	fail_blocks(&rig, fault_kind(_i), 0, ANCHOR_BLOCKS);
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	ck_assert_uint_eq(rig_stats(&rig).anchor_blocks, 0);
	rig_close(&rig);
	rig_open(&rig, &read_only);
	ck_assert_uint_eq(rig_stats(&rig).anchor_blocks, 0);
	ck_assert(!rig_stats(&rig).recovered);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_flash_that_is_too_small_is_told_how_many_blocks_it_takes)
{
	struct ftl_config config = { .drive = 1 };
	struct error err;
	struct rig rig;
	u32 needed;

	rig_init(&rig, "slc-2k,planes=1,bad_blocks_ppm=0", 16, 1);
	ck_assert_int_eq(ftl_format(rig.chip, &config, true, &err), -ENOSPC);
	ck_assert_msg(!strncmp(err.text, "16 good blocks", 14), "%s", err.text);
	needed = strtoul(strstr(err.text, "takes ") + 6, NULL, 10);
	rig_exit(&rig);
	for (u32 blocks = needed - 1; blocks <= needed; blocks++) {
		rig_init(&rig, "slc-2k,planes=1,bad_blocks_ppm=0", blocks, 1);
		ck_assert(!ftl_format(rig.chip, &config, true, NULL) ==
			  (blocks == needed));
		rig_exit(&rig);
	}
}
END_TEST

static u32 any_group(const struct placement *unit)
{
	static u32 answer;

	answer = answer * 5 + 1 + unit->groups;
	return answer % 16 ? answer % 16 : UINT32_MAX;
}

START_TEST(no_answer_of_a_placement_policy_loses_data)
{
	static const struct placement_policy wild = { "heat", any_group,
						      any_group };
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL ",errors=0", _i ? 128 : 64, 1);
	rig_start(&rig, CODING_PLAIN);
	rig.ftl->super.policies.placement = &wild;
	ck_assert_int_eq(rig_work(&rig, 3000), 0);
	rig_close(&rig);
	rig_open(&rig, NULL);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/*
 * A later datasheet may choose other level sets than the drive was made with.
 */
START_TEST(a_drive_is_read_by_the_codings_that_it_states)
{
	struct media_life *life;
	struct rig rig;

	rig_init(&rig, "tlc" RIG_SMALL ",errors=0", 64, 1);
	rig_format(&rig, &(struct ftl_config){ 100ULL * UNIT_BYTES,
					       FTL_REWRITE_AUTO, .drive = 1 });
	rig_age(&rig, 20000, 0);
	ck_assert_int_eq(rig_work(&rig, 1500), 0);
	ck_assert_uint_gt(ftl_counters(rig.ftl)->thinned_bytes, 0);
	rig_close(&rig);

	life = &rig.shim.media.info.life;
	life->sets[1] = life->sets[life->nr_sets - 1];
	life->nr_sets = 2;
	rig_open(&rig, &(struct ftl_options){ .rebuild = _i });
	rig_verify(&rig, true);
	ck_assert_int_eq(rig_work(&rig, 500), 0);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_whose_sequence_might_run_out_is_only_read)
{
	struct error err;
	struct ftl *ftl;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL, 48, 1);
	rig_start(&rig, CODING_PLAIN);
	sequence_observe(&rig.ftl->seq, SEQ_LIMIT - 1000);
	ck_assert_int_eq(rig_overwrite(&rig, 10), 0);
	rig_close(&rig);
	ck_assert_int_eq(
		ftl_open(rig.chip, &(struct ftl_options){ 0 }, &ftl, &err),
		-EUCLEAN);
	ck_assert_ptr_nonnull(strstr(err.text, "can only be read"));
	ck_assert_int_eq(
		ftl_format(rig.chip, &(struct ftl_config){ 0 }, true, &err),
		-EUCLEAN);
	rig_open(&rig, &(struct ftl_options){ .read_only = true });
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* Its new anchors would go nowhere, and the old log would stay in force. */
START_TEST(a_superblock_with_too_few_anchor_blocks_is_damaged)
{
	struct disk_anchor anchor = { 0 };
	struct super super;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL, 48, 1);
	rig_start(&rig, CODING_PLAIN);
	super_save(&rig.ftl->super, &rig.ftl->blocks, &rig.ftl->flash.counters,
		   &anchor);
	ck_assert_int_eq(super_load(&super, &rig.ftl->geo, &anchor, NULL), 0);
	anchor.super.anchor_blocks = htole32(ANCHOR_BLOCKS - 1);
	ck_assert_int_eq(super_load(&super, &rig.ftl->geo, &anchor, NULL),
			 -EUCLEAN);
	rig_exit(&rig);
}
END_TEST

START_TEST(extents_tell_data_from_holes)
{
	struct rig rig;

	rig_init(&rig, "qlc" RIG_SMALL ",errors=0", 48, 1);
	rig_format(&rig,
		   &(struct ftl_config){ 64ULL * UNIT_BYTES, .drive = 1 });
	for (u32 round = 0; round < 200; round++) {
		u64 first = rig_random(&rig, 64), end = 64ULL * UNIT_BYTES;
		u64 sector = first * UNIT_SECTORS;
		bool allocated;
		u64 bytes;

		if (round % 2)
			ck_assert_int_eq(
				rig_discard(&rig, sector, UNIT_SECTORS), 0);
		else
			ck_assert_int_eq(rig_write(&rig, sector, UNIT_SECTORS),
					 0);
		first = rig_random(&rig, 64);
		bytes = ftl_extent(rig.ftl, first * UNIT_BYTES,
				   end - first * UNIT_BYTES, &allocated);
		for (u64 i = first; i < 64 && i <= first + bytes / UNIT_BYTES;
		     i++)
			ck_assert((!!rig.oracle.now[i].versions[0] ==
				   allocated) ==
				  (i < first + bytes / UNIT_BYTES));
	}
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, a_format_that_meets_failures_gives_what_a_second_one_would,
		0, 2);
	tcase_add_loop_test(tc, every_mount_reports_the_same_health, 0,
			    soaking() ? 400 : 24);
	tcase_add_loop_test(tc, a_drive_says_that_its_anchors_are_gone, 0, 2);
	tcase_add_test(
		tc, a_flash_that_is_too_small_is_told_how_many_blocks_it_takes);
	tcase_add_loop_test(tc, no_answer_of_a_placement_policy_loses_data, 0,
			    2);
	tcase_add_loop_test(tc, a_drive_is_read_by_the_codings_that_it_states,
			    0, 2);
	tcase_add_test(tc, a_drive_whose_sequence_might_run_out_is_only_read);
	tcase_add_test(tc, a_superblock_with_too_few_anchor_blocks_is_damaged);
	tcase_add_test(tc, extents_tell_data_from_holes);
}
