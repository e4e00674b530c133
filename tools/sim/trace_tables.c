// SPDX-License-Identifier: GPL-2.0
/* The trace formats that are plain tables: SPC, MSR Cambridge and DiskSim. */
#include <ctype.h>

#include "ftl/ftl.h"
#include "sim/trace_format.h"

#define READ_WORDS "r read"
#define WRITE_WORDS "w write"
#define DISKSIM_READ 1 /* among its flags */

static bool is_op(const char *text)
{
	return word_in(text, READ_WORDS " " WRITE_WORDS);
}

static int parse_op(const char *text, struct record *record, struct error *err)
{
	if (!is_op(text))
		return fail(err, -EINVAL,
			    "the operation '%.40s' is neither read nor write",
			    text);
	record->request.op = word_in(text, READ_WORDS) ? REQUEST_READ
						       : REQUEST_WRITE;
	return 0;
}

static int parse_device(const struct fields *line, u32 i, struct record *record,
			struct error *err)
{
	u64 number;

	if (record_number(line, i, "device", 1, &number, err))
		return -EINVAL;
	record_number_device(record, number);
	return 0;
}

static int check_count(const struct fields *line, u32 count, struct error *err)
{
	if (line->count != count)
		return fail(err, -EINVAL, "the line has %u fields, not %u",
			    line->count, count);
	return 0;
}

static bool spc_matches(const struct fields *line)
{
	struct decimal time;

	/* A size in fifth place and an offset in sixth would be MSR's. */
	return line->count >= 5 && is_op(field(line, 3)) &&
	       field_to_decimal(field(line, 1), &time) &&
	       (line->count != 7 || strpbrk(field(line, 4), ".,"));
}

/* SPC allows further fields, which mean nothing to a drive. */
static int spc_parse(const struct fields *line, struct record *record,
		     struct error *err)
{
	struct request *request = &record->request;
	u64 digits;

	if (parse_device(line, 0, record, err) ||
	    record_number(line, 1, "sector", FTL_SECTOR_BYTES, &request->offset,
			  err) ||
	    record_number(line, 2, "size", 1, &request->bytes, err) ||
	    parse_op(field(line, 3), record, err) ||
	    record_time(line, 4, record, err))
		return -EINVAL;
	if (line->separator == ',' && !record->time.has_point &&
	    field_to_u64(field(line, 5), &digits))
		return fail(
			err, -EINVAL,
			"'%.20s,%.20s' could be one time or two fields: give the time a decimal point",
			field(line, 4), field(line, 5));
	return 0;
}

const struct trace_format spc_format = {
	.name = "spc",
	.layout = "device,sector,bytes,r|w,seconds",
	.time_unit_ns = NS_PER_S,
	.columns = {
		{ COLUMN_DEVICE, "asu" },
		{ COLUMN_OFFSET, "lba" },
		{ COLUMN_SIZE, "size" },
		{ COLUMN_OP, "opcode op" },
		{ COLUMN_TIME, "timestamp time" },
	},
	.matches = spc_matches,
	.parse = spc_parse,
};

static bool msr_matches(const struct fields *line)
{
	return line->count == 7 && is_op(field(line, 3));
}

static int msr_parse(const struct fields *line, struct record *record,
		     struct error *err)
{
	struct request *request = &record->request;

	record_name_device(record, field(line, 1), true);
	if (check_count(line, 7, err) || record_time(line, 0, record, err) ||
	    parse_device(line, 2, record, err) ||
	    parse_op(field(line, 3), record, err) ||
	    record_number(line, 4, "offset", 1, &request->offset, err) ||
	    record_number(line, 5, "size", 1, &request->bytes, err))
		return -EINVAL;
	return 0;
}

const struct trace_format msr_format = {
	.name = "msr",
	.layout = "time,host,disk,Read|Write,offset,bytes,response",
	.time_unit_ns = 100,
	.columns = {
		{ COLUMN_TIME, "timestamp time" },
		{ COLUMN_OTHER, "hostname host" },
		{ COLUMN_DEVICE, "disknumber disk" },
		{ COLUMN_OP, "type" },
		{ COLUMN_OFFSET, "offset" },
		{ COLUMN_SIZE, "size" },
		{ COLUMN_OTHER, "responsetime response" },
	},
	.matches = msr_matches,
	.parse = msr_parse,
};

static bool disksim_matches(const struct fields *line)
{
	struct decimal number;

	for (u32 i = 0; i < 4; i++)
		if (!field_to_decimal(field(line, i), &number))
			return false;
	return line->count == 5;
}

/* The flags are hexadecimal. Only the lowest matters here. */
static int parse_flags(const char *text, struct record *record,
		       struct error *err)
{
	const char *digits = text;
	int last;

	if (is_op(text))
		return parse_op(text, record, err);
	if (text[0] == '0' && tolower((u8)text[1]) == 'x')
		digits += 2;
	if (!*digits || digits[strspn(digits, "0123456789abcdefABCDEF")])
		return fail(
			err, -EINVAL,
			"the type '%.40s' is neither 0 (write) nor 1 (read)",
			text);
	last = tolower((u8)digits[strlen(digits) - 1]);
	last = isdigit(last) ? last - '0' : last - 'a' + 10;
	record->request.op = last & DISKSIM_READ ? REQUEST_READ : REQUEST_WRITE;
	return 0;
}

static int disksim_parse(const struct fields *line, struct record *record,
			 struct error *err)
{
	struct request *request = &record->request;

	if (check_count(line, 5, err) || record_time(line, 0, record, err) ||
	    parse_device(line, 1, record, err) ||
	    record_number(line, 2, "sector", FTL_SECTOR_BYTES, &request->offset,
			  err) ||
	    record_number(line, 3, "size", FTL_SECTOR_BYTES, &request->bytes,
			  err))
		return -EINVAL;
	return parse_flags(field(line, 4), record, err);
}

const struct trace_format disksim_format = {
	.name = "disksim",
	.layout = "time device sector sectors 0|1",
	.columns = {
		{ COLUMN_TIME, "time arrival arrivaltime" },
		{ COLUMN_DEVICE, "devno device" },
		{ COLUMN_OFFSET, "blkno sector" },
		{ COLUMN_SIZE, "bcount sectors" },
		{ COLUMN_OP, "flags type" },
	},
	.matches = disksim_matches,
	.parse = disksim_parse,
};
