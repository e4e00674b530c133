/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the records of a table look as they would in the supposed format. */
#ifndef SIM_TRACE_DOUBT_H
#define SIM_TRACE_DOUBT_H

#include "sim/trace_format.h"

/* Of reads and writes. A zeroed one is empty. */
struct trace_tally {
	u64 requests;
	u64 empty, odd_flags, backwards;
	u64 odd_sizes, odd_offsets;	/* not in whole sectors */
	u64 round_sizes, round_offsets; /* in whole 512s of sectors */
	u32 devices;			/* which the caller counts */
	struct decimal first_time, last_time;
};

void trace_tally_add(struct trace_tally *tally, const struct record *record);

/* Returns a clause that says what is implausible, or NULL. */
const char *trace_tally_doubt(const struct trace_tally *tally,
			      const struct trace_format *format);

/* Whether the times, in units of @time_unit_ns, are of this century. */
bool trace_tally_has_dates(const struct trace_tally *tally, u64 time_unit_ns);

#endif
