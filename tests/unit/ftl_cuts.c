// SPDX-License-Identifier: GPL-2.0
/*
 * The power is cut at every program and erase of a workload, and again at every
 * one of the recovery that follows. Before each operation the chip is saved,
 * the operation is torn, a second drive recovers from that and is checked, and
 * the chip is put back for the first drive to go on. A cut during a read leaves
 * the chip as one before the next write does, which is one of the tears.
 */
#include <stdio.h>

#include "lib/drives.h"
#include "lib/suite.h"

#define BLOCKS 40
#define DEPTH 2

struct explorer {
	struct rig *rig;
	struct memory_snapshot *saved[DEPTH];
	u32 depth;
	u32 cuts[DEPTH]; /* made so far at each depth */
	u8 tears[DEPTH];
	bool formatting; /* the drive may also be a new and empty one */
	char fault[768];
};

static void report(struct explorer *x, const char *fault)
{
	if (!fault || x->fault[0])
		return;
	snprintf(
		x->fault, sizeof(x->fault),
		"%s at depth %u, after cut %u (tear %u) and inner cut %u (tear %u)",
		fault, x->depth, x->cuts[0], x->tears[0], x->cuts[1],
		x->tears[1]);
}

/* Reads three times, as a weak page would only fail then, and writes more. */
static const char *exercise(struct rig *rig, bool thorough)
{
	const char *fault = oracle_check(&rig->oracle, rig->ftl, NULL);

	if (fault || !thorough)
		return fault;
	for (u32 i = 0; i < 2 && !fault; i++)
		fault = oracle_check(&rig->oracle, rig->ftl, NULL);
	if (!fault && (rig_work(rig, 12) || rig_flush(rig)))
		return "a write failed";
	return fault ? fault : oracle_check(&rig->oracle, rig->ftl, NULL);
}

static void recover_and_check(struct explorer *x)
{
	static const struct ftl_options options = { .self_check = true };
	struct rig second = *x->rig;
	struct error err;

	second.shim.on_write = x->depth < DEPTH ? x->rig->shim.on_write : NULL;
	if (ftl_open(&second.shim.media, &options, &second.ftl, &err)) {
		report(x, err.text);
		return;
	}
	second.shim.on_write = NULL;
	if (x->formatting && rig_stats(&second).config.drive != 1)
		oracle_init(&second.oracle, second.oracle.units);
	else
		oracle_copy(&second.oracle, &x->rig->oracle);
	report(x, exercise(&second, x->depth == 1));
	oracle_exit(&second.oracle);
	rig_crash(&second);
}

static void cut_here(struct shim *shim, const struct shim_write *write)
{
	struct explorer *x = shim->arg;
	u32 depth = x->depth;

	if (x->fault[0] || memory_snapshot(x->rig->chip, &x->saved[depth]))
		report(x, "no snapshot");
	x->depth++;
	for (u32 op = 1; op <= shim_operations(shim, write) && !x->fault[0];
	     op++) {
		x->tears[depth] = 1 + (x->cuts[0] + x->cuts[1]) %
					      (CISTERN_NR_TEARS - 1);
		x->cuts[depth]++;
		rig_cut_after(x->rig, op, x->tears[depth]);
		if (shim_do(shim, write) != -ESHUTDOWN)
			report(x, "no cut");
		rig_fault(x->rig, (struct cistern_fault){
					  .kind = CISTERN_FAULT_POWER_ON });
		recover_and_check(x);
		if (memory_restore(x->rig->chip, x->saved[depth]))
			report(x, "no restore");
	}
	x->depth--;
}

static void begin_cutting(struct explorer *x, struct rig *rig)
{
	*x = (struct explorer){ .rig = rig };
	rig->shim.on_write = cut_here;
	rig->shim.arg = x;
}

static void end_cutting(struct explorer *x)
{
	x->rig->shim.on_write = NULL;
	for (u32 i = 0; i < DEPTH; i++)
		memory_snapshot_free(x->saved[i]);
}

/* Goes on until the cuts have fallen on collection, a commit and an erase. */
static void explore(struct explorer *x, struct rig *rig)
{
	const u32 cuts = soaking() ? 1500 : 40;
	struct ftl_counters before;
	const struct ftl_counters *now = ftl_counters(rig->ftl);

	ck_assert_int_eq(rig_work(rig, 12 * rig->oracle.units), 0);
	before = *now;
	begin_cutting(x, rig);
	while (!x->fault[0] &&
	       (x->cuts[0] < cuts || now->erases == before.erases ||
		now->programmed_bytes[FTL_METADATA] ==
			before.programmed_bytes[FTL_METADATA]))
		ck_assert_int_eq(rig_work(rig, 1), 0);
	end_cutting(x);
}

