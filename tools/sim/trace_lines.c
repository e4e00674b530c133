// SPDX-License-Identifier: GPL-2.0
/* Takes off what spreadsheets, editors and pasting have added to a trace. */
#include "sim/trace_lines.h"

#include "sim/fields.h"

#define PADDING ";| \t,\""

_Static_assert(TEXT_MAX_LINE < FIELDS_LINE_BYTES, "a line must fit");

/* What a spreadsheet leaves in place of a value is no comment. */
static bool is_failed_cell(const char *line)
{
	size_t length = strcspn(line, ",;\t\"");
	char cell[16];

	snprintf(cell, sizeof(cell), "%.*s", (int)length, line);
	return line[length] &&
	       (word_in(cell,
			"#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE!") ||
		(length > 2 && length == strspn(line, "#")));
}

static bool says_nothing(const char *line)
{
	line += strspn(line, PADDING);
	if (*line == '#')
		return !is_failed_cell(line);
	return !*line || *line == '%' || !strncmp(line, "//", 2) ||
	       !strncmp(line, "```", 3);
}

/* Some exports quote each line whole. */
static char *unquote(char *line)
{
	char *close = *line == '"' ? strchr(line + 1, '"') : NULL;

	if (!close || close[strspn(close, PADDING)])
		return line;
	*close = '\0';
	return line + 1;
}

/* Pasted text brings no-break spaces. */
static void plain_blanks(char *line)
{
	while ((line = strstr(line, "\xc2\xa0")))
		memset(line, ' ', 2);
}

static int read_line(struct trace_lines *lines, const char **result,
		     struct error *err)
{
	char *line;
	int ret;

	while ((ret = text_line(lines->text, &line, err)) > 0) {
		plain_blanks(line);
		*result = unquote(line);
		if (!says_nothing(*result))
			break;
	}
	return ret;
}

int trace_lines_next(struct trace_lines *lines, const char **line,
		     struct error *err)
{
	int ret;

	if (lines->replayed < lines->sampled) {
		lines->number = lines->sample[lines->replayed].number;
		*line = lines->sample[lines->replayed++].text;
		return 1;
	}
	ret = read_line(lines, line, err);
	lines->number = text_line_number(lines->text);
	return ret;
}

int trace_lines_sample(struct trace_lines *lines, const char *last,
		       struct error *err)
{
	const char *limit = lines->sample_text + SAMPLE_BYTES -
			    FIELDS_LINE_BYTES;
	char *end = lines->sample_text;
	int ret;

	lines->replayed = 1;
	do {
		lines->sample[lines->sampled].number =
			text_line_number(lines->text);
		lines->sample[lines->sampled++].text = end;
		end = stpcpy(end, last) + 1;
		if (lines->sampled == SAMPLE_LINES || end > limit)
			return 0;
	} while ((ret = read_line(lines, &last, err)) > 0);
	return ret;
}
