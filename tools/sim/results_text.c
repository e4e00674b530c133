// SPDX-License-Identifier: GPL-2.0
/* The results for people to read, on a terminal or in a browser. */
#include <inttypes.h>
#include <stdio.h>

#include "report/stats.h"
#include "sim/results.h"
#include "util/units.h"

static struct quantity format_ns(double ns)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	struct quantity q;
	size_t i = 0;

	for (; ns >= 999.5 && i < ARRAY_SIZE(units) - 1; i++)
		ns /= 1000;
	if (ns >= 999.5)
		return format_duration(ns);
	snprintf(q.text, sizeof(q.text), "%.3g %s", ns, units[i]);
	return q;
}

static void print_note(u64 count, const char *what)
{
	if (count)
		printf(STATS_LABEL "%" PRIu64 " %s\n", "", count, what);
}

static void print_trace(const struct replay *replay, const char *path)
{
	const struct trace_info *info = trace_info(replay->trace);
	u64 needed = replay_needed_bytes(replay);

	printf(STATS_LABEL "%s: %s, times in units of %s", "Trace", path,
	       info->format, format_ns(info->time_unit_ns).text);
	if (info->event)
		printf(", %s events", info->event);
	if (replay->loop > 1)
		printf(", %" PRIu64 " loops", replay->loop);
	putchar('\n');
	print_note(info->heading_lines, "line(s) taken for a heading");
	print_note(info->other_lines, "line(s) of other events, not replayed");
	print_note(info->late_requests,
		   "request(s) out of time order, replayed in file order");
	printf(STATS_LABEL "%u device(s) of up to %s, spread over %s\n", "Fit",
	       info->devices, format_size(replay->device_bytes).text,
	       format_size(replay->span_bytes).text);
	if (needed > replay->span_bytes)
		printf(STATS_LABEL
		       "addresses share places; with %s of live data none would\n",
		       "", format_size(needed).text);
	print_note(replay->wrapped_requests, "request(s) wrapped at the end");
	print_note(replay->unaligned_requests,
		   "request(s) widened to whole sectors");
}

static bool erases_are_lumpy(const struct ftl_stats *stats)
{
	return stats_water_filled_bytes(&stats->counters) &&
	       stats->counters.erases < stats->blocks;
}

static void print_run(const struct experiment *e,
		      const struct results_names *names)
{
	printf(STATS_LABEL "%s, seed %" PRIu64 "\n", "Part", names->part_spec,
	       e->plan.workload.seed);
	if (!e->plan.trace)
		printf(STATS_LABEL "%s\n", "Workload", names->input);
	else if (e->phase == PHASE_MEASURE)
		print_trace(&e->replay, names->input);
	if (e->phase == PHASE_MEASURE && !e->plan.until_death)
		printf(STATS_LABEL "%s filled, then %s overwritten%s\n",
		       "Not counted", format_size(e->fill_bytes).text,
		       format_size(e->warm_up_bytes).text,
		       e->unsteady ? " without settling" : "");
	if (e->phase == PHASE_MEASURE && erases_are_lumpy(&e->meter.stats))
		printf(STATS_LABEL
		       "too short to judge by erases, which water-filling puts off\n",
		       "Caution");
	if (e->interrupted || e->phase != PHASE_MEASURE)
		printf(STATS_LABEL
		       "%s; these figures are the %s phase so far\n",
		       "Stopped early",
		       e->interrupted ? "interrupted" : "the drive died",
		       phase_names[e->phase]);
}

static void print_latency(const char *label, const struct latency *latency)
{
	if (!latency->count)
		return;
	printf(STATS_LABEL "mean %s, p50 %s, p99 %s, p99.9 %s, max %s\n", label,
	       format_ns(latency_mean_ns(latency)).text,
	       format_ns(latency_quantile_ns(latency, 0.5)).text,
	       format_ns(latency_quantile_ns(latency, 0.99)).text,
	       format_ns(latency_quantile_ns(latency, 0.999)).text,
	       format_ns(latency->max_ns).text);
}

static void print_traffic(const struct experiment *e)
{
	const struct meter *meter = &e->meter;
	u64 bytes = meter->bytes[REQUEST_READ] + meter->bytes[REQUEST_WRITE];

	printf(STATS_LABEL "%" PRIu64
			   " in %s: %.0f IOPS, %.1f MB/s; %s, depth %u\n",
	       "Requests", meter_requests(meter),
	       format_ns(meter->elapsed_ns).text,
	       meter_rate(meter, meter_requests(meter)),
	       meter_rate(meter, bytes) / 1e6,
	       scheduler_names[e->plan.scheduler], e->plan.depth);
	print_latency("Response", &meter->all);
	if (meter->read.count && meter->write.count) {
		print_latency("  reads", &meter->read);
		print_latency("  writes", &meter->write);
	}
	print_latency("Flushes", &meter->flush);
	if (meter_saturated(meter))
		printf(STATS_LABEL
		       "%.0f%% of the requests found the queue full and waited up to %s, so the response times are mostly backlog\n",
		       "Saturated",
		       100.0 * meter->delayed_requests / meter_requests(meter),
		       format_ns(meter->max_delay_ns).text);
	if (e->bed.shadow)
		printf(STATS_LABEL "%s read back and right\n", "Verified",
		       format_size(e->bed.verified_bytes).text);
	if (e->bed.failed_reads)
		printf(STATS_LABEL "%" PRIu64 " reads gave an I/O error\n",
		       "Lost data", e->bed.failed_reads);
}

static void print_life(const struct experiment *e)
{
	const struct meter *meter = &e->meter;

	if (meter->stats.health != FTL_HEALTHY) {
		printf(STATS_LABEL "after %s of host writes: %s\n", "Death",
		       format_size(ftl_counters(e->bed.ftl)->host_bytes_written)
			       .text,
		       meter->stats.health == FTL_WORN_OUT
			       ? "blocks reached their cycle limits"
			       : "too many blocks failed");
	} else if (meter->life_bytes > 0) {
		printf(STATS_LABEL "%s of host writes, or %s at this pace\n",
		       "Projected life", format_size(meter->life_bytes).text,
		       format_duration(min_t(double, meter->life_s, 0x1p62))
			       .text);
	}
}

void results_print(const struct experiment *e,
		   const struct results_names *names)
{
	print_run(e, names);
	stats_print(&e->meter.stats);
	print_traffic(e);
	print_life(e);
}

int results_html(const struct experiment *e, const struct results_names *names,
		 const char *path, struct error *err)
{
	const struct meter *meter = &e->meter;
	struct chip_media *chip = chip_media_of(e->bed.media);
	struct quantity mean = format_ns(latency_mean_ns(&meter->all));
	struct quantity tail =
		format_ns(latency_quantile_ns(&meter->all, 0.99));
	struct quantity life = format_size(meter->life_bytes);
	const struct report_fact facts[] = {
		{ "Mean response", mean.text },
		{ "p99 response", tail.text },
		{ "Projected life", life.text },
	};
	struct wear_map wear;
	const struct report report = {
		.title = names->input,
		.subtitle = names->part_spec,
		.wear = &wear,
		.part = &chip->part,
		.stats = &meter->stats,
		.samples = meter->samples,
		.nr_samples = meter->nr_samples,
		.facts = facts,
		.nr_facts = ARRAY_SIZE(facts) - !meter->life_bytes,
	};
	int ret = wear_map_from_chip(&wear, chip, err);

	if (ret)
		return ret;
	ret = report_write(&report, path, err);
	wear_map_free(&wear);
	return ret;
}
