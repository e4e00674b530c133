/* SPDX-License-Identifier: GPL-2.0 */
/* The figures of a report. Each draws nothing if it has nothing to show. */
#ifndef REPORT_FIGURES_H
#define REPORT_FIGURES_H

#include "report/chart.h"
#include "report/report.h"

/* figures_wear.c: the blocks */
void draw_heat_map(FILE *out, const struct report *report);
void draw_histogram(FILE *out, const struct report *report);

/* figures_cells.c: the cells, by the part's model */
void draw_error_rate(FILE *out, const struct report *report);
void draw_voltages(FILE *out, const struct report *report);

/* figures_drive.c: what the FTL did */
void draw_programmed(FILE *out, const struct report *report);
void draw_amplification(FILE *out, const struct report *report);
void draw_latency(FILE *out, const struct report *report);
void draw_rates(FILE *out, const struct report *report);
void draw_levels(FILE *out, const struct report *report);
void draw_room(FILE *out, const struct report *report);

#endif
