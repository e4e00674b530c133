// SPDX-License-Identifier: GPL-2.0
/* Any bytes are a trace that fits the drive, or are refused with a reason. */
#include <assert.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/replay.h"

#define SPAN_BYTES (12 << 20)
#define MAX_REQUESTS 100000 /* gzip can hide millions in a small input */

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static int replay_twice(struct trace *trace, struct error *err)
{
	struct request request;
	struct replay replay;
	u64 last_ns = 0;

	replay_init(&replay, trace, SPAN_BYTES, 2);
	for (u32 i = 0; i < MAX_REQUESTS; i++) {
		int ret = replay.source.next(&replay.source, &request, err);

		if (ret <= 0)
			return ret;
		assert(request.arrival_ns >= last_ns);
		assert(request.offset < SPAN_BYTES);
		assert(request.op < NR_REQUEST_OPS);
		assert(request.op == REQUEST_DISCARD ||
		       request.bytes <= TRACE_MAX_TRANSFER_BYTES);
		assert(replay_needed_bytes(&replay) >= replay.device_bytes ||
		       replay.device_bytes > INT64_MAX / 2);
		last_ns = request.arrival_ns;
	}
	return 0;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	int fd = memfd_create("trace", 0);
	ssize_t written = write(fd, data, size);
	struct error err = { "" };
	struct trace *trace;
	char path[32];
	int ret;

	assert(written == (ssize_t)size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	ret = trace_open(path, 0, &trace, &err);
	if (!ret) {
		ret = replay_twice(trace, &err);
		trace_close(trace);
	}
	assert(!ret || err.text[0]);
	close(fd);
	return 0;
}
