// SPDX-License-Identifier: GPL-2.0
/* These curves come from the model that the chip draws its errors from. */
#include <math.h>

#include "chip/model.h"
#include "report/figures.h"

#define DAY_S (24 * 3600)
#define WEAR_POINTS 24
#define VOLTAGE_BINS 320
#define FLOOR 1e-7
#define CODEWORD_DATA_BITS 4096
#define CODEWORD_FIELD_BITS 13

static bool has_noise(const struct report *report)
{
	return report->part && report->part->errors;
}

static double probability(u32 fraction)
{
	return ldexp(fraction, -32);
}

static struct condition plain(const struct part *part, double cycles, u32 age_s)
{
	struct condition cond =
		model_condition(model_window(part, CISTERN_MODE_PAGES, 0, 0));

	cond.cycles = fmin(cycles, UINT32_MAX);
	cond.age_s = age_s;
	return cond;
}

static void plot_errors(const struct chart *chart, const struct part *part,
			u32 age_s, const struct refs *refs, u32 colour)
{
	path_begin(chart, refs ? "dash" : "line", colour);
	for (u32 i = 0; i <= WEAR_POINTS; i++) {
		/* Closer together at first, where the curves bend. */
		double cycles = chart->x.max * pow((double)i / WEAR_POINTS, 2);
		struct condition cond = plain(part, cycles, age_s);

		path_point(chart, cycles,
			   probability(model_error_rate(part, &cond, refs)));
	}
	path_end(chart);
}

void draw_error_rate(FILE *out, const struct report *report)
{
	static const struct {
		const char *name;
		u32 seconds;
	} ages[] = {
		{ "fresh", 0 },
		{ "a day", DAY_S },
		{ "30 days", 30 * DAY_S },
		{ "a year", MODEL_YEAR_S },
	};
	const struct part *part = report->part;
	double cycles = wear_map_mean_cycles(report->wear), strength;
	struct chart chart = {
		.out = out,
		.x = { .label = "cycles of wear" },
		.y = { "raw bit error rate", 1e-6, 1, .log = true },
	};
	struct ladder ladder;

	if (!has_noise(report))
		return;
	strength = part->ecc_bits;
	chart.x.max = 1.2 * fmax(part->rated_cycles, cycles);
	model_ladder(part, plain(part, 0, 0).window, 0, &ladder);
	figure_begin(out, "Error rate against wear", false);
	for (u32 i = 0; i < ARRAY_SIZE(ages); i++)
		figure_key(out, i, ages[i].name);
	chart_begin(&chart);
	for (u32 i = 0; i < ARRAY_SIZE(ages); i++)
		plot_errors(&chart, part, ages[i].seconds, NULL, i);
	plot_errors(&chart, part, MODEL_YEAR_S, &ladder.fresh,
		    ARRAY_SIZE(ages) - 1);
	chart_mark_y(&chart,
		     strength / (CODEWORD_DATA_BITS +
				 CODEWORD_FIELD_BITS * strength),
		     "the code's limit");
	chart_mark_x(&chart, cycles, "now");
	chart_end(&chart);
	figure_end(
		out,
		"The part's model of plain coding by the data's age, at the best read references. Dashed: a year, with references that never move.");
}

static void plot_level(const struct chart *chart, const struct part *part,
		       const struct condition *cond, u32 level, bool filled)
{
	s32 first_uv = chart->x.min * 1e6;
	s32 bin_uv = (chart->x.max - chart->x.min) * 1e6 / VOLTAGE_BINS;
	u32 share[VOLTAGE_BINS];

	model_histogram(part, cond, level, first_uv, bin_uv, VOLTAGE_BINS,
			share);
	/* The ends stay on the floor, so that a filled shape is closed. */
	share[0] = share[VOLTAGE_BINS - 1] = 0;
	path_begin(chart, filled ? "area" : "line", filled ? 0 : 3);
	for (u32 i = 0; i < VOLTAGE_BINS; i++) {
		u32 before = share[i ? i - 1 : i];
		u32 after = share[i < VOLTAGE_BINS - 1 ? i + 1 : i];

		if (probability(before | share[i] | after) > FLOOR)
			path_point(chart, (first_uv + (i + 0.5) * bin_uv) / 1e6,
				   probability(share[i]));
	}
	path_end(chart);
}

void draw_voltages(FILE *out, const struct report *report)
{
	const struct part *part = report->part;
	double cycles = wear_map_mean_cycles(report->wear);
	struct chart chart = {
		.out = out,
		.x = { .label = "threshold voltage, V" },
		.y = { "share of a level's cells", FLOOR, 1, .log = true },
	};
	struct condition now, old;

	if (!has_noise(report))
		return;
	now = plain(part, cycles, 0);
	old = plain(part, fmax(cycles, part->rated_cycles), MODEL_YEAR_S);
	chart.x.min = (part->erased_mv - 5.5 * part->erased_sigma_mv) / 1e3;
	chart.x.max = (part->verify_mv + part->step_mv[0] + 800 +
		       (part_levels(part) - 2.0) * part->pitch_mv) /
		      1e3;
	figure_begin(out, "Threshold voltages", false);
	figure_key(out, 0, "written now");
	figure_key(out, 3, "worn out, a year later");
	chart_begin(&chart);
	for (u32 level = 0; level < part_levels(part); level++)
		plot_level(&chart, part, &now, level, true);
	for (u32 level = 0; level < part_levels(part); level++)
		plot_level(&chart, part, &old, level, false);
	chart_end(&chart);
	figure_end(
		out,
		"All %u levels, fresh at %u cycles and a year old at %u, by the part's model. Errors come from where they overlap.",
		part_levels(part), now.cycles, old.cycles);
}
