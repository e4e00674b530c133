/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Wear, reduced to what a picture can show: a histogram of erase counts, and a
 * row of cells for each die. Its size does not grow with the drive.
 */
#ifndef REPORT_WEAR_MAP_H
#define REPORT_WEAR_MAP_H

#include <cistern/nand.h>

#include "chip/part.h"
#include "util/error.h"

#define WEAR_BINS 16
#define WEAR_DIE_CELLS 512

/* A run of neighbouring blocks. Erase counts are those of the good ones. */
struct wear_cell {
	u32 blocks, bad_blocks;
	u32 erases_min, erases_max;
	u64 erases_total;
};

struct wear_map {
	u32 dies, die_blocks;
	u32 rated_cycles; /* 0 if unknown */
	u64 cycles_total; /* of wear, in the good blocks */
	struct wear_cell all;
	/* Bin i starts at all.erases_min + i * bin_width. */
	u32 bins, bin_width, bin_blocks[WEAR_BINS];
	/* Cell c of die d is cell[d * die_cells + c]. */
	u32 die_cells, cell_blocks;
	struct wear_cell *cell;
};

/* Reduces a table of @blocks, which the @dies share equally. */
int wear_map_init(struct wear_map *map, const struct cistern_block_wear *table,
		  u32 blocks, u32 dies, u32 rated_cycles, struct error *err);

struct chip_media;

/* The same, from a chip's own table. */
int wear_map_from_chip(struct wear_map *map, struct chip_media *cm,
		       struct error *err);

void wear_map_free(struct wear_map *map);

/* Of its good blocks; 0 if it has none. */
double wear_cell_mean(const struct wear_cell *cell);

/* Whether to draw it as bad: half of its blocks are, or more. */
bool wear_cell_is_bad(const struct wear_cell *cell);

/* Cells @first to @first + @count - 1 of a die as one, cut at the die's end. */
struct wear_cell wear_map_run(const struct wear_map *map, u32 die, u32 first,
			      u32 count);

/* How to draw a die: in @rows of @columns squares, each a @run of cells. */
struct wear_grid {
	u32 run, squares, columns, rows;
};

/* @max_rows is for all dies together, but each gets at least one. */
struct wear_grid wear_map_grid(const struct wear_map *map, u32 max_columns,
			       u32 max_rows);

/* Where @erases lies between the least and the most erased block, 0 to 1. */
double wear_map_heat(const struct wear_map *map, double erases);

/* The lowest erase count in a bin of the histogram. */
u64 wear_map_bin_start(const struct wear_map *map, u32 bin);

/* Of the good blocks. */
double wear_map_mean_cycles(const struct wear_map *map);

/* The colour of a heat, as 0xRRGGBB. */
u32 wear_colour(double heat);

/* Mean wear over rated life; negative if that is unknown. */
double wear_map_life_used(const struct wear_map *map);

#endif
