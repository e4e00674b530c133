// SPDX-License-Identifier: GPL-2.0
/* The JSON keys here are an interface: add to them, never rename one. */
#include "sim/trace_report.h"

#include <inttypes.h>

#include "report/stats.h"

/* Between requests, on average. No device is that fast. */
#define MIN_MEAN_GAP_NS 100
#define ENOUGH_REQUESTS 16

struct quantity format_ns(double ns)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	struct quantity q;
	size_t i = 0;

	for (; ns >= 999.5 && i < ARRAY_SIZE(units) - 1; i++)
		ns /= 1000;
	if (ns >= 999.5)
		return format_duration(ns);
	snprintf(q.text, sizeof(q.text), "%.3g %s", ns, units[i]);
	return q;
}

void trace_report_print(const struct trace_info *info, const char *path)
{
	const struct trace_format *format = info->format;

	printf(STATS_LABEL "%s: %s, times in units of %s", "Trace", path,
	       format->name, format_ns(info->time_unit_ns).text);
	if (format->width)
		printf(", offsets of %s, sizes of %s",
		       format_size(table_unit(format, COLUMN_OFFSET)).text,
		       format_size(table_unit(format, COLUMN_SIZE)).text);
	if (info->event)
		printf(", %s events", info->event);
	putchar('\n');
}

json_t *trace_report_json(const struct trace_info *info, const char *path)
{
	const struct trace_format *format = info->format;
	json_t *object = json_pack("{so ss ss?}", "file", text_json(path),
				   "format", format->name, "event",
				   info->event);

	put_count(object, "time_unit_ns", info->time_unit_ns);
	put_estimate(object, "offset_unit_bytes", format->width,
		     table_unit(format, COLUMN_OFFSET));
	put_estimate(object, "size_unit_bytes", format->width,
		     table_unit(format, COLUMN_SIZE));
	put_count(object, "files", info->files);
	put_count(object, "devices", info->devices->spaces);
	put_count(object, "duration_ns", info->duration_ns);
	put_count(object, "longest_gap_ns", info->time.longest_gap.ns);
	put_count(object, "late_requests", info->time.late_requests);
	put_count(object, "time_jumps", info->time.jumps);
	put_estimate(object, "first_time_jump_line", info->time.jumps,
		     info->time.first_jump.line);
	put_count(object, "skipped_requests", info->skipped_requests);
	put_count(object, "heading_lines", info->heading_lines);
	put_count(object, "other_lines", info->other_lines);
	return object;
}

static void add_count(struct caveats *caveats, u64 count, const char *what)
{
	if (count)
		caveats_add(caveats, "%" PRIu64 " %s", count, what);
}

static void time_caveats(const struct trace_info *info, struct caveats *caveats)
{
	const struct time_faults *time = &info->time;
	const struct time_step *jump = &time->first_jump;
	u64 requests = info->tally.requests;

	if (info->time_unit_guessed)
		caveats_add(
			caveats,
			"the format leaves the unit of time open: it was taken for %s; if not, give --time-unit",
			info->time_unit_ns == 1
				? "nanoseconds, as in MQSim, since the times are whole"
				: "milliseconds, as in DiskSim, since the times have fractions");
	if (time->jumps)
		caveats_add(caveats,
			    "%s %" PRIu64
			    " jumps %s %s in time, the first of %" PRIu64
			    " jump(s) that were not lived through%s",
			    trace_line_word(info), jump->line,
			    format_ns(jump->ns).text,
			    jump->backwards ? "back" : "ahead", time->jumps,
			    jump->backwards ? ""
					    : "; --max-gap allows a pause");
	add_count(caveats, time->late_requests,
		  "request(s) out of time order, replayed in file order");
	if (requests < ENOUGH_REQUESTS)
		return;
	if (2 * time->same_stamps > requests)
		caveats_add(
			caveats,
			"most requests share their timestamp with another and so arrive in bursts, which lengthens response times");
	else if (info->duration_ns &&
		 info->duration_ns / requests < MIN_MEAN_GAP_NS)
		caveats_add(
			caveats,
			"requests come faster than any device takes them; check the unit of time, and give --time-unit");
}

void trace_report_caveats(const struct trace_info *info,
			  struct caveats *caveats)
{
	const struct trace_options *options = info->options;
	const char *doubt = trace_tally_doubt(&info->tally, info->format);
	const char *pattern = trace_devices_unmatched(info->devices,
						      &options->devices);

	if (doubt)
		caveats_add(caveats, "read as %s, %s; see --trace-format",
			    info->format->name, doubt);
	time_caveats(info, caveats);
	if (info->files > 1 && info->format != &blktrace_format)
		add_count(
			caveats, info->files,
			"files of the archive were read one after another; --member picks among them");
	add_count(caveats, info->passed_files,
		  "file(s) of the archive were passed over");
	add_count(caveats, info->heading_lines, "line(s) taken for a heading");
	add_count(caveats, info->other_lines, "other event(s), not replayed");
	add_count(caveats, info->loss_notices,
		  "notice(s) from the tracer that it lost events");
	add_count(caveats, info->skipped_requests,
		  "request(s) to devices that were not picked");
	if (pattern)
		caveats_add(caveats, "no device matches '%s'", pattern);
}