/* Automatic rewriting only sets in on a drive with room. */
static void start(struct rig *rig, u8 rewrite)
{
	struct ftl_config config = { .rewrite = rewrite, .drive = 1 };

	if (rewrite == FTL_REWRITE_AUTO)
		config.capacity_bytes = 48ULL * UNIT_BYTES;
	rig_format(rig, &config);
	ck_assert_int_eq(rig_fill(rig), 0);
}

START_TEST(every_cut_keeps_the_promise)
{
	const struct drive_kind *kind = &drive_kinds[_i];
	char part[256];
	struct explorer x;
	struct rig rig;

	/* Noise only makes this slow; the random cuts have it. */
	snprintf(part, sizeof(part), "%s,errors=%d", kind->part, soaking());
	rig_init(&rig, part, BLOCKS, _i);
	start(&rig, kind->rewrite);
	explore(&x, &rig);
	ck_assert_msg(
		!x.fault[0],
		"%s, rewrite %s: %s; replay: SOAK=%d build/tests/ftl_cuts",
		part, ftl_rewrite_name(kind->rewrite), x.fault, soaking());
	ck_assert_uint_gt(x.cuts[1], x.cuts[0]);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

static void explore_hidden_pairs(struct explorer *x, u32 pair_distance)
{
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL ",errors=0", BLOCKS, 1);
	shim_hide_pairing(&rig.shim, pair_distance);
	start(&rig, CODING_PLAIN);
	for (u32 i = 0; i < 4; i++) {
		explore(x, &rig);
		if (x->fault[0] || pair_distance)
			break;
	}
	rig_exit(&rig);
}

START_TEST(padding_protects_pages_whose_pairing_is_unknown)
{
	struct explorer x;

	explore_hidden_pairs(&x, 1);
	ck_assert_str_eq(x.fault, "");
}
END_TEST

START_TEST(without_paired_page_protection_the_test_fails)
{
	struct explorer x;

	explore_hidden_pairs(&x, 0);
	ck_assert_msg(strstr(x.fault, "unit "), "found only '%s'", x.fault);
}
END_TEST

START_TEST(a_cut_format_leaves_the_old_drive_or_an_empty_one)
{
	struct ftl_config config = { .rewrite = CODING_PLAIN, .drive = 2 };
	struct explorer x;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL ",errors=0", BLOCKS, _i);
	start(&rig, CODING_PLAIN);
	ck_assert_int_eq(rig_work(&rig, 500), 0);
	rig_close(&rig);
	begin_cutting(&x, &rig);
	x.formatting = true;
	x.cuts[0] = _i;
	ck_assert_int_eq(ftl_format(&rig.shim.media, &config, true, NULL), 0);
	end_cutting(&x);
	ck_assert_str_eq(x.fault, "");
	rig_exit(&rig);
}
END_TEST

START_TEST(cuts_in_a_rebuild_a_refresh_and_a_stop_lose_nothing)
{
	struct explorer x;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL ",errors=0", BLOCKS, _i);
	rig_format(&rig,
		   &(struct ftl_config){ 24ULL * UNIT_BYTES, .drive = 1 });
	ck_assert_int_eq(rig_work(&rig, 500), 0);
	rig_close(&rig);
	begin_cutting(&x, &rig);
	x.cuts[0] = _i;
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	rig_age(&rig, 0, 300 * 86400ULL);
	rig_idle(&rig);
	ck_assert_uint_gt(ftl_counters(rig.ftl)->programmed_bytes[FTL_REFRESH],
			  0);
	rig_close(&rig);
	end_cutting(&x);
	ck_assert_str_eq(x.fault, "");
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	int tears = soaking() ? CISTERN_NR_TEARS - 1 : 1;

	tcase_add_loop_test(tc, every_cut_keeps_the_promise, 0, NR_DRIVE_KINDS);
	tcase_add_test(tc, padding_protects_pages_whose_pairing_is_unknown);
	tcase_add_test(tc, without_paired_page_protection_the_test_fails);
	tcase_add_loop_test(tc,
			    a_cut_format_leaves_the_old_drive_or_an_empty_one,
			    0, tears);
	tcase_add_loop_test(tc,
			    cuts_in_a_rebuild_a_refresh_and_a_stop_lose_nothing,
			    0, tears);
}
