// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "report/figures.h"
#include "report/stats.h"
#include "util/units.h"

#define MIB (1024.0 * 1024)
#define GIB (1024 * MIB)

static double sum(const u64 *bytes, u32 count)
{
	double total = 0;

	while (count--)
		total += bytes[count];
	return total;
}

static void draw_shares(FILE *out, const char *heading,
			const char *const *names, const u64 *bytes, u32 count)
{
	double total = sum(bytes, count);

	fprintf(out, "<tr><th colspan=\"4\">%s</th></tr>\n", heading);
	for (u32 i = 0; i < count; i++) {
		double percent = 100.0 * bytes[i] / total;

		if (bytes[i])
			fprintf(out,
				"<tr><td>%s</td><td class=\"bar\"><i class=\"c%u\" style=\"width:%.2f%%\"></i></td><td>%s</td><td>%.1f%%</td></tr>\n",
				names[i], i % CHART_COLOURS, percent,
				format_size(bytes[i]).text, percent);
	}
}

void draw_programmed(FILE *out, const struct report *report)
{
	const struct ftl_counters *counters;

	if (!report->stats || !report->stats->counters.host_bytes_written)
		return;
	counters = &report->stats->counters;
	figure_begin(out, "What was programmed", false);
	fputs("<table>\n", out);
	draw_shares(out, "By cause", stats_cause_names,
		    counters->programmed_bytes, FTL_NR_CAUSES);
	draw_shares(out, "By rewrite rate", stats_coding_names,
		    counters->coded_bytes, NR_CODINGS);
	fputs("</table>\n", out);
	figure_end(out, "Every byte that went to flash.");
}

/* A chart over the run, whose horizontal axis counts in @unit_bytes. */
struct timeline {
	struct chart chart;
	const struct report_sample *samples;
	u32 count;
	double unit_bytes;
};

static bool timeline_init(struct timeline *t, FILE *out,
			  const struct report *report)
{
	double last;

	if (report->nr_samples < 2)
		return false;
	last = report->samples[report->nr_samples - 1].host_bytes;
	*t = (struct timeline){
		.chart.out = out,
		.samples = report->samples,
		.count = report->nr_samples,
		.unit_bytes = last < 2 * GIB ? MIB : GIB,
	};
	t->chart.x.label = last < 2 * GIB ? "MiB written by the host"
					  : "GiB written by the host";
	t->chart.x.max = last / t->unit_bytes;
	return true;
}

static void timeline_point(const struct timeline *t, u32 i, double y)
{
	path_point(&t->chart, t->samples[i].host_bytes / t->unit_bytes, y);
}

/* Of the double at @offset in each sample. Zero means not measured. */
static double field(const struct timeline *t, u32 i, size_t offset)
{
	return *(const double *)((const char *)&t->samples[i] + offset);
}

static void plot_field(const struct timeline *t, size_t offset, u32 colour)
{
	path_begin(&t->chart, "line", colour);
	for (u32 i = 0; i < t->count; i++)
		if (field(t, i, offset) > 0)
			timeline_point(t, i, field(t, i, offset));
	path_end(&t->chart);
}

void draw_amplification(FILE *out, const struct report *report)
{
	struct timeline t;

	if (!timeline_init(&t, out, report))
		return;
	t.chart.y.label = "programmed / written";
	for (u32 i = 0; i < t.count; i++)
		t.chart.y.max = fmax(t.chart.y.max,
				     1.15 * t.samples[i].write_amplification);
	figure_begin(out, "Write amplification over time", false);
	chart_begin(&t.chart);
	plot_field(&t, offsetof(struct report_sample, write_amplification), 0);
	chart_end(&t.chart);
	figure_end(out, "Metadata and padding are included.");
}

void draw_latency(FILE *out, const struct report *report)
{
	double least = HUGE_VAL, most = 0;
	struct timeline t;

	if (!timeline_init(&t, out, report))
		return;
	for (u32 i = 0; i < t.count; i++) {
		const struct report_sample *s = &t.samples[i];

		if (s->latency_mean_us > 0)
			least = fmin(least, s->latency_mean_us);
		most = fmax(most, fmax(s->latency_mean_us, s->latency_p99_us));
	}
	if (most < least)
		return;
	t.chart.y = (struct axis){ "microseconds", pow(10, floor(log10(least))),
				   pow(10, ceil(log10(most))), .log = true };
	figure_begin(out, "Latency over time", false);
	figure_key(out, 0, "mean");
	figure_key(out, 3, "99th percentile");
	chart_begin(&t.chart);
	plot_field(&t, offsetof(struct report_sample, latency_p99_us), 3);
	plot_field(&t, offsetof(struct report_sample, latency_mean_us), 0);
	chart_end(&t.chart);
	figure_end(out, "Response time on the virtual clock.");
}

/* The percentage of a sample's bytes in the first @codings. */
static double percent_below(const struct timeline *t, u32 i, u32 codings)
{
	const u64 *bytes = t->samples[i].coded_bytes;

	return 100 * sum(bytes, codings) / fmax(sum(bytes, NR_CODINGS), 1);
}

static bool coding_used(const struct timeline *t, u32 coding)
{
	for (u32 i = 0; i < t->count; i++)
		if (t->samples[i].coded_bytes[coding])
			return true;
	return false;
}

static void plot_band(const struct timeline *t, u32 coding)
{
	path_begin(&t->chart, "solid", coding);
	for (u32 i = 0; i < t->count; i++)
		timeline_point(t, i, percent_below(t, i, coding + 1));
	for (u32 i = t->count; i--;)
		timeline_point(t, i, percent_below(t, i, coding));
	path_end(&t->chart);
}

void draw_rates(FILE *out, const struct report *report)
{
	struct timeline t;

	if (!timeline_init(&t, out, report))
		return;
	t.chart.y = (struct axis){ .label = "% of bytes programmed",
				   .max = 100 };
	figure_begin(out, "Rewrite rates over time", false);
	for (u32 coding = 0; coding < NR_CODINGS; coding++)
		if (coding_used(&t, coding))
			figure_key(out, coding, stats_coding_names[coding]);
	chart_begin(&t.chart);
	for (u32 coding = 0; coding < NR_CODINGS; coding++)
		if (coding_used(&t, coding))
			plot_band(&t, coding);
	chart_end(&t.chart);
	figure_end(out, "Fewer bits per cell buy more writes per erase.");
}
