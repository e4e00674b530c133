/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Files that we write for the user. One may replace an empty file, or an
 * earlier one of its kind, which starts with the same @signature. So a slip on
 * the command line cannot cost an image or a trace.
 */
#ifndef REPORT_OUTPUT_H
#define REPORT_OUTPUT_H

#include <stdio.h>

#include "util/error.h"

/* Says whether output_write() would refuse, and changes nothing. */
int output_check(const char *path, const char *signature, struct error *err);

/*
 * Has @put write the content, signature first. A regular file is replaced in
 * one step or not at all; a pipe or a terminal is simply written to.
 */
int output_write(const char *path, const char *signature,
		 void (*put)(FILE *out, const void *arg), const void *arg,
		 struct error *err);

#endif
