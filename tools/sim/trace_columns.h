/* SPDX-License-Identifier: GPL-2.0 */
/* The format that a user gives: one of ours by name, or a table's columns. */
#ifndef SIM_TRACE_COLUMNS_H
#define SIM_TRACE_COLUMNS_H

#include "sim/trace_format.h"

#define COLUMNS_EXAMPLE "time:us,device,op,offset:sectors,size:bytes"

struct format_choice {
	const struct trace_format *format; /* NULL: detect it */
	/* What @format may point to, and the words that it points into. */
	struct trace_format table;
	char words[512];
};

/*
 * Parses a name, or columns such as COLUMNS_EXAMPLE. @text must outlive
 * @choice, which must not move.
 */
int format_choice_parse(const char *text, struct format_choice *choice,
			struct error *err);

/* Ends with NULL. */
extern const char *const time_unit_names[];

/* One of those in nanoseconds; 0 for anything else. */
u64 time_unit_named(const char *name);

#endif
