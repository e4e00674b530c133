// SPDX-License-Identifier: GPL-2.0
/* cistern sim: turns the options into a plan, and a chip to run it on. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cistern/cli_config.h"
#include "cistern/cli_part.h"
#include "cistern/cli_trace.h"
#include "drive/target_drive.h"
#include "media/memory.h"
#include "sim/memory_need.h"
#include "sim/results.h"
#include "util/temperature.h"
#include "util/units.h"

#define DEFAULT_DEPTH 32
#define MAX_TIMES 1e9
#define MIN_IOPS 1e-6
#define MAX_IOPS 1e10

struct options {
	struct cli_part part;
	struct part_sheet sheet;
	struct cli_config config;
	struct cli_amount fill, frozen;
	struct plan plan;
	const char *workload, *trace, *html;
	struct trace_options reading;
	bool per_day;
	u64 model_bytes;
	bool payloads, json;
};

static volatile sig_atomic_t stop;

static int parse_volume(const char *text, void *dest, struct error *err)
{
	struct volume *volume = dest;
	char *end;

	*volume = (struct volume){ .given = true };
	if (!*text || !strchr("xX", text[strlen(text) - 1])) {
		/* "--writes 10" could mean bytes, requests or times. */
		if (!text[strspn(text, "0123456789.")] &&
		    strcmp(text, "0") != 0)
			return fail(
				err, -EINVAL,
				"'%s' has no unit; give a multiple of the valid data, such as 10x, or a size, such as 4G",
				text);
		return parse_size(text, &volume->bytes, err);
	}
	volume->times = strtod(text, &end);
	if (end == text || !*end || end[1] ||
	    !(volume->times >= 0 && volume->times <= MAX_TIMES))
		return fail(
			err, -EINVAL,
			"'%s' is not a multiple; give one such as 10x or 0.5x",
			text);
	return 0;
}

static int parse_scheduler(const char *text, void *dest, struct error *err)
{
	int choice = cli_choice(text, scheduler_names, err);

	if (choice >= 0)
		*(enum scheduler *)dest = choice;
	return choice;
}

static int parse_iops(const char *text, void *dest, struct error *err)
{
	double *iops = dest;
	char *end;

	*iops = strtod(text, &end);
	if (end == text || *end || !(*iops >= 0 && *iops <= MAX_IOPS))
		return fail(err, -EINVAL,
			    "'%s' is not a rate; give one such as 5000 or 0.1",
			    text);
	if (*iops < MIN_IOPS)
		return fail(err, -EINVAL,
			    "%s is too few; give 0.000001 or more", text);
	return 0;
}

static int parse_per_day(const char *text, void *dest, struct error *err)
{
	struct options *o = dest;
	int ret;

	o->per_day = true;
	if (!strcasecmp(text, "trace"))
		return 0;
	ret = parse_size(text, &o->plan.bytes_per_day, err);
	if (!ret &&
	    (!o->plan.bytes_per_day || !text[strspn(text, "0123456789.")]))
		return fail(
			err, -EINVAL,
			"'%s' is no size; give one with its unit, such as 20G, or 'trace'",
			text);
	return ret;
}

static int parse_temperature(const char *text, void *dest, struct error *err)
{
	return parse_celsius(text, dest, err);
}

