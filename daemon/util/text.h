/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lines of a text file however it was saved: gzipped or not; UTF-8, UTF-16 or
 * UTF-32, with a byte-order mark or without; ended by LF, CRLF or CR. It
 * streams in constant memory.
 */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include "chip/types.h"
#include "util/error.h"

#define TEXT_MAX_LINE 4096

struct text;

/* Where the bytes of a text come from. */
struct text_source {
	/* Fills @buf, unless the bytes end. Returns how many, or an errno. */
	int (*read)(struct text_source *source, void *buf, u32 bytes,
		    struct error *err);
};

/* The path "-" is standard input. */
int text_open(const char *path, struct text **text, struct error *err);
/* @source stays the caller's. */
int text_attach(struct text_source *source, struct text **text,
		struct error *err);
void text_close(struct text *text);

/*
 * Returns 1 and the next line without its ending, or 0 at the end. Wide text
 * comes out as UTF-8. The line is the caller's to modify until the next call. A
 * NUL, an overlong line and a failure of the source are errors, whose text
 * starts with "line N: ".
 */
int text_line(struct text *text, char **line, struct error *err);

/* Of the line last returned, from 1. */
u64 text_line_number(const struct text *text);

/* Opens a file as text_open() does. Returns its descriptor or an errno. */
int text_open_descriptor(const char *path, struct error *err);

/* Strips blanks, no-break spaces and then one pair of quotes, in place. */
char *text_trim(char *s);

#endif
