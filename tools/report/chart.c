// SPDX-License-Identifier: GPL-2.0
/* Every chart has one size, and no point is drawn outside its axes. */
#include <math.h>
#include <stdarg.h>

#include "report/chart.h"

/* The picture, and the edges of the plot within it. */
#define WIDTH 520
#define HEIGHT 270
#define LEFT 58
#define RIGHT 504
#define TOP 12
#define BOTTOM 226
#define MAX_TICKS 6

void figure_begin(FILE *out, const char *title, bool wide)
{
	fprintf(out, "<figure%s><h2>%s</h2>\n", wide ? " class=\"wide\"" : "",
		title);
}

void figure_end(FILE *out, const char *fmt, ...)
{
	va_list args;

	fputs("<figcaption>", out);
	va_start(args, fmt);
	vfprintf(out, fmt, args);
	va_end(args);
	fputs("</figcaption></figure>\n", out);
}

static void figure_colour(FILE *out, const char *style, u32 colour)
{
	if (colour >= CHART_RGB(0))
		fprintf(out, "class=\"%s\" style=\"color:#%06x\"", style,
			colour - CHART_RGB(0));
	else
		fprintf(out, "class=\"%s c%u\"", style, colour % CHART_COLOURS);
}

void figure_key(FILE *out, u32 colour, const char *name)
{
	fputs("<span class=\"key\"><i ", out);
	figure_colour(out, "swatch", colour);
	fprintf(out, "></i>%s</span>\n", name);
}

/* From 0 to 1 along the axis. Whatever is not a number goes to 0. */
static double place(const struct axis *axis, double value)
{
	double share = (value - axis->min) / (axis->max - axis->min);

	if (axis->log)
		share = log(value / axis->min) / log(axis->max / axis->min);
	return fmin(fmax(share, 0), 1);
}

static double x_of(const struct chart *chart, double x)
{
	return LEFT + place(&chart->x, x) * (RIGHT - LEFT);
}

static double y_of(const struct chart *chart, double y)
{
	return BOTTOM - place(&chart->y, y) * (BOTTOM - TOP);
}

/* 1, 2 or 5 times a power of ten; in decades on a logarithmic axis. */
static double tick_step(const struct axis *axis)
{
	double span = axis->log ? log10(axis->max / axis->min)
				: axis->max - axis->min;
	double least = span / MAX_TICKS, decade;

	if (axis->log || axis->whole)
		least = fmax(least, 1);
	decade = pow(10, floor(log10(least)));
	if (least <= decade)
		return decade;
	if (least <= 2 * decade)
		return 2 * decade;
	return least <= 5 * decade ? 5 * decade : 10 * decade;
}

/* Sets @value to tick @i, or returns false past the last. */
static bool tick(const struct axis *axis, u32 i, double *value)
{
	const double slack = 1e-9;
	double step = tick_step(axis);
	double first = axis->log ? log10(axis->min) : axis->min;

	*value = (ceil(first / step - slack) + i) * step;
	if (axis->log)
		*value = pow(10, *value);
	return i <= MAX_TICKS && *value <= axis->max * (1 + slack);
}

static void print_tick(FILE *out, const struct axis *axis, double value)
{
	if (axis->log && value < 0.5)
		fprintf(out, "1e%ld", lround(log10(value)));
	else if (value >= 1e6)
		fprintf(out, "%.7gM", value / 1e6);
	else if (value >= 1e4 && fmod(value, 1e3) == 0)
		fprintf(out, "%.7gk", value / 1e3);
	else
		fprintf(out, "%.7g", value);
	fputs("</text>\n", out);
}

static void draw_ticks(const struct chart *chart)
{
	FILE *out = chart->out;
	double value;

	for (u32 i = 0; tick(&chart->y, i, &value); i++) {
		fprintf(out,
			"<path class=\"grid\" d=\"M%d %.1fH%d\"/><text class=\"end\" x=\"%d\" y=\"%.1f\">",
			LEFT, y_of(chart, value), RIGHT, LEFT - 7,
			y_of(chart, value) + 4);
		print_tick(out, &chart->y, value);
	}
	for (u32 i = 0; tick(&chart->x, i, &value); i++) {
		fprintf(out,
			"<path class=\"axis\" d=\"M%.1f %dv4\"/><text class=\"mid\" x=\"%.1f\" y=\"%d\">",
			x_of(chart, value), BOTTOM, x_of(chart, value),
			BOTTOM + 18);
		print_tick(out, &chart->x, value);
	}
}

static void widen_if_empty(struct axis *axis)
{
	if (!(axis->max > axis->min))
		axis->max = axis->log ? axis->min * 10 : axis->min + 1;
}

void chart_begin(struct chart *chart)
{
	FILE *out = chart->out;

	widen_if_empty(&chart->x);
	widen_if_empty(&chart->y);
	fprintf(out,
		"<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s against %s\">\n",
		WIDTH, HEIGHT, chart->y.label, chart->x.label);
	draw_ticks(chart);
	fprintf(out, "<text class=\"mid\" x=\"%d\" y=\"%d\">%s</text>\n",
		(LEFT + RIGHT) / 2, HEIGHT - 6, chart->x.label);
	fprintf(out,
		"<text class=\"mid\" transform=\"translate(11 %d) rotate(-90)\">%s</text>\n",
		(TOP + BOTTOM) / 2, chart->y.label);
}

void chart_end(const struct chart *chart)
{
	fprintf(chart->out, "<path class=\"axis\" d=\"M%d %dH%d\"/></svg>\n",
		LEFT, BOTTOM, RIGHT);
}

void path_begin(const struct chart *chart, const char *style, u32 colour)
{
	fputs("<polyline ", chart->out);
	figure_colour(chart->out, style, colour);
	fputs(" points=\"", chart->out);
}

void path_point(const struct chart *chart, double x, double y)
{
	fprintf(chart->out, "%.1f,%.1f ", x_of(chart, x), y_of(chart, y));
}

void path_end(const struct chart *chart)
{
	fputs("\"/>\n", chart->out);
}

void chart_bar(const struct chart *chart, double left, double right,
	       double height, u32 rgb)
{
	double tall = fmax(BOTTOM - y_of(chart, height), height > 0);

	fprintf(chart->out,
		"<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"2\" fill=\"#%06x\"><title>%.0f</title></rect>\n",
		x_of(chart, left) + 1, BOTTOM - tall,
		fmax(x_of(chart, right) - x_of(chart, left) - 2, 1), tall, rgb,
		height);
}

void chart_mark_x(const struct chart *chart, double x, const char *label)
{
	bool flip = place(&chart->x, x) > 0.75;

	fprintf(chart->out,
		"<path class=\"mark\" d=\"M%.1f %dV%d\"/><text class=\"note%s\" x=\"%.1f\" y=\"%d\">%s</text>\n",
		x_of(chart, x), TOP, BOTTOM, flip ? " end" : "",
		x_of(chart, x) + (flip ? -5 : 5), BOTTOM - 7, label);
}

void chart_mark_y(const struct chart *chart, double y, const char *label)
{
	fprintf(chart->out,
		"<path class=\"mark\" d=\"M%d %.1fH%d\"/><text class=\"note end\" x=\"%d\" y=\"%.1f\">%s</text>\n",
		LEFT, y_of(chart, y), RIGHT, RIGHT, y_of(chart, y) - 5, label);
}