static void parse(int argc, char **argv, bool retire_at_limit,
		  struct options *o)
{
	struct plan *plan = &o->plan;
	struct workload_config *w = &plan->workload;
	const struct cli_option options[] = {
		CLI_PART_OPTIONS(&o->part),
		{ "cycles", "N", cli_u32, &plan->cycles,
		  "start with this much wear on every block" },
		CLI_CONFIG_OPTIONS(&o->config),
		{ "fill", "SIZE|N%", cli_amount, &o->fill,
		  "the valid data (default: the whole capacity)" },
		{ "static", "SIZE|N%", cli_amount, &o->frozen,
		  "how much of them is written only once" },
		{ "warm-up", "Nx|SIZE", parse_volume, &plan->warm_up,
		  "overwrite this much before counting (default: until steady)" },
		{ "workload", "uniform|sequential|hotcold:90/10|zipf:0.99",
		  cli_string, &o->workload,
		  "where requests go; the numbers are yours to choose" },
		{ "writes", "Nx|SIZE", parse_volume, &plan->writes,
		  "how much to write (default 10x: ten times the valid data)" },
		{ "requests", "N", cli_positive, &plan->requests,
		  "stop after this many requests instead" },
		{ "until-death", NULL, cli_flag, &plan->until_death,
		  "go on until the drive turns read-only or runs out of room, counting from new; implies --retire limit" },
		{ "per-day", "SIZE|trace", parse_per_day, o,
		  "give the life in years of a drive of any size that is written this much a day, or as much as in the trace" },
		{ "model-size", "RAW", cli_size, &o->model_bytes,
		  "of the scale model that --per-day wears out (default: up to 512M)" },
		{ "temperature", "CELSIUS", parse_temperature, &plan->celsius,
		  "of the chip; heat makes data fade sooner (default 25)" },
		{ "move-every", "Nx|SIZE", parse_volume, &plan->move_every,
		  "make other data hot after this much is written" },
		{ "request-size", "SIZE", cli_size, &w->request_bytes,
		  "of the workload's requests, from 1 byte (default 4K)" },
		{ "read-percent", "N", cli_u32, &w->read_percent,
		  "the share of them that are reads (default 0)" },
		{ "flush-every", "N", cli_positive, &w->flush_every,
		  "flush after every N writes" },
		{ "iops", "N", parse_iops, &w->iops,
		  "requests arrive at random, N a second, which may be a fraction (default: keep the queue full)" },
		{ "trace", "FILE", cli_string, &o->trace,
		  "replay a trace, packed or not; - is standard input; 'cistern trace --help' lists the formats" },
		{ "loops", "N", cli_positive, &plan->loops,
		  "replay it this many times" },
		CLI_TRACE_OPTIONS(&o->reading),
		{ "scheduler", "fcfs|elevator|sstf", parse_scheduler,
		  &plan->scheduler,
		  "the order of requests that wait (default fcfs)" },
		{ "queue-depth", "N", cli_u32, &plan->depth,
		  "requests that the drive takes at once (default 32)" },
		{ "payloads", NULL, cli_flag, &o->payloads,
		  "store real data through real ECC, and verify every read" },
		{ "self-check", NULL, cli_flag, &plan->self_check,
		  "have the FTL recount its own tables as it runs, and stop if they are wrong" },
		{ "html", "FILE", cli_string, &o->html,
		  "also write a page of charts" },
		CLI_JSON_OPTION(&o->json),
		{ 0 }
	};

	*o = (struct options){ .part.seed = CLI_DEFAULT_SEED,
			       .config = CLI_CONFIG_DEFAULTS };
	o->config.ftl.retire_at_limit = retire_at_limit;
	o->reading.stop = &stop;
	plan->celsius = ROOM_CELSIUS;
	plan->depth = DEFAULT_DEPTH;
	w->request_bytes = UNIT_BYTES;
	cli_parse(argc, argv, options);
}

static const char *trace_conflict(const struct options *o)
{
	const struct plan *plan = &o->plan;
	const struct workload_config *w = &plan->workload;

	if (plan->writes.given || plan->requests)
		return "a trace sets its own length; repeat it with --loops";
	if (plan->move_every.given || w->request_bytes != UNIT_BYTES ||
	    w->read_percent || w->flush_every || w->iops)
		return "--move-every, --request-size, --read-percent, --flush-every and --iops shape a --workload; leave them out with --trace";
	if (plan->loops && plan->until_death)
		return "give only one of --loops and --until-death";
	return NULL;
}

static const char *workload_conflict(const struct options *o)
{
	const struct plan *plan = &o->plan;
	const struct workload_config *w = &plan->workload;

	if (plan->loops || cli_trace_options_given(&o->reading))
		return "--loops, --trace-format, --time-unit, --max-gap, --member and the choice of devices apply to a --trace; leave them out with --workload";
	if (plan->writes.given + !!plan->requests + plan->until_death > 1)
		return "give only one of --writes, --requests and --until-death";
	if (plan->writes.given && !plan->writes.bytes && !plan->writes.times)
		return "--writes: nothing to measure; give more than zero";
	if (!w->request_bytes || w->request_bytes > TRACE_MAX_TRANSFER_BYTES)
		return "--request-size: give 1 byte to 1G";
	if (w->read_percent > 100)
		return "--read-percent: give 0 to 100";
	if (w->read_percent == 100 && !plan->requests)
		return "a workload of reads alone would never end; give --requests";
	if (plan->move_every.given && w->kind != WORKLOAD_HOTCOLD &&
	    w->kind != WORKLOAD_ZIPF)
		return "--move-every needs hot data to move; use a hotcold or zipf workload";
	if (plan->scheduler != SCHEDULER_FCFS && !w->iops)
		return "--scheduler has nothing to reorder unless requests wait; give --iops";
	return NULL;
}

