/* SPDX-License-Identifier: GPL-2.0 */
/* A trace's timestamps, with all their faults, as a clock that only goes on. */
#ifndef SIM_TRACE_CLOCK_H
#define SIM_TRACE_CLOCK_H

#include "sim/host_request.h"

/* A longer pause is taken for a fault of the tracer's clock, unless allowed. */
#define TRACE_DEFAULT_MAX_GAP_S (30 * 86400)

/* One of the steps in the timestamps, and the line that it leads to. */
struct time_step {
	u64 line, ns;
	bool backwards;
};

struct time_faults {
	u64 late_requests; /* stamped before the last, and taken as with it */
	u64 same_stamps;
	u64 jumps; /* that were not lived through */
	struct time_step first_jump;
	struct time_step longest_gap; /* that was */
};

/* Zero it, and set @max_gap_s unless the default will do. */
struct trace_clock {
	u64 max_gap_s;
	u64 now_ns;
	bool running;
	u64 stamp_ns; /* the timestamp that stands for @now_ns */
	struct time_faults faults;
};

/* Whether trace_clock_advance() would like to know the stamp after this one. */
bool trace_clock_in_doubt(const struct trace_clock *clock, u64 stamp_ns);

/* Moves on to a request. @next_ns, the following stamp, may be NULL. */
void trace_clock_advance(struct trace_clock *clock, u64 line, u64 stamp_ns,
			 const u64 *next_ns);
/* For a trace that states its pauses and has no timestamps. */
void trace_clock_wait(struct trace_clock *clock, u64 line, u64 ns);

#endif
