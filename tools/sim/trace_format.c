// SPDX-License-Identifier: GPL-2.0
/* What the trace formats have in common. */
#include <ctype.h>

#include "sim/trace_format.h"

#define FNV_PRIME 0x100000001b3ULL
#define MAX_BYTES (1ULL << 62) /* so that an offset and a size can be added */

int record_number(const struct fields *line, u32 i, const char *what, u32 scale,
		  u64 *value, struct error *err)
{
	const char *text = field(line, i);

	if (!*text)
		return fail(err, -EINVAL, "the %s is missing", what);
	if (!field_to_u64(text, value) || *value > MAX_BYTES / scale)
		return fail(
			err, -EINVAL,
			"the %s '%.40s' is not a whole number from 0 to %llu",
			what, text, MAX_BYTES / scale);
	*value *= scale;
	return 0;
}

int record_time(const struct fields *line, u32 i, struct record *record,
		struct error *err)
{
	if (!field_to_decimal(field(line, i), &record->time))
		return fail(
			err, -EINVAL,
			"the time '%.40s' is not a number with all its digits",
			field(line, i));
	return 0;
}

void record_number_device(struct record *record, u64 part)
{
	record->device = (record->device ^ (part + 1)) * FNV_PRIME;
}

void record_name_device(struct record *record, const char *name, bool any_case)
{
	do
		record_number_device(record,
				     any_case ? tolower((u8)*name) : (u8)*name);
	while (*name++);
}
