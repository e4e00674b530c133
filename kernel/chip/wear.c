// SPDX-License-Identifier: GPL-2.0
/*
 * What sets one block apart from another: its defects, whether it left the
 * factory bad, and how long it lives. All follow from the seed and the block's
 * number, so a new chip of any size has nothing to store.
 */
#include "chip/core.h"

#define DEFECT_RUN_CELLS (8 * DEFECT_RUN_BYTES)

/* An erase stresses even a block that holds nothing. */
#define MIN_ERASE_WEAR (WEAR_ONE / 16)

/* Returns more than the part's M for a block that has too many. */
static u32 defect_count(const struct chip *chip, u32 nr)
{
	u32 random, count = 0;

	if (!chip->config.part.defects_milli)
		return 0;
	random = chip_draw(chip, STREAM_DEFECTS, nr);
	while (count <= chip->max_defects && random > chip->defect_odds[count])
		count++;
	/* Block 0 is guaranteed good. */
	return nr ? count : min_t(u32, count, chip->max_defects);
}

void block_defects(const struct chip *chip, u32 nr, struct defects *defects)
{
	const struct part *part = &chip->config.part;
	u64 seed;

	*defects = (struct defects){ .count = defect_count(chip, nr) };
	if (!defects->count)
		return;
	seed = chip_draw(chip, STREAM_DEFECTS, nr);
	defects->wordline = draw_below(draw(seed, 0), part->wordlines);
	defects->plane = draw_below(draw(seed, 1), part->bits);
	defects->column = DEFECT_RUN_BYTES *
			  draw_below(draw(seed, 2),
				     part->page_bytes / DEFECT_RUN_BYTES);
	defects->first = draw_below(draw(seed, 3), DEFECT_RUN_CELLS);
	defects->stride = draw_below(draw(seed, 4), DEFECT_RUN_CELLS) | 1;
}

bool block_factory_bad(const struct chip *chip, u32 nr)
{
	u32 random_ppm = draw_below(chip_draw(chip, STREAM_FACTORY, nr),
				    1000000);

	return nr && (random_ppm < chip->config.part.bad_blocks_ppm ||
		      defect_count(chip, nr) > chip->max_defects);
}

u32 block_cycles(const struct chip *chip, const struct block_record *block)
{
	return add_saturating(block->wear / WEAR_ONE,
			      (u64)block->added_cycles +
				      chip->state.added_cycles);
}

/* The rated life of the mode and level set that @op programs with. */
static u32 rated_life(struct chip *chip, const struct cistern_op *op)
{
	const struct part *part = &chip->config.part;
	u16 levels = op_levels(part, op);

	if (levels)
		return life_rate_set(&chip->profiles.ratings, part, levels)
			.fail_cycles;
	return op->mode == CISTERN_MODE_PSLC ? part->pslc_cycles
					     : part->rated_cycles;
}

/* The longest that any way of using this chip is rated for. */
static u32 longest_life(const struct chip *chip)
{
	const struct part *part = &chip->config.part;

	if (!part_has_pslc(part) || chip->config.stacked)
		return part->rated_cycles;
	return max_t(u32, part->rated_cycles, part->pslc_cycles);
}

/*
 * Lives are spread as a triangle from 1.05 to 2.05 times the rated one. Half of
 * the blocks end in a failed erase. The others fail a program first, from some
 * wordline on, and their erases a little later.
 */
struct fate {
	u32 program_cycles, erase_cycles;
	u32 wordline;
};

static struct fate block_fate(const struct chip *chip, u32 nr, u32 rated)
{
	u64 seed = chip_draw(chip, STREAM_LIFE, nr);
	u32 cycles = rated + 1 + rated / 20 +
		     draw_below(draw(seed, 0), rated / 2) +
		     draw_below(draw(seed, 1), rated / 2);

