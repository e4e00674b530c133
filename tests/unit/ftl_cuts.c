// SPDX-License-Identifier: GPL-2.0
/* Every operation of a workload is cut, on every preset and at every rate. */
#include <stdio.h>

#include "lib/drives.h"
#include "lib/explorer.h"
#include "lib/suite.h"

#define BLOCKS 40

/* What the chip and the FTL have done so far. */
struct tally {
	u64 erases, commits, moves, rewrites;
};

static struct tally tally(const struct rig *rig)
{
	const struct ftl_counters *counters = ftl_counters(rig->ftl);

	return (struct tally){ counters->erases,
			       counters->programmed_bytes[FTL_METADATA],
			       counters->programmed_bytes[FTL_COLLECTION],
			       rig_chip_counters(rig).rewrites };
}

/*
 * Goes on until the cuts have fallen on garbage collection, a commit and an
 * erase; and with @water, on a rewrite.
 */
static void explore(struct explorer *x, struct rig *rig, bool water)
{
	const u32 cuts = soaking() ? 1500 : 40;
	struct tally before, now;

	ck_assert_int_eq(
		rig_work(rig, (soaking() ? 12 : 6) * rig->oracle.units), 0);
	now = before = tally(rig);
	explorer_begin(x, rig);
	while (!x->fault[0] &&
	       (x->cuts[0] < cuts || now.erases == before.erases ||
		now.commits == before.commits || now.moves == before.moves ||
		(water && now.rewrites == before.rewrites))) {
		ck_assert_msg(x->cuts[0] < cuts + 2000,
			      "the workload never did all that is to be cut");
		ck_assert_int_eq(rig_work(rig, 1), 0);
		now = tally(rig);
	}
	explorer_end(x);
}

/* Automatic rewriting only sets in on a drive with room. */
static void start(struct rig *rig, u8 rewrite)
{
	struct ftl_config config = { .rewrite = rewrite, .drive = 1 };

	if (rewrite == FTL_REWRITE_AUTO && rig->chip->info.bits > 1)
		config.capacity_bytes = 64ULL * UNIT_BYTES;
	rig_format(rig, &config);
	ck_assert_int_eq(rig_fill(rig), 0);
}

static const struct drive_kind other_presets[] = {
	{ "slc-2k" RIG_SMALL, FTL_REWRITE_AUTO },
	{ "mlc-2k" RIG_SMALL, CODING_PLAIN },
	{ "mlc-4k" RIG_SMALL, CODING_RATE_1 },
	{ "slc-hs" RIG_SMALL, CODING_PLAIN },
	{ "tlc-measured" RIG_SMALL, CODING_PLAIN },
	{ "tlc-3d,wordlines=2,planes=1,bad_blocks_ppm=0", CODING_PLAIN },
};

START_TEST(every_cut_keeps_the_promise)
{
	const struct drive_kind *kind =
		_i < NR_DRIVE_KINDS ? &drive_kinds[_i]
				    : &other_presets[_i - NR_DRIVE_KINDS];
	char part[256];
	struct explorer x;
	struct rig rig;

	/* Noise only makes this slow; the random cuts have it. */
	snprintf(part, sizeof(part), "%s,errors=%d", kind->part, soaking());
	rig_init(&rig, part, BLOCKS, _i);
	start(&rig, kind->rewrite);
	explore(&x, &rig,
		kind->rewrite >= CODING_RATE_1 && rig.chip->info.bits > 1);
	ck_assert_msg(
		!x.fault[0],
		"%s, rewrite %s: %s; replay: SOAK=%d build/tests/ftl_cuts",
		part, ftl_rewrite_name(kind->rewrite), x.fault, soaking());
	ck_assert_uint_gt(x.cuts[1], x.cuts[0] / x.nest_every);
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
		explore(x, &rig, false);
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
	explorer_begin(&x, &rig);
	x.formatting = true;
	x.cuts[0] = _i;
	ck_assert_int_eq(ftl_format(&rig.shim.media, &config, true, NULL), 0);
	explorer_end(&x);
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
	explorer_begin(&x, &rig);
	x.cuts[0] = _i;
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	rig_age(&rig, 0, 300 * 86400ULL);
	rig_idle(&rig);
	ck_assert_uint_gt(ftl_counters(rig.ftl)->programmed_bytes[FTL_REFRESH],
			  0);
	rig_close(&rig);
	explorer_end(&x);
	ck_assert_str_eq(x.fault, "");
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	int tears = soaking() ? CISTERN_NR_TEARS - 1 : 1;

	tcase_add_loop_test(tc, every_cut_keeps_the_promise, 0,
			    NR_DRIVE_KINDS + ARRAY_SIZE(other_presets));
	tcase_add_test(tc, padding_protects_pages_whose_pairing_is_unknown);
	tcase_add_test(tc, without_paired_page_protection_the_test_fails);
	tcase_add_loop_test(tc,
			    a_cut_format_leaves_the_old_drive_or_an_empty_one,
			    0, tears);
	tcase_add_loop_test(tc,
			    cuts_in_a_rebuild_a_refresh_and_a_stop_lose_nothing,
			    0, tears);
}
