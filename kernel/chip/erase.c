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

/*
 * A queued erase keeps the old cells while it is in flight, since a cut may yet
 * leave them as they were. Real NAND below cannot put its erase off.
 */
static bool keeps_cells(const struct chip *chip, const struct flight *flight)
{
	return flight->flags & CISTERN_OP_QUEUED && !chip->config.stacked;
}

static int full_erase(struct chip *chip, const struct flight *flight)
{
	const struct block_record *old = &flight->old_block;
	const struct block_record block = {
		.erases = old->erases + 1,
		.wear = add_saturating(
			old->wear, erase_wear(&chip->config.part, old->charge)),
		.added_cycles = old->added_cycles,
		.flags = old->flags & ~CISTERN_BLOCK_MARKED_BAD,
	};
	int ret = keeps_cells(chip, flight)
			  ? 0
			  : discard_cells(chip, flight->block);

	if (!ret)
		ret = block_store(chip, flight->block, &block);
	if (ret)
		return ret;
	chip->state.counters.erases++;
	return chip_flush(chip);
}

/* The discard only frees memory here, so its failure harms nothing. */
void erase_complete(struct chip *chip, const struct flight *flight)
{
	if (keeps_cells(chip, flight))
		discard_cells(chip, flight->block);
}

static bool looks_erased(enum cistern_tear tear)
{
	return tear == CISTERN_TEAR_HIDDEN || tear == CISTERN_TEAR_WEAK;
}

int erase_tear(struct chip *chip, const struct flight *flight,
	       enum cistern_tear tear)
{
	bool kept = keeps_cells(chip, flight);
	int ret;

	if (tear == CISTERN_TEAR_AFTER ||
	    (tear == CISTERN_TEAR_BEFORE && !kept)) {
		erase_complete(chip, flight);
		return 0;
	}
	ret = block_store(chip, flight->block, &flight->old_block);
	if (ret)
		return ret;
	chip->state.counters.erases--;
	if (tear == CISTERN_TEAR_BEFORE)
		return 0;
	return half_erase(chip, flight->block, looks_erased(tear) || !kept);
}

static int run_erase(struct chip *chip, struct flight *flight)
{
	enum cistern_tear tear = CISTERN_TEAR_AFTER;
	u32 nr = flight->block;
	int ret;

	if (chip_cut_point(chip, 1, &tear) != NO_CUT)
		flight->flags = 0;
	if (tear == CISTERN_TEAR_BEFORE)
		return 0;
	if (erase_fails(chip, nr, &flight->old_block)) {
		ret = block_change_flags(chip, nr, CISTERN_BLOCK_FAILS_ERASE,
					 0);
		return ret ? ret : -EIO;
	}
	if (tear == CISTERN_TEAR_AFTER)
		return full_erase(chip, flight);
	if (!chip->config.stacked)
		return half_erase(chip, nr, looks_erased(tear));
	/* Real NAND below can only be erased whole. */
	ret = discard_cells(chip, nr);
	return ret ? ret : half_erase(chip, nr, true);
}

int chip_erase(struct chip *chip, struct cistern_op *op)
{
	struct cistern_counters *counters = &chip->state.counters;
	struct flight flight = { .block = op->block,
				 .opcode = op->opcode,
				 .flags = op->flags };
	int ret = block_load(chip, op->block, &flight.old_block);

	if (ret)
		return ret;
	flights_admit(chip, op);
	counters->erase_ns += timing_erase(&chip->timing, op);
	ret = run_erase(chip, &flight);
	counters->erase_failures += ret == -EIO;
	flights_add(chip, op, ret || chip->off ? NULL : &flight);
	return ret;
}
