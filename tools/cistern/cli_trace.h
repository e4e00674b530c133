/* SPDX-License-Identifier: GPL-2.0 */
/* The options that say how to read a trace, for "trace" and "sim". */
#ifndef CISTERN_CLI_TRACE_H
#define CISTERN_CLI_TRACE_H

#include "cistern/cli.h"
#include "sim/trace.h"

int cli_trace_format(const char *text, void *dest, struct error *err);
int cli_time_unit(const char *text, void *dest, struct error *err);
int cli_max_gap(const char *text, void *dest, struct error *err);
int cli_device_pattern(const char *text, void *dest, struct error *err);

/* Whether any of the options below was given. */
bool cli_trace_options_given(const struct trace_options *options);

/* @path as the object of an error. */
const char *cli_trace_name(const char *path);

/* clang-format off */
#define CLI_TRACE_OPTIONS(t)						       \
	{ "trace-format", "FORMAT", cli_trace_format, &(t)->choice,	       \
	  "the name of the trace's format, or the columns of any table, as in " COLUMNS_EXAMPLE }, \
	{ "time-unit", "ns|100ns|us|ms|s", cli_time_unit, &(t)->time_unit_ns,  \
	  "of the trace's times, if not its format's own" },		       \
	{ "max-gap", "TIME", cli_max_gap, &(t)->max_gap_s,		       \
	  "live through pauses up to this long, and cut out longer ones (default 30d)" }, \
	{ "device", "PATTERN", cli_device_pattern, &(t)->devices.pick,	       \
	  "take only this device of the trace; may be repeated" },	       \
	{ "skip-device", "PATTERN", cli_device_pattern, &(t)->devices.skip,    \
	  "leave this device out; may be repeated" },			       \
	{ "one-device", NULL, cli_flag, &(t)->devices.merge,		       \
	  "ignore which device a request names: all share one address space" }, \
	{ "member", "PATTERN", cli_string, &(t)->member,		       \
	  "take only these files of an archive" }
/* clang-format on */

#endif
