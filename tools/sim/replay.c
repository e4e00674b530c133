// SPDX-License-Identifier: GPL-2.0
/*
 * A stream does not say ahead how many devices it has, or how large. So device
 * 0 starts at the start of the span, device 1 half way, 2 and 3 at the
 * quarters, and so on: any number of them are spread about evenly. Addresses
 * wrap at the span's end. Sizes, alignment and runs of addresses all survive.
 */
#include "sim/replay.h"
#include "ftl/ftl.h"

static u64 device_start(u32 device, u64 span_bytes)
{
	u64 units = span_bytes / UNIT_BYTES, start = 0;

	for (; device; device /= 2) {
		units /= 2;
		start += device % 2 * units;
	}
	return start * UNIT_BYTES;
}

static void fit(struct replay *replay, struct request *request)
{
	u64 end = request->offset + request->bytes;
	u64 start = device_start(request->device, replay->span_bytes);

	if (replay->loop == 1) {
		replay->device_bytes = max_t(u64, replay->device_bytes, end);
		replay->wrapped_requests += start + end > replay->span_bytes;
		replay->unaligned_requests += !!(
			(request->offset | request->bytes) % FTL_SECTOR_BYTES);
	}
	request->offset = (start + request->offset) % replay->span_bytes;
}

/* The next loop follows the last after one mean gap between requests. */
int replay_again(struct replay *replay, struct error *err)
{
	int ret = trace_rewind(replay->trace, err);

	replay->base_ns += replay->last_ns +
			   replay->last_ns /
				   max_t(u64, replay->requests - 1, 1);
	replay->loop++;
	replay->failed = ret;
	return ret;
}

static int start_loop(struct replay *replay, struct error *err)
{
	int ret = replay_again(replay, err);

	if (replay->loops == REPLAY_FOREVER && !replay->written_bytes)
		return fail(
			err, -EINVAL,
			"writes nothing, so the drive would never die; leave out --until-death");
	if (replay->base_ns > TRACE_MAX_NS)
		return fail(
			err, -ERANGE,
			"the loops last over 100 years; ask for fewer, or for the drive's life with --per-day trace");
	return ret;
}

static int replay_next(struct request_source *source, struct request *request,
		       struct error *err)
{
	struct replay *replay = container_of(source, struct replay, source);
	int ret = trace_next(replay->trace, request, err);

	if (!ret && replay->loop < replay->loops)
		ret = start_loop(replay, err)
			      ?: trace_next(replay->trace, request, err);
	replay->failed = ret < 0;
	if (ret <= 0)
		return ret;
	replay->requests += replay->loop == 1;
	if (replay->loop == 1 && request->op == REQUEST_WRITE)
		replay->written_bytes += request->bytes;
	replay->last_ns = request->arrival_ns;
	request->arrival_ns += replay->base_ns;
	if (request->bytes)
		fit(replay, request);
	else
		request->offset = 0;
	return 1;
}

void replay_init(struct replay *replay, struct trace *trace, u64 span_bytes,
		 u64 loops)
{
	*replay = (struct replay){
		.source.next = replay_next,
		.trace = trace,
		.span_bytes = span_bytes,
		.loops = loops,
		.loop = 1,
	};
}

u64 replay_span_for(u64 device_bytes, u32 devices)
{
	u64 bytes = DIV_ROUND_UP(device_bytes, UNIT_BYTES) * UNIT_BYTES;

	for (u32 n = 1; n < devices; n *= 2)
		bytes = min_t(u64, bytes, 1ULL << 61) * 2;
	return min_t(u64, bytes, INT64_MAX);
}

u64 replay_needed_bytes(const struct replay *replay)
{
	return replay_span_for(replay->device_bytes,
			       trace_info(replay->trace)->devices->spaces);
}
