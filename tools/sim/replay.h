/* SPDX-License-Identifier: GPL-2.0 */
/* A trace, fitted onto a drive and repeated. */
#ifndef SIM_REPLAY_H
#define SIM_REPLAY_H

#include "sim/trace.h"

#define REPLAY_FOREVER UINT64_MAX

struct replay {
	struct request_source source;
	struct trace *trace;  /* stays the caller's */
	u64 span_bytes;	      /* that the addresses are fitted into */
	u64 loops, loop;      /* wanted, and the one in progress from 1 */
	u64 base_ns, last_ns; /* its start, and its last arrival since then */
	bool failed;	      /* the trace gave an error */
	/* Of the first loop: */
	u64 requests, written_bytes;
	u64 wrapped_requests;	/* that end past the span */
	u64 unaligned_requests; /* widened to whole sectors */
	u64 device_bytes;	/* the highest end of a request on any device */
};

void replay_init(struct replay *replay, struct trace *trace, u64 span_bytes,
		 u64 loops);

/* Starts a further loop, once those wanted have ended. Time may wrap around. */
int replay_again(struct replay *replay, struct error *err);

/* The span that would give every address so far a place of its own. */
u64 replay_needed_bytes(const struct replay *replay);
/* The same, for @devices of up to @device_bytes. */
u64 replay_span_for(u64 device_bytes, u32 devices);

#endif
