/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lines of a trace that say something, without blank lines and comments.
 * The next thousand or so can be looked at first, on a pipe too.
 */
#ifndef SIM_TRACE_LINES_H
#define SIM_TRACE_LINES_H

#include "util/text.h"

#define SAMPLE_LINES 1024
#define SAMPLE_BYTES (128 << 10)

/* To start, zero what lies before @sample and set @text. */
struct trace_lines {
	struct text *text;
	u64 number; /* of the line last returned */
	u32 sampled, replayed;
	struct {
		u64 number;
		const char *text;
	} sample[SAMPLE_LINES];
	char sample_text[SAMPLE_BYTES];
};

/* Returns 1 with a line, 0 at the end, or a negative errno. */
int trace_lines_next(struct trace_lines *lines, const char **line,
		     struct error *err);

/*
 * Fills the sample, once, with @last, the line last returned, and those after
 * it. trace_lines_next() goes on from where it was.
 */
int trace_lines_sample(struct trace_lines *lines, const char *last,
		       struct error *err);

#endif
