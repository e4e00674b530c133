// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded runs of random power cuts on worn chips whose blocks fail. Each run
 * has its own kind of drive, and REPLAY=SEED runs just that one.
 */
#include <stdio.h>
#include <stdlib.h>

#include "lib/drives.h"
#include "lib/suite.h"

#define CUTS_PER_RUN (soaking() ? 100U : 25U)
#define SOAK_RUNS 1000

struct run {
	struct rig rig;
	int seed;
	u32 blocks, cuts, failed_blocks;
};

static void demand(const struct run *run, const char *fault)
{
	if (fault)
		ck_abort_msg(
			"%s after cut %u; replay: REPLAY=%d build/tests/ftl_random_cuts",
			fault, run->cuts, run->seed);
}

/*
 * Worn by up to half its life, or in auto up to 2.5 times its rating. One in
 * three has the streams and the planes of a large drive.
 */
static void start(struct run *run)
{
	const struct drive_kind *kind =
		&drive_kinds[run->seed % NR_DRIVE_KINDS];
	struct ftl_config config = { .rewrite = kind->rewrite, .drive = 1 };
	struct rig *rig = &run->rig;
	struct media_info *info = &rig->shim.media.info;
	bool thins = kind->rewrite == FTL_REWRITE_AUTO && run->seed % 2 == 0;
	char part[256];

	run->blocks = run->seed % 3 ? 64 : 256;
	snprintf(part, sizeof(part), "%s", kind->part);
	if (run->blocks > 64)
		strstr(part, "planes=1")[strlen("planes=")] = '2';
	rig_init(rig, part, run->blocks, run->seed);
	info->cached = run->seed % 2;
	rig_format(rig, &config);
	config.capacity_bytes = ftl_capacity_bytes(rig->ftl) / 100 *
				(20 + rig_random(rig, thins ? 20 : 70));
	rig_close(rig);
	config.drive++;
	rig_format(rig, &config);
	rig_age(rig,
		rig_random(rig, info->life.rated_cycles / 2) * (thins ? 5 : 1),
		0);
	ck_assert_int_eq(rig_fill(rig), 0);
}

static void make_trouble(struct run *run)
{
	struct rig *rig = &run->rig;

	if (!rig_random(rig, 12) && run->failed_blocks++ < run->blocks / 20)
		rig_fault(rig,
			  (struct cistern_fault){
				  .kind = rig_random(rig, 2)
						  ? CISTERN_FAULT_FAIL_PROGRAM
						  : CISTERN_FAULT_FAIL_ERASE,
				  .block = rig_random(rig, run->blocks) });
	if (!rig_random(rig, 25))
		rig_age(rig, 0, rig_random(rig, 60) * 86400ULL);
}

/* Opens the drive, with further cuts on the way one time in three. */
static void recover(struct run *run)
{
	struct ftl_options options = { .rebuild = !rig_random(&run->rig, 20),
				       .self_check = true };
	struct rig *rig = &run->rig;
	struct error err;

	for (;;) {
		int ret;

		rig_crash(rig);
		run->cuts++;
		if (!rig_random(rig, 3))
			rig_cut_after(rig, 1 + rig_random(rig, 16),
				      CISTERN_TEAR_RANDOM);
		ret = ftl_open(&rig->shim.media, &options, &rig->ftl, &err);
		if (!ret)
			break;
		if (ret != -ESHUTDOWN)
			demand(run, err.text);
	}
	rig_cut_after(rig, 0, CISTERN_TEAR_RANDOM);
}

START_TEST(random_cuts_keep_the_promise)
{
	struct run run = { .seed = _i };
	struct rig *rig = &run.rig;

	start(&run);
	while (run.cuts < CUTS_PER_RUN) {
		make_trouble(&run);
		rig_cut_after(rig, 1 + rig_random(rig, 400),
			      CISTERN_TEAR_RANDOM);
		rig_work(rig, UINT32_MAX);
		if (ftl_health(rig->ftl) != FTL_MEDIA_FAILED ||
		    rig_stats(rig).media_error != -ESHUTDOWN)
			demand(&run, "a request failed with the power on");
		recover(&run);
		demand(&run, oracle_check(&rig->oracle, rig->ftl, NULL));
	}
	ck_assert(run.blocks == 64 || rig_chip_counters(rig).joined);
	rig_exit(rig);
}
END_TEST

void add_tests(TCase *tc)
{
	const char *replay = getenv("REPLAY");
	int first = replay ? (int)strtol(replay, NULL, 10) : 0;
	int runs = soaking() ? SOAK_RUNS : NR_DRIVE_KINDS;

	tcase_add_loop_test(tc, random_cuts_keep_the_promise, first,
			    first + (replay ? 1 : runs));
}
