// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's block tracepoints, as ftrace, trace-cmd and perf script print
 * them:
 *
 *   mydb-900 [001] ..... 50.000000: block_rq_issue: 8,0 WS 4096 () 4400 + 8
 * [mydb] mydb 900 [001] 50.000000: block:block_rq_issue: 8,0 WS 4096 () 4400 +
 * 8 [mydb]
 *
 * The columns before the time and after the extent vary with the options and
 * the kernel, so a line is read by its landmarks: the colons and the plus.
 */
#include <strings.h>

#include "ftl/ftl.h"
#include "sim/trace_format.h"

#define PERF_PREFIX "block:"

/* What was issued to the device is what it had to do, so that comes first. */
#define STAGES                                                          \
	{                                                               \
		"block_rq_issue", "block_rq_insert", "block_bio_queue", \
			"block_rq_complete"                             \
	}

static bool ends_in_colon(const char *text)
{
	return *text && text[strlen(text) - 1] == ':';
}

static bool scan_time(const char *text, struct decimal *time)
{
	char digits[32];
	size_t length = strlen(text);

	if (!ends_in_colon(text) || length > sizeof(digits))
		return false;
	memcpy(digits, text, length - 1);
	digits[length - 1] = '\0';
	return field_to_decimal(digits, time) && time->has_point;
}

/* Returns the field that names the event, or 0. perf may put a count before. */
static u32 find_event(const struct fields *line, struct decimal *time)
{
	u64 period;

	for (u32 i = 0; i < line->count; i++) {
		if (!scan_time(field(line, i), time))
			continue;
		i += 1 + field_to_u64(field(line, i + 1), &period);
		return ends_in_colon(field(line, i)) ? i : 0;
	}
	return 0;
}

static bool events_match(const struct trace_format *format,
			 const struct fields *line)
{
	struct decimal time;
	u32 event = find_event(line, &time);
	const char *name = field(line, event);

	/* perf puts the subsystem and a colon before the event. */
	return event &&
	       (strchr(name, ':')[1] != '\0') == (format == &perf_format);
}

/* Returns MAX_STAGES for any other event. */
static u32 stage_named(const struct trace_format *format, const char *event)
{
	u32 stage = 0;

	if (!strncasecmp(event, PERF_PREFIX, strlen(PERF_PREFIX)))
		event += strlen(PERF_PREFIX);
	while (stage < MAX_STAGES &&
	       (strlen(event) != strlen(format->stages[stage]) + 1 ||
		strncasecmp(event, format->stages[stage], strlen(event) - 1) !=
			0))
		stage++;
	return stage;
}

static int parse_request(const struct fields *line, u32 at,
			 struct record *record, struct error *err)
{
	struct request *request = &record->request;

	if (record_major_minor(line, &at, record, err) ||
	    record_rwbs(field(line, at), record, err))
		return -EINVAL;
	while (at < line->count && strcmp(field(line, at), "+") != 0)
		at++;
	if (request->op != REQUEST_FLUSH && at == line->count)
		return fail(err, -EINVAL, "no '+' follows the sector");
	/* A flush has no sector, or -1 for one. */
	if (request->op != REQUEST_FLUSH &&
	    record_number(line, at + 1, "size", FTL_SECTOR_BYTES,
			  &request->bytes, err))
		return -EINVAL;
	if (request->bytes &&
	    record_number(line, at - 1, "sector", FTL_SECTOR_BYTES,
			  &request->offset, err))
		return -EINVAL;
	record_settle_empty(record);
	return 0;
}

static int events_parse(const struct trace_format *format,
			const struct fields *line, struct record *record,
			struct error *err)
{
	u32 event = find_event(line, &record->time);

	/* "CPU:2 [LOST 85 EVENTS]" */
	if (!event && word_in(field(line, 1), "[lost")) {
		record->kind = RECORD_LOSS;
		return 0;
	}
	if (!event)
		return fail(
			err, -EINVAL,
			"the line has no time and event, each with a colon");
	record->stage = stage_named(format, field(line, event));
	if (record->stage < MAX_STAGES)
		return parse_request(line, event + 1, record, err);
	record->kind = RECORD_OTHER;
	return 0;
}

const struct trace_format ftrace_format = {
	.name = "ftrace",
	.layout =
		"task seconds: block_rq_issue: major,minor flags bytes () sector + sectors",
	.time_unit_ns = NS_PER_S,
	.stages = STAGES,
	.matches = events_match,
	.parse = events_parse,
};

const struct trace_format perf_format = {
	.name = "perf",
	.layout =
		"task seconds: block:block_rq_issue: major,minor flags bytes () sector + sectors",
	.time_unit_ns = NS_PER_S,
	.stages = STAGES,
	.matches = events_match,
	.parse = events_parse,
};
