// SPDX-License-Identifier: GPL-2.0
#include "chip_lab.h"

#include <check.h>

#include "chip/fixed.h"
#include "media/part_file.h"

struct part lab_part(const char *spec)
{
	struct error err = { "" };
	struct part part;

	ck_assert_msg(!part_load(spec, &part, &err), "%s: %s", spec, err.text);
	return part;
}

static struct chip_media *create(const char *spec, u32 blocks, u64 seed,
				 bool dry)
{
	struct part part = lab_part(spec);
	struct error err = { "" };
	struct media *media;

	ck_assert_uint_le(part_columns(&part), LAB_COLUMNS);
	ck_assert_msg(!memory_create(&part, blocks, seed, dry, &media, &err),
		      "%s", err.text);
	return chip_media_of(media);
}

struct chip_media *lab_chip(const char *spec, u32 blocks, u64 seed)
{
	return create(spec, blocks, seed, false);
}

struct chip_media *lab_dry_chip(const char *spec, u32 blocks, u64 seed)
{
	return create(spec, blocks, seed, true);
}

void lab_close(struct chip_media *cm)
{
	media_close(&cm->media);
}

struct cistern_op lab_pages(u32 block, u32 wordline, u32 page, u32 pages)
{
	return (struct cistern_op){ .block = block,
				    .wordline = wordline,
				    .page = page,
				    .pages = pages };
}

struct cistern_op lab_op(u32 block, u32 wordline, struct window window)
{
	struct cistern_op op = lab_pages(block, wordline, 0,
					 window_planes(window));

	op.mode = window.mode;
	op.base = count_levels(((1U << window.base) - 1) & ~window.skipped);
	op.height = window_levels(window) - 1;
	op.levels = window.skipped ? ~window.skipped : 0;
	return op;
}

int lab_submit(struct chip_media *cm, struct cistern_op *op)
{
	return cm->link->submit(cm, op, 1);
}

static int transfer(struct chip_media *cm, struct cistern_op *op,
		    const struct lab_cells *cells)
{
	const struct part *part = &cm->part;

	/* lab_op() does not know how many levels the part has. */
	op->levels &= model_set_mask(part, 0);
	chip_span(&op->data, cells->plane[0], LAB_COLUMNS, 0, part->page_bytes);
	chip_span(&op->spare, cells->plane[0] + part->page_bytes, LAB_COLUMNS,
		  0, part->spare_bytes);
	return lab_submit(cm, op);
}

int lab_read(struct chip_media *cm, struct cistern_op op,
	     struct lab_cells *cells)
{
	op.opcode = CISTERN_OP_READ;
	return transfer(cm, &op, cells);
}

int lab_program(struct chip_media *cm, struct cistern_op op,
		const struct lab_cells *cells)
{
	op.opcode = CISTERN_OP_PROGRAM;
	return transfer(cm, &op, cells);
}

void lab_random(struct lab_cells *cells, struct window window, u64 seed)
{
	u64 n = 0;

	for (size_t column = 0; column < LAB_COLUMNS; column += 8) {
		u64 word[PART_MAX_BITS], fourth;

		for (u32 p = 0; p < PART_MAX_BITS; p++)
			word[p] = draw(seed, n++);
		/* Of three levels, draw the cells that got a fourth again. */
		while (window_levels(window) == 3 &&
		       (fourth = word[0] & word[1])) {
			word[0] ^= fourth & draw(seed, n++);
			word[1] ^= fourth & draw(seed, n++);
		}
		for (u32 p = 0; p < PART_MAX_BITS; p++)
			memcpy(cells->plane[p] + column, &word[p], 8);
	}
	if (window.mode == CISTERN_MODE_PAGES)
		memset(cells->plane[0] + 4096, 0xff, CISTERN_MARKER_BYTES);
}

struct window lab_window(const struct chip_media *cm, u16 levels, u32 height,
			 u32 write)
{
	return model_set_window(&cm->part, levels, (write - 1) * height,
				height);
}

int lab_write(struct chip_media *cm, u32 block, u32 wordline,
	      struct window window)
{
	static struct lab_cells cells;

	if (!cm->media.info.dry)
		lab_random(&cells, window, draw(block, wordline));
	return lab_program(cm, lab_op(block, wordline, window), &cells);
}

u32 lab_symbol(const struct lab_cells *cells, u32 planes, u32 cell)
{
	u32 symbol = 0;

	for (u32 p = 0; p < planes; p++)
		symbol |= (cells->plane[p][cell / 8] >> cell % 8 & 1) << p;
	return symbol;
}

u32 lab_distance(const u8 *a, const u8 *b, u32 bytes)
{
	u32 bits = 0;

	for (u32 i = 0; i < bytes; i++)
		if (a[i] != b[i])
			bits += __builtin_popcount(a[i] ^ b[i]);
	return bits;
}

u32 lab_errors(struct chip_media *cm, struct cistern_op op,
	       const struct lab_cells *cells)
{
	static struct lab_cells got;
	u32 bits = 0;

	ck_assert_int_eq(lab_read(cm, op, &got), 0);
	for (u32 p = 0; p < op.pages; p++)
		bits += lab_distance(got.plane[p], cells->plane[op.page + p],
				     part_columns(&cm->part));
	return bits;
}

void lab_age(struct chip_media *cm, u32 cycles, u32 seconds)
{
	ck_assert_int_eq(
		chip_media_age(cm, CISTERN_WHOLE_CHIP, cycles, seconds, NULL),
		0);
}

void lab_fault(struct chip_media *cm, struct cistern_fault fault)
{
	ck_assert_int_eq(chip_media_fault(cm, &fault, NULL), 0);
}

struct cistern_counters lab_counters(struct chip_media *cm)
{
	struct cistern_info info;

	ck_assert_int_eq(chip_media_info(cm, &info), 0);
	return info.counters;
}

struct cistern_block_wear lab_wear(struct chip_media *cm, u32 block)
{
	struct cistern_block_wear wear;

	ck_assert_int_eq(chip_block_wear(cm->chip, block, &wear), 0);
	return wear;
}

double lab_rate(const struct part *part, struct condition cond,
		const struct refs *refs)
{
	return model_error_rate(part, &cond, refs) / (double)ONE_Q32;
}
