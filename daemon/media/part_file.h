/* SPDX-License-Identifier: GPL-2.0 */
/* Parts as INI files. */
#ifndef MEDIA_PART_FILE_H
#define MEDIA_PART_FILE_H

#include <stdio.h>

#include "chip/part.h"
#include "util/error.h"

/*
 * Takes what a user gives to --part: a preset's name or else a file's, then any
 * overrides, as in "mlc,channels=8" or "mine.ini,errors=0".
 */
int part_load(const char *spec, struct part *part, struct error *err);

/* part_blocks(), with an error that a command can print. */
int part_fit(const struct part *part, u64 raw_bytes, u32 *blocks,
	     struct error *err);

/* Writes a file that part_load() takes back. The caller checks @out. */
void part_write(const struct part *part, FILE *out);

#endif
