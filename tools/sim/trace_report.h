/* SPDX-License-Identifier: GPL-2.0 */
/* How a trace was understood, as "trace" and "sim" both report it. */
#ifndef SIM_TRACE_REPORT_H
#define SIM_TRACE_REPORT_H

#include "report/caveats.h"
#include "sim/trace.h"
#include "util/units.h"

/* "850 ns", "1.27 ms", "3.5 h". */
struct quantity format_ns(double ns);

/* Prints the line that gives the file, its format and its units. */
void trace_report_print(const struct trace_info *info, const char *path);
/* A new object, to which the caller may add keys. */
json_t *trace_report_json(const struct trace_info *info, const char *path);
/* All that was assumed, doubted or left out. */
void trace_report_caveats(const struct trace_info *info,
			  struct caveats *caveats);

#endif
