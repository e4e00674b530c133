// SPDX-License-Identifier: GPL-2.0
/*
 * Every operation is cut on drives that use what only some drives do: thinned
 * levels, the journal, planes, many groups. Each case goes on until the cuts
 * have fallen on what it is about, and fails if they never do.
 */
#include <stdio.h>

#include "lib/explorer.h"
#include "lib/suite.h"

#define PLANES \
	",wordlines=4,channels=1,dies_per_channel=2,planes=2,bad_blocks_ppm=0,errors=0"

static u64 thinned_rewrites(const struct explorer *x)
{
	return min_t(u64, ftl_counters(x->rig->ftl)->thinned_bytes,
		     rig_chip_counters(x->rig).rewrites);
}

static u64 thinned_bytes(const struct explorer *x)
{
	return ftl_counters(x->rig->ftl)->thinned_bytes;
}

static u64 pslc_bytes(const struct explorer *x)
{
	return ftl_counters(x->rig->ftl)->coded_bytes[CODING_PSLC];
}

static u64 journal_bytes(const struct explorer *x)
{
	return ftl_counters(x->rig->ftl)->journal_bytes;
}

/* The drive's other data is plain, so only the journal rewrites. */
static u64 journal_rewrites(const struct explorer *x)
{
	ck_assert_uint_eq(rig_stats(x->rig).counters.coded_bytes[CODING_RATE_1],
			  journal_bytes(x));
	return rig_chip_counters(x->rig).rewrites;
}

static u64 refusals(const struct explorer *x)
{
	return x->rig->refusals;
}

static u64 bytes_moved(const struct explorer *x)
{
	return ftl_counters(x->rig->ftl)->programmed_bytes[FTL_COLLECTION];
}

static const struct worn_drive {
	const char *part;
	u32 blocks, units;
	u32 cycles; /* of wear, from the start */
	u32 jump;   /* more, when the cutting has begun */
	u64 (*feature)(const struct explorer *x); /* must rise under the cuts */
} drives[] = {
	{ "mlc" RIG_SMALL, 40, 64, 15000, 0, thinned_rewrites },
	{ "tlc" RIG_SMALL, 40, 64, 20000, 0, thinned_rewrites },
	{ "qlc" RIG_SMALL, 40, 64, 3000, 0, thinned_rewrites },
	/* Too full for one bit in a cell: QLC as MLC, and TLC at 1.5 bits. */
	{ "qlc" RIG_SMALL, 48, 260, 40000, 0, thinned_bytes },
	{ "tlc" RIG_SMALL, 48, 200, 25000, 0, thinned_bytes },
	/* A change of coding, for the data and for the log. */
	{ "qlc" RIG_SMALL, 48, 200, 0, 2000, thinned_bytes },
	{ "mlc" RIG_SMALL, 48, 100, 9000, 12000, pslc_bytes },
	{ "tlc,modes=pslc" RIG_SMALL, 48, 100, 0, 5000, pslc_bytes },
	/* It shrinks under its data, and refuses writes until some is
	   discarded. */
	{ "qlc" RIG_SMALL, 48, 600, 0, 40000, refusals },
	{ "qlc" RIG_SMALL, 48, 400, 0, 0, journal_rewrites },
	{ "tlc,modes=pslc" RIG_SMALL, 48, 300, 0, 0, journal_bytes },
	/* With four groups. */
	{ "slc,wordlines=2,channels=1,dies_per_channel=1,planes=1", 1024, 1500,
	  0, 0, bytes_moved },
};

START_TEST(every_cut_keeps_the_promise)
{
	const struct worn_drive *d = &drives[_i];
	const u32 cuts = soaking() ? 1000 : d->units > 1000 ? 10 : 40;
	struct explorer x;
	char part[256];
	struct rig rig;
	u64 before;

	/* Noise only makes this slow; the random cuts have it. */
	snprintf(part, sizeof(part), "%s,errors=%d", d->part, soaking());
	rig_init(&rig, part, d->blocks, _i);
	rig_format(&rig, &(struct ftl_config){ (u64)d->units * UNIT_BYTES,
					       FTL_REWRITE_AUTO, .drive = 1 });
	rig_age(&rig, d->cycles, 0);
	ck_assert_int_eq(rig_fill(&rig), 0);
	ck_assert_int_eq(rig_work(&rig, 2000), 0);

	explorer_begin(&x, &rig);
	before = d->feature(&x);
	if (d->jump)
		rig_age(&rig, d->jump, 0);
	while (!x.fault[0] && (x.cuts[0] < cuts || d->feature(&x) == before)) {
		ck_assert_msg(x.cuts[0] < cuts + 1000,
			      "%s: it was never in use", part);
		ck_assert_int_eq(rig_work(&rig, 1), 0);
	}
	explorer_end(&x);
	ck_assert_msg(!x.fault[0], "%s, case %d: %s", part, _i, x.fault);
	ck_assert_int_eq(ftl_health(rig.ftl), FTL_HEALTHY);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/*
 * A saved chip has nothing in flight, so this cannot cut in passing. It runs
 * the same workload from the same chip again, and cuts one operation later each
 * time.
 */
START_TEST(every_cut_with_planes_in_flight_keeps_the_promise)
{
	struct memory_snapshot *saved = NULL;
	struct rig rig, first;
	u64 most_torn = 0;

	rig_init(&rig, _i ? "mlc" PLANES : "slc" PLANES, 256, _i);
	rig_format(&rig, &(struct ftl_config){ 120ULL * UNIT_BYTES,
					       FTL_REWRITE_AUTO, .drive = 1 });
	ck_assert_int_eq(rig_fill(&rig), 0);
	rig_close(&rig);
	ck_assert_int_eq(memory_snapshot(rig.chip, &saved), 0);
	first = rig;
	for (u32 cut = 1; cut <= (soaking() ? 2000 : 80); cut++) {
		oracle_copy(&rig.oracle, &first.oracle);
		rig.random = first.random;
		rig_open(&rig, NULL);

		ck_assert_int_eq(rig_overwrite(&rig, 40), 0);
		rig_cut_after(&rig, cut, 1 + cut % (CISTERN_NR_TEARS - 1));
		while (!rig_overwrite(&rig, 12) && !rig_work(&rig, 2))
			continue;
		most_torn = max_t(u64, most_torn,
				  rig_chip_counters(&rig).last_torn);
		rig_crash(&rig);
		rig_open(&rig,
			 &(struct ftl_options){ .rebuild = cut % 8 == 0 });
		/* A weak page fails only at its third read. */
		for (u32 i = 0; i < 3; i++)
			rig_verify(&rig, false);
		rig_crash(&rig);
		oracle_exit(&rig.oracle);
		ck_assert_int_eq(memory_restore(rig.chip, saved), 0);
	}
	/* More than two dies can have in flight on one plane each. */
	ck_assert_uint_gt(most_torn, 4);
	memory_snapshot_free(saved);
	rig.oracle = first.oracle;
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, every_cut_with_planes_in_flight_keeps_the_promise, 0, 2);
	tcase_add_loop_test(tc, every_cut_keeps_the_promise, 0,
			    ARRAY_SIZE(drives));
}
