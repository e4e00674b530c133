// SPDX-License-Identifier: GPL-2.0
/* Everything about a run that should make its reader careful. */
#include <inttypes.h>

#include "report/stats.h"
#include "sim/lifetime.h"
#include "sim/results.h"
#include "sim/trace_report.h"
#include "util/temperature.h"

#define NOTABLE_SHARE 0.05
#define NOTABLE_BURST_BYTES (2 << 20)
#define SHORT_TRACE_NS (3600 * NS_PER_S)
#define SERVICE_YEARS 30

static void fit_caveats(const struct replay *replay, struct caveats *caveats)
{
	u64 needed = replay_needed_bytes(replay);

	if (needed > replay->span_bytes)
		caveats_add(
			caveats,
			"addresses share places; with %s of valid data none would",
			format_size(needed).text);
	if (replay->wrapped_requests)
		caveats_add(caveats,
			    "%" PRIu64 " request(s) wrapped at the end",
			    replay->wrapped_requests);
	if (replay->unaligned_requests)
		caveats_add(caveats,
			    "%" PRIu64 " request(s) widened to whole sectors",
			    replay->unaligned_requests);
}

static void run_caveats(const struct experiment *e, struct caveats *caveats)
{
	const struct meter *meter = &e->meter;
	const struct ftl_counters *counters = &meter->stats.counters;

	if (e->interrupted || e->phase != PHASE_MEASURE)
		caveats_add(caveats,
			    "%s; these figures are the %s phase so far",
			    e->interrupted ? "interrupted" : "the drive died",
			    phase_names[e->phase]);
	if (e->unsteady)
		caveats_add(caveats,
			    "the warm-up ended before the drive was steady");
	if (e->phase == PHASE_MEASURE && stats_water_filled_bytes(counters) &&
	    counters->erases < meter->stats.blocks)
		caveats_add(
			caveats,
			"too short to judge by erases, which water-filling puts off");
	if (results_project_life(e) && meter->stats.shrinks)
		caveats_add(
			caveats,
			"the projected life runs to the part's rating, at today's cost of a write; --per-day follows the whole life");
	if (meter_saturated(meter))
		caveats_add(
			caveats,
			"the drive was saturated: %.0f%% of the requests found the queue full and waited up to %s, so the response times are mostly backlog",
			100.0 * meter->delayed_requests / meter_requests(meter),
			format_ns(meter->max_delay_ns).text);
	if (e->bed.failed_reads)
		caveats_add(caveats,
			    "data were lost: %" PRIu64
			    " reads gave an I/O error",
			    e->bed.failed_reads);
	if (!e->plan.trace && e->plan.workload.request_bytes % FTL_SECTOR_BYTES)
		caveats_add(
			caveats,
			"requests were widened to whole sectors; host bytes count them as they were asked for");
}

static void time_caveats(const struct experiment *e, struct caveats *caveats)
{
	u32 wear_factor = chip_media_of(e->bed.media)->part.wear_factor;

	if (e->plan.celsius != ROOM_CELSIUS)
		caveats_add(
			caveats,
			"at %g C charge is lost %.3g times as fast as at %d C, by Arrhenius's law; the FTL is taken to know that, and refreshes in time",
			e->plan.celsius, arrhenius_factor(e->plan.celsius),
			ROOM_CELSIUS);
	if (e->bed.calendar_ended)
		caveats_add(
			caveats,
			"the chip's clock ran out after %s, and its cells aged no further; --per-day has no such limit",
			format_duration(e->bed.calendar_s / e->bed.ageing)
				.text);
	if (wear_factor > 1 && !e->plan.model)
		caveats_add(
			caveats,
			"one erase counts as %u cycles, so multiply a life in bytes by that",
			wear_factor);
}

static void model_caveats(const struct experiment *e, struct caveats *caveats)
{
	const struct scale_model *model = e->plan.model;
	const struct hurry *hurry = &e->hurry;
	u64 written = e->meter.bytes[REQUEST_WRITE] - e->fill_bytes;
	struct lifetime life;

	caveats_add(
		caveats,
		"scaled up from a model of %s in %u blocks, on which one erase counts as %u cycles; reads are left out",
		format_size(e->meter.stats.raw_bytes).text, model->blocks,
		model->part.wear_factor);
	if (!lifetime_estimate(e, &life))
		return;
	if (hurry->pauses * NOTABLE_BURST_BYTES > written)
		caveats_add(
			caveats,
			"after every %s written, on average, comes a pause of a second or more, in which the drive flushes and commits; longer bursts would wear it less",
			format_size(written / hurry->pauses).text);
	if (life.refresh_share > NOTABLE_SHARE)
		caveats_add(
			caveats,
			"%.0f%% of the wear is for refreshing data before they fade, which takes the drive to be powered",
			100 * life.refresh_share);
	if (life.days > SERVICE_YEARS * DAYS_PER_YEAR)
		caveats_add(
			caveats,
			"wear is not what will end this drive; nothing else that ages it is modelled");
	if (!e->plan.trace)
		return;
	if (!e->plan.bytes_per_day &&
	    trace_info(e->plan.trace)->duration_ns < SHORT_TRACE_NS)
		caveats_add(
			caveats,
			"the daily rate is taken from only %s of trace",
			format_ns(trace_info(e->plan.trace)->duration_ns).text);
	if (!e->fold.passes)
		caveats_add(
			caveats,
			"the model wore out within the first %s of the trace's %s of writes; a larger --model-size sees more of them",
			format_size(written).text,
			format_size(e->fold.written_bytes).text);
	else
		caveats_add(
			caveats,
			"the trace is repeated all life long, so data that it does not write are taken to be static");
}

void results_caveats(const struct experiment *e, struct caveats *caveats)
{
	run_caveats(e, caveats);
	if (e->died)
		stats_model_caveat(&e->meter.stats, caveats);
	else
		stats_caveats(&e->meter.stats, caveats);
	time_caveats(e, caveats);
	if (e->plan.model)
		model_caveats(e, caveats);
	if (e->plan.trace && e->phase == PHASE_MEASURE) {
		trace_report_caveats(trace_info(e->plan.trace), caveats);
		fit_caveats(&e->replay, caveats);
	}
}
