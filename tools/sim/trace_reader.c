// SPDX-License-Identifier: GPL-2.0
/*
 * The first line that has the shape of a known format, under any separator,
 * settles both for the whole file. Only a few lines of words may come before
 * it, and every line after it must be in that format: a broken record is never
 * taken for a heading. A format's own column names outrank the shape, which
 * with the columns moved can be that of another format.
 *
 * Some shapes, such as five numbers, prove little. Such a format is taken only
 * if the values of the first lines are plausible in it and in no other.
 */
#include "sim/trace_reader.h"

#include <inttypes.h>
#include <stdio.h>

#include "ftl/ftl.h"
#include "sim/trace_doubt.h"

#define MAX_HEADING_LINES 16
/* Commas come last: with any other separator they may be decimal commas. */
#define SEPARATORS ";| \t,"
/* A heading has no numbers, but may have blanks within and between names. */
#define HEADING_SEPARATORS ";|\t, "
#define UNKNOWN "not a record of any known format"
#define REMEDY "name the format or give its columns with --trace-format"

static bool may_be(const struct trace_reader *reader,
		   const struct trace_format *format)
{
	return reader->wanted ? format == reader->wanted : !!format->matches;
}

/* The format that the last heading names the columns of, or NULL. */
static const struct trace_format *format_of_heading(struct trace_reader *reader)
{
	const struct trace_format *format;

	for (const char *s = HEADING_SEPARATORS; *s; s++) {
		reader->separator = *s;
		fields_split(&reader->fields, reader->heading, *s);
		for (u32 i = 0; (format = trace_format_at(i)); i++)
			if (may_be(reader, format) &&
			    heading_matches(&reader->fields, format,
					    &reader->order))
				return format;
	}
	reader->order.count = 0;
	return NULL;
}

static bool has_shape(const struct trace_format *format,
		      const struct fields *line)
{
	struct record record = { 0 };

	if (format->matches)
		return format->matches(format, line);
	return !format->parse(format, line, &record, NULL);
}

/* The first format whose shape @line has, which is @only if that is given. */
static const struct trace_format *format_of_line(
	struct trace_reader *reader, const char *line,
	const struct trace_format *only)
{
	const struct trace_format *format;

	for (const char *s = SEPARATORS; *s; s++) {
		reader->separator = *s;
		fields_split(&reader->fields, line, *s);
		if (only && has_shape(only, &reader->fields))
			return only;
		for (u32 i = 0; !only && (format = trace_format_at(i)); i++)
			if (may_be(reader, format) &&
			    has_shape(format, &reader->fields))
				return format;
	}
	return NULL;
}

static const struct fields *sample_line(struct trace_reader *reader, u32 i)
{
	fields_split(&reader->fields, reader->lines.sample[i].text,
		     reader->separator);
	return &reader->fields;
}

/* Its lines are: milliseconds, a value, 0 to 2 for the direction, bytes. */
static int refuse_fio_log(struct trace_reader *reader, struct error *err)
{
	for (u32 i = 0; i < reader->lines.sampled; i++) {
		const struct fields *line = sample_line(reader, i);
		u64 n[4];

		for (u32 j = 0; j < ARRAY_SIZE(n); j++)
			if (!field_to_u64(field(line, j), &n[j]))
				return 0;
		if (!n[1] || n[2] > 2 || n[3] % FTL_SECTOR_BYTES)
			return 0;
	}
	return fail(
		err, -EINVAL,
		"looks like fio's log of latency, bandwidth or IOPS, which is not a trace; record one with fio --write_iolog");
}

/* Why the sample is implausible in @format, or NULL. */
static const char *sample_doubt(struct trace_reader *reader,
				const struct trace_format *format)
{
	struct trace_tally tally = { 0 };
	u64 devices[SAMPLE_LINES];
	u32 nr_devices = 0, broken = 0;

	for (u32 i = 0; i < reader->lines.sampled; i++) {
		struct record record = { 0 };
		u32 device = 0;

		if (format->parse(format, sample_line(reader, i), &record,
				  NULL)) {
			broken++;
			continue;
		}
		trace_tally_add(&tally, &record);
		while (device < nr_devices && devices[device] != record.device)
			device++;
		if (device == nr_devices)
			devices[nr_devices++] = record.device;
	}
	tally.devices = nr_devices;
	if (tally.requests && 2 * broken > reader->lines.sampled)
		return "most lines would not parse";
	if (tally.requests && format->unix_times &&
	    !trace_tally_has_dates(&tally, reader->time_unit_ns
						   ?: format->time_unit_ns))
		return "the times would not be dates, as that format's are";
	return trace_tally_doubt(&tally, format);
}

/* Chooses among the ambiguous formats that the first line has the shape of. */
static int judge_sample(struct trace_reader *reader, struct error *err)
{
	const struct trace_format *format;
	char doubts[320] = "";
	u32 plausible = 0;

	for (u32 i = 0; (format = trace_format_at(i)); i++) {
		size_t used = strlen(doubts);
		const char *doubt;

		if (!format->ambiguous ||
		    !has_shape(format, sample_line(reader, 0)))
			continue;
		doubt = sample_doubt(reader, format);
		if (!doubt) {
			reader->format = format;
			plausible++;
		}
		snprintf(doubts + used, sizeof(doubts) - used, "as %s, %s; ",
			 format->name, doubt ?: "it is plausible");
	}
	if (plausible == 1)
		return 0;
	if (refuse_fio_log(reader, err))
		return -EINVAL;
	return fail(err, -EINVAL, "the format is in doubt: %s" REMEDY "%s",
		    doubts,
		    reader->format == &disksim_format
			    ? " (ioda is disksim in bytes)"
			    : "");
}

