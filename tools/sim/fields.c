// SPDX-License-Identifier: GPL-2.0
/* Numbers are parsed by hand: exactly, in any locale, and never rounded. */
#include <ctype.h>
#include <strings.h>

#include "sim/fields.h"

#define BILLION 1000000000
#define DIGITS "0123456789"
#define MAX_EXPONENT 99
#define MAX_MISSING_DIGITS 3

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

/* Data frames write "8.0". More zeroes could be a thousands separator. */
bool field_to_u64(const char *text, u64 *value)
{
	text = scan_digits(text, value);
	return text && (!*text || !strcmp(text, ".0"));
}

static bool scan_exponent(const char *text, int *exponent)
{
	u64 size = 0;

	if (*text) {
		if (tolower((u8)*text++) != 'e')
			return false;
		if (!field_to_u64(text + (*text == '-' || *text == '+'),
				  &size) ||
		    size > MAX_EXPONENT)
			return false;
	}
	*exponent = *text == '-' ? -(int)size : (int)size;
	return true;
}

/* Adds @digit times 10 to the @power. Digits come highest first. */
static bool add_digit(struct decimal *value, u32 digit, int power)
{
	if (power >= 0)
		return !__builtin_mul_overflow(value->whole, 10,
					       &value->whole) &&
		       !__builtin_add_overflow(value->whole, digit,
					       &value->whole);
	for (digit *= BILLION / 10; power < -1 && digit; power++)
		digit /= 10;
	value->billionths += digit;
	return true;
}

bool field_to_decimal(const char *text, struct decimal *value)
{
	size_t whole = strspn(text, DIGITS);
	const char *end = text + whole;
	int power;

	*value = (struct decimal){ 0 };
	if (*end == '.' || (*end == ',' && whole && isdigit((u8)end[1])))
		end += 1 + strspn(end + 1, DIGITS);
	value->has_point = text[whole];
	if (!strpbrk(text, DIGITS) || strpbrk(text, DIGITS) >= end ||
	    !scan_exponent(end, &power))
		return false;
	for (power += whole; text < end; text++)
		if (isdigit((u8)*text) &&
		    !add_digit(value, *text - '0', --power))
			return false;
	/* A spreadsheet's 1.28166E+17 has lost the digits that matter. */
	if (power > MAX_MISSING_DIGITS)
		return false;
	while (power > 0)
		if (!add_digit(value, 0, --power))
			return false;
	return true;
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
