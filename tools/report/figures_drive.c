// SPDX-License-Identifier: GPL-2.0
/* What the FTL did: in all, and over the samples of a simulation. */
#include <math.h>

#include "report/figures.h"
#include "report/stats.h"
#include "util/units.h"

#define MIB (1024.0 * 1024)
#define GIB (1024 * MIB)
#define LEVELS_CAPTION \
	"Blocks with data, by the levels that their cells use. Wear blurs levels together, so a worn block uses fewer."

static double sum(const u64 *bytes, u32 count)
{
	double total = 0;

	while (count--)
		total += bytes[count];
	return total;
}

static void draw_share(FILE *out, const char *name, u32 colour,
		       const char *amount, double share)
{
	fprintf(out,
		"<tr><td>%s</td><td class=\"bar\"><i class=\"c%u\" style=\"width:%.2f%%\"></i></td><td>%s</td><td>%.1f%%</td></tr>\n",
		name, colour % CHART_COLOURS, 100 * share, amount, 100 * share);
}

static void draw_shares(FILE *out, const char *heading,
			const char *const *names, const u64 *bytes, u32 count)
{
	fprintf(out, "<tr><th colspan=\"4\">%s</th></tr>\n", heading);
	for (u32 i = 0; i < count; i++)
		if (bytes[i])
			draw_share(out, names[i], i, format_size(bytes[i]).text,
				   bytes[i] / sum(bytes, count));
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
		    counters->coded_bytes, FTL_NR_RATES);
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

/* A chart of shares that add up to the whole, in bands from the bottom up. */
struct bands {
	const char *title, *axis, *caption;
	double (*amount)(const struct report_sample *sample, u32 key);
	u32 count;
	struct band {
		u32 key, colour;
		char name[24];
	} band[MEDIA_MAX_LEVELS];
};

/* Returns it, unless no sample has any of it. */
static struct band *add_band(struct bands *bands, const struct timeline *t,
			     u32 key)
{
	for (u32 i = 0; i < t->count; i++) {
		if (bands->amount(&t->samples[i], key) > 0) {
			bands->band[bands->count].key = key;
			return &bands->band[bands->count++];
		}
	}
	return NULL;
}

/* The percentage of a sample that is in the lowest @count bands. */
static double percent_below(const struct bands *bands,
			    const struct report_sample *sample, u32 count)
{
	double below = 0, total = 0;

	for (u32 i = 0; i < bands->count; i++) {
		total += bands->amount(sample, bands->band[i].key);
		if (i < count)
			below = total;
	}
	return 100 * below / fmax(total, 1);
}

static void draw_bands(FILE *out, struct timeline *t, const struct bands *bands)
{
	t->chart.y = (struct axis){ .label = bands->axis, .max = 100 };
	figure_begin(out, bands->title, false);
	for (u32 b = 0; b < bands->count; b++)
		figure_key(out, bands->band[b].colour, bands->band[b].name);
	chart_begin(&t->chart);
	for (u32 b = 0; b < bands->count; b++) {
		path_begin(&t->chart, "solid", bands->band[b].colour);
		for (u32 i = 0; i < t->count; i++)
			timeline_point(
				t, i,
				percent_below(bands, &t->samples[i], b + 1));
		for (u32 i = t->count; i--;)
			timeline_point(t, i,
				       percent_below(bands, &t->samples[i], b));
		path_end(&t->chart);
	}
	chart_end(&t->chart);
	figure_end(out, "%s", bands->caption);
}

static double bytes_at_rate(const struct report_sample *sample, u32 rate)
{
	return sample->coded_bytes[rate];
}

void draw_rates(FILE *out, const struct report *report)
{
	struct bands bands = {
		.title = "Rewrite rates over time",
		.axis = "% of bytes programmed",
		.caption = "Fewer bits per cell buy more writes per erase.",
		.amount = bytes_at_rate,
	};
	struct timeline t;

	if (!timeline_init(&t, out, report))
		return;
	for (u32 rate = 0; rate < FTL_NR_RATES; rate++) {
		struct band *band = add_band(&bands, &t, rate);

		if (!band)
			continue;
		band->colour = rate;
		snprintf(band->name, sizeof(band->name), "%s",
			 stats_coding_names[rate]);
	}
	draw_bands(out, &t, &bands);
}

static double blocks_with_levels(const struct report_sample *sample, u32 levels)
{
	return sample->level_blocks[levels];
}

static void draw_levels_now(FILE *out, const struct ftl_stats *stats)
{
	double total = 0;

	for (u32 levels = 1; levels <= MEDIA_MAX_LEVELS; levels++)
		total += stats->level_blocks[levels];
	if (!total)
		return;
	figure_begin(out, "Levels in use", false);
	fputs("<table>\n", out);
	for (u32 levels = MEDIA_MAX_LEVELS; levels; levels--) {
		u32 blocks = stats->level_blocks[levels];
		char name[24], amount[24];

		snprintf(name, sizeof(name), "%u levels", levels);
		snprintf(amount, sizeof(amount), "%u", blocks);
		if (blocks)
			draw_share(out, name, 0, amount, blocks / total);
	}
	fputs("</table>\n", out);
	figure_end(out, "%s", LEVELS_CAPTION);
}

void draw_levels(FILE *out, const struct report *report)
{
	struct bands bands = {
		.title = "Levels in use over time",
		.axis = "% of blocks with data",
		.caption = LEVELS_CAPTION,
		.amount = blocks_with_levels,
	};
	struct timeline t;

	if (!timeline_init(&t, out, report)) {
		if (report->stats)
			draw_levels_now(out, report->stats);
		return;
	}
	for (u32 levels = MEDIA_MAX_LEVELS; levels; levels--)
		add_band(&bands, &t, levels);
	for (u32 i = 0; i < bands.count; i++) {
		struct band *band = &bands.band[i];

		band->colour =
			CHART_RGB(wear_colour(i / fmax(bands.count - 1, 1)));
		snprintf(band->name, sizeof(band->name), "%u levels",
			 band->key);
	}
	draw_bands(out, &t, &bands);
}

void draw_room(FILE *out, const struct report *report)
{
	const struct ftl_stats *stats = report->stats;
	struct timeline t;
	double percent;

	if (!stats || !stats_has_shrunk(stats) ||
	    !timeline_init(&t, out, report))
		return;
	percent = 100.0 / stats->config.capacity_bytes;
	t.chart.y = (struct axis){ .label = "% of the capacity", .max = 105 };
	figure_begin(out, "Room over time", false);
	chart_begin(&t.chart);
	path_begin(&t.chart, "line", 0);
	for (u32 i = 0; i < t.count; i++)
		timeline_point(&t, i, percent * t.samples[i].room_bytes);
	timeline_point(&t, t.count - 1, percent * stats->room_bytes);
	path_end(&t.chart);
	chart_mark_y(&t.chart, percent * stats->live_bytes, "valid data");
	chart_end(&t.chart);
	figure_end(
		out,
		"The most data that the worn cells hold. The drive lives for as long as its data fit.");
}
