/* SPDX-License-Identifier: GPL-2.0 */
/* A trace file as a stream of requests, in constant memory. */
#ifndef SIM_TRACE_H
#define SIM_TRACE_H

#include "sim/host_request.h"

#define TRACE_MAX_DEVICES 4096
#define TRACE_MAX_TRANSFER_BYTES (1ULL << 30)
#define TRACE_MAX_NS (100 * 365 * 86400ULL * NS_PER_S)

/* How the file has been understood so far, and what in it was not replayed. */
struct trace_info {
	const char *format;
	const char *event; /* blkparse's letter for the requests, or NULL */
	u64 time_unit_ns;
	u32 devices;
	u64 heading_lines; /* a title or column names */
	u64 other_lines;   /* such as a file's opening, or a completion */
	u64 late_requests; /* stamped before the last, and taken as with it */
};

struct trace;

/*
 * Detects the format and checks the first lines. @path may be "-". A
 * @time_unit_ns of 0 means the format's own. The text of an error in the file
 * starts with "line N: ".
 */
int trace_open(const char *path, u64 time_unit_ns, struct trace **trace,
	       struct error *err);
void trace_close(struct trace *trace);

/*
 * Returns 1 with a request, 0 at the end, or a negative errno. Arrivals start
 * at 0 and never go back. Devices are numbered as they first appear.
 */
int trace_next(struct trace *trace, struct request *request, struct error *err);

/* Starts again, and counts lines again. Returns -ESPIPE on a pipe. */
int trace_rewind(struct trace *trace, struct error *err);

const struct trace_info *trace_info(const struct trace *trace);

#endif
