// SPDX-License-Identifier: GPL-2.0
/*
 * The output of bcc's biosnoop, and of its libbpf twin:
 *
 *   0.000000  mydb  900  nvme0n1  W 4400  4096  0.30
 *
 * The command's name may hold blanks, the disk's may be missing, and options
 * add columns after the size. So a line is read from its operation, which is
 * the last one that two numbers follow.
 */
#include "ftl/ftl.h"
#include "sim/trace_format.h"

#define FIRST_OP_FIELD 3
#define MAX_SECONDS 1000000000 /* times count from the first request */

static bool is_whole(const char *text)
{
	u64 number;

	return field_to_u64(text, &number);
}

/* Returns its field, or 0. A flush may have -1 for its sector. */
static u32 find_op(const struct fields *line)
{
	for (u32 i = line->count; i >= FIRST_OP_FIELD + 4; i--) {
		struct record record = { 0 };
		const char *sector = field(line, i - 3);

		if (is_whole(field(line, i - 2)) &&
		    is_whole(sector + (*sector == '-')) &&
		    !record_rwbs(field(line, i - 4), &record, NULL))
			return i - 4;
	}
	return 0;
}

static bool biosnoop_matches(const struct trace_format *format
			     __attribute__((unused)),
			     const struct fields *line)
{
	struct decimal time, latency;

	return field_to_decimal(field(line, 0), &time) && time.has_point &&
	       time.whole < MAX_SECONDS && find_op(line) &&
	       field_to_decimal(field(line, line->count - 1), &latency) &&
	       latency.has_point;
}

static int biosnoop_parse(const struct trace_format *format
			  __attribute__((unused)),
			  const struct fields *line, struct record *record,
			  struct error *err)
{
	struct request *request = &record->request;
	u32 op = find_op(line);

	/* "Possibly lost 12 samples" */
	if (!op && word_in(field(line, 1), "lost")) {
		record->kind = RECORD_LOSS;
		return 0;
	}
	if (!op)
		return fail(
			err, -EINVAL,
			"the line has no operation with a sector, a size and a latency after it");
	if (!is_whole(field(line, op - 1)))
		record_name_device(record, ',', field(line, op - 1));
	if (record_time(line, 0, record, err) ||
	    record_rwbs(field(line, op), record, err) ||
	    record_number(line, op + 2, "size", 1, &request->bytes, err))
		return -EINVAL;
	if (request->bytes &&
	    record_number(line, op + 1, "sector", FTL_SECTOR_BYTES,
			  &request->offset, err))
		return -EINVAL;
	record_settle_empty(record);
	return 0;
}

const struct trace_format biosnoop_format = {
	.name = "biosnoop",
	.layout = "seconds command pid disk R|W sector bytes latency",
	.time_unit_ns = NS_PER_S,
	.matches = biosnoop_matches,
	.parse = biosnoop_parse,
};
