// SPDX-License-Identifier: GPL-2.0
/* Faults that a user asks for. All of them outlast the power. */
#include "chip/core.h"

static int arm_cut(struct chip *chip, const struct cistern_fault *fault)
{
	chip->state.cut_after = fault->count;
	chip->state.cut_tear = fault->tear;
	chip->state.cut_flags = fault->flags;
	return chip_flush(chip);
}

/* Floyd's sampling: @count different bits of @bits, with one draw for each. */
static void choose_bits(u64 seed, u32 first, u32 bits, u32 count,
			struct planes mask)
{
	for (u32 last = bits - count; last < bits; last++) {
		u32 bit = first + draw_below(draw(seed, last), last + 1);

		cell_flip(mask, cell_symbol(mask, bit) ? first + last : bit, 1);
	}
}

/* Pages still erased have no cells in the store, and first get blank ones. */
static int flip_cells(struct chip *chip, struct site *site, u32 page,
		      const u8 *mask)
{
	struct wordline_record *wordline = &site->wordline;
	u32 columns = part_columns(&chip->config.part);
	u32 stored = min_t(u32, wordline->planes, page + 1);
	u32 first = min_t(u32, stored, page);
	struct planes cells = chip_scratch(chip, 1, stored);
	int ret = site_read_cells(chip, site, 0, columns, cells);

	if (ret)
		return ret;
	for (u32 p = stored; p <= page; p++)
		memset(plane(cells, p), 0xff, columns);
	for (u32 column = 0; column < columns; column++)
		plane(cells, page)[column] ^= mask[column];
	cells.buf = plane(cells, first);
	cells.count = page + 1 - first;
	ret = site_write_pages(chip, site, first, cells);
	wordline->planes = max_t(u32, wordline->planes, page + 1);
	return ret ? ret : site_store(chip, site);
}

static int flip(struct chip *chip, const struct cistern_fault *fault)
{
	const struct part *part = &chip->config.part;
	struct chip_store *cells = chip->config.cells;
	struct planes mask = chip_scratch(chip, 0, 1);
	u32 page_bits = 8 * part_columns(part);
	u32 bits = fault->bits ? fault->bits : page_bits - fault->bit;
	u64 page = cells_offset(chip, fault->block, fault->wordline,
				fault->page);
	struct site site;
	int ret;

	if (fault->wordline >= part->wordlines || fault->page >= part->bits ||
	    fault->bit >= page_bits || bits > page_bits - fault->bit ||
	    !fault->count || fault->count > bits)
		return -EINVAL;
	if (!cells || (chip->config.stacked && !cells->flip))
		return -EOPNOTSUPP;
	ret = site_load(chip, fault->block, fault->wordline, &site);
	if (ret)
		return ret;
	if (site.wordline.window.mode != CISTERN_MODE_PAGES &&
	    fault->page >= site.wordline.planes)
		return -EINVAL;

	/* A second fault on the page must not just undo the first. */
	planes_fill(mask, part_columns(part), 0);
	choose_bits(
		draw(chip_draw(chip, STREAM_FLIP, page), chip->state.flips++),
		fault->bit, bits, fault->count, mask);
	if (chip->config.stacked)
		ret = cells->flip(cells, page, mask.buf);
	else
		ret = flip_cells(chip, &site, fault->page, mask.buf);
	return ret ? ret : chip_flush(chip);
}

static int block_fault(struct chip *chip, const struct cistern_fault *fault)
{
	const u16 program = CISTERN_BLOCK_FAILS_PROGRAM;
	const u16 erase = CISTERN_BLOCK_FAILS_ERASE;

	if (fault->block >= chip->config.blocks)
		return -EINVAL;
	/* A tear puts records back, which would undo the fault. */
	flights_complete(chip);
	switch (fault->kind) {
	case CISTERN_FAULT_FAIL_PROGRAM:
		return block_change_flags(chip, fault->block, program, 0);
	case CISTERN_FAULT_FAIL_ERASE:
		return block_change_flags(chip, fault->block, erase, 0);
	case CISTERN_FAULT_HEAL:
		return block_change_flags(chip, fault->block, 0,
					  program | erase);
	case CISTERN_FAULT_FLIP:
		return flip(chip, fault);
	default:
		return -EINVAL;
	}
}

int chip_fault(struct chip *chip, const struct cistern_fault *fault)
{
	if (fault->tear >= CISTERN_NR_TEARS || fault->reserved ||
	    fault->flags & ~CISTERN_FAULT_WRITES_ONLY)
		return -EINVAL;
	switch (fault->kind) {
	case CISTERN_FAULT_CUT:
		return arm_cut(chip, fault);
	case CISTERN_FAULT_POWER_ON:
		chip->off = false;
		return 0;
	default:
		return block_fault(chip, fault);
	}
}
