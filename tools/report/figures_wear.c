// SPDX-License-Identifier: GPL-2.0
/* The wear map as a heat map of the dies, and as a histogram. */
#include <math.h>

#include "report/figures.h"

#define MAP_LEFT 52
#define MAP_WIDTH 1024
#define MAP_COLUMNS 128
#define MAP_ROWS 32
#define MAX_PITCH 20
#define SCALE_STEPS 32
#define SCALE_PITCH 8

struct heat_map {
	FILE *out;
	const struct wear_map *map;
	struct wear_grid grid;
	double width, height; /* of a square, with its gap */
	double die_height;
};

static void draw_square(const struct heat_map *h, u32 die, u32 i)
{
	const struct wear_map *map = h->map;
	u32 run = h->grid.run, first = i * run * map->cell_blocks;
	u32 row = i / h->grid.columns, column = i % h->grid.columns;
	struct wear_cell cell = wear_map_run(map, die, i * run, run);

	fprintf(h->out,
		"<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" ",
		MAP_LEFT + column * h->width,
		die * h->die_height + row * h->height, h->width - 1,
		h->height - 1);
	if (wear_cell_is_bad(&cell))
		fputs("class=\"bad\"", h->out);
	else
		fprintf(h->out, "fill=\"#%06x\"",
			wear_colour(wear_map_heat(map, cell.erases_max)));
	fprintf(h->out, "><title>block %u: %u erases, %u bad</title></rect>\n",
		die * map->die_blocks + first, cell.erases_max,
		cell.bad_blocks);
}

static void draw_scale(const struct heat_map *h, double top)
{
	const int left = MAP_LEFT + 48;
	const int right = left + SCALE_STEPS * SCALE_PITCH;

	fprintf(h->out, "<g transform=\"translate(0 %.1f)\">\n", top);
	for (int i = 0; i < SCALE_STEPS; i++)
		fprintf(h->out,
			"<rect x=\"%d\" width=\"%d\" height=\"10\" fill=\"#%06x\"/>\n",
			left + i * SCALE_PITCH, SCALE_PITCH + 1,
			wear_colour(i / (SCALE_STEPS - 1.0)));
	fprintf(h->out,
		"<text class=\"end\" x=\"%d\" y=\"9\">%u</text><text x=\"%d\" y=\"9\">%u erases</text>\n",
		left - 8, h->map->all.erases_min, right + 8,
		h->map->all.erases_max);
	fprintf(h->out,
		"<rect class=\"bad\" x=\"%d\" width=\"10\" height=\"10\"/><text x=\"%d\" y=\"9\">bad</text></g>\n",
		right + 120, right + 136);
}

void draw_heat_map(FILE *out, const struct report *report)
{
	const struct wear_map *map = report->wear;
	/* Few blocks get larger squares. */
	u32 columns = map->all.blocks > 1024 ? MAP_COLUMNS : MAP_COLUMNS / 2;
	struct heat_map h = {
		.out = out,
		.map = map,
		.grid = wear_map_grid(map, columns, MAP_ROWS),
	};
	bool crowded = map->dies > MAP_ROWS;
	double bottom;

	h.width = (double)MAP_WIDTH / h.grid.columns;
	h.height = crowded ? 5 : clamp_t(double, h.width, 10, MAX_PITCH);
	h.die_height = h.grid.rows * h.height + (crowded ? 0 : 4);
	bottom = map->dies * h.die_height;

	figure_begin(out, "Wear, die by die", true);
	fprintf(out,
		"<svg viewBox=\"0 0 %d %.0f\" role=\"img\" aria-label=\"heat map of erase counts\">\n",
		MAP_LEFT + MAP_WIDTH, bottom + 26);
	for (u32 die = 0; die < map->dies; die++) {
		if (!crowded || die % 8 == 0)
			fprintf(out, "<text y=\"%.1f\">die %u</text>\n",
				die * h.die_height + 10, die);
		for (u32 i = 0; i < h.grid.squares; i++)
			draw_square(&h, die, i);
	}
	draw_scale(&h, bottom + 12);
	fputs("</svg>\n", out);
	if (h.grid.run * map->cell_blocks == 1)
		figure_end(out, "Each square is a block.");
	else
		figure_end(out,
			   "Each square shows the most erased of %u blocks.",
			   h.grid.run * map->cell_blocks);
}

void draw_histogram(FILE *out, const struct report *report)
{
	const struct wear_map *map = report->wear;
	double start = map->all.erases_min - 0.5;
	struct chart chart = {
		.out = out,
		.x = { "erases", start - map->bin_width,
		       start + (map->bins + 1.0) * map->bin_width,
		       .whole = true },
		.y = { "blocks", .whole = true },
	};

	chart.x.min = fmax(chart.x.min, -0.5);
	for (u32 i = 0; i < map->bins; i++)
		chart.y.max = fmax(chart.y.max, 1.1 * map->bin_blocks[i]);
	figure_begin(out, "How evenly it wears", false);
	chart_begin(&chart);
	for (u32 i = 0; i < map->bins; i++) {
		double first = wear_map_bin_start(map, i);

		chart_bar(&chart, first - 0.5, first + map->bin_width - 0.5,
			  map->bin_blocks[i],
			  wear_colour(wear_map_heat(map, first)));
	}
	chart_end(&chart);
	figure_end(out, "Good blocks by erase count. The mean is %.1f.",
		   wear_cell_mean(&map->all));
}
