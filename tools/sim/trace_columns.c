// SPDX-License-Identifier: GPL-2.0
/*
 * A column map lists a table's columns in order, with their units:
 *
 *   time:us,-,device,op:read=0:write=1,offset:sectors,size:bytes,...
 *
 * No unit has a default, since a wrong one gives a result that looks right.
 */
#include "sim/trace_columns.h"

#include <strings.h>

#include "ftl/ftl.h"
#include "util/units.h"

#define MAX_UNIT_BYTES (1 << 20)

static const char *const column_names[] = {
	[COLUMN_TIME] = "time", [COLUMN_DEVICE] = "device",
	[COLUMN_OP] = "op",	[COLUMN_OFFSET] = "offset",
	[COLUMN_SIZE] = "size", [COLUMN_OTHER] = "-",
};

static const char *const op_names[NR_REQUEST_OPS] = {
	[REQUEST_READ] = "read",
	[REQUEST_WRITE] = "write",
	[REQUEST_DISCARD] = "discard",
	[REQUEST_FLUSH] = "flush",
};

/* Returns @count if @word is none of @names. */
static u32 find_name(const char *word, const char *const *names, u32 count)
{
	u32 i = 0;

	while (i < count && strcasecmp(word, names[i]) != 0)
		i++;
	return i;
}

const char *const time_unit_names[] = { "ns", "100ns", "us", "ms", "s", NULL };

u64 time_unit_named(const char *name)
{
	static const u64 units_ns[] = { 1, 100, 1000, 1000000, NS_PER_S, 0 };

	return units_ns[find_name(name, time_unit_names,
				  ARRAY_SIZE(units_ns) - 1)];
}

static int parse_byte_unit(const char *unit, struct column *column,
			   struct error *err)
{
	u64 bytes = 0;

	if (word_in(unit, "byte bytes"))
		bytes = 1;
	else if (word_in(unit, "sector sectors"))
		bytes = FTL_SECTOR_BYTES;
	else
		parse_size(unit, &bytes, NULL);
	if (!bytes || bytes > MAX_UNIT_BYTES)
		return fail(
			err, -EINVAL,
			"the %s needs a unit: %s:bytes, %s:sectors, or a size up to 1M as in %s:4K",
			column_names[column->kind], column_names[column->kind],
			column_names[column->kind], column_names[column->kind]);
	column->unit = bytes;
	return 0;
}

/* "read=0:write=1", where "write=W/WS" gives two words for one operation. */
static int parse_op_words(char *list, struct trace_format *table,
			  struct error *err)
{
	while (list) {
		char *words = strsep(&list, ":");
		u32 op = find_name(strsep(&words, "="), op_names,
				   NR_REQUEST_OPS);

		if (op == NR_REQUEST_OPS || !words || !*words ||
		    table->op_words[op])
			return fail(
				err, -EINVAL,
				"give each of read, write, discard and flush at most once, as in op:read=0:write=1");
		for (char *slash; (slash = strchr(words, '/'));)
			*slash = ' ';
		table->op_words[op] = words;
	}
	return 0;
}

static int parse_column(char *text, struct trace_format *table,
			struct error *err)
{
	struct column *column = &table->columns[table->width++];
	const char *name = strsep(&text, ":");

	column->kind = find_name(name, column_names, ARRAY_SIZE(column_names));
	switch (column->kind) {
	case COLUMN_TIME:
		table->time_unit_ns = time_unit_named(text ?: "");
		if (table->time_unit_ns)
			return 0;
		return fail(
			err, -EINVAL,
			"the time needs a unit: time:s, time:ms, time:us, time:100ns or time:ns");
	case COLUMN_OFFSET:
	case COLUMN_SIZE:
		return parse_byte_unit(text ?: "", column, err);
	case COLUMN_OP:
		return parse_op_words(text, table, err);
	case COLUMN_DEVICE:
	case COLUMN_OTHER:
		return text ? fail(err, -EINVAL, "'%s' takes no unit", name)
			    : 0;
	}
	return fail(
		err, -EINVAL,
		"'%.40s' is no column; use time, device, op, offset, size, and - for one to pass over",
		name);
}

static int check_columns(const struct trace_format *table, struct error *err)
{
	u32 count[ARRAY_SIZE(column_names)] = { 0 };

	for (u32 i = 0; i < table->width; i++)
		count[table->columns[i].kind]++;
	if (count[COLUMN_OP] != 1 || count[COLUMN_OFFSET] != 1 ||
	    count[COLUMN_SIZE] != 1 || count[COLUMN_TIME] > 1)
		return fail(
			err, -EINVAL,
			"give one op, one offset, one size and at most one time, as in " COLUMNS_EXAMPLE);
	return 0;
}

static int parse_columns(const char *text, struct format_choice *choice,
			 struct error *err)
{
	struct trace_format *table = &choice->table;
	char *rest = choice->words;

	*table = (struct trace_format){
		.name = "table",
		.layout = text,
		.time_unit_ns = 1,
		.parse = table_parse,
	};
	if (strlen(text) >= sizeof(choice->words))
		return fail(err, -EINVAL, "is too long; end it with ,...");
	memcpy(choice->words, text, strlen(text) + 1);
	while (rest) {
		char *column = strsep(&rest, ",");

		column += strspn(column, " ");
		if (!rest && !strcmp(column, "..."))
			table->open_ended = true;
		else if (table->width == FIELDS_MAX)
			return fail(err, -EINVAL,
				    "only the first %d columns can be read",
				    FIELDS_MAX);
		else if (parse_column(column, table, err))
			return -EINVAL;
	}
	choice->format = table;
	return check_columns(table, err);
}

int format_choice_parse(const char *text, struct format_choice *choice,
			struct error *err)
{
	const struct trace_format *format;
	char names[256] = "";

	if (strpbrk(text, ",:"))
		return parse_columns(text, choice, err);
	for (u32 i = 0; (format = trace_format_at(i)); i++) {
		size_t used = strlen(names);

		choice->format = format;
		if (!strcasecmp(text, format->name))
			return 0;
		snprintf(names + used, sizeof(names) - used, "%s, ",
			 format->name);
	}
	return fail(err, -EINVAL,
		    "'%.40s' is unknown; give %sor columns such as %s", text,
		    names, COLUMNS_EXAMPLE);
}
