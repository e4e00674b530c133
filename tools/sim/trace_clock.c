// SPDX-License-Identifier: GPL-2.0
/*
 * Tracers put requests slightly out of order, stamp one of them decades off,
 * and have their clocks reset. Believing such a stamp costs years of idle time
 * and the refreshes that go with it, and makes every later request late. So:
 *
 *   a little backwards			arrives with the request before
 *   far off, and the next comes back	a stray: likewise
 *   far backwards, or past the gap	a jump: the clock goes on from there
 */
#include "sim/trace_clock.h"

#define FAR_NS (60 * NS_PER_S)

static u64 distance(u64 a, u64 b)
{
	return a > b ? a - b : b - a;
}

static bool is_too_long(const struct trace_clock *clock, u64 ns)
{
	return ns / NS_PER_S > (clock->max_gap_s ?: TRACE_DEFAULT_MAX_GAP_S);
}

bool trace_clock_in_doubt(const struct trace_clock *clock, u64 stamp_ns)
{
	bool allowed = clock->max_gap_s && stamp_ns > clock->stamp_ns &&
		       !is_too_long(clock, stamp_ns - clock->stamp_ns);

	return clock->running && !allowed &&
	       distance(stamp_ns, clock->stamp_ns) > FAR_NS;
}

static void note_jump(struct trace_clock *clock, struct time_step step)
{
	if (!clock->faults.jumps++)
		clock->faults.first_jump = step;
}

void trace_clock_wait(struct trace_clock *clock, u64 line, u64 ns)
{
	const struct time_step step = { line, ns, false };

	if (is_too_long(clock, ns)) {
		note_jump(clock, step);
		return;
	}
	if (ns > clock->faults.longest_gap.ns)
		clock->faults.longest_gap = step;
	clock->now_ns += min_t(u64, ns, UINT64_MAX - clock->now_ns);
}

void trace_clock_advance(struct trace_clock *clock, u64 line, u64 stamp_ns,
			 const u64 *next_ns)
{
	u64 last_ns = clock->running ? clock->stamp_ns : stamp_ns;
	const struct time_step step = { line, distance(stamp_ns, last_ns),
					stamp_ns < last_ns };

	if (next_ns && distance(*next_ns, last_ns) < step.ns / 2) {
		note_jump(clock, step);
		return;
	}
	if (step.backwards && step.ns <= FAR_NS) {
		clock->faults.late_requests++;
		return;
	}
	if (step.backwards)
		note_jump(clock, step);
	else
		trace_clock_wait(clock, line, step.ns);
	clock->faults.same_stamps += clock->running && !step.ns;
	clock->running = true;
	clock->stamp_ns = stamp_ns;
}
