/* SPDX-License-Identifier: GPL-2.0 */
/* Wear for a terminal or a pipe. It is ASCII, whatever the locale. */
#ifndef REPORT_WEAR_TEXT_H
#define REPORT_WEAR_TEXT_H

#include <stdio.h>

#include "report/wear_map.h"

struct text_style {
	u32 columns, rows; /* to fit into, as far as the dies allow */
	bool colour;	   /* without it, heat is a digit */
};

void wear_print(FILE *out, const struct wear_map *map,
		const struct text_style *style);

#endif
