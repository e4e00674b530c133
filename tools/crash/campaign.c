// SPDX-License-Identifier: GPL-2.0
/*
 * A trial with no cut comes first. It counts the command's write requests, so
 * that the cuts can be spread over them, and it shows whether the commands work
 * at all. Whatever could make a pass mean less than it seems is said aloud.
 */
#include "crash/campaign.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "crash/evidence.h"
#include "serve/clock.h"
#include "util/units.h"

/* Three full images, with their spare areas. */
#define ROOM_IN_CHIPS 4

/* Between lines of progress, where they cannot overwrite each other. */
#define PROGRESS_NS (5 * CLOCK_S)

static void clear_progress(void)
{
	if (isatty(STDERR_FILENO))
		fputs("\r\033[K", stderr);
}

static void __attribute__((format(printf, 1, 2))) remark(const char *fmt, ...)
{
	va_list args;

	clear_progress();
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputc('\n', stderr);
}

static double seconds_since(u64 start_ns)
{
	return (double)(clock_now_ns() - start_ns) / CLOCK_S;
}

static double rounds_a_minute(const struct campaign *c)
{
	return c->cuts ? 60 * c->cuts / seconds_since(c->rounds_start_ns) : 0;
}

static void show_progress(struct campaign *c)
{
	bool terminal = isatty(STDERR_FILENO);

	if (!terminal && clock_now_ns() - c->progress_ns < PROGRESS_NS)
		return;
	c->progress_ns = clock_now_ns();
	clear_progress();
	fprintf(stderr, "%u of %u cuts, %u failed, %.0f a minute%s", c->cuts,
		c->rounds, c->failures, rounds_a_minute(c),
		terminal ? "" : "\n");
}

static int play_trial(struct campaign *c, struct error *err)
{
	const struct round *trial = &c->trial;
	int ret = round_play(&c->test, &c->trial, err);

	if (ret)
		return ret;
	if (trial->failed && trial->stage == ROUND_RUN)
		return fail(err, -EIO,
			    "%.440s; it must succeed when there is no cut",
			    trial->reason.text);
	if (trial->run.ending == SANDBOX_TIMED_OUT)
		remark("--run had not ended after %u s, so the cuts fall within that time; --run-time changes it.",
		       c->test.run_time_s);
	if (trial->run.writes)
		remark("With no cut, --run makes %llu write requests. The cuts fall among them, or as it ends.",
		       (unsigned long long)trial->run.writes);
	else
		remark("warning: --run wrote nothing to the drive; it must write under its working directory");
	if (trial->failed)
		remark("warning: even with no cut, %s", trial->reason.text);
	return 0;
}

static void print_failure(const struct campaign *c, const struct round *round,
			  const struct evidence *evidence)
{
	clear_progress();
	printf("Round %u failed, cut ", round->number);
	if (round->run.cut_reached)
		printf("at write %llu", (unsigned long long)round->cut_at);
	else
		fputs("at the end", stdout);
	printf(": %s\n  kept in:   %s\n", round->reason.text,
	       evidence->directory.text);
	if (c->failures == 1)
		printf("  mount it:  %s\n  run again: %s\n"
		       "  That repeats the chip, the number of the write that is cut and the cache's\n"
		       "  choices. Which data those writes hold depends on the timing of the program\n"
		       "  and the kernel, so it may take a few tries. The kept image is exact.\n",
		       evidence->mount, evidence->again);
	fflush(stdout);
}

static json_t *failure_json(const struct round *round,
			    const struct evidence *evidence)
{
	json_t *entry = json_object();

	put_count(entry, "round", round->number);
	put_estimate(entry, "cut_at", round->run.cut_reached, round->cut_at);
	put_string(entry, "stage", round_stage_names[round->stage]);
	put_string(entry, "reason", round->reason.text);
	put_string(entry, "kept", evidence->directory.text);
	put_string(entry, "mount", evidence->mount);
	put_string(entry, "again", evidence->again);
	return entry;
}

static int play_round(struct campaign *c, u32 number, struct error *err)
{
	struct round round = {
		.number = number,
		.cut_at = c->cut_at
				  ?: round_cut_point(&c->test, &c->trial,
						     number),
	};
	struct evidence evidence;
	int ret = round_play(&c->test, &round, err);

	if (ret)
		return ret;
	c->cuts++;
	c->cuts_in_writes += round.run.cut_reached;
	c->printed |= round.printed;
	if (!round.failed)
		return 0;
	c->failures++;
	ret = evidence_keep(c->keep, &c->test, &round, &evidence, err);
	if (ret)
		return ret;
	json_array_append_new(c->failed_rounds,
			      failure_json(&round, &evidence));
	if (!c->quiet)
		print_failure(c, &round, &evidence);
	evidence_free(&evidence);
	return 0;
}

static int play_all(struct campaign *c, struct error *err)
{
	const struct crash_test *test = &c->test;
	int ret;

	remark("Making %s on %s of %s...", test->fs,
	       format_size(test->raw_bytes).text, test->part);
	ret = round_prepare(&c->test, err);
	if (!ret && !c->cut_at)
		ret = play_trial(c, err);
	c->rounds_start_ns = c->progress_ns = clock_now_ns();
	while (!ret && c->cuts < c->rounds) {
		show_progress(c);
		ret = play_round(c, c->first_round + c->cuts, err);
	}
	clear_progress();
	if (!ret && test->check && c->trial.printed && !c->printed)
		remark("warning: --run had printed nothing at any cut, so --check had nothing to go by; flush its output after each line, or use 'stdbuf -oL'");
	return ret;
}

int campaign_run(struct campaign *c, struct error *err)
{
	int ret = scratch_create(
		ROOM_IN_CHIPS * c->test.raw_bytes + c->test.cache_bytes, err);

	if (ret)
		return ret;
	c->start_ns = clock_now_ns();
	c->failed_rounds = json_array();
	ret = play_all(c, err);
	scratch_remove();
	return ret && process_interrupted() ? -EINTR : ret;
}

void campaign_print_summary(const struct campaign *c)
{
	const struct crash_test *test = &c->test;

	printf("%u cut%s, %u failed%s: %s through %s, a cache of %s, seed %llu, %.0f rounds a minute\n",
	       c->cuts, c->cuts == 1 ? "" : "s", c->failures,
	       c->cuts < c->rounds ? ", then interrupted" : "", test->fs,
	       attach_way_names[test->way], format_size(test->cache_bytes).text,
	       (unsigned long long)test->seed, rounds_a_minute(c));
	if (!test->check)
		puts("With no --check, only the filesystem was checked and not your data.");
}

json_t *campaign_json(const struct campaign *c)
{
	const struct crash_test *test = &c->test;
	json_t *root = json_object();

	put_count(root, "cuts", c->cuts);
	put_count(root, "failures", c->failures);
	put_count(root, "cuts_in_writes", c->cuts_in_writes);
	json_object_set_new(root, "interrupted",
			    json_boolean(c->cuts < c->rounds));
	put_estimate(root, "writes", !c->cut_at, c->trial.run.writes);
	json_object_set_new(root, "fails_without_cut",
			    c->cut_at ? json_null()
				      : json_boolean(c->trial.failed));
	put_string(root, "fs", test->fs);
	put_string(root, "via", attach_way_names[test->way]);
	put_count(root, "cache_bytes", test->cache_bytes);
	put_count(root, "seed", test->seed);
	put_real(root, "seconds", seconds_since(c->start_ns));
	put_real(root, "rounds_per_minute", rounds_a_minute(c));
	json_object_set_new(root, "failed_rounds", c->failed_rounds);
	return root;
}