static const char *per_day_conflict(const struct options *o)
{
	const struct plan *plan = &o->plan;

	if (!o->per_day)
		return o->model_bytes ? "--model-size goes with --per-day only"
				      : NULL;
	if (plan->writes.given || plan->requests || plan->loops ||
	    plan->warm_up.given)
		return "--per-day counts a whole life; leave out --writes, --requests, --loops and --warm-up";
	if (plan->workload.iops || plan->workload.read_percent ||
	    plan->scheduler != SCHEDULER_FCFS)
		return "--per-day sets the rate, and measures wear alone; leave out --iops, --read-percent and --scheduler";
	if (!plan->bytes_per_day && !o->trace)
		return "--per-day trace needs a --trace; with --workload give a size";
	return NULL;
}

static int check_options(struct options *o)
{
	const char *conflict;
	struct error err;

	if (!o->workload == !o->trace)
		return cli_usage("give either --workload or --trace");
	if (o->workload && workload_parse(o->workload, &o->plan.workload, &err))
		return cli_usage("--workload %s: %s", o->workload, err.text);
	if (!o->plan.depth || o->plan.depth > HOST_MAX_DEPTH)
		return cli_usage("--queue-depth: give 1 to %d", HOST_MAX_DEPTH);
	conflict = per_day_conflict(o);
	if (conflict)
		return cli_usage("%s", conflict);
	o->plan.until_death |= o->per_day;
	if (o->plan.until_death && o->plan.warm_up.given)
		return cli_usage(
			"--until-death counts a whole life; leave out --warm-up");
	if (o->part.seed > INT64_MAX)
		return cli_usage("--seed: give one below 2^63");
	conflict = o->trace ? trace_conflict(o) : workload_conflict(o);
	return conflict ? cli_usage("%s", conflict) : EXIT_DONE;
}

static void on_signal(int number __attribute__((unused)))
{
	stop = 1;
}

