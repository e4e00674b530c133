/* SPDX-License-Identifier: GPL-2.0 */
/* Parts as users give them: presets, INI files and datasheets. */
#ifndef MEDIA_PART_FILE_H
#define MEDIA_PART_FILE_H

#include <stdio.h>

#include "chip/part.h"
#include "util/error.h"

#define PART_MAX_WARNINGS 8

/* A part, and what else its description had to say. */
struct part_sheet {
	struct part part;
	u64 raw_bytes; /* of the chip, or 0 if no size is stated */
	/* What was assumed or fitted, and what will not hold. */
	u32 nr_warnings;
	struct error warnings[PART_MAX_WARNINGS];
};

/*
 * Takes what a user gives to --part: a preset's name or else a file's, then any
 * overrides, as in "mlc,channels=8" or "mine.ini,errors=0". Fits the cells
 * where that is needed; Documentation/parts.md says when.
 */
int part_describe(const char *spec, struct part_sheet *sheet,
		  struct error *err);

/*
 * The same for a program, which gets only the part, and may override a key more
 * than once.
 */
int part_load(const char *spec, struct part *part, struct error *err);

/* part_blocks(), with an error that a command can print. */
int part_fit(const struct part *part, u64 raw_bytes, u32 *blocks,
	     struct error *err);

/* Scales the times of a wordline's pages so that they have this mean. */
void part_scale_times(u32 *page_ns, u32 pages, double mean_ns);

/* Writes a file that part_load() takes back. The caller checks @out. */
void part_write(const struct part *part, FILE *out);

#endif
