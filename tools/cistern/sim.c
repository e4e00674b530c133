// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cistern/cli_config.h"
#include "cistern/cli_part.h"
#include "drive/target_drive.h"
#include "media/memory.h"
#include "sim/results.h"
#include "util/units.h"

#define DEFAULT_DEPTH 32
#define DRY_UNIT_BYTES 36 /* of memory for each raw unit: map, tag and wear */
#define MAX_TIMES 1e9

struct options {
	struct cli_part part;
	struct cli_config config;
	struct cli_amount fill, frozen;
	struct plan plan;
	const char *workload, *trace, *html;
	u64 time_unit_ns;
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
				"'%s' has no unit; give a multiple of the live data, such as 10x, or a size, such as 4G",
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

static int parse_time_unit(const char *text, void *dest, struct error *err)
{
	static const char *const names[] = { "ns", "us", "ms", "s", NULL };
	static const u64 units_ns[] = { 1, 1000, 1000000, NS_PER_S };
	int choice = cli_choice(text, names, err);

	if (choice >= 0)
		*(u64 *)dest = units_ns[choice];
	return choice;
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
		  "the live data (default: the whole capacity)" },
		{ "static", "SIZE|N%", cli_amount, &o->frozen,
		  "how much of them is written only once" },
		{ "warm-up", "Nx|SIZE", parse_volume, &plan->warm_up,
		  "overwrite this much before counting (default: until steady)" },
		{ "workload", "uniform|sequential|hotcold:90/10|zipf:0.99",
		  cli_string, &o->workload,
		  "where requests go; the numbers are yours to choose" },
		{ "writes", "Nx|SIZE", parse_volume, &plan->writes,
		  "how much to write (default 10x: ten times the live data)" },
		{ "requests", "N", cli_positive, &plan->requests,
		  "stop after this many requests instead" },
		{ "until-death", NULL, cli_flag, &plan->until_death,
		  "go on until the drive turns read-only, counting from new; implies --retire limit" },
		{ "move-every", "Nx|SIZE", parse_volume, &plan->move_every,
		  "make other data hot after this much is written" },
		{ "request-size", "SIZE", cli_size, &w->request_bytes,
		  "of the workload's requests (default 4K)" },
		{ "read-percent", "N", cli_u32, &w->read_percent,
		  "the share of them that are reads (default 0)" },
		{ "flush-every", "N", cli_positive, &w->flush_every,
		  "flush after every N writes" },
		{ "iops", "N", cli_positive, &w->iops,
		  "requests arrive at random, N a second (default: keep the queue full)" },
		{ "trace", "FILE", cli_string, &o->trace,
		  "replay SPC, MSR Cambridge, DiskSim, blkparse or a fio iolog, gzipped or not; - is standard input" },
		{ "loops", "N", cli_positive, &plan->loops,
		  "replay it this many times" },
		{ "time-unit", "ns|us|ms|s", parse_time_unit, &o->time_unit_ns,
		  "of the trace's times, if not its format's own" },
		{ "scheduler", "fcfs|elevator|sstf", parse_scheduler,
		  &plan->scheduler,
		  "the order of requests that wait (default fcfs)" },
		{ "queue-depth", "N", cli_u32, &plan->depth,
		  "requests that the drive takes at once (default 32)" },
		{ "payloads", NULL, cli_flag, &o->payloads,
		  "store real data through real ECC, and verify every read" },
		{ "html", "FILE", cli_string, &o->html,
		  "also write a page of charts" },
		CLI_JSON_OPTION(&o->json),
		{ 0 }
	};

	*o = (struct options){ .part.seed = CLI_DEFAULT_SEED,
			       .config = CLI_CONFIG_DEFAULTS };
	o->config.ftl.retire_at_limit = retire_at_limit;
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

	if (plan->loops || o->time_unit_ns)
		return "--loops and --time-unit apply to a --trace; leave them out with --workload";
	if (plan->writes.given + !!plan->requests + plan->until_death > 1)
		return "give only one of --writes, --requests and --until-death";
	if (plan->writes.given && !plan->writes.bytes && !plan->writes.times)
		return "--writes: nothing to measure; give more than zero";
	if (!w->request_bytes || w->request_bytes % FTL_SECTOR_BYTES ||
	    w->request_bytes > TRACE_MAX_TRANSFER_BYTES)
		return "--request-size: give a multiple of 512 bytes, up to 1G";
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