	return (struct fate){
		.program_cycles = seed & 1 ? cycles : ~0U,
		.erase_cycles = seed & 1 ? cycles + rated / 32 : cycles,
		.wordline = draw_below(seed, chip->config.part.wordlines),
	};
}

/*
 * An erase does not know what the block will be used for next. So it is a
 * program past the life of its own level set that dooms the next erase, and a
 * block that was merely aged past that life can go on with fewer levels.
 */
u16 program_failures(struct chip *chip, const struct site *site,
		     const struct cistern_op *op)
{
	const struct part *part = &chip->config.part;
	u16 flags = site->block.flags & CISTERN_BLOCK_FAILS_PROGRAM;
	u32 cycles = block_cycles(chip, &site->block);
	struct fate fate;

	if (block_factory_bad(chip, site->block_nr))
		return CISTERN_BLOCK_FAILS_PROGRAM;
	if (cycles <= min_t(u32, part->rated_cycles, part->pslc_cycles))
		return flags;
	fate = block_fate(chip, site->block_nr, rated_life(chip, op));
	if (cycles >= fate.program_cycles && site->wordline_nr >= fate.wordline)
		flags |= CISTERN_BLOCK_FAILS_PROGRAM;
	if (cycles >= fate.erase_cycles)
		flags |= CISTERN_BLOCK_FAILS_ERASE;
	return flags;
}

bool erase_fails(const struct chip *chip, u32 nr,
		 const struct block_record *block)
{
	return block->flags & CISTERN_BLOCK_FAILS_ERASE ||
	       block_factory_bad(chip, nr) ||
	       block_cycles(chip, block) >=
		       block_fate(chip, nr, longest_life(chip)).erase_cycles;
}

/* Twice the mean level of random data. */
u32 window_charge(struct window window)
{
	u32 levels = 1, sum = window.base;

	if (!window.skipped)
		return window.base + window.top;
	for (; levels < window_levels(window); levels++)
		sum += window_level(window, levels);
	return (2 * sum + levels / 2) / levels;
}

u32 erase_wear(const struct part *part, u64 charge)
{
	u32 plain_charge = part->wordlines * (part_levels(part) - 1);
	u32 wear = WEAR_ONE;

	if (part->wear_by_charge)
		wear = clamp_t(u64, div64_u64(charge * WEAR_ONE, plain_charge),
			       MIN_ERASE_WEAR, 2 * WEAR_ONE);
	return wear * part->wear_factor;
}

static u32 full_block_wear(const struct part *part, struct window last)
{
	return erase_wear(part, (u64)part->wordlines * window_charge(last));
}

u32 chip_set_wear(const struct part *part, u16 levels, u32 height)
{
	u32 base = model_set_size(part, levels) - 1 - height;

	return full_block_wear(part,
			       model_set_window(part, levels, base, height));
}

struct chip_wear_weights chip_wear_weights(const struct part *part)
{
	return (struct chip_wear_weights){
		.plain = chip_set_wear(part, 0, part_levels(part) - 1),
		.pslc = full_block_wear(
			part, model_window(part, CISTERN_MODE_PSLC, 0, 0)),
		.rewrite = chip_set_wear(part, 0, 1),
	};
}

int chip_block_wear(struct chip *chip, u32 nr, struct cistern_block_wear *wear)
{
	struct block_record block;
	int ret;

	if (nr >= chip->config.blocks)
		return -EINVAL;
	ret = block_load(chip, nr, &block);
	if (ret)
		return ret;
	wear->erases = add_saturating(block.erases,
				      (u64)block.added_cycles +
					      chip->state.added_cycles);
	wear->cycles = block_cycles(chip, &block);
	wear->reads = block.reads;
	wear->defects = defect_count(chip, nr);
	wear->flags = block.flags;
	if (block.recorded)
		wear->flags |= CISTERN_BLOCK_PROGRAMMED;
	if (block_factory_bad(chip, nr))
		wear->flags |= CISTERN_BLOCK_FACTORY_BAD;
	return 0;
}
