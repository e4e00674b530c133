// SPDX-License-Identifier: GPL-2.0
/* cistern trace: reads a trace as "sim" would, and adds it up. */
#include <inttypes.h>

#include "cistern/cli_trace.h"
#include "report/stats.h"
#include "sim/footprint.h"
#include "sim/replay.h"
#include "sim/trace_report.h"

#define LISTED_DEVICES 16 /* in the text */
/* Below this, a preset's drive is mostly the blocks that the FTL keeps. */
#define MIN_RAW_BYTES (256ULL << 20)
#define RAW_PER_LIVE 1.5
#define DAY_NS (86400.0 * NS_PER_S)

struct summary {
	const struct trace_info *info;
	u64 count[NR_REQUEST_OPS], bytes[NR_REQUEST_OPS];
	u64 flushes;	  /* alone, or before or after another request */
	u64 long_pauses;  /* of HOST_PAUSE_NS or more */
	u64 device_bytes; /* the highest end of a request on any device */
	struct footprint_bytes footprint;
	struct caveats caveats;
};

static int add_up(struct trace *trace, struct summary *s, struct error *err)
{
	struct footprint *footprint = footprint_create();
	struct request request;
	u64 last_ns = 0;
	int ret;

	if (!footprint)
		return fail(err, -ENOMEM, "out of memory");
	while ((ret = trace_next(trace, &request, err)) > 0) {
		s->count[request.op]++;
		s->bytes[request.op] += min_t(u64, request.bytes,
					      INT64_MAX - s->bytes[request.op]);
		s->flushes += request.op == REQUEST_FLUSH ||
			      request.flush_before;
		s->flushes += request.flush_after;
		s->long_pauses += request.arrival_ns - last_ns >= HOST_PAUSE_NS;
		last_ns = request.arrival_ns;
		if (request.bytes)
			s->device_bytes = max_t(u64, s->device_bytes,
						request.offset + request.bytes);
		if (request.op != REQUEST_DISCARD)
			footprint_add(footprint, &request);
	}
	s->footprint = footprint_bytes(footprint);
	free(footprint);
	return ret;
}

static u64 requests(const struct summary *s)
{
	return s->count[REQUEST_READ] + s->count[REQUEST_WRITE] +
	       s->count[REQUEST_DISCARD];
}

static u64 needed_bytes(const struct summary *s)
{
	return replay_span_for(s->device_bytes, s->info->devices->spaces);
}

/* A power of two whose default capacity holds every address; 0 if none does. */
static u64 fitting_size(const struct summary *s)
{
	u64 raw_bytes = MIN_RAW_BYTES;

	while (raw_bytes <= FTL_MAX_RAW_BYTES &&
	       raw_bytes < RAW_PER_LIVE * needed_bytes(s))
		raw_bytes *= 2;
	return raw_bytes <= FTL_MAX_RAW_BYTES ? raw_bytes : 0;
}

static double bytes_per_day(const struct summary *s)
{
	return min_t(double, 0x1p62,
		     s->bytes[REQUEST_WRITE] * DAY_NS /
			     max_t(u64, s->info->duration_ns, 1));
}

static json_t *devices_json(const struct trace_devices *devices)
{
	json_t *list = json_array();

	for (u32 i = 0; i < devices->count; i++) {
		const struct trace_device *device = &devices->list[i];
		json_t *object = json_pack("{so sb}", "name",
					   text_json(device->name), "picked",
					   device->picked);

		put_count(object, "requests", device->requests);
		put_count(object, "bytes_written", device->written_bytes);
		put_count(object, "device_bytes", device->end);
		json_array_append_new(list, object);
	}
	return list;
}

static int print_json(const struct summary *s, const char *path)
{
	json_t *root = trace_report_json(s->info, path);

	put_count(root, "requests", requests(s));
	put_count(root, "read_requests", s->count[REQUEST_READ]);
	put_count(root, "write_requests", s->count[REQUEST_WRITE]);
	put_count(root, "discard_requests", s->count[REQUEST_DISCARD]);
	put_count(root, "flushes", s->flushes);
	put_count(root, "host_bytes_read", s->bytes[REQUEST_READ]);
	put_count(root, "host_bytes_written", s->bytes[REQUEST_WRITE]);
	put_count(root, "host_bytes_discarded", s->bytes[REQUEST_DISCARD]);
	put_estimate(root, "host_bytes_per_day", s->info->duration_ns,
		     bytes_per_day(s));
	put_count(root, "footprint_bytes", s->footprint.touched);
	put_count(root, "written_footprint_bytes", s->footprint.written);
	put_count(root, "pauses", s->long_pauses);
	put_count(root, "device_bytes", s->device_bytes);
	put_count(root, "needed_bytes", needed_bytes(s));
	put_estimate(root, "fitting_size_bytes", fitting_size(s),
		     fitting_size(s));
	json_object_set_new(root, "device_list",
			    devices_json(s->info->devices));
	caveats_put(root, &s->caveats);
	return cli_print_json(root);
}

