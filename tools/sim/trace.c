// SPDX-License-Identifier: GPL-2.0
/*
 * Records become requests. Two things cannot be told from one line: whether a
 * DiskSim file counts milliseconds, as DiskSim does, or nanoseconds, as MQSim
 * does; and which of a request's stages a tracer has kept. A look at the first
 * records settles both, and works on a pipe too.
 */
#include "sim/trace.h"

#include <inttypes.h>
#include <stdlib.h>

#include "sim/trace_input.h"

#define LOOK_AHEAD 1024
#define NS_PER_MS 1000000

struct trace {
	struct trace_info info;
	/* Where the counts go: to @info, and after its end to @later. */
	struct trace_info *counts, later;
	u32 stage;
	struct trace_clock clock;
	bool new_file; /* since the last request */
	bool holding;
	struct record held; /* read before its turn, for its timestamp */
	u32 ahead_count, ahead_next;
	struct record ahead[LOOK_AHEAD];
	struct trace_devices devices;
	struct trace_input input;
};

const char *trace_line_word(const struct trace_info *info)
{
	return info->format == &blktrace_format ? "event" : "line";
}

static int bad_record(const struct trace *trace, const struct record *record,
		      const char *text, struct error *err)
{
	return fail(err, -EINVAL, "%s %" PRIu64 ": %s",
		    trace_line_word(&trace->info), record->line, text);
}

/* Puts the name of the archive's current file before an error. */
static int in_file(const struct trace *trace, int ret, struct error *err)
{
	const char *name = unpack_name(trace->input.unpack);
	struct error cause;

	if (ret >= 0 || !err || !*name)
		return ret;
	cause = *err;
	return fail(err, ret, "%s: %s%s", name, cause.text,
		    ret == -EINVAL && trace->input.files > 1
			    ? "; --member picks among an archive's files"
			    : "");
}

/* The next record that bears on the replay. */
static int read_record(struct trace *trace, struct record *record,
		       struct error *err)
{
	struct trace_info *counts = trace->counts;
	int ret;

	while ((ret = trace_input_next(&trace->input, record, err)) > 0) {
		if (record->kind == RECORD_OTHER)
			counts->other_lines++;
		else if (record->kind == RECORD_LOSS)
			counts->loss_notices++;
		else
			break;
	}
	counts->heading_lines = trace->input.heading_lines;
	counts->files = trace->input.files;
	counts->passed_files = trace->input.passed_files;
	return ret;
}

/* It stays within one file, so that an error is blamed on the right one. */
static int look_ahead(struct trace *trace, struct error *err)
{
	struct trace_info *info = &trace->info;
	bool has_point = false;

	trace->stage = MAX_STAGES;
	while (trace->ahead_count < LOOK_AHEAD) {
		struct record *record = &trace->ahead[trace->ahead_count];
		int ret = read_record(trace, record, err);

		if (ret < 0)
			return ret;
		if (!ret)
			break;
		if (record->kind == RECORD_FILE && trace->stage == MAX_STAGES)
			continue;
		trace->ahead_count++;
		if (record->kind == RECORD_FILE)
			break;
		has_point |= record->time.has_point;
		if (record->kind == RECORD_REQUEST)
			trace->stage = min_t(u32, trace->stage, record->stage);
	}
	if (trace->stage == MAX_STAGES)
		return fail(
			err, -EINVAL,
			"holds no requests; 'cistern trace --help' lists the formats");
	info->format = trace->input.format;
	info->event = info->format->stages[trace->stage];
	info->time_unit_ns = info->options->time_unit_ns
				     ?: info->format->time_unit_ns;
	info->time_unit_guessed = !info->time_unit_ns;
	if (info->time_unit_guessed)
		info->time_unit_ns = has_point ? NS_PER_MS : 1;
	return 0;
}

int trace_open(const char *path, const struct trace_options *options,
	       struct trace **result, struct error *err)
{
	struct trace *trace = calloc(1, sizeof(*trace));
	int ret;

	if (!trace)
		return fail(err, -ENOMEM, "out of memory");
	trace->info.options = options;
	trace->info.devices = &trace->devices;
	trace->counts = &trace->info;
	trace->clock.max_gap_s = options->max_gap_s;
	ret = trace_input_open(&trace->input, path, options, err)
		      ?: in_file(trace, look_ahead(trace, err), err);
	if (ret)
		trace_close(trace);
	else
		*result = trace;
	return ret;
}

void trace_close(struct trace *trace)
{
	trace_input_close(&trace->input);
	free(trace);
}

int trace_rewind(struct trace *trace, struct error *err)
{
	struct trace_info *info = &trace->info;
	int ret = trace_input_rewind(&trace->input, err);

	if (ret)
		return ret;
	if (info->complete) {
		trace->counts = &trace->later;
	} else {
		/* Only the look ahead has been counted. */
		info->other_lines = 0;
		info->loss_notices = 0;
	}
	trace->clock =
		(struct trace_clock){ .max_gap_s = info->options->max_gap_s };
	trace->ahead_count = 0;
	trace->holding = false;
	return 0;
}

const struct trace_info *trace_info(const struct trace *trace)
{
	return &trace->info;
}

