/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of a trace as records, in whichever format they turn out to be. */
#ifndef SIM_TRACE_READER_H
#define SIM_TRACE_READER_H

#include "sim/trace_heading.h"
#include "sim/trace_lines.h"

struct trace_reader {
	const struct trace_format *wanted; /* NULL: any */
	u64 time_unit_ns;		   /* if the user has given it */
	const struct trace_format *format; /* once there has been a record */
	char separator;
	struct column_order order;
	u64 heading_lines;
	u64 heading_line; /* the last before the first record, and its text */
	char heading[FIELDS_LINE_BYTES];
	struct fields fields;
	struct trace_lines lines;
};

/* @text stays the caller's. */
void trace_reader_start(struct trace_reader *reader, struct text *text,
			const struct trace_format *wanted, u64 time_unit_ns);

/* Returns 1 with a record, 0 at the end, or a negative errno. */
int trace_reader_next(struct trace_reader *reader, struct record *record,
		      struct error *err);

#endif
