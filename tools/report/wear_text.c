// SPDX-License-Identifier: GPL-2.0
/* The wear map for a terminal, fitted to its columns and rows. */
#include <inttypes.h>
#include <math.h>

#include "report/wear_text.h"

#define SHADES 10
#define OTHER_LINES 11 /* than bins and dies, the caller's title included */
#define BIN_MARGIN 28  /* columns beside a bar */
#define DIE_MARGIN 28  /* and beside a die */
#define MIN_COLUMNS 16

struct canvas {
	FILE *out;
	const struct wear_map *map;
	const struct text_style *style;
};

/* The nearest of the 6 x 6 x 6 colours that every terminal has. */
static u32 terminal_colour(u32 rgb)
{
	u32 index = 0;

	for (int shift = 16; shift >= 0; shift -= 8) {
		u32 value = rgb >> shift & 0xff;
		u32 step = value < 115 ? value >= 48 : (value - 35) / 40;

		index = index * 6 + step;
	}
	return 16 + index;
}

static void paint(const struct canvas *c, double heat, char plain, u32 count)
{
	if (c->style->colour) {
		fprintf(c->out, "\033[48;5;%um%*s\033[m",
			terminal_colour(wear_colour(heat)), (int)count, "");
		return;
	}
	while (count--)
		fputc(plain, c->out);
}

static u32 columns_left(const struct canvas *c, u32 margin)
{
	return max_t(u32, c->style->columns, margin + MIN_COLUMNS) - margin;
}

static void print_summary(const struct canvas *c)
{
	const struct wear_cell *all = &c->map->all;

	fprintf(c->out,
		"%u blocks, %u bad; erases: min %u, mean %.1f, max %u\n",
		all->blocks, all->bad_blocks, all->erases_min,
		wear_cell_mean(all), all->erases_max);
	if (c->map->rated_cycles)
		fprintf(c->out, "%.2f%% of the rated %u cycles used\n",
			100 * wear_map_life_used(c->map), c->map->rated_cycles);
}

static void print_histogram(const struct canvas *c)
{
	const struct wear_map *map = c->map;
	u32 width = columns_left(c, BIN_MARGIN), most = 1;

	for (u32 i = 0; i < map->bins; i++)
		most = max_t(u32, most, map->bin_blocks[i]);
	fprintf(c->out, "\n%15s %9s\n", "erases", "blocks");
	for (u32 i = 0; i < map->bins; i++) {
		u64 first = wear_map_bin_start(map, i);
		char range[48];
		int length = snprintf(range, sizeof(range), "%" PRIu64, first);

		if (map->bin_width > 1)
			snprintf(range + length, sizeof(range) - length,
				 "-%" PRIu64, first + map->bin_width - 1);
		fprintf(c->out, "%15s %9u%s", range, map->bin_blocks[i],
			map->bin_blocks[i] ? "  " : "");
		paint(c, wear_map_heat(map, first), '#',
		      DIV_ROUND_UP((u64)map->bin_blocks[i] * width, most));
		fputc('\n', c->out);
	}
}

static void print_shade(const struct canvas *c, double heat)
{
	paint(c, heat, '0' + lround(heat * (SHADES - 1)), 1);
}

static void print_square(const struct canvas *c, const struct wear_cell *cell)
{
	if (wear_cell_is_bad(cell))
		fputc('X', c->out);
	else
		print_shade(c, wear_map_heat(c->map, cell->erases_max));
}

static void print_die(const struct canvas *c, const struct wear_grid *grid,
		      u32 die)
{
	struct wear_cell cell = wear_map_run(c->map, die, 0, c->map->die_cells);

	fprintf(c->out, "%4u %11.1f %8u  ", die, wear_cell_mean(&cell),
		cell.bad_blocks);
	for (u32 i = 0; i < grid->squares; i++) {
		if (i && i % grid->columns == 0)
			fprintf(c->out, "\n%*s", DIE_MARGIN - 1, "");
		cell = wear_map_run(c->map, die, i * grid->run, grid->run);
		print_square(c, &cell);
	}
	fputc('\n', c->out);
}

static void print_heat_map(const struct canvas *c)
{
	const struct wear_map *map = c->map;
	u32 used = OTHER_LINES + map->bins;
	struct wear_grid grid =
		wear_map_grid(map, columns_left(c, DIE_MARGIN),
			      max_t(u32, c->style->rows, used) - used);

	fprintf(c->out, "\n%4s %11s %8s  blocks, %u to a character\n", "die",
		"mean erases", "bad", grid.run * map->cell_blocks);
	for (u32 die = 0; die < map->dies; die++)
		print_die(c, &grid, die);
	fprintf(c->out, "\n%25u  ", map->all.erases_min);
	for (u32 i = 0; i < SHADES; i++)
		print_shade(c, i / (SHADES - 1.0));
	fprintf(c->out, "  %u erases   X bad\n", map->all.erases_max);
}

void wear_print(FILE *out, const struct wear_map *map,
		const struct text_style *style)
{
	const struct canvas canvas = { out, map, style };

	print_summary(&canvas);
	print_histogram(&canvas);
	print_heat_map(&canvas);
}
