// SPDX-License-Identifier: GPL-2.0
/*
 * The first line that has the shape of a known format, under any separator,
 * settles both for the whole file. Only a few lines of words may come before
 * it, and every line after it must be in that format: a broken record is never
 * taken for a heading. A format's own column names outrank the shape, which
 * with the columns moved can be that of another format.
 */
#include <inttypes.h>
#include <stdio.h>

#include "sim/trace_reader.h"

#define MAX_HEADING_LINES 16
/* Commas come last: with any other separator they may be decimal commas. */
#define SEPARATORS ";| \t,"
/* A heading has no numbers, but may have blanks within and between names. */
#define HEADING_SEPARATORS ";|\t, "
#define UNKNOWN \
	"not a record of SPC, MSR Cambridge, DiskSim or blkparse, nor \"fio version 2 iolog\" or 3"
#define PADDING SEPARATORS "\""

_Static_assert(TEXT_MAX_LINE < FIELDS_LINE_BYTES, "a line must fit");

static const struct trace_format *const formats[] = {
	&fio2_format, &fio3_format, &blkparse_format,
	&spc_format,  &msr_format,  &disksim_format,
};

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

static int next_line(struct trace_reader *reader, char **line,
		     struct error *err)
{
	int ret;

	while ((ret = text_line(reader->text, line, err)) > 0) {
		plain_blanks(*line);
		*line = unquote(*line);
		if (says_nothing(*line))
			continue;
		/* Files that were joined repeat their heading. */
		if (!reader->format || strcmp(*line, reader->heading) != 0)
			break;
		reader->heading_lines++;
	}
	return ret;
}

/* Only if columns have moved. Otherwise the records speak for themselves. */
static bool detect_by_heading(struct trace_reader *reader)
{
	struct fields *fields = &reader->fields;
	struct column_order order;

	for (const char *s = HEADING_SEPARATORS; *s; s++) {
		fields_split(fields, reader->heading, *s);
		for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
			if (!heading_matches(fields, formats[i], &order))
				continue;
			if (!order.count)
				return false;
			reader->format = formats[i];
			reader->separator = *s;
			reader->order = order;
			return true;
		}
	}
	return false;
}

static bool detect_by_shape(struct trace_reader *reader, const char *line)
{
	for (const char *s = SEPARATORS; *s; s++) {
		fields_split(&reader->fields, line, *s);
		for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
			if (!formats[i]->matches(&reader->fields))
				continue;
			reader->format = formats[i];
			reader->separator = *s;
			return true;
		}
	}
	return false;
}

/* Mostly numbers under some separator, by which it leaves @fields split. */
static bool looks_like_data(struct fields *fields, const char *line)
{
	for (const char *s = SEPARATORS; *s; s++) {
		struct decimal number;
		u32 numbers = 0;

		fields_split(fields, line, *s);
		for (u32 i = 0; i < fields->count; i++)
			numbers += field_to_decimal(field(fields, i), &number);
		if (numbers >= 2 && numbers * 5 >= fields->count * 2)
			return true;
	}
	return false;
}

/* Says what is wrong by the table format that the fields come closest to. */
static int unknown_record(const struct fields *fields, u64 number,
			  struct error *err)
{
	const struct trace_format *format = fields->separator == ' '
						    ? &disksim_format
					    : fields->count >= 7 ? &msr_format
								 : &spc_format;
	struct error cause = { "its fields are out of order" };
	struct record record = { 0 };

	format->parse(fields, &record, &cause);
	return fail(err, -EINVAL,
		    "line %" PRIu64 ": " UNKNOWN "; as %s (\"%s\"), %s", number,
		    format->name, format->layout, cause.text);
}

static int take_heading(struct trace_reader *reader, const char *line,
			struct error *err)
{
	u64 number = text_line_number(reader->text);

	if (looks_like_data(&reader->fields, line))
		return unknown_record(&reader->fields, number, err);
	if (++reader->heading_lines > MAX_HEADING_LINES)
		return fail(err, -EINVAL,
			    "line %" PRIu64 ": still " UNKNOWN
			    "; put # before any notes",
			    number);
	reader->heading_line = number;
	snprintf(reader->heading, sizeof(reader->heading), "%s", line);
	return 0;
}

static int bad_line(const struct trace_reader *reader, u64 number,
		    const struct error *cause, struct error *err)
{
	return fail(err, -EINVAL, "line %" PRIu64 ": %s; %s lines read \"%s\"",
		    number, cause->text, reader->format->name,
		    reader->format->layout);
}

static int find_format(struct trace_reader *reader, char **line,
		       struct error *err)
{
	struct error cause;
	int ret;

	while ((ret = next_line(reader, line, err)) > 0) {
		if (detect_by_heading(reader))
			return 1;
		if (detect_by_shape(reader, *line))
			break;
		if (take_heading(reader, *line, err))
			return -EINVAL;
	}
	if (ret <= 0)
		return ret;
	fields_split(&reader->fields, reader->heading, reader->separator);
	if (heading_check(&reader->fields, reader->format, &cause))
		return bad_line(reader, reader->heading_line, &cause, err);
	return 1;
}

int trace_read(struct trace_reader *reader, struct record *record,
	       struct error *err)
{
	struct error cause;
	char *line;
	int ret;

	ret = reader->format ? next_line(reader, &line, err)
			     : find_format(reader, &line, err);
	if (ret <= 0)
		return ret;
	fields_split(&reader->fields, line, reader->separator);
	*record = (struct record){ .line = text_line_number(reader->text) };
	if (column_order_apply(&reader->order, &reader->fields, &cause) ||
	    reader->format->parse(&reader->fields, record, &cause))
		return bad_line(reader, record->line, &cause, err);
	return 1;
}