static const char *trace_name(const struct options *o)
{
	return strcmp(o->trace, "-") ? o->trace : "standard input";
}

static int report(const struct options *o, const struct experiment *e)
{
	const struct cli_part_spec spec = cli_part_spec(&o->part);
	const struct results_names names = {
		.part_spec = spec.text,
		.input = o->trace ?: o->workload,
	};
	struct error err;
	int status = EXIT_DONE;

	if (o->json)
		status = cli_print_json(results_json(e, &names));
	else
		results_print(e, &names);
	if (o->html && results_html(e, &names, o->html, &err))
		return cli_fail(o->html, &err);
	/* These results are not the ones that were asked for. */
	if (e->interrupted || e->phase != PHASE_MEASURE)
		return EXIT_FAILED;
	return status;
}

static int simulate(struct options *o, struct media *media)
{
	u64 raw_bytes = drive_raw_bytes(&media->info);
	struct plan *plan = &o->plan;
	struct experiment *e;
	struct error err;
	int status;

	plan->ftl = o->config.ftl;
	plan->ftl.capacity_bytes = cli_amount_bytes(&o->config.capacity,
						    raw_bytes);
	plan->ftl.drive = 1;
	plan->fill_bytes = cli_amount_bytes(&o->fill, raw_bytes);
	plan->static_bytes = cli_amount_bytes(&o->frozen, raw_bytes);
	plan->workload.seed = o->part.seed;
	plan->stop = &stop;
	plan->progress = isatty(STDERR_FILENO);
	if (experiment_create(plan, media, &e, &err))
		return cli_fail(o->part.name, &err);
	catch_signals();
	if (experiment_run(e, &err))
		status = cli_fail(o->trace && e->replay.failed ? trace_name(o)
							       : o->part.name,
				  &err);
	else
		status = report(o, e);
	experiment_destroy(e);
	return status;
}

static int open_trace(struct options *o, struct error *err)
{
	struct plan *plan = &o->plan;
	int ret = trace_open(o->trace, o->time_unit_ns, &plan->trace, err);

	if (ret || (plan->loops <= 1 && !plan->until_death))
		return ret;
	if (trace_rewind(plan->trace, NULL))
		return fail(
			err, -ESPIPE,
			"a pipe cannot be replayed twice; save the trace in a file");
	return 0;
}

static int check_memory(const struct options *o, const struct part *part,
			u32 blocks, struct error *err)
{
	u64 have = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	u64 need = (u64)blocks * part_block_bytes(part) / UNIT_BYTES *
		   DRY_UNIT_BYTES;

	if (o->payloads)
		need += chip_cells_bytes(part, blocks);
	if (need <= have)
		return 0;
	return fail(
		err, -ENOMEM,
		"needs about %s of memory, and this machine has %s; simulate a smaller drive%s",
		format_size(need).text, format_size(have).text,
		o->payloads ? ", or leave out --payloads" : "");
}

static int run_sim(int argc, char **argv)
{
	struct options o;
	struct media *media;
	struct error err;
	struct part part;
	u32 blocks;
	int status;

	parse(argc, argv, false, &o);
	/* It changes a default, which options on either side of it override. */
	if (o.plan.until_death)
		parse(argc, argv, true, &o);
	status = check_options(&o) ?: cli_part_load(&o.part, &part, &blocks);
	if (status)
		return status;
	if (check_memory(&o, &part, blocks, &err))
		return cli_fail("--size", &err);
	if (o.html && report_check_path(o.html, &err))
		return cli_fail(o.html, &err);
	if (o.trace && open_trace(&o, &err)) {
		status = cli_fail(trace_name(&o), &err);
	} else if (memory_create(&part, blocks, o.part.seed, !o.payloads,
				 &media, &err)) {
		status = cli_fail(o.part.name, &err);
	} else {
		status = simulate(&o, media);
		media_close(media);
	}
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
		"cistern sim --part mlc,wear_factor=500 --size 64M --fill 25% \\\n"
		"    --workload uniform --until-death --json\n",
	.run = run_sim,
};
