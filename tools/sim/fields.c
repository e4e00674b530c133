// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "sim/fields.h"

#define BILLION 1000000000

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static bool ends_field(char c, char separator)
{
	return !c || c == separator || (separator == ' ' && is_blank(c));
}

static const char *skip_padding(const char *in, char separator)
{
	while (is_blank(*in) && (separator != '\t' || *in != '\t'))
		in++;
	return in;
}

/* Copies one field to @out and returns where it ended in the line. */
static const char *copy_field(const char *in, char separator, char *out)
{
	const char *close = *in == '"' || *in == '\'' ? strchr(in + 1, *in)
						      : NULL;
	size_t n = 0;

	if (close) {
		n = close - in - 1;
		memcpy(out, in + 1, n);
		in = close + 1;
	}
	while (!ends_field(*in, separator) && !(is_blank(*in) && in[1] == '#'))
		out[n++] = *in++;
	while (n && is_blank(out[n - 1]))
		n--;
	out[n] = '\0';
	return in;
}

void fields_split(struct fields *fields, const char *line, char separator)
{
	char *out = fields->text;

	fields->separator = separator;
	fields->count = 0;
	for (u32 i = 0; i < FIELDS_MAX; i++) {
		line = copy_field(skip_padding(line, separator), separator,
				  out);
		fields->at[i] = out;
		if (*out)
			fields->count = i + 1;
		out += strlen(out) + 1;
		if (!*line || (is_blank(*line) && line[1] == '#'))
			break;
		line++;
	}
}

const char *field(const struct fields *fields, u32 i)
{
	return i < fields->count ? fields->at[i] : "";
}

/* Returns the end of the digits, or NULL if there are none or too many. */
static const char *scan_digits(const char *text, u64 *value)
{
	if (!isdigit((u8)*text))
		return NULL;
	for (*value = 0; isdigit((u8)*text); text++)
		if (__builtin_mul_overflow(*value, 10, value) ||
		    __builtin_add_overflow(*value, *text - '0', value))
			return NULL;
	return text;
}

bool field_to_u64(const char *text, u64 *value)
{
	text = scan_digits(text, value);
	return text && !*text;
}

/* Scripts print small times as 1e-05. A large one has lost its last digits. */
static bool scan_exponent(const char *text, struct decimal *value)
{
	char *end;
	double number = strtod(text, &end);
	u64 billionths;

	if (*end || !(number >= 0 && number < 1))
		return false;
	billionths = number * BILLION + 0.5;
	*value = (struct decimal){ billionths / BILLION, billionths % BILLION,
				   true };
	return true;
}

bool field_to_decimal(const char *text, struct decimal *value)
{
	const char *p = text;

	*value = (struct decimal){ 0 };
	if (*p != '.' || !isdigit((u8)p[1]))
		p = scan_digits(p, &value->whole);
	if (!p)
		return false;
	if (*p == '.' || (*p == ',' && isdigit((u8)p[1]))) {
		u32 weight = BILLION;

		value->has_point = true;
		for (p++; isdigit((u8)*p); p++) {
			weight /= 10;
			value->billionths += (*p - '0') * weight;
		}
	}
	return tolower((u8)*p) == 'e' ? scan_exponent(text, value) : !*p;
}

bool word_in(const char *word, const char *words)
{
	size_t length = strlen(word);

	while (*words) {
		size_t n = strcspn(words, " ");

		if (n == length && !strncasecmp(word, words, n))
			return true;
		words += n + !!words[n];
	}
	return false;
}
