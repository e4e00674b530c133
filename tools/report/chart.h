/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Figures in HTML, with charts in inline SVG. Colours are classes "c0" to "c5"
 * of the page's style sheet. All strings here are ours, and are not escaped.
 */
#ifndef REPORT_CHART_H
#define REPORT_CHART_H

#include <stdio.h>

#include "chip/types.h"

#define CHART_COLOURS 6
/* In place of a class, wherever a colour is taken. */
#define CHART_RGB(rgb) (1U << 24 | (rgb))

struct axis {
	const char *label;
	double min, max; /* above zero if @log */
	bool log;
	bool whole; /* no ticks between integers */
};

struct chart {
	FILE *out;
	struct axis x, y;
};

/* A @wide figure takes a whole row of the page. */
void figure_begin(FILE *out, const char *title, bool wide);
void figure_end(FILE *out, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

/* An entry of the legend, before the chart. */
void figure_key(FILE *out, u32 colour, const char *name);

/* Draws the axes. What is drawn after it is held inside them. */
void chart_begin(struct chart *chart);
void chart_end(const struct chart *chart);

/* A path is these three steps. @style is "line", "dash", "area" or "solid". */
void path_begin(const struct chart *chart, const char *style, u32 colour);
void path_point(const struct chart *chart, double x, double y);
void path_end(const struct chart *chart);

void chart_bar(const struct chart *chart, double left, double right,
	       double height, u32 rgb);

/* Labelled rules across the chart, at one value of an axis. */
void chart_mark_x(const struct chart *chart, double x, const char *label);
void chart_mark_y(const struct chart *chart, double y, const char *label);

#endif
