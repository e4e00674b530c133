/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of a trace as records, in whichever format they turn out to be. */
#ifndef SIM_TRACE_READER_H
#define SIM_TRACE_READER_H

#include "sim/trace_heading.h"
#include "util/text.h"

/* To start, zero it and set @text. */
struct trace_reader {
	struct text *text;
	const struct trace_format *format; /* once there has been a record */
	char separator;
	struct column_order order;
	u64 heading_lines;
	u64 heading_line; /* the last before the first record, and its text */
	char heading[FIELDS_LINE_BYTES];
	struct fields fields;
};

/* Returns 1 with a record, 0 at the end, or a negative errno. */
int trace_read(struct trace_reader *reader, struct record *record,
	       struct error *err);

#endif
