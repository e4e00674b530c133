// SPDX-License-Identifier: GPL-2.0
/*
 * Records become requests. Two things cannot be told from one line: whether a
 * DiskSim file counts milliseconds, as DiskSim does, or nanoseconds, as MQSim
 * does; and which of a request's stages a blkparse file has kept. A look at the
 * first records settles both, and works on a pipe too.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "sim/trace.h"
#include "sim/trace_reader.h"

#define LOOK_AHEAD 1024
#define DEVICE_SLOTS (2 * TRACE_MAX_DEVICES)
#define NS_PER_MS 1000000

struct device {
	u64 name;
	u32 number; /* from 1; 0 in an empty slot */
};

struct trace {
	struct trace_reader reader;
	struct trace_info info;
	enum record_stage stage;
	bool whole_times; /* nanoseconds were guessed from the lack of points */
	/* The request stamped @origin_ns arrives at @base_ns. */
	bool has_origin;
	u64 origin_ns, base_ns, clock_ns;
	u32 ahead_count, ahead_next;
	struct record ahead[LOOK_AHEAD];
	struct device devices[DEVICE_SLOTS];
};

static int bad_record(const struct record *record, const char *text,
		      struct error *err)
{
	return fail(err, -EINVAL, "line %" PRIu64 ": %s", record->line, text);
}

/* The next record that bears on the replay. */
static int read_record(struct trace *trace, struct record *record,
		       struct error *err)
{
	int ret;

	while ((ret = trace_read(&trace->reader, record, err)) > 0 &&
	       record->kind == RECORD_OTHER)
		trace->info.other_lines++;
	trace->info.heading_lines = trace->reader.heading_lines;
	return ret;
}

static int look_ahead(struct trace *trace, struct error *err)
{
	static const char *const events[NR_STAGES] = { "Q", "D", "C" };
	bool has_point = false;

	trace->stage = NR_STAGES;
	while (trace->ahead_count < LOOK_AHEAD) {
		struct record *record = &trace->ahead[trace->ahead_count];
		int ret = read_record(trace, record, err);

		if (ret < 0)
			return ret;
		if (!ret)
			break;
		trace->ahead_count++;
		has_point |= record->time.has_point;
		if (record->kind == RECORD_REQUEST)
			trace->stage = min_t(u32, trace->stage, record->stage);
	}
	if (trace->stage >= NR_STAGES)
		return fail(
			err, -EINVAL,
			"holds no requests; give a trace in SPC, MSR Cambridge, DiskSim, blkparse or fio's format");
	trace->info.format = trace->reader.format->name;
	if (trace->reader.format == &blkparse_format)
		trace->info.event = events[trace->stage];
	if (!trace->info.time_unit_ns)
		trace->info.time_unit_ns = trace->reader.format->time_unit_ns;
	if (!trace->info.time_unit_ns) {
		trace->info.time_unit_ns = has_point ? NS_PER_MS : 1;
		trace->whole_times = !has_point;
	}
	return 0;
}

int trace_open(const char *path, u64 time_unit_ns, struct trace **result,
	       struct error *err)
{
	struct trace *trace = calloc(1, sizeof(*trace));
	int ret;

	if (!trace)
		return fail(err, -ENOMEM, "out of memory");
	trace->info.time_unit_ns = time_unit_ns;
	ret = text_open(path, &trace->reader.text, err);
	if (ret)
		goto free;
	ret = look_ahead(trace, err);
	if (ret)
		goto close;
	*result = trace;
	return 0;
close:
	text_close(trace->reader.text);
free:
	free(trace);
	return ret;
}

void trace_close(struct trace *trace)
{
	text_close(trace->reader.text);
	free(trace);
}

int trace_rewind(struct trace *trace, struct error *err)
{
	int ret = text_rewind(trace->reader.text, err);

	if (ret)
		return ret;
	trace->reader = (struct trace_reader){ .text = trace->reader.text };
	trace->info.other_lines = 0;
	trace->info.late_requests = 0;
	trace->ahead_count = 0;
	trace->has_origin = false;
	trace->clock_ns = 0;
	return 0;
}

