/* SPDX-License-Identifier: GPL-2.0 */
/* One line of a table, as programs and spreadsheets write it. */
#ifndef SIM_FIELDS_H
#define SIM_FIELDS_H

#include "chip/types.h"

#define FIELDS_MAX 32
#define FIELDS_LINE_BYTES 4352

struct fields {
	u32 count; /* without empty ones at the end; at most FIELDS_MAX */
	char separator;
	const char *at[FIELDS_MAX];
	char text[FIELDS_LINE_BYTES];
};

struct decimal {
	u64 whole;
	u32 billionths;
	bool has_point;
};

/*
 * Splits @line, which is shorter than FIELDS_LINE_BYTES, and strips blanks and
 * quotes. The separator ' ' stands for any run of blanks. A '#' after a blank
 * starts a comment.
 */
void fields_split(struct fields *fields, const char *line, char separator);

/* Field @i, or "" past the last. */
const char *field(const struct fields *fields, u32 i);

bool field_to_u64(const char *text, u64 *value);
/* Takes a decimal point or comma, and an exponent. */
bool field_to_decimal(const char *text, struct decimal *value);

/* Whether @word is among @words, which spaces separate, in any letter case. */
bool word_in(const char *word, const char *words);

#endif
