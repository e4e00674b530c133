/* SPDX-License-Identifier: GPL-2.0 */
/* A trace file as a stream of requests, in constant memory. */
#ifndef SIM_TRACE_H
#define SIM_TRACE_H

#include <signal.h>

#include "sim/trace_clock.h"
#include "sim/trace_columns.h"
#include "sim/trace_devices.h"
#include "sim/trace_doubt.h"

#define TRACE_MAX_TRANSFER_BYTES (1ULL << 30)
#define TRACE_MAX_NS (100 * 365 * 86400ULL * NS_PER_S)

/* What the user has said about a trace. Zeroes are the defaults. */
struct trace_options {
	struct format_choice choice;
	u64 time_unit_ns; /* in place of the format's */
	u64 max_gap_s;
	const char *member; /* a pattern for the files of an archive */
	struct device_choice devices;
	const volatile sig_atomic_t *stop; /* once set, reading fails */
};

/*
 * How the file has been understood, and what in it was not replayed. It covers
 * the file as far as it has been read, and once at most.
 */
struct trace_info {
	const struct trace_options *options;
	const struct trace_format *format;
	const char *event; /* that the requests are taken from, or NULL */
	u64 time_unit_ns;
	bool time_unit_guessed;
	bool complete; /* the end has been reached */
	u64 duration_ns;
	const struct trace_devices *devices;
	u32 files, passed_files; /* read, and passed over in an archive */
	u64 heading_lines;	 /* a title or column names */
	u64 other_lines;	 /* such as a file's opening, or a completion */
	u64 loss_notices;
	u64 skipped_requests; /* of devices that were not picked */
	struct time_faults time;
	struct trace_tally tally;
};

struct trace;

/*
 * Detects the format and checks the first lines. @path may be "-". @options
 * must outlive the trace. An error in the file names its line.
 */
int trace_open(const char *path, const struct trace_options *options,
	       struct trace **trace, struct error *err);
void trace_close(struct trace *trace);

/*
 * Returns 1 with a request, 0 at the end, or a negative errno. Arrivals start
 * at 0 and never go back. Devices are numbered as they first appear.
 */
int trace_next(struct trace *trace, struct request *request, struct error *err);

/* Starts again. Returns -ESPIPE on a pipe. */
int trace_rewind(struct trace *trace, struct error *err);

/* "line", or in a binary file "event". */
const char *trace_line_word(const struct trace_info *info);

const struct trace_info *trace_info(const struct trace *trace);

#endif
