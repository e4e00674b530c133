// SPDX-License-Identifier: GPL-2.0
/* An erase costs one record: the wordlines' own simply cease to count. */
#include "chip/core.h"

/*
 * Leaves each wordline intact, torn, or erased to look at but unfit to program.
 * With @all_hidden the whole block looks erased.
 */
static int half_erase(struct chip *chip, u32 nr, bool all_hidden)
{
	const struct part *part = &chip->config.part;
	u64 seed = chip_draw(chip, STREAM_TEAR, ~chip->state.counters.programs);
	struct site site;
	int ret = 0;

	for (u32 i = 0; !ret && i < part->wordlines; i++) {
		u32 fate = draw_below(draw(seed, i), 3);

		ret = site_load(chip, nr, i, &site);
		if (ret)
			break;
		if (all_hidden || !site.wordline.window.top || !fate) {
			site.wordline = (struct wordline_record){
				.damage = DAMAGE_HIDDEN,
				.damaged = part_levels(part),
			};
		} else if (fate == 1) {
			site.wordline.damage = DAMAGE_TORN;
			site.wordline.damaged = part_levels(part) - 1;
		}
		site.block.next = 0;
		ret = site_store(chip, &site);
	}
	return ret;
}

static int discard_cells(struct chip *chip, u32 nr)
{
	struct chip_store *cells = chip->config.cells;

	if (!cells || !cells->discard)
		return 0;
	return cells->discard(cells, cells_offset(chip, nr, 0, 0),
			      chip_cells_bytes(&chip->config.part, 1));
}

static int full_erase(struct chip *chip, u32 nr, const struct block_record *old)
{
	const struct block_record block = {
		.erases = old->erases + 1,
		.wear = add_saturating(
			old->wear, erase_wear(&chip->config.part, old->charge)),
		.added_cycles = old->added_cycles,
		.flags = old->flags & ~CISTERN_BLOCK_MARKED_BAD,
	};
	int ret = discard_cells(chip, nr);

	if (!ret)
		ret = block_store(chip, nr, &block);
	if (ret)
		return ret;
	chip->state.counters.erases++;
	return chip_flush(chip);
}

static int run_erase(struct chip *chip, u32 nr, struct block_record *block)
{
	enum cistern_tear tear = CISTERN_TEAR_AFTER;
	bool hidden;
	int ret;

	chip_cut_point(chip, 1, &tear);
	if (tear == CISTERN_TEAR_BEFORE)
		return 0;
	if (erase_fails(chip, nr, block)) {
		block->flags |= CISTERN_BLOCK_FAILS_ERASE;
		ret = block_store(chip, nr, block);
		return ret ? ret : -EIO;
	}
	if (tear == CISTERN_TEAR_AFTER)
		return full_erase(chip, nr, block);

	hidden = tear == CISTERN_TEAR_HIDDEN || tear == CISTERN_TEAR_WEAK;
	/* Real NAND below can only be erased whole. */
	if (chip->config.stacked) {
		hidden = true;
		ret = discard_cells(chip, nr);
		if (ret)
			return ret;
	}
	return half_erase(chip, nr, hidden);
}

int chip_erase(struct chip *chip, struct cistern_op *op)
{
	struct cistern_counters *counters = &chip->state.counters;
	struct block_record block;
	int ret = block_load(chip, op->block, &block);

	if (ret)
		return ret;
	counters->erase_ns += timing_erase(&chip->timing, op);
	ret = run_erase(chip, op->block, &block);
	counters->erase_failures += ret == -EIO;
	return ret;
}
