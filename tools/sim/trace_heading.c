// SPDX-License-Identifier: GPL-2.0
/*
 * The tables have much the same columns in different units: a size is bytes in
 * SPC and sectors in DiskSim. Once the order is gone, only a format's own names
 * tell which it is. Other words can show that the order is wrong, but no more.
 */
#include "sim/trace_heading.h"

#include <ctype.h>

/* A title can use a word or two by chance. */
#define MIN_NAMED_COLUMNS 3

static const char *const common_names[] = {
	[COLUMN_TIME] = "time timestamp arrival arrivaltime",
	[COLUMN_DEVICE] =
		"device deviceid asu disk disknumber devno dev lun volumeid",
	[COLUMN_OP] = "operation op opcode type iotype flags rw",
	[COLUMN_OFFSET] = "address offset lba sector blkno startsector",
	[COLUMN_SIZE] = "size bytes length sectors bcount",
};

/* Only the letters before any bracket count. */
static bool is_named(const char *cell, const char *names)
{
	char word[32];
	size_t n = 0;

	for (; *cell && *cell != '(' && n < sizeof(word) - 1; cell++)
		if (isalpha((u8)*cell))
			word[n++] = *cell;
	word[n] = '\0';
	return word_in(word, names);
}

/* Returns the one field with any of @names, or -1. */
static int find_column(const struct fields *heading, const char *names)
{
	int found = -1;

	for (u32 i = 0; i < heading->count; i++) {
		if (!is_named(field(heading, i), names))
			continue;
		if (found >= 0)
			return -1;
		found = i;
	}
	return found;
}

bool heading_matches(const struct fields *heading,
		     const struct trace_format *format,
		     struct column_order *order)
{
	bool moved = false;

	*order = (struct column_order){ .width = heading->count };
	for (u32 i = 0; format->columns[i].names; i++) {
		int found = find_column(heading, format->columns[i].names);

		if (found < 0)
			return false;
		moved |= (u32)found != i;
		order->field[order->count++] = found;
	}
	if (!order->count)
		return false;
	if (!moved && order->width == order->count)
		*order = (struct column_order){ 0 };
	return true;
}

int column_order_apply(const struct column_order *order, struct fields *line,
		       struct error *err)
{
	const char *at[FIELDS_MAX];

	if (!order->count)
		return 0;
	/* A decimal comma, or a blank within a name, moves the rest along. */
	if (line->count > order->width ||
	    (line->separator == ' ' && line->count < order->width))
		return fail(err, -EINVAL,
			    "the line has %u fields, and the heading %u",
			    line->count, order->width);
	for (u32 i = 0; i < order->count; i++)
		at[i] = field(line, order->field[i]);
	memcpy(line->at, at, order->count * sizeof(*at));
	line->count = order->count;
	return 0;
}

static enum column_kind kind_named(const char *cell)
{
	enum column_kind kind = 0;

	while (kind < COLUMN_OTHER && !is_named(cell, common_names[kind]))
		kind++;
	return kind;
}

int heading_check(const struct fields *heading,
		  const struct trace_format *format, struct error *err)
{
	u32 named = 0;
	int misplaced = -1;

	for (u32 i = 0; format->columns[i].names; i++) {
		enum column_kind kind = kind_named(field(heading, i));

		if (kind == COLUMN_OTHER)
			continue;
		named++;
		if (kind != format->columns[i].kind && misplaced < 0)
			misplaced = i;
	}
	if (named < MIN_NAMED_COLUMNS || misplaced < 0)
		return 0;
	return fail(
		err, -EINVAL,
		"column %d is headed '%.40s', out of order, and these names leave the units open: move the columns, or name them as their format does",
		misplaced + 1, field(heading, misplaced));
}