/* Returns 1 if @record is for the replay, and then gives it its device. */
static int pick(struct trace *trace, struct record *record, struct error *err)
{
	struct request *request = &record->request;
	struct trace_device *device;

	if (record->kind != RECORD_REQUEST)
		return 1;
	if (record->stage != trace->stage) {
		trace->counts->other_lines++;
		return 0;
	}
	if (request->op != REQUEST_DISCARD &&
	    request->bytes > TRACE_MAX_TRANSFER_BYTES)
		return bad_record(
			trace, record,
			"a request of over 1 GiB; check that the columns are in order",
			err);
	device = trace_devices_find(&trace->devices,
				    &trace->info.options->devices, record);
	if (!device)
		return bad_record(
			trace, record,
			"more than 16,384 devices; check that the columns are in order, or split the trace",
			err);
	if (!trace->info.complete) {
		device->requests += request->op != REQUEST_FLUSH;
		if (request->op == REQUEST_WRITE)
			device->written_bytes += request->bytes;
		if (request->bytes)
			device->end = max_t(u64, device->end,
					    request->offset + request->bytes);
	}
	request->device = device->number;
	trace->counts->skipped_requests += !device->picked;
	return device->picked;
}

static int next_picked(struct trace *trace, struct record *record,
		       struct error *err)
{
	int ret;

	if (trace->holding) {
		trace->holding = false;
		*record = trace->held;
		return 1;
	}
	do {
		if (trace->ahead_next < trace->ahead_count) {
			*record = trace->ahead[trace->ahead_next++];
		} else {
			ret = read_record(trace, record, err);
			if (ret <= 0)
				return ret;
		}
		ret = pick(trace, record, err);
	} while (!ret);
	return ret;
}

static int stamp_ns(const struct trace *trace, const struct record *record,
		    u64 *ns, struct error *err)
{
	const struct decimal *time = &record->time;
	u64 unit_ns = trace->info.time_unit_ns;

	if (trace->info.time_unit_guessed && unit_ns == 1 && time->has_point)
		return bad_record(
			trace, record,
			"the times above were taken for nanoseconds, but this one has a fraction; give --time-unit",
			err);
	if (__builtin_mul_overflow(time->whole, unit_ns, ns) ||
	    __builtin_add_overflow(*ns, time->billionths * unit_ns / NS_PER_S,
				   ns))
		return bad_record(
			trace, record,
			"the time is too large; correct it, or give --time-unit",
			err);
	return 0;
}

/* Returns 1 with the timestamp of the next request, if one comes next. */
static int peek_stamp(struct trace *trace, u64 *ns, struct error *err)
{
	int ret = next_picked(trace, &trace->held, err);

	trace->holding = ret > 0;
	if (ret <= 0 || trace->held.kind != RECORD_REQUEST)
		return min_t(int, ret, 0);
	return stamp_ns(trace, &trace->held, ns, err) ?: 1;
}

static int keep_time(struct trace *trace, const struct record *record,
		     struct error *err)
{
	struct trace_clock *clock = &trace->clock;
	u64 ns = 0, next_ns = 0;
	int has_next = 0;

	if (record->request.closed_loop)
		return 0;
	if (stamp_ns(trace, record, &ns, err))
		return -EINVAL;
	if (trace->new_file && ns < clock->stamp_ns)
		clock->running = false;
	trace->new_file = false;
	if (record->kind != RECORD_WAIT && trace_clock_in_doubt(clock, ns))
		has_next = peek_stamp(trace, &next_ns, err);
	if (has_next < 0)
		return has_next;
	if (record->kind == RECORD_WAIT)
		trace_clock_wait(clock, record->line, ns);
	else
		trace_clock_advance(clock, record->line, ns,
				    has_next ? &next_ns : NULL);
	trace->counts->time = clock->faults;
	trace->counts->duration_ns = clock->now_ns;
	if (clock->now_ns > TRACE_MAX_NS)
		return bad_record(
			trace, record,
			"the trace lasts over 100 years; correct the time, or give --time-unit",
			err);
	return 0;
}

static int finish(struct trace *trace, struct error *err)
{
	const struct trace_devices *devices = &trace->devices;

	trace->info.complete = true;
	if (devices->spaces)
		return 0;
	return fail(
		err, -ENODEV,
		"none of its %u device(s) is picked, the first of which is '%s'; 'cistern trace' lists them",
		devices->count, devices->list[0].name);
}

static int next_request(struct trace *trace, struct request *request,
			struct error *err)
{
	struct record record;
	int ret;

	while ((ret = next_picked(trace, &record, err)) > 0) {
		if (record.kind == RECORD_RESTART)
			trace->clock.running = false;
		else if (record.kind == RECORD_FILE)
			trace->new_file = true;
		else if ((ret = keep_time(trace, &record, err)))
			return ret;
		if (record.kind != RECORD_REQUEST)
			continue;
		trace_tally_add(&trace->counts->tally, &record);
		trace->counts->tally.devices = trace->devices.spaces;
		*request = record.request;
		request->arrival_ns = trace->clock.now_ns;
		return 1;
	}
	return ret;
}

int trace_next(struct trace *trace, struct request *request, struct error *err)
{
	return in_file(trace, next_request(trace, request, err), err)
		       ?: finish(trace, err);
}
