/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The records of all the files that make up one trace: a text, blktrace's files
 * side by side, or those of an archive one after another.
 */
#ifndef SIM_TRACE_INPUT_H
#define SIM_TRACE_INPUT_H

#include <limits.h>

#include "sim/trace.h"
#include "sim/trace_blktrace.h"
#include "sim/trace_reader.h"

struct trace_input {
	const struct trace_options *options;
	char path[PATH_MAX];
	struct unpack *unpack;
	const struct trace_format *format; /* once there has been a record */
	u32 files, passed_files;	   /* read so far, and passed over */
	u64 heading_lines;
	/* The current file is one of these, or neither before the first. */
	struct text *text;
	struct blktrace *blktrace;
	struct trace_reader reader;
};

/* @input is zeroed. */
int trace_input_open(struct trace_input *input, const char *path,
		     const struct trace_options *options, struct error *err);
void trace_input_close(struct trace_input *input);
int trace_input_rewind(struct trace_input *input, struct error *err);

/* Returns 1 with a record, 0 at the end, or a negative errno. */
int trace_input_next(struct trace_input *input, struct record *record,
		     struct error *err);

#endif
