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

static u32 rated_life(const struct part *part, bool pslc)
{
	return pslc ? part->pslc_cycles : part->rated_cycles;
}

/*
 * Lives are spread as a triangle from 1.05 to 2.05 times the rated one. Half of
 * the blocks end in a failed erase. The others fail a program first, from some
 * wordline on, and their erases a little later.
 */
struct fate {
	u32 cycles;
	bool by_program;
	u32 wordline;
};

static struct fate block_fate(const struct chip *chip, u32 nr, u32 rated)
{
	u64 seed = chip_draw(chip, STREAM_LIFE, nr);

	return (struct fate){
		.cycles = rated + 1 + rated / 20 +
			  draw_below(draw(seed, 0), rated / 2) +
			  draw_below(draw(seed, 1), rated / 2),
		.by_program = seed & 1,
		.wordline = draw_below(seed, chip->config.part.wordlines),
	};
}

bool program_fails(const struct chip *chip, const struct site *site, bool pslc)
{
	u32 rated = rated_life(&chip->config.part, pslc);
	u32 cycles = block_cycles(chip, &site->block);
	struct fate fate;

	if (site->block.flags & CISTERN_BLOCK_FAILS_PROGRAM)
		return true;
	if (block_factory_bad(chip, site->block_nr))
		return true;
	if (cycles <= rated)
		return false;
	fate = block_fate(chip, site->block_nr, rated);
	return fate.by_program && cycles >= fate.cycles &&
	       site->wordline_nr >= fate.wordline;
}

bool erase_fails(const struct chip *chip, u32 nr,
		 const struct block_record *block)
{
	u32 rated = rated_life(&chip->config.part,
			       block->flags & CISTERN_BLOCK_PSLC);
	struct fate fate = block_fate(chip, nr, rated);

	return block->flags & CISTERN_BLOCK_FAILS_ERASE ||
	       block_factory_bad(chip, nr) ||
	       block_cycles(chip, block) >=
		       fate.cycles + (fate.by_program ? rated / 32 : 0);
}

/* Twice the mean level of random data. */
u32 window_charge(struct window window)
{
	return window.base + window.top;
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

static u32 full_block_wear(const struct part *part, enum cistern_mode mode)
{
	struct window last = model_window(part, mode, part_levels(part) - 2, 1);

	return erase_wear(part, (u64)part->wordlines * window_charge(last));
}

struct chip_wear_weights chip_wear_weights(const struct part *part)
{
	return (struct chip_wear_weights){
		.plain = full_block_wear(part, CISTERN_MODE_PAGES),
		.pslc = full_block_wear(part, CISTERN_MODE_PSLC),
		.rewrite = full_block_wear(part, CISTERN_MODE_WINDOW),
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
