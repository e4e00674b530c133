// SPDX-License-Identifier: GPL-2.0
/*
 * The trace formats that are plain tables. One parser reads them all from a
 * description of their columns, as it does a table that the user describes.
 */
#include <ctype.h>

#include "ftl/ftl.h"
#include "sim/trace_format.h"

#define SECTORS FTL_SECTOR_BYTES
#define BYTES 1
#define NUMBERED 1		       /* of a device */
#define DISKSIM_READ 1		       /* among its flags */
#define DISKSIM_KNOWN_FLAGS 0x600003ff /* all that DiskSim defines */

static const char *const op_words[NR_REQUEST_OPS] = {
	[REQUEST_READ] = "r read",
	[REQUEST_WRITE] = "w write",
	[REQUEST_DISCARD] = "d discard trim",
	[REQUEST_FLUSH] = "f flush sync",
};

/* Returns NR_REQUEST_OPS for a word that is none of @words. */
static enum request_op op_named(const char *const *words, const char *text)
{
	enum request_op op = 0;

	while (op < NR_REQUEST_OPS && !(words[op] && word_in(text, words[op])))
		op++;
	return op;
}

static bool is_op(const char *text)
{
	return op_named(op_words, text) < NR_REQUEST_OPS;
}

static bool is_number(const char *text)
{
	struct decimal number;

	return field_to_decimal(text, &number);
}

/* The flags are hexadecimal. Only the lowest matters here. */
static int parse_disksim_flags(const char *text, struct record *record,
			       struct error *err)
{
	char *end;
	u64 flags = strtoull(text, &end, 16);

	if (!isxdigit((u8)*text) || (*end && strcmp(end, ".0") != 0))
		return fail(
			err, -EINVAL,
			"the type '%.40s' is neither 0 (write) nor 1 (read)",
			text);
	record->request.op = flags & DISKSIM_READ ? REQUEST_READ
						  : REQUEST_WRITE;
	record->odd_flags = flags & ~(u64)DISKSIM_KNOWN_FLAGS;
	return 0;
}

static int parse_op(const struct trace_format *format, const char *text,
		    struct record *record, struct error *err)
{
	bool own_words = format->op_words[REQUEST_READ] ||
			 format->op_words[REQUEST_WRITE];
	enum request_op op = op_named(own_words ? format->op_words : op_words,
				      text);

	if (op < NR_REQUEST_OPS) {
		record->request.op = op;
		return 0;
	}
	if (format == &disksim_format || format == &ioda_format)
		return parse_disksim_flags(text, record, err);
	/* Its capture missed the reply, and with it the direction. */
	if (format == &systor_format && !*text) {
		record->kind = RECORD_OTHER;
		return 0;
	}
	return fail(err, -EINVAL,
		    "the operation '%.40s' is neither read nor write", text);
}

static int parse_device(const struct fields *line, u32 i, bool numbered,
			struct record *record, struct error *err)
{
	char name[FIELDS_LINE_BYTES], *end = name;
	const char *text = field(line, i);
	u64 number;

	if (numbered && record_number(line, i, "device", 1, &number, err))
		return -EINVAL;
	/*
	 * One device, however its name is spelt: "07" and "7.0", "HM" and "hm".
	 */
	while (numbered && *text == '0' && isdigit((u8)text[1]))
		text++;
	while (*text && !(numbered && *text == '.'))
		*end++ = tolower((u8)*text++);
	*end = '\0';
	record_name_device(record, ',', name);
	return 0;
}

static int parse_column(const struct trace_format *format,
			const struct fields *line, u32 i, struct record *record,
			struct error *err)
{
	struct request *request = &record->request;
	u32 unit = format->columns[i].unit;

	switch (format->columns[i].kind) {
	case COLUMN_TIME:
		return record_time(line, i, record, err);
	case COLUMN_DEVICE:
		return parse_device(line, i, unit, record, err);
	case COLUMN_OP:
		return parse_op(format, field(line, i), record, err);
	case COLUMN_OFFSET:
		return record_number(line, i,
				     unit == SECTORS ? "sector" : "offset",
				     unit, &request->offset, err);
	case COLUMN_SIZE:
		return record_number(line, i, "size", unit, &request->bytes,
				     err);
	default:
		return 0;
	}
}

