// SPDX-License-Identifier: GPL-2.0
/*
 * Any bytes are a trace that fits the drive and its scale model, or are refused
 * with a reason. A first line of "@FORMAT" stands for --trace-format.
 */
#include <assert.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/fold.h"
#include "sim/trace_report.h"

#define SPAN_BYTES (12 << 20)
#define FOLDED_REQUESTS 100
#define MODEL_BYTES (2 << 20)
#define MAX_REQUESTS 100000 /* gzip can hide millions in a small input */

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static int replay_twice(struct replay *replay, struct error *err)
{
	struct request request;
	u64 last_ns = 0;

	for (u32 i = 0; i < MAX_REQUESTS; i++) {
		int ret = replay->source.next(&replay->source, &request, err);

		if (ret <= 0)
			return ret;
		assert(request.arrival_ns >= last_ns);
		assert(request.offset < SPAN_BYTES);
		assert(request.op < NR_REQUEST_OPS);
		assert(request.op == REQUEST_DISCARD ||
		       request.bytes <= TRACE_MAX_TRANSFER_BYTES);
		assert(replay_needed_bytes(replay) >= replay->device_bytes ||
		       replay->device_bytes > INT64_MAX / 2);
		last_ns = request.arrival_ns;
	}
	return 0;
}

/* Folding takes a step for each chunk written, so the trace must be small. */
static int fold_once(struct trace *trace, struct error *err)
{
	struct request request;
	struct replay replay;
	struct fold fold;
	int ret = trace_rewind(trace, err);

	assert(!ret);
	replay_init(&replay, trace, SPAN_BYTES, 1);
	ret = fold_init(&fold, &replay, MODEL_BYTES, err);
	for (u32 i = 0; ret >= 0 && i < FOLDED_REQUESTS; i++) {
		ret = fold.source.next(&fold.source, &request, err);
		assert(ret < 0 || (request.offset < MODEL_BYTES &&
				   request.bytes <= fold.chunk_bytes));
	}
	fold_free(&fold);
	return min_t(int, ret, 0);
}

static int read_trace(const char *path, const struct trace_options *options,
		      struct error *err)
{
	static struct caveats caveats;
	struct replay replay;
	struct trace *trace;
	int ret = trace_open(path, options, &trace, err);

	if (ret)
		return ret;
	replay_init(&replay, trace, SPAN_BYTES, 2);
	ret = replay_twice(&replay, err);
	if (!ret && replay.loop == 2 && replay.written_bytes < SPAN_BYTES)
		ret = fold_once(trace, err);
	caveats.count = 0;
	trace_report_caveats(trace_info(trace), &caveats);
	trace_close(trace);
	return ret;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const u8 *end = size && *data == '@' ? memchr(data, '\n', size) : NULL;
	size_t skip = end ? end + 1 - data : 0;
	char *format = end ? strndup((const char *)data + 1, skip - 2) : NULL;
	int fd = memfd_create("trace", 0);
	ssize_t written = write(fd, data + skip, size - skip);
	struct trace_options options = { 0 };
	struct error err = { "" };
	char path[32];
	int ret = format ? format_choice_parse(format, &options.choice, &err)
			 : 0;

	assert(written == (ssize_t)(size - skip));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (!ret)
		ret = read_trace(path, &options, &err);
	assert(!ret || err.text[0]);
	close(fd);
	free(format);
	return 0;
}
