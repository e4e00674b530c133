/* SPDX-License-Identifier: GPL-2.0 */
/* What the column names above a table say about its lines. */
#ifndef SIM_TRACE_HEADING_H
#define SIM_TRACE_HEADING_H

#include "sim/trace_format.h"

/* Where a format's columns are in a file. A zeroed one moves nothing. */
struct column_order {
	u32 count;
	u32 width; /* of the file, which may have other columns too */
	u32 field[FIELDS_MAX];
};

/*
 * Whether @heading has each of @format's columns once, by the format's own
 * names. If it has just those, in their usual order, @order is zeroed.
 */
bool heading_matches(const struct fields *heading,
		     const struct trace_format *format,
		     struct column_order *order);

/* Gives @line the format's own order. Fails if it does not fit the heading. */
int column_order_apply(const struct column_order *order, struct fields *line,
		       struct error *err);

/* Fails if @heading, in whatever words, has another order than @format's. */
int heading_check(const struct fields *heading,
		  const struct trace_format *format, struct error *err);

#endif
