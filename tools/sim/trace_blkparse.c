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
#include <stdlib.h>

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

static bool blkparse_matches(const struct fields *line)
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

/* An F before the operation is a flush, and one after it is FUA. */
static int parse_flags(const char *text, struct record *record,
		       struct error *err)
{
	struct request *request = &record->request;
	const char *p = text;

	if (!*p || p[strspn(p, "FWRDNASMEBfwrdnasmeb")])
		return fail(err, -EINVAL, "'%.40s' are not blkparse's flags",
			    text);
	request->flush_before = toupper((u8)*p) == 'F';
	p += request->flush_before;
	switch (toupper((u8)*p)) {
	case 'R':
		request->op = REQUEST_READ;
		break;
	case 'W':
		request->op = REQUEST_WRITE;
		break;
	case 'D':
		request->op = REQUEST_DISCARD;
		break;
	default:
		request->op = REQUEST_FLUSH;
		return 0;
	}
	request->flush_after = toupper((u8)p[1]) == 'F';
	return 0;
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

	if (parse_flags(field(line, base + FLAGS), record, err))
		return -EINVAL;
	if (request->op != REQUEST_FLUSH && !lacks_extent(line, base) &&
	    parse_extent(line, base, request, err))
		return -EINVAL;
	if (request->bytes)
		return 0;
	if (request->flush_before)
		*request = (struct request){ .op = REQUEST_FLUSH };
	else
		record->kind = RECORD_OTHER;
	return 0;
}

static void number_device(const struct fields *line, struct record *record)
{
	const char *major = field(line, 0);
	const char *minor = strchr(major, ',') ?: field(line, 1);

	record_number_device(record, strtoul(major, NULL, 10));
	record_number_device(record,
			     strtoul(minor + (*minor == ','), NULL, 10));
}

static int blkparse_parse(const struct fields *line, struct record *record,
			  struct error *err)
{
	u32 base = device_fields(line);
	const char *event = field(line, base + EVENT);

	if (is_summary(field(line, 0)) ||
	    (blkparse_matches(line) && word_in(event, OTHER_EVENTS))) {
		record->kind = RECORD_OTHER;
		return 0;
	}
	if (!blkparse_matches(line))
		return fail(err, -EINVAL,
			    "the line is neither an event nor a summary");
	record->stage = word_in(event, "q")   ? STAGE_QUEUED
			: word_in(event, "d") ? STAGE_ISSUED
					      : STAGE_COMPLETED;
	number_device(line, record);
	if (record_time(line, base + TIME, record, err))
		return -EINVAL;
	return parse_request(line, base, record, err);
}

const struct trace_format blkparse_format = {
	.name = "blkparse",
	.layout =
		"major,minor cpu number seconds pid event flags sector + sectors",
	.time_unit_ns = NS_PER_S,
	.matches = blkparse_matches,
	.parse = blkparse_parse,
};
