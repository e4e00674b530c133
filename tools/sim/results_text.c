// SPDX-License-Identifier: GPL-2.0
/* The results for people to read on a terminal. */
#include <inttypes.h>
#include <stdio.h>

#include "report/stats.h"
#include "sim/lifetime.h"
#include "sim/results.h"
#include "sim/trace_report.h"

static void print_trace(const struct experiment *e, const char *path)
{
	const struct replay *replay = &e->replay;
	const struct trace_info *info = trace_info(replay->trace);

	trace_report_print(info, path);
	printf(STATS_LABEL "%u device(s) of up to %s, spread over %s", "Fit",
	       info->devices->spaces, format_size(replay->device_bytes).text,
	       format_size(replay->span_bytes).text);
	if (replay->loop > 1 && !e->plan.model)
		printf("; %" PRIu64 " loops", replay->loop);
	putchar('\n');
}

static void print_question(const struct results *results)
{
	const struct experiment *e = results->experiment;

	printf(STATS_LABEL "%s, seed %" PRIu64 "\n", "Part", results->part_spec,
	       e->plan.workload.seed);
	if (!e->plan.trace)
		printf(STATS_LABEL "%s\n", "Workload", results->input);
	else if (e->phase == PHASE_MEASURE)
		print_trace(e, results->input);
	if (e->phase == PHASE_MEASURE && !e->plan.until_death)
		printf(STATS_LABEL "%s filled, then %s overwritten\n",
		       "Not counted", format_size(e->fill_bytes).text,
		       format_size(e->warm_up_bytes).text);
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
	if (e->plan.self_check)
		printf(STATS_LABEL "passed\n", "Self-check");
	if (e->bed.shadow)
		printf(STATS_LABEL "%s read back and right\n", "Verified",
		       format_size(e->bed.verified_bytes).text);
}

static const char *cause_of_death(const struct experiment *e)
{
	switch (e->meter.stats.health) {
	case FTL_HEALTHY:
		return "the worn blocks no longer held the valid data";
	case FTL_WORN_OUT:
		return "blocks reached their cycle limits";
	default:
		return "too many blocks failed";
	}
}

static void print_life(const struct experiment *e)
{
	const struct meter *meter = &e->meter;

	if (e->plan.until_death && meter->shrunk)
		printf(STATS_LABEL "after %s of host writes\n",
		       "Capacity shrank",
		       format_size(meter->shrunk_host_bytes).text);
	if (e->died || meter->stats.health != FTL_HEALTHY) {
		printf(STATS_LABEL "after %s of host writes: %s\n", "Death",
		       format_size(e->plan.until_death
					   ? meter->bytes[REQUEST_WRITE]
					   : ftl_counters(e->bed.ftl)
						     ->host_bytes_written)
			       .text,
		       cause_of_death(e));
	} else if (results_project_life(e)) {
		printf(STATS_LABEL "%s of host writes, or %s at this pace\n",
		       "Projected life", format_size(meter->life_bytes).text,
		       format_duration(min_t(double, meter->life_s, 0x1p62))
			       .text);
	}
}

static void print_lifetime(const struct experiment *e)
{
	struct lifetime life;
	bool known = lifetime_estimate(e, &life);

	printf(STATS_LABEL "%s of %s raw; %s valid\n", "Capacity",
	       format_size(life.capacity_bytes).text,
	       format_size(e->plan.model->real_raw_bytes).text,
	       format_size(life.live_bytes).text);
	stats_print_config(&e->meter.stats.config);
	if (!known) {
		printf(STATS_LABEL "unknown\n", "Life");
		return;
	}
	printf(STATS_LABEL "%s a day, which is %s drive writes a day\n", "Load",
	       format_size(min_t(double, life.bytes_per_day, 0x1p62)).text,
	       format_figure(life.bytes_per_day / life.capacity_bytes, "")
		       .text);
	printf(STATS_LABEL "%.2f\n", "Write amplification",
	       life.write_amplification);
	printf(STATS_LABEL "%s, until %s\n", "Life",
	       format_days(life.days).text, cause_of_death(e));
	if (e->meter.shrunk)
		printf(STATS_LABEL "for the first %s\n", "Whole capacity",
		       format_days(life.full_capacity_days).text);
	printf(STATS_LABEL "%s in all (TBW)\n", "Written by then",
	       format_figure(life.host_bytes / 1e12, " TB").text);
	printf(STATS_LABEL "%s drive writes a day (DWPD)\n", "To last 5 years",
	       format_figure(life.warranty_dwpd, "").text);
}

void results_print(const struct results *results)
{
	const struct experiment *e = results->experiment;

	print_question(results);
	if (e->plan.model) {
		print_lifetime(e);
	} else {
		stats_print(&e->meter.stats);
		print_traffic(e);
		print_life(e);
	}
	caveats_print(&results->caveats);
}
