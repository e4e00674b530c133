// SPDX-License-Identifier: GPL-2.0
/*
 * blkparse's default output:
 *
 *   8,0  3  1  0.000000000  697  Q  WS 223490 + 8 [kjournald]
 *
 * A request shows up at several stages, between other events, and a summary
 * follows the last.
 */
#include <ctype.h>

#include "ftl/ftl.h"
#include "sim/trace_format.h"

/* Fields, counted from the one after the device. */
enum {
	CPU,
	SEQUENCE,
	TIME,
	PID,
	EVENT,
	FLAGS,
	SECTOR,
	PLUS,
	SECTORS
};

#define OTHER_EVENTS "a b f g i m p r s t u ut x"
#define SUMMARY_WORDS \
	"reads read writes write pc io total throughput events skips: input"

/* With commas between the fields, "8,0" may be two of them. */
static u32 device_fields(const struct fields *line)
{
	return strchr(field(line, 0), ',') ? 1 : 2;
}

static bool blkparse_matches(const struct trace_format *format
			     __attribute__((unused)),
			     const struct fields *line)
{
	return isdigit((u8)*field(line, 0)) &&
	       word_in(field(line, device_fields(line) + EVENT),
		       "q d c " OTHER_EVENTS);
}

static bool is_summary(const char *word)
{
	return word_in(word, SUMMARY_WORDS) || !strncmp(word, "CPU", 3) ||
	       !strncmp(word, "cpu", 3);
}

/* A bare flush has no extent, and a SCSI command has its bytes instead. */
static bool lacks_extent(const struct fields *line, u32 base)
{
	char first = *field(line, base + SECTOR);
	char second = *field(line, base + PLUS);

	return first == '[' || first == '(' || second == '[' || second == '(';
}

static int parse_extent(const struct fields *line, u32 base,
			struct request *request, struct error *err)
{
	if (record_number(line, base + SECTOR, "sector", FTL_SECTOR_BYTES,
			  &request->offset, err))
		return -EINVAL;
	if (strcmp(field(line, base + PLUS), "+") != 0)
		return fail(err, -EINVAL, "no '+' follows the sector");
	return record_number(line, base + SECTORS, "size", FTL_SECTOR_BYTES,
			     &request->bytes, err);
}

static int parse_request(const struct fields *line, u32 base,
			 struct record *record, struct error *err)
{
	struct request *request = &record->request;

	if (record_rwbs(field(line, base + FLAGS), record, err))
		return -EINVAL;
	if (request->op != REQUEST_FLUSH && !lacks_extent(line, base) &&
	    parse_extent(line, base, request, err))
		return -EINVAL;
	record_settle_empty(record);
	return 0;
}

static int blkparse_parse(const struct trace_format *format,
			  const struct fields *line, struct record *record,
			  struct error *err)
{
	u32 base = device_fields(line);
	const char *event = field(line, base + EVENT);

	if (is_summary(field(line, 0)) ||
	    (blkparse_matches(format, line) && word_in(event, OTHER_EVENTS))) {
		record->kind = RECORD_OTHER;
		return 0;
	}
	if (!blkparse_matches(format, line))
		return fail(err, -EINVAL,
			    "the line is neither an event nor a summary");
	record->stage = word_in(event, "q") ? 0 : word_in(event, "d") ? 1 : 2;
	if (record_major_minor(line, &(u32){ 0 }, record, err) ||
	    record_time(line, base + TIME, record, err))
		return -EINVAL;
	return parse_request(line, base, record, err);
}

const struct trace_format blkparse_format = {
	.name = "blkparse",
	.layout =
		"major,minor cpu number seconds pid event flags sector + sectors",
	.time_unit_ns = NS_PER_S,
	.stages = { "Q", "D", "C" },
	.matches = blkparse_matches,
	.parse = blkparse_parse,
};
