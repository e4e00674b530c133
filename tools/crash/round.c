// SPDX-License-Identifier: GPL-2.0
/*
 * Three images are in play. The base is made once. A round runs on a copy of
 * it, which after the cut is never written again: recovery, the check and fsck
 * work on a copy of that.
 */
#include "crash/round.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "crash/filesystem.h"
#include "crash/scratch.h"
#include "serve/clock.h"
#include "sim/random.h"

#define BASE_IMAGE "base.img"
#define RECOVERED_IMAGE "recovered.img"
#define SETUP_OUTPUT "setup.out"

/* Rounds 2, 12, 22... cut as the command ends, when all is acknowledged. */
#define END_CUT_FIRST 2
#define END_CUT_PERIOD 10

#define UNMOUNT_PATIENCE_NS (30 * CLOCK_S)
#define UNMOUNT_POLL_NS (5 * CLOCK_MS)

const char *const round_stage_names[] = { "run", "drive", "mount", "check",
					  "fsck" };

struct numeral {
	char text[24];
};

static struct numeral numeral(u64 number)
{
	struct numeral numeral;

	snprintf(numeral.text, sizeof(numeral.text), "%llu",
		 (unsigned long long)number);
	return numeral;
}

static u64 round_random(const struct crash_test *test, u32 number, u32 purpose)
{
	u64 state = test->seed;

	state = random_u64(&state) + 2ULL * number + purpose;
	return random_u64(&state);
}

u64 round_cut_point(const struct crash_test *test, const struct round *trial,
		    u32 number)
{
	if (!trial->run.writes || number % END_CUT_PERIOD == END_CUT_FIRST)
		return SANDBOX_CUT_AT_END;
	return 1 + round_random(test, number, 0) % trial->run.writes;
}

/* Returns once the kernel has let go of the device, too. */
static int run_job(const struct crash_test *test, const struct attachment *a,
		   struct sandbox_job *job, struct sandbox_result *result,
		   struct error *err)
{
	u64 start_ns;
	int ret;

	job->device = a->device;
	job->fs = test->fs;
	job->mount_options = test->mount_options;
	ret = sandbox_run(job, result, err);
	start_ns = clock_now_ns();
	while (!ret && attach_busy(a)) {
		if (process_wait(0, -1, UNMOUNT_POLL_NS, NULL) ==
		    PROCESS_INTERRUPTED)
			return fail(err, -EINTR, "interrupted");
		if (clock_now_ns() - start_ns > UNMOUNT_PATIENCE_NS)
			return fail(
				err, -EBUSY,
				"%s is still in use after its unmount; release any loop device or swap file that a command put on it",
				a->device);
	}
	return ret;
}

/* Fails, and describes it, if the command did not end well. */
static int judge(const char *option, const struct sandbox_result *result,
		 const char *log, struct error *err)
{
	const struct excerpt said = process_excerpt(scratch_file(log).text);
	const char *colon = said.text[0] ? ": " : "";

	if (result->ending == SANDBOX_TIMED_OUT)
		return fail(err, -ETIMEDOUT, "%s ran past --timeout%s%s",
			    option, colon, said.text);
	if (result->ending != SANDBOX_EXITED || !result->status)
		return 0;
	return fail(
		err, -EIO, "%s exited with %d%s%s%s", option, result->status,
		colon, said.text,
		result->status == 127
			? " (it runs in the new filesystem, and $OLDPWD is where you are)"
			: "");
}

static int make_drive(const struct crash_test *test, const char *image,
		      struct error *err)
{
	const struct numeral size = numeral(test->raw_bytes),
			     seed = numeral(test->seed),
			     cycles = numeral(test->cycles);
	const char *const self = process_self();
	const char *const steps[][10] = {
		{ self, "create", image, "--part", test->part, "--size",
		  size.text, "--seed", seed.text },
		{ self, "format", image },
		{ self, "age", image, "--cycles", cycles.text },
	};

	for (size_t i = 0; i < ARRAY_SIZE(steps) - !test->cycles; i++) {
		static const char prefix[] = "cistern: ";
		struct error cause;
		const char *text = cause.text;
		int ret = process_run(steps[i], scratch_file("make.log").text,
				      &cause);

		if (!ret)
			continue;
		if (!strncmp(text, prefix, strlen(prefix)))
			text += strlen(prefix);
		if (!strncmp(text, image, strlen(image)))
			return fail(err, ret, "the drive%s",
				    text + strlen(image));
		return fail(err, ret, "%s", text);
	}
	return 0;
}

static int not_mounted(const struct crash_test *test, struct error *err)
{
	const struct error cause = *err;

	return fail(
		err, -EIO,
		"cannot mount the new %s; check --mount-options, and that this kernel has it: %s",
		test->fs, cause.text);
}

static int set_up(const struct crash_test *test, const struct attachment *a,
		  struct error *err)
{
	const struct pathname log = scratch_file(SETUP_OUTPUT);
	struct sandbox_job job = { .command = test->setup,
				   .streams = { NULL, log.text, log.text },
				   .limit_ns = test->timeout_s * CLOCK_S };
	struct sandbox_result result;
	int ret = run_job(test, a, &job, &result, err);