int table_parse(const struct trace_format *format, const struct fields *line,
		struct record *record, struct error *err)
{
	if (!format->open_ended && line->count != format->width)
		return fail(err, -EINVAL, "the line has %u fields, not %u",
			    line->count, format->width);
	record->request.closed_loop = true;
	for (u32 i = 0; i < format->width; i++) {
		if (parse_column(format, line, i, record, err))
			return -EINVAL;
		if (format->columns[i].kind == COLUMN_TIME)
			record->request.closed_loop = false;
	}
	if (record->request.op == REQUEST_FLUSH)
		record->request.bytes = 0;
	return 0;
}

u32 table_unit(const struct trace_format *format, enum column_kind kind)
{
	for (u32 i = 0; i < format->width; i++)
		if (format->columns[i].kind == kind)
			return format->columns[i].unit;
	return 0;
}

/* The right width, with the operation in its place. */
static bool has_op_column(const struct trace_format *format,
			  const struct fields *line)
{
	struct record record = { 0 };
	u32 i = 0;

	while (format->columns[i].kind != COLUMN_OP)
		i++;
	return line->count == format->width && is_number(field(line, 0)) &&
	       !parse_op(format, field(line, i), &record, NULL);
}

static bool spc_matches(const struct trace_format *format,
			const struct fields *line)
{
	/* A size in fifth place and an offset in sixth would be MSR's. */
	return line->count >= format->width && is_op(field(line, 3)) &&
	       is_number(field(line, 1)) &&
	       (line->count != msr_format.width ||
		strpbrk(field(line, 4), ".,"));
}

static int spc_parse(const struct trace_format *format,
		     const struct fields *line, struct record *record,
		     struct error *err)
{
	u64 digits;

	if (table_parse(format, line, record, err))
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
	.width = 5,
	.open_ended = true,
	.columns = {
		{ COLUMN_DEVICE, "asu", NUMBERED },
		{ COLUMN_OFFSET, "lba", SECTORS },
		{ COLUMN_SIZE, "size", BYTES },
		{ COLUMN_OP, "opcode op", 0 },
		{ COLUMN_TIME, "timestamp time", 0 },
	},
	.matches = spc_matches,
	.parse = spc_parse,
};

static bool msr_matches(const struct trace_format *format,
			const struct fields *line)
{
	return line->count == format->width && is_op(field(line, 3));
}

const struct trace_format msr_format = {
	.name = "msr",
	.layout = "time,host,disk,Read|Write,offset,bytes,response",
	.time_unit_ns = 100,
	.width = 7,
	.columns = {
		{ COLUMN_TIME, "timestamp time", 0 },
		{ COLUMN_DEVICE, "hostname host", 0 },
		{ COLUMN_DEVICE, "disknumber disk", NUMBERED },
		{ COLUMN_OP, "type", 0 },
		{ COLUMN_OFFSET, "offset", BYTES },
		{ COLUMN_SIZE, "size", BYTES },
		{ COLUMN_OTHER, "responsetime response", 0 },
	},
	.matches = msr_matches,
	.parse = table_parse,
};

static bool disksim_matches(const struct trace_format *format,
			    const struct fields *line)
{
	for (u32 i = 0; i < 4; i++)
		if (!is_number(field(line, i)))
			return false;
	return line->count == format->width;
}

const struct trace_format disksim_format = {
	.name = "disksim",
	.layout = "time device sector sectors 0|1",
	.ambiguous = true,
	.width = 5,
	.columns = {
		{ COLUMN_TIME, "time arrival arrivaltime", 0 },
		{ COLUMN_DEVICE, "devno device", NUMBERED },
		{ COLUMN_OFFSET, "blkno sector", SECTORS },
		{ COLUMN_SIZE, "bcount sectors", SECTORS },
		{ COLUMN_OP, "flags type", 0 },
	},
	.matches = disksim_matches,
	.parse = table_parse,
};

/* Only the size of its numbers tells it from DiskSim, so it must be named. */
const struct trace_format ioda_format = {
	.name = "ioda",
	.layout = "milliseconds device offset bytes 0|1",
	.time_unit_ns = 1000000,
	.width = 5,
	.columns = {
		{ COLUMN_TIME, NULL, 0 },
		{ COLUMN_DEVICE, NULL, NUMBERED },
		{ COLUMN_OFFSET, NULL, BYTES },
		{ COLUMN_SIZE, NULL, BYTES },
		{ COLUMN_OP, NULL, 0 },
	},
	.parse = table_parse,
};