/* Without SA_RESTART, so that waiting for a piped trace ends too. */
static void catch_signals(void)
{
	const struct sigaction action = { .sa_handler = on_signal };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

static int report(const struct options *o, const struct experiment *e)
{
	const struct cli_part_spec spec = cli_part_spec(&o->part);
	struct results results = {
		.experiment = e,
		.part_spec = spec.text,
		.input = o->trace ?: o->workload,
	};
	struct error err;
	int status = EXIT_DONE;

	results_caveats(e, &results.caveats);
	for (u32 i = 0; i < o->sheet.nr_warnings; i++)
		caveats_add(&results.caveats, "%s", o->sheet.warnings[i].text);
	if (o->json)
		status = cli_print_json(results_json(&results));
	else
		results_print(&results);
	if (o->html && results_html(&results, o->html, &err))
		return cli_fail(o->html, &err);
	/* These results are not the ones that were asked for. */
	if (e->interrupted || e->phase != PHASE_MEASURE)
		return EXIT_FAILED;
	return status;
}

/* An amount on the user's drive, as it is on @chip, which may be its model. */
static u64 scaled_bytes(const struct cli_amount *amount,
			const struct scale_model *chip)
{
	return ceil(cli_amount_bytes(amount, chip->real_raw_bytes) /
		    chip->size_ratio);
}

static int fit_model(const struct options *o, struct scale_model *chip,
		     struct error *err)
{
	const struct scale_model_use use = {
		.model_bytes = o->model_bytes,
		.live_bytes = scaled_bytes(&o->fill, chip)
				      ?: scaled_bytes(&o->config.capacity,
						      chip),
		.cycles = o->plan.cycles,
		.rewrite = o->config.ftl.rewrite,
	};

	return scale_model_fit(chip, &use, err);
}

static void finish_plan(struct options *o, const struct scale_model *chip)
{
	struct plan *plan = &o->plan;

	plan->ftl = o->config.ftl;
	plan->ftl.capacity_bytes = scaled_bytes(&o->config.capacity, chip);
	plan->ftl.drive = 1;
	plan->fill_bytes = scaled_bytes(&o->fill, chip);
	plan->static_bytes = scaled_bytes(&o->frozen, chip);
	plan->move_every.bytes =
		ceil(plan->move_every.bytes / chip->size_ratio);
	plan->workload.seed = o->part.seed;
	plan->stop = &stop;
	plan->progress = isatty(STDERR_FILENO);
	plan->model = o->per_day ? chip : NULL;
}

static int run_experiment(const struct options *o, struct experiment *e)
{
	struct error err;

	catch_signals();
	if (!experiment_run(e, &err))
		return report(o, e);
	return cli_fail(o->trace && e->replay.failed ? cli_trace_name(o->trace)
						     : o->part.name,
			&err);
}

/* The FTL words a refusal by the chip that it was given. */
static int refuse_chip(const struct options *o, const struct scale_model *chip,
		       int ret, struct error *err)
{
	struct error cause = *err;

	if (ret == -ENOMEM)
		memory_need_unmet(&chip->part, chip->blocks, o->payloads, err);
	else if (chip->size_ratio > 1)
		fail(err, ret,
		     "%s (as tried on a model %.3g times smaller; see --model-size)",
		     cause.text, chip->size_ratio);
	return cli_fail(ret == -ENOMEM ? "--size" : o->part.name, err);
}

static int simulate(struct options *o, const struct scale_model *chip)
{
	struct experiment *e;
	struct media *media;
	struct error err;
	int ret, status;

	finish_plan(o, chip);
	ret = memory_create(&chip->part, chip->blocks, o->part.seed,
			    !o->payloads, &media, &err);
	if (ret)
		return refuse_chip(o, chip, ret, &err);
	ret = experiment_create(&o->plan, media, &e, &err);
	if (ret) {
		status = refuse_chip(o, chip, ret, &err);
	} else {
		status = run_experiment(o, e);
		experiment_destroy(e);
	}
	media_close(media);
	return status;
}

static int open_trace(struct options *o, struct error *err)
{
	struct plan *plan = &o->plan;
	int ret = trace_open(o->trace, &o->reading, &plan->trace, err);

	if (ret || (plan->loops <= 1 && !plan->until_death))
		return ret;
	/* Better now than after the first loop. */
	return trace_rewind(plan->trace, err);
}

static int run_sim(int argc, char **argv)
{
	struct scale_model chip;
	struct options o;
	struct error err;
	u32 blocks;
	int status;

	parse(argc, argv, false, &o);
	/* They change a default, which options on either side override. */
	if (o.plan.until_death || o.per_day)
		parse(argc, argv, true, &o);
	status = check_options(&o)
			 ?: cli_part_describe(&o.part, &o.sheet, &blocks);
	if (status)
		return status;
	scale_model_init(&chip, &o.sheet.part, blocks);
	if (o.per_day && fit_model(&o, &chip, &err))
		return cli_fail(o.part.name, &err);
	if (memory_need_check(&chip.part, chip.blocks, o.payloads, &err))
		return cli_fail(o.per_day ? "--model-size" : "--size", &err);
	if (o.html && report_check_path(o.html, &err))
		return cli_fail(o.html, &err);
	if (o.trace && open_trace(&o, &err))
		status = cli_fail(cli_trace_name(o.trace), &err);
	else
		status = simulate(&o, &chip);
	if (o.plan.trace)
		trace_close(o.plan.trace);
	return status;
}

const struct command sim_command = {
	.name = "sim",
	.summary = "run a workload or a trace on a simulated drive",
	.details =
		"Runs the real FTL on a chip in memory, on a virtual clock. The drive is filled\n"
		"and warmed up first, and that is not counted. N% is a share of the raw bytes.\n"
		"Ctrl-C prints the results so far.\n",
	.examples =
		"cistern sim --part mlc --size 256M --workload hotcold:90/10\n"
		"cistern sim --part tlc --size 1G --trace Financial1.spc.gz --html wear.html\n"
		"cistern sim --part tlc --size 512G --workload zipf:0.99 --per-day 20G\n"
		"cistern sim --part mlc,wear_factor=500 --size 64M --fill 25% \\\n"
		"    --workload uniform --until-death --json\n",
	.run = run_sim,
};
