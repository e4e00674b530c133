// SPDX-License-Identifier: GPL-2.0
/* Each parser fills in one field of a struct trace_options. */
#include "cistern/cli_trace.h"

#include "util/units.h"

int cli_trace_format(const char *text, void *dest, struct error *err)
{
	return format_choice_parse(text, dest, err);
}

int cli_time_unit(const char *text, void *dest, struct error *err)
{
	*(u64 *)dest = time_unit_named(text);
	return cli_choice(text, time_unit_names, err);
}

int cli_max_gap(const char *text, void *dest, struct error *err)
{
	int ret = parse_duration(text, dest, err);

	if (!ret && !*(u64 *)dest)
		return fail(err, -EINVAL, "'%s' is too short; give 1s or more",
			    text);
	return ret;
}

int cli_device_pattern(const char *text, void *dest, struct error *err)
{
	struct device_patterns *patterns = dest;

	if (patterns->count == MAX_DEVICE_PATTERNS)
		return fail(
			err, -E2BIG,
			"given over %d times; use a pattern such as '8,*' or '1[0-4]'",
			MAX_DEVICE_PATTERNS);
	return cli_string(text, &patterns->pattern[patterns->count++], err);
}

bool cli_trace_options_given(const struct trace_options *options)
{
	const struct device_choice *devices = &options->devices;

	return options->choice.format || options->time_unit_ns ||
	       options->max_gap_s || options->member || devices->pick.count ||
	       devices->skip.count || devices->merge;
}

const char *cli_trace_name(const char *path)
{
	return strcmp(path, "-") ? path : "standard input";
}