	if (ret)
		return ret;
	if (result.ending == SANDBOX_NOT_MOUNTED)
		return not_mounted(test, err);
	return judge("--setup", &result, SETUP_OUTPUT, err);
}

int round_prepare(struct crash_test *test, struct error *err)
{
	const struct pathname base = scratch_file(BASE_IMAGE);
	struct attachment a;
	int ret = filesystem_check_tools(test->fs, err) ?:
			  make_drive(test, base.text, err) ?:
			  attach_drive(base.text, 0, test->way, &a, err);
	int released;

	if (ret)
		return ret;
	test->way = a.way;
	ret = filesystem_make(test->fs, a.device, err) ?: set_up(test, &a, err);
	released = attach_release(&a, ret ? NULL : err);
	return ret ?: released;
}

static void find_fault(struct round *round, enum round_stage stage,
		       const char *what, const struct error *cause)
{
	const struct error before = round->reason;

	fail(&round->reason, -EIO, "%s%s%s%s", before.text,
	     round->failed ? "; and " : "", what, cause->text);
	if (!round->failed)
		round->stage = stage;
	round->failed = true;
}

static int run_until_cut(const struct crash_test *test, struct round *round,
			 struct error *err)
{
	const struct pathname image = scratch_file(ROUND_IMAGE),
			      out = scratch_file(ROUND_RUN_OUTPUT),
			      errors = scratch_file(ROUND_RUN_ERRORS);
	struct sandbox_job job = {
		.command = test->run,
		.streams = { NULL, out.text, errors.text },
		.limit_ns = test->run_time_s * CLOCK_S,
		.image = image.text,
		.cut_at = round->cut_at,
		.write_through = !test->cache_bytes,
		.seed = round_random(test, round->number, 1),
	};
	struct attachment a;
	struct error cause;
	struct stat st;
	int ret = scratch_copy(scratch_file(BASE_IMAGE).text, image.text, err)
			  ?: attach_drive(image.text, test->cache_bytes,
					  test->way, &a, err);

	if (ret)
		return ret;
	ret = run_job(test, &a, &job, &round->run, err);
	/* After a cut the daemon is bound to fail, but not for a full disk. */
	if (attach_release(&a, &cause) && !ret &&
	    (!round->cut_at || strstr(cause.text, "the medium failed")))
		return fail(err, -EIO, "%s", cause.text);
	if (ret)
		return ret;
	if (round->run.ending == SANDBOX_NOT_MOUNTED)
		return not_mounted(test, err);
	round->printed = !stat(out.text, &st) && st.st_size;
	if (round->run.ending == SANDBOX_EXITED &&
	    judge("--run", &round->run, ROUND_RUN_ERRORS, &cause))
		find_fault(round, ROUND_RUN, "with the power still on, ",
			   &cause);
	return 0;
}

static int check_filesystem(const struct crash_test *test,
			    const struct attachment *a, struct round *round,
			    struct error *err)
{
	const struct pathname in = scratch_file(ROUND_RUN_OUTPUT),
			      log = scratch_file(ROUND_CHECK_OUTPUT);
	struct sandbox_job job = { .command = test->check,
				   .streams = { in.text, log.text, log.text },
				   .limit_ns = test->timeout_s * CLOCK_S };
	struct sandbox_result result;
	struct error cause;
	int ret = run_job(test, a, &job, &result, err);

	if (ret)
		return ret;
	if (result.ending == SANDBOX_NOT_MOUNTED)
		find_fault(round, ROUND_MOUNT, "", err);
	else if (judge("--check", &result, ROUND_CHECK_OUTPUT, &cause))
		find_fault(round, ROUND_CHECK, "", &cause);
	ret = filesystem_check(test->fs, a->device,
			       scratch_file(ROUND_FSCK_OUTPUT).text, &cause);
	if (ret == -EIO)
		find_fault(round, ROUND_FSCK, "fsck found damage: ", &cause);
	else if (ret)
		return fail(err, ret, "%s", cause.text);
	return 0;
}

static int examine(const struct crash_test *test, struct round *round,
		   struct error *err)
{
	const struct pathname image = scratch_file(RECOVERED_IMAGE);
	struct attachment a;
	struct error cause;
	int ret = scratch_copy(scratch_file(ROUND_IMAGE).text, image.text, err);

	if (ret)
		return ret;
	ret = attach_drive(image.text, 0, test->way, &a, err);
	if (ret == -EIO) {
		find_fault(round, ROUND_DRIVE,
			   "the drive did not come back: ", err);
		return 0;
	}
	if (ret)
		return ret;
	ret = check_filesystem(test, &a, round, err);
	/* Such as a full host disk, which would make any verdict worthless. */
	if (attach_release(&a, &cause) && !ret)
		return fail(err, -EIO, "%s", cause.text);
	return ret;
}

int round_play(const struct crash_test *test, struct round *round,
	       struct error *err)
{
	static const char *const outputs[] = { ROUND_RUN_OUTPUT,
					       ROUND_RUN_ERRORS,
					       ROUND_CHECK_OUTPUT,
					       ROUND_FSCK_OUTPUT };

	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++)
		unlink(scratch_file(outputs[i]).text);
	setenv("CISTERN_ROUND", numeral(round->number).text, 1);
	return run_until_cut(test, round, err) ?: examine(test, round, err);
}