static bool tencent_matches(const struct trace_format *format,
			    const struct fields *line)
{
	return disksim_matches(format, line) && has_op_column(format, line);
}

const struct trace_format tencent_format = {
	.name = "tencent",
	.layout = "seconds,sector,sectors,0|1,volume",
	.time_unit_ns = NS_PER_S,
	.ambiguous = true,
	.unix_times = true,
	.width = 5,
	.columns = {
		{ COLUMN_TIME, "timestamp time", 0 },
		{ COLUMN_OFFSET, "offset", SECTORS },
		{ COLUMN_SIZE, "size", SECTORS },
		{ COLUMN_OP, "iotype", 0 },
		{ COLUMN_DEVICE, "volumeid", NUMBERED },
	},
	.op_words = { [REQUEST_READ] = "0 0.0", [REQUEST_WRITE] = "1 1.0" },
	.matches = tencent_matches,
	.parse = table_parse,
};

const struct trace_format alibaba_format = {
	.name = "alibaba",
	.layout = "device,R|W,offset,bytes,microseconds",
	.time_unit_ns = 1000,
	.ambiguous = true,
	.unix_times = true,
	.width = 5,
	.columns = {
		{ COLUMN_DEVICE, "deviceid", NUMBERED },
		{ COLUMN_OP, "opcode", 0 },
		{ COLUMN_OFFSET, "offset", BYTES },
		{ COLUMN_SIZE, "length", BYTES },
		/* Its publisher spells it both ways. */
		{ COLUMN_TIME, "timestamp timestmap", 0 },
	},
	.matches = has_op_column,
	.parse = table_parse,
};

const struct trace_format systor_format = {
	.name = "systor",
	.layout = "seconds,response,R|W,lun,offset,bytes",
	.time_unit_ns = NS_PER_S,
	.ambiguous = true,
	.unix_times = true,
	.width = 6,
	.columns = {
		{ COLUMN_TIME, "timestamp time", 0 },
		{ COLUMN_OTHER, "response", 0 },
		{ COLUMN_OP, "iotype", 0 },
		{ COLUMN_DEVICE, "lun", NUMBERED },
		{ COLUMN_OFFSET, "offset", BYTES },
		{ COLUMN_SIZE, "size", BYTES },
	},
	.matches = has_op_column,
	.parse = table_parse,
};

#define FIU_PROCESS 2 /* the column */

/* A process's name may hold blanks, which move the later columns along. */
static void fiu_columns(const struct fields *line, struct fields *columns)
{
	u32 extra = line->separator == ' ' && line->count > fiu_format.width
			    ? line->count - fiu_format.width
			    : 0;

	columns->separator = line->separator;
	columns->count = line->count - extra;
	for (u32 i = 0; i < columns->count; i++)
		columns->at[i] = line->at[i > FIU_PROCESS ? i + extra : i];
}

static bool fiu_matches(const struct trace_format *format,
			const struct fields *line)
{
	struct fields columns;

	fiu_columns(line, &columns);
	return has_op_column(format, &columns) &&
	       is_number(field(&columns, 3)) && is_number(field(&columns, 4));
}

static int fiu_parse(const struct trace_format *format,
		     const struct fields *line, struct record *record,
		     struct error *err)
{
	struct fields columns;

	fiu_columns(line, &columns);
	return table_parse(format, &columns, record, err);
}

const struct trace_format fiu_format = {
	.name = "fiu",
	.layout = "nanoseconds pid process sector sectors R|W major minor hash",
	.time_unit_ns = 1,
	.width = 9,
	.columns = {
		{ COLUMN_TIME, "ts timestamp time", 0 },
		{ COLUMN_OTHER, "pid", 0 },
		{ COLUMN_OTHER, "process", 0 },
		{ COLUMN_OFFSET, "lba", SECTORS },
		{ COLUMN_SIZE, "size", SECTORS },
		{ COLUMN_OP, "op type", 0 },
		{ COLUMN_DEVICE, "major", NUMBERED },
		{ COLUMN_DEVICE, "minor", NUMBERED },
		{ COLUMN_OTHER, "md hash", 0 },
	},
	.matches = fiu_matches,
	.parse = fiu_parse,
};