const struct trace_info *trace_info(const struct trace *trace)
{
	return &trace->info;
}

static int number_device(struct trace *trace, const struct record *record,
			 u32 *number, struct error *err)
{
	u32 i = record->device % DEVICE_SLOTS;

	while (trace->devices[i].number &&
	       trace->devices[i].name != record->device)
		i = (i + 1) % DEVICE_SLOTS;
	if (!trace->devices[i].number) {
		if (trace->info.devices == TRACE_MAX_DEVICES)
			return bad_record(
				record,
				"more than 4096 devices; split the trace", err);
		trace->devices[i].name = record->device;
		trace->devices[i].number = ++trace->info.devices;
	}
	*number = trace->devices[i].number - 1;
	return 0;
}

static int stamp_ns(const struct trace *trace, const struct record *record,
		    u64 *ns, struct error *err)
{
	const struct decimal *time = &record->time;
	u64 unit_ns = trace->info.time_unit_ns;

	if (trace->whole_times && time->has_point)
		return bad_record(
			record,
			"the times above were taken for nanoseconds, but this one has a fraction; give --time-unit",
			err);
	if (__builtin_mul_overflow(time->whole, unit_ns, ns) ||
	    __builtin_add_overflow(*ns, time->billionths * unit_ns / NS_PER_S,
				   ns))
		return bad_record(
			record,
			"the time is too large; correct it, or give --time-unit",
			err);
	return 0;
}

static int move_clock(struct trace *trace, const struct record *record,
		      u64 from_ns, u64 by_ns, struct error *err)
{
	if (by_ns > TRACE_MAX_NS - from_ns)
		return bad_record(
			record,
			"the trace lasts over 100 years; correct the time, or give --time-unit",
			err);
	trace->clock_ns = from_ns + by_ns;
	return 0;
}

static int keep_time(struct trace *trace, const struct record *record,
		     struct error *err)
{
	u64 ns = 0;

	if (record->request.closed_loop)
		return 0;
	if (stamp_ns(trace, record, &ns, err))
		return -EINVAL;
	if (record->kind == RECORD_WAIT)
		return move_clock(trace, record, trace->clock_ns, ns, err);
	if (!trace->has_origin) {
		trace->has_origin = true;
		trace->origin_ns = ns;
		trace->base_ns = trace->clock_ns;
	}
	if (ns < trace->origin_ns + (trace->clock_ns - trace->base_ns)) {
		trace->info.late_requests++;
		return 0;
	}
	return move_clock(trace, record, trace->base_ns, ns - trace->origin_ns,
			  err);
}

/* Returns 1 if @record is a request to replay. */
static int apply(struct trace *trace, const struct record *record,
		 struct request *request, struct error *err)
{
	if (record->kind == RECORD_RESTART) {
		trace->has_origin = false;
		return 0;
	}
	if (record->stage != trace->stage) {
		trace->info.other_lines++;
		return 0;
	}
	if (keep_time(trace, record, err))
		return -EINVAL;
	if (record->kind == RECORD_WAIT)
		return 0;
	*request = record->request;
	request->arrival_ns = trace->clock_ns;
	if (request->op != REQUEST_DISCARD &&
	    request->bytes > TRACE_MAX_TRANSFER_BYTES)
		return bad_record(
			record,
			"a request of over 1 GiB; check that the columns are in order",
			err);
	return number_device(trace, record, &request->device, err) ?: 1;
}

int trace_next(struct trace *trace, struct request *request, struct error *err)
{
	int ret;

	do {
		struct record record;

		if (trace->ahead_next < trace->ahead_count) {
			record = trace->ahead[trace->ahead_next++];
		} else {
			ret = read_record(trace, &record, err);
			if (ret <= 0)
				return ret;
		}
		ret = apply(trace, &record, request, err);
	} while (!ret);
	return ret;
}
