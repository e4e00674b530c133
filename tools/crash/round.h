/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rounds of a crash test. Each starts from a copy of one image, runs the
 * user's command, cuts the power, and examines what is left.
 */
#ifndef CRASH_ROUND_H
#define CRASH_ROUND_H

#include "crash/attach.h"
#include "crash/sandbox.h"

/* What a round leaves in the scratch directory, until the next. */
#define ROUND_IMAGE "drive.img" /* as it was at the cut */
#define ROUND_RUN_OUTPUT "run.out"
#define ROUND_RUN_ERRORS "run.err"
#define ROUND_CHECK_OUTPUT "check.out"
#define ROUND_FSCK_OUTPUT "fsck.out"

struct crash_test {
	const char *setup, *run, *check; /* the first and last may be NULL */
	const char *fs, *mount_options;
	const char *part;
	u64 raw_bytes, cache_bytes, seed;
	u32 cycles;
	u32 run_time_s, timeout_s;
	enum attach_way way; /* round_prepare() settles ATTACH_AUTO */
};

/* What found fault with a round, in the order in which they get the chance. */
enum round_stage {
	ROUND_RUN,
	ROUND_DRIVE,
	ROUND_MOUNT,
	ROUND_CHECK,
	ROUND_FSCK,
	ROUND_STAGES
};

extern const char *const round_stage_names[ROUND_STAGES];

struct round {
	u32 number; /* from 1; the trial, with no cut, is 0 */
	u64 cut_at; /* as in struct sandbox_job */

	struct sandbox_result run;
	bool printed; /* the command's output is not empty */
	bool failed;
	enum round_stage stage; /* the first that failed */
	struct error reason;	/* of every one that did */
};

/* Makes the drive and its filesystem, and runs the set-up command. */
int round_prepare(struct crash_test *test, struct error *err);

/* Where the seed puts round @number's cut, given the trial. */
u64 round_cut_point(const struct crash_test *test, const struct round *trial,
		    u32 number);

/* Fails only if the round could not be played, and so has no verdict. */
int round_play(const struct crash_test *test, struct round *round,
	       struct error *err);

#endif