static void print_devices(const struct trace_devices *devices)
{
	printf(STATS_LABEL "%u\n", "Devices", devices->count);
	for (u32 i = 0; i < devices->count && i < LISTED_DEVICES; i++) {
		const struct trace_device *device = &devices->list[i];

		printf("  %-18s %" PRIu64 " requests within %s, %s written%s\n",
		       *device->name ? device->name : "(no name)",
		       device->requests, format_size(device->end).text,
		       format_size(device->written_bytes).text,
		       device->picked ? "" : "; not picked");
	}
	if (devices->count > LISTED_DEVICES)
		printf("  and %u more, which --json lists\n",
		       devices->count - LISTED_DEVICES);
}

static void print_times(const struct summary *s)
{
	const struct trace_info *info = s->info;

	if (!info->duration_ns) {
		printf(STATS_LABEL "none\n", "Duration");
		return;
	}
	printf(STATS_LABEL "%s; at that rate, %s written a day\n", "Duration",
	       format_ns(info->duration_ns).text,
	       format_size(bytes_per_day(s)).text);
	printf(STATS_LABEL
	       "%" PRIu64
	       " of a second or more; the longest is %s, before %s %" PRIu64
	       "\n",
	       "Gaps", s->long_pauses,
	       format_ns(info->time.longest_gap.ns).text, trace_line_word(info),
	       info->time.longest_gap.line);
}

static void print_fit(const struct summary *s)
{
	u64 mib = fitting_size(s) >> 20;

	printf(STATS_LABEL "%s of valid data give every address a place: ",
	       "Fit", format_size(needed_bytes(s)).text);
	if (mib)
		printf("--size %" PRIu64 "%c\n", mib < 1024 ? mib : mib >> 10,
		       mib < 1024 ? 'M' : 'G');
	else
		puts("no drive has that; pick a --device, or let addresses wrap");
}

static void print_text(const struct summary *s, const char *path)
{
	static const char *const labels[] = { [REQUEST_READ] = "  reads",
					      [REQUEST_WRITE] = "  writes",
					      [REQUEST_DISCARD] =
						      "  discards" };

	trace_report_print(s->info, path);
	printf(STATS_LABEL "%" PRIu64 ", and %" PRIu64 " flushes\n", "Requests",
	       requests(s), s->flushes);
	for (size_t op = 0; op < ARRAY_SIZE(labels); op++)
		if (s->count[op])
			printf(STATS_LABEL "%" PRIu64
					   ", of %s; %s on average\n",
			       labels[op], s->count[op],
			       format_size(s->bytes[op]).text,
			       format_size(s->bytes[op] / s->count[op]).text);
	printf(STATS_LABEL "%s, of which %s written\n", "Footprint",
	       format_size(s->footprint.touched).text,
	       format_size(s->footprint.written).text);
	print_times(s);
	print_devices(s->info->devices);
	print_fit(s);
	caveats_print(&s->caveats);
}

static int report(struct summary *s, const char *path, bool json)
{
	trace_report_caveats(s->info, &s->caveats);
	if (!s->footprint.exact)
		caveats_add(&s->caveats,
			    "the footprint is estimated from a sample");
	if (json)
		return print_json(s, path);
	print_text(s, path);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct trace_options reading = { 0 };
	bool json = false;
	const struct cli_option options[] = { CLI_TRACE_OPTIONS(&reading),
					      CLI_JSON_OPTION(&json),
					      { 0 } };
	const char *path = cli_parse(argc, argv, options);
	struct summary summary = { 0 };
	struct trace *trace;
	struct error err;
	int status;

	if (trace_open(path, &reading, &trace, &err))
		return cli_fail(cli_trace_name(path), &err);
	summary.info = trace_info(trace);
	status = add_up(trace, &summary, &err)
			 ? cli_fail(cli_trace_name(path), &err)
			 : report(&summary, path, json);
	trace_close(trace);
	return status;
}

const struct command trace_command = {
	.name = "trace",
	.summary = "say what a trace holds, without simulating it",
	.operand = "FILE",
	.details =
		"Reads FILE as 'cistern sim --trace' would; - is standard input. It may be packed\n"
		"by gzip, xz, zstd, bzip2, lz4, tar or zip. The formats are blktrace, blkparse,\n"
		"ftrace, perf, biosnoop, fio2, fio3, spc, msr, disksim, ioda, fiu, systor,\n"
		"alibaba and tencent. --trace-format describes any other table.\n",
	.examples =
		"cistern trace sda.blktrace.0\n"
		"cistern trace systor17-01.tar --member '*LUN3*' --json\n"
		"cistern trace mine.csv --trace-format time:ms,-,op,offset:4K,size:bytes\n",
	.run = run,
};