/*
 * Mostly numbers, or a tracer's "sector + sectors", under some separator, by
 * which it leaves the fields split.
 */
static bool looks_like_data(struct trace_reader *reader, const char *line)
{
	struct fields *fields = &reader->fields;

	for (const char *s = SEPARATORS; *s; s++) {
		struct decimal number;
		u32 numbers = 0;

		reader->separator = *s;
		fields_split(fields, line, *s);
		for (u32 i = 0; i < fields->count; i++) {
			if (!field_to_decimal(field(fields, i), &number))
				continue;
			numbers++;
			if (!strcmp(field(fields, i + 1), "+") &&
			    field_to_decimal(field(fields, i + 2), &number))
				return true;
		}
		if (numbers >= 2 && numbers * 5 >= fields->count * 2)
			return true;
	}
	return false;
}

static int bad_line(const struct trace_reader *reader, u64 number,
		    const struct error *cause, struct error *err)
{
	return fail(err, -EINVAL, "line %" PRIu64 ": %s; %s lines read \"%s\"",
		    number, cause->text, reader->format->name,
		    reader->format->layout);
}

/* That of the next line, or else the table that has about as many fields. */
static const struct trace_format *closest_format(struct trace_reader *reader)
{
	const struct trace_format *format = NULL;
	const struct fields *fields;
	char separator = reader->separator;

	if (reader->lines.sampled > 1)
		format = format_of_line(reader, reader->lines.sample[1].text,
					reader->wanted);
	if (format)
		return format;
	reader->separator = separator;
	fields = sample_line(reader, 0);
	return reader->wanted	    ? reader->wanted
	       : separator == ' '   ? &disksim_format
	       : fields->count >= 7 ? &msr_format
				    : &spc_format;
}

/* @line has no format's shape. Says what is wrong by the closest. */
static int unknown_record(struct trace_reader *reader, const char *line,
			  struct error *err)
{
	struct error cause = { "its fields are out of order" };
	const struct trace_format *format;
	struct record record = { 0 };

	if (!trace_lines_sample(&reader->lines, line, NULL) &&
	    refuse_fio_log(reader, err))
		return -EINVAL;
	format = closest_format(reader);
	format->parse(format, sample_line(reader, 0), &record, &cause);
	reader->format = format;
	if (reader->wanted)
		return bad_line(reader, reader->lines.number, &cause, err);
	return fail(
		err, -EINVAL,
		"line %" PRIu64 ": " UNKNOWN "; as %s (\"%s\"), %s; " REMEDY,
		reader->lines.number, format->name, format->layout, cause.text);
}

static int take_heading(struct trace_reader *reader, const char *line,
			struct error *err)
{
	if (looks_like_data(reader, line))
		return unknown_record(reader, line, err);
	if (++reader->heading_lines > MAX_HEADING_LINES)
		return fail(err, -EINVAL,
			    "line %" PRIu64 ": still " UNKNOWN
			    "; put # before any notes, or " REMEDY,
			    reader->lines.number);
	reader->heading_line = reader->lines.number;
	snprintf(reader->heading, sizeof(reader->heading), "%s", line);
	return 0;
}

/* Returns 1 with the first record's @line, once the format is settled. */
static int find_format(struct trace_reader *reader, const char **line,
		       struct error *err)
{
	struct error cause;
	int ret;

	while ((ret = trace_lines_next(&reader->lines, line, err)) > 0) {
		const struct trace_format *named = format_of_heading(reader);

		if (named && (reader->order.count ||
			      format_of_line(reader, *line, named))) {
			reader->format = named;
			return 1;
		}
		reader->format = format_of_line(reader, *line, reader->wanted);
		if (reader->format)
			break;
		if (take_heading(reader, *line, err))
			return -EINVAL;
	}
	if (ret <= 0)
		return ret;
	if (reader->format->ambiguous && !reader->wanted) {
		ret = trace_lines_sample(&reader->lines, *line, err)
			      ?: judge_sample(reader, err);
		if (ret)
			return ret;
		*line = reader->lines.sample[0].text;
	}
	fields_split(&reader->fields, reader->heading, reader->separator);
	if (heading_check(&reader->fields, reader->format, &cause))
		return bad_line(reader, reader->heading_line, &cause, err);
	return 1;
}

/* Files that were joined repeat their heading. */
static int next_record_line(struct trace_reader *reader, const char **line,
			    struct error *err)
{
	int ret;

	while ((ret = trace_lines_next(&reader->lines, line, err)) > 0 &&
	       !strcmp(*line, reader->heading))
		reader->heading_lines++;
	return ret;
}

void trace_reader_start(struct trace_reader *reader, struct text *text,
			const struct trace_format *wanted, u64 time_unit_ns)
{
	memset(reader, 0, offsetof(struct trace_reader, lines.sample));
	reader->lines.text = text;
	reader->wanted = wanted;
	reader->time_unit_ns = time_unit_ns;
}

int trace_reader_next(struct trace_reader *reader, struct record *record,
		      struct error *err)
{
	struct error cause;
	const char *line;
	int ret;

	ret = reader->format ? next_record_line(reader, &line, err)
			     : find_format(reader, &line, err);
	if (ret <= 0)
		return ret;
	fields_split(&reader->fields, line, reader->separator);
	*record = (struct record){ .line = reader->lines.number };
	if (column_order_apply(&reader->order, &reader->fields, &cause) ||
	    reader->format->parse(reader->format, &reader->fields, record,
				  &cause))
		return bad_line(reader, record->line, &cause, err);
	return 1;
}
