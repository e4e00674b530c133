// SPDX-License-Identifier: GPL-2.0
/* Merges blocks into cells so that one worn block among many still shows. */
#include <math.h>
#include <stdlib.h>

#include "media/chip_media.h"
#include "report/wear_map.h"

static u32 good_blocks(const struct wear_cell *cell)
{
	return cell->blocks - cell->bad_blocks;
}

static void merge(struct wear_cell *to, const struct wear_cell *from)
{
	if (good_blocks(from)) {
		if (!good_blocks(to) || from->erases_min < to->erases_min)
			to->erases_min = from->erases_min;
		to->erases_max = max_t(u32, to->erases_max, from->erases_max);
		to->erases_total += from->erases_total;
	}
	to->blocks += from->blocks;
	to->bad_blocks += from->bad_blocks;
}

static void add_block(struct wear_map *map, u32 block,
		      const struct cistern_block_wear *wear)
{
	u32 die = block / map->die_blocks;
	u32 column = block % map->die_blocks / map->cell_blocks;
	struct wear_cell one = {
		.blocks = 1,
		.bad_blocks = !!(wear->flags & CISTERN_BLOCK_BAD),
		.erases_min = wear->erases,
		.erases_max = wear->erases,
		.erases_total = wear->erases,
	};

	merge(&map->cell[die * map->die_cells + column], &one);
	merge(&map->all, &one);
	if (!one.bad_blocks)
		map->cycles_total += wear->cycles;
}

static void fill_bins(struct wear_map *map,
		      const struct cistern_block_wear *table)
{
	u32 least = map->all.erases_min;
	u32 spread = map->all.erases_max - least;

	map->bin_width = spread / WEAR_BINS + 1;
	map->bins = spread / map->bin_width + 1;
	for (u32 i = 0; i < map->all.blocks; i++) {
		u32 bin = (table[i].erases - least) / map->bin_width;

		if (!(table[i].flags & CISTERN_BLOCK_BAD))
			map->bin_blocks[bin]++;
	}
}

static int no_memory(struct error *err)
{
	return fail(err, -ENOMEM,
		    "no memory for the wear table; free some and try again");
}

int wear_map_init(struct wear_map *map, const struct cistern_block_wear *table,
		  u32 blocks, u32 dies, u32 rated_cycles, struct error *err)
{
	if (!blocks || !dies || dies > PART_MAX_DIES || blocks % dies)
		return fail(err, -EINVAL,
			    "%u blocks do not make %u dies; check the target",
			    blocks, dies);
	*map = (struct wear_map){
		.dies = dies,
		.die_blocks = blocks / dies,
		.rated_cycles = rated_cycles,
	};
	map->cell_blocks = DIV_ROUND_UP(map->die_blocks, WEAR_DIE_CELLS);
	map->die_cells = DIV_ROUND_UP(map->die_blocks, map->cell_blocks);
	map->cell = calloc((size_t)dies * map->die_cells, sizeof(*map->cell));
	if (!map->cell)
		return no_memory(err);
	for (u32 i = 0; i < blocks; i++)
		add_block(map, i, &table[i]);
	fill_bins(map, table);
	return 0;
}

int wear_map_from_chip(struct wear_map *map, struct chip_media *cm,
		       struct error *err)
{
	const struct media_info *info = &cm->media.info;
	struct cistern_block_wear *table = calloc(info->blocks, sizeof(*table));
	int ret;

	if (!table)
		return no_memory(err);
	ret = chip_media_wear(cm, 0, info->blocks, table);
	if (ret)
		fail(err, ret, "cannot read the wear table: %s",
		     strerror(-ret));
	else
		ret = wear_map_init(map, table, info->blocks, info->dies,
				    cm->part.rated_cycles, err);
	free(table);
	return ret;
}

void wear_map_free(struct wear_map *map)
{
	free(map->cell);
	map->cell = NULL;
}

double wear_cell_mean(const struct wear_cell *cell)
{
	return (double)cell->erases_total / max_t(u32, good_blocks(cell), 1);
}

bool wear_cell_is_bad(const struct wear_cell *cell)
{
	return cell->bad_blocks >= good_blocks(cell);
}

struct wear_cell wear_map_run(const struct wear_map *map, u32 die, u32 first,
			      u32 count)
{
	struct wear_cell run = { 0 };

	for (u32 i = first; i < first + count && i < map->die_cells; i++)
		merge(&run, &map->cell[die * map->die_cells + i]);
	return run;
}

struct wear_grid wear_map_grid(const struct wear_map *map, u32 max_columns,
			       u32 max_rows)
{
	u32 room = max_columns * max_t(u32, max_rows / map->dies, 1);
	struct wear_grid grid = { .run = DIV_ROUND_UP(map->die_cells, room) };

	grid.squares = DIV_ROUND_UP(map->die_cells, grid.run);
	grid.rows = DIV_ROUND_UP(grid.squares, max_columns);
	grid.columns = DIV_ROUND_UP(grid.squares, grid.rows);
	return grid;
}

double wear_map_heat(const struct wear_map *map, double erases)
{
	u32 spread = map->all.erases_max - map->all.erases_min;

	if (!spread)
		return 0;
	return clamp_t(double, (erases - map->all.erases_min) / spread, 0, 1);
}

u64 wear_map_bin_start(const struct wear_map *map, u32 bin)
{
	return map->all.erases_min + (u64)bin * map->bin_width;
}

double wear_map_mean_cycles(const struct wear_map *map)
{
	return (double)map->cycles_total /
	       max_t(u32, good_blocks(&map->all), 1);
}

/* Lightness rises with heat, so the scale survives grey print and any eyes. */
u32 wear_colour(double heat)
{
	static const u32 stops[] = { 0x24357f, 0x6e3199, 0xc43f7d, 0xf37c4c,
				     0xfbd75b };
	double place = heat * (ARRAY_SIZE(stops) - 1);
	u32 stop = min_t(u32, place, ARRAY_SIZE(stops) - 2), colour = 0;

	for (u32 shift = 0; shift < 24; shift += 8) {
		double from = stops[stop] >> shift & 0xff;
		double to = stops[stop + 1] >> shift & 0xff;

		colour |= lround(from + (to - from) * (place - stop)) << shift;
	}
	return colour;
}

double wear_map_life_used(const struct wear_map *map)
{
	if (!map->rated_cycles)
		return -1;
	return wear_map_mean_cycles(map) / map->rated_cycles;
}
