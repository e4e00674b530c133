// SPDX-License-Identifier: GPL-2.0
/* The pictures of wear account for every block, at any size. */
#include <stdlib.h>

#include "lib/suite.h"
#include "report/wear_map.h"
#include "report/wear_text.h"

static const struct shape {
	u32 dies, die_blocks, least, spread;
} shapes[] = {
	{ 1, 1, 0, 1 },		{ 1, 40, 7, 1 },     { 4, 513, 0, 16 },
	{ 2, 5000, 990, 17 },	{ 96, 21, 5, 3000 }, { 256, 1031, 0, 99 },
	{ 3, 64, 1, 1U << 31 },
};

static struct cistern_block_wear *make(const struct shape *s,
				       struct wear_map *map)
{
	u32 blocks = s->dies * s->die_blocks;
	struct cistern_block_wear *table = calloc(blocks, sizeof(*table));
	unsigned int seed = blocks;

	for (u32 i = 0; i < blocks; i++) {
		table[i].erases = s->least + rand_r(&seed) % s->spread;
		table[i].cycles = table[i].erases;
		if (i % 37 == 5)
			table[i] = (struct cistern_block_wear){
				.erases = i % 2 ? 0 : UINT32_MAX,
				.flags = CISTERN_BLOCK_MARKED_BAD,
			};
	}
	ck_assert_int_eq(wear_map_init(map, table, blocks, s->dies, 1000, NULL),
			 0);
	return table;
}

static void expect(const struct wear_cell *cell,
		   const struct cistern_block_wear *table, u32 blocks)
{
	u32 bad = 0, least = UINT32_MAX, most = 0;
	u64 total = 0;

	for (u32 i = 0; i < blocks; i++) {
		bad += !!table[i].flags;
		if (table[i].flags)
			continue;
		least = min_t(u32, least, table[i].erases);
		most = max_t(u32, most, table[i].erases);
		total += table[i].erases;
	}
	if (cell->blocks != blocks || cell->bad_blocks != bad ||
	    cell->erases_total != total || cell->erases_max != most ||
	    (bad < blocks && cell->erases_min != least))
		ck_abort_msg("a cell of %u blocks differs from them", blocks);
}

START_TEST(squares_cover_each_block_once)
{
	const struct shape *s = &shapes[_i];
	struct wear_map map;
	struct cistern_block_wear *table = make(s, &map);
	struct wear_grid grid = wear_map_grid(&map, 52, 12);
	u32 next = 0;

	expect(&map.all, table, s->dies * s->die_blocks);
	ck_assert_uint_le(grid.columns, 52);
	ck_assert_uint_ge((u64)grid.columns * grid.rows, grid.squares);
	for (u32 die = 0; die < s->dies; die++) {
		for (u32 i = 0; i < grid.squares; i++) {
			struct wear_cell cell =
				wear_map_run(&map, die, i * grid.run, grid.run);

			expect(&cell, table + next, cell.blocks);
			next += cell.blocks;
		}
		ck_assert_uint_eq(next, (u64)(die + 1) * s->die_blocks);
	}
	wear_map_free(&map);
	free(table);
}
END_TEST

START_TEST(bins_count_the_good_blocks_in_their_range)
{
	struct wear_map map;
	struct cistern_block_wear *table = make(&shapes[_i], &map);
	u32 total = 0;

	ck_assert_uint_le(map.bins, WEAR_BINS);
	for (u32 bin = 0; bin < map.bins; bin++) {
		u32 count = 0;

		for (u32 i = 0; i < map.all.blocks; i++)
			count += !table[i].flags &&
				 table[i].erases >=
					 wear_map_bin_start(&map, bin) &&
				 table[i].erases <
					 wear_map_bin_start(&map, bin + 1);
		ck_assert_uint_eq(map.bin_blocks[bin], count);
		total += count;
	}
	ck_assert_uint_eq(total, map.all.blocks - map.all.bad_blocks);
	wear_map_free(&map);
	free(table);
}
END_TEST

START_TEST(plain_text_puts_each_block_in_its_place)
{
	const struct cistern_block_wear table[] = {
		{ .erases = 100 }, { .erases = 190 },
		{ .erases = 130 }, { .flags = CISTERN_BLOCK_FACTORY_BAD },
		{ .erases = 170 }, { .erases = 110 },
	};
	const struct text_style style = { .columns = 80, .rows = 40 };
	struct wear_map map;
	size_t bytes;
	char *text;
	FILE *out = open_memstream(&text, &bytes);

	ck_assert_int_eq(wear_map_init(&map, table, 6, 2, 0, NULL), 0);
	wear_print(out, &map, &style);
	fclose(out);
	ck_assert_ptr_nonnull(strstr(text, "0       140.0        0  093\n"));
	ck_assert_ptr_nonnull(strstr(text, "1       140.0        1  X71\n"));
	free(text);
	wear_map_free(&map);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, squares_cover_each_block_once, 0,
			    ARRAY_SIZE(shapes));
	tcase_add_loop_test(tc, bins_count_the_good_blocks_in_their_range, 0,
			    ARRAY_SIZE(shapes));
	tcase_add_test(tc, plain_text_puts_each_block_in_its_place);
}
