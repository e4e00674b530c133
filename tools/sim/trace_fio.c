// SPDX-License-Identifier: GPL-2.0
/*
 * fio's I/O logs. Version 3 starts each line with a time in microseconds;
 * version 2 has none, but can wait. fio does not quote a file's name, which may
 * hold blanks, so a line is read from its end.
 */
#include "sim/trace_format.h"

#define FILE_ACTIONS "add open close"

static const char *const op_actions[NR_REQUEST_OPS] = {
	[REQUEST_READ] = "read",
	[REQUEST_WRITE] = "write",
	[REQUEST_DISCARD] = "trim",
	[REQUEST_FLUSH] = "sync datasync sync_file_range",
};

static bool is_banner(const struct fields *line, const char *version)
{
	return word_in(field(line, 0), "fio") &&
	       word_in(field(line, 1), "version") &&
	       word_in(field(line, 2), version) &&
	       word_in(field(line, 3), "iolog");
}

static int parse_action(const struct fields *line, u32 at,
			struct record *record, struct error *err)
{
	struct request *request = &record->request;
	const char *action = field(line, at);

	while (request->op < NR_REQUEST_OPS &&
	       !word_in(action, op_actions[request->op]))
		request->op++;
	if (request->op == NR_REQUEST_OPS)
		return fail(
			err, -EINVAL,
			"the line does not end in an action of fio's, an offset and a size");
	if (request->op == REQUEST_FLUSH)
		return 0;
	if (record_number(line, at + 1, "offset", 1, &request->offset, err))
		return -EINVAL;
	return record_number(line, at + 2, "size", 1, &request->bytes, err);
}

/* The file's name starts at field @name. */
static int parse_entry(const struct fields *line, u32 name,
		       struct record *record, struct error *err)
{
	u32 action = line->count - 3;

	if (line->count > name + 1 &&
	    word_in(field(line, line->count - 1), FILE_ACTIONS)) {
		record->kind = RECORD_OTHER;
		return 0;
	}
	if (line->count < name + 4)
		return fail(err, -EINVAL, "the line has only %u fields",
			    line->count);
	for (u32 i = name; i < action; i++)
		record_name_device(record, ' ', field(line, i));
	return parse_action(line, action, record, err);
}

static bool fio2_matches(const struct trace_format *format
			 __attribute__((unused)),
			 const struct fields *line)
{
	return is_banner(line, "2");
}

static int fio2_parse(const struct trace_format *format,
		      const struct fields *line, struct record *record,
		      struct error *err)
{
	if (fio2_matches(format, line)) {
		record->kind = RECORD_RESTART;
		return 0;
	}
	if (line->count >= 4 && word_in(field(line, line->count - 3), "wait")) {
		record->kind = RECORD_WAIT;
		return record_time(line, line->count - 2, record, err);
	}
	record->request.closed_loop = true;
	return parse_entry(line, 0, record, err);
}

const struct trace_format fio2_format = {
	.name = "fio2",
	.layout = "file action offset bytes",
	.time_unit_ns = 1000,
	.matches = fio2_matches,
	.parse = fio2_parse,
};

static bool fio3_matches(const struct trace_format *format
			 __attribute__((unused)),
			 const struct fields *line)
{
	return is_banner(line, "3");
}

static int fio3_parse(const struct trace_format *format,
		      const struct fields *line, struct record *record,
		      struct error *err)
{
	if (fio3_matches(format, line)) {
		record->kind = RECORD_RESTART;
		return 0;
	}
	if (record_time(line, 0, record, err))
		return -EINVAL;
	return parse_entry(line, 1, record, err);
}

const struct trace_format fio3_format = {
	.name = "fio3",
	.layout = "microseconds file action offset bytes",
	.time_unit_ns = 1000,
	.matches = fio3_matches,
	.parse = fio3_parse,
};
