// SPDX-License-Identifier: GPL-2.0
/* What no real chip offers: its wear on request, ageing, saving and loading. */
#include "chip/core.h"

static int get_info(const struct chip *chip, struct cistern_info *info)
{
	memset(info, 0, sizeof(*info));
	info->version = CISTERN_ABI_VERSION;
	info->flags = (chip->off ? CISTERN_INFO_POWER_OFF : 0) |
		      (chip->config.stacked ? CISTERN_INFO_STACKED : 0) |
		      (chip->config.cells ? 0 : CISTERN_INFO_DRY);
	info->features = CISTERN_FEATURE_LEVEL_SETS | CISTERN_FEATURE_QUEUE;
	info->blocks = chip->config.blocks;
	info->seed = chip->state.seed;
	info->clock_s = chip->state.clock_s;
	info->cut_after = chip->state.cut_after;
	info->counters = chip->state.counters;
	part_format(&chip->config.part, info->part, sizeof(info->part));
	return 0;
}

static int get_wear(struct chip *chip, struct cistern_wear *wear)
{
	u32 first = min_t(u32, wear->first, chip->config.blocks);
	int ret = 0;

	wear->count = min_t(u32, chip->config.blocks - first,
			    CISTERN_WEAR_BLOCKS);
	memset(wear->block, 0, sizeof(wear->block));
	for (u32 i = 0; !ret && i < wear->count; i++)
		ret = chip_block_wear(chip, first + i, &wear->block[i]);
	return ret;
}

static int add_cycles(u32 *added, u32 cycles)
{
	if ((u64)*added + cycles > CHIP_MAX_AGE_CYCLES)
		return -ERANGE;
	*added += cycles;
	return 0;
}

static int age_chip(struct chip *chip, const struct cistern_age *age)
{
	struct chip_state *state = &chip->state;

	if (age->seconds > CHIP_MAX_CLOCK_S - state->clock_s ||
	    add_cycles(&state->added_cycles, age->cycles))
		return -ERANGE;
	state->clock_s += age->seconds;
	return chip_flush(chip);
}

static int age_block(struct chip *chip, const struct cistern_age *age)
{
	struct block_record block;
	int ret;

	if (age->block >= chip->config.blocks || age->seconds)
		return -EINVAL;
	ret = block_load(chip, age->block, &block);
	if (!ret)
		ret = add_cycles(&block.added_cycles, age->cycles);
	return ret ? ret : block_store(chip, age->block, &block);
}

static int add_age(struct chip *chip, const struct cistern_age *age)
{
	flights_complete(chip);
	return age->block == CISTERN_WHOLE_CHIP ? age_chip(chip, age)
						: age_block(chip, age);
}

/* A stretch of a store. No piece spans two. */
struct extent {
	struct chip_store *store;
	u64 offset;
	u32 bytes;
};

/*
 * A block's saved form is its record, the records of its wordlines, and their
 * cells. Finds what is left of the one in which @piece starts.
 */
static int find_extent(struct chip *chip, const struct cistern_piece *piece,
		       struct extent *extent)
{
	const struct part *part = &chip->config.part;
	struct block_record block;
	u32 skip = piece->offset, records_bytes, cells_bytes;
	int ret = block_load(chip, piece->block, &block);

	if (ret)
		return ret;
	records_bytes = block.recorded * WORDLINE_RECORD_BYTES;
	cells_bytes = block.recorded * part->bits * part_columns(part);
	*extent = (struct extent){ chip->config.records,
				   block_offset(piece->block),
				   BLOCK_RECORD_BYTES };
	if (skip >= extent->bytes) {
		skip -= extent->bytes;
		extent->offset = wordline_offset(chip, piece->block, 0);
		extent->bytes = records_bytes;
	}
	if (skip >= extent->bytes) {
		skip -= extent->bytes;
		*extent =
			(struct extent){ chip->config.cells,
					 cells_offset(chip, piece->block, 0, 0),
					 cells_bytes };
	}
	skip = min_t(u32, skip, extent->bytes);
	extent->offset += skip;
	extent->bytes = min_t(u32, extent->bytes - skip, CISTERN_PIECE_BYTES);
	return 0;
}

static int check_piece(const struct chip *chip,
		       const struct cistern_piece *piece)
{
	if (piece->reserved || (piece->block >= chip->config.blocks &&
				piece->block != CISTERN_WHOLE_CHIP))
		return -EINVAL;
	return chip->config.cells && !chip->config.stacked ? 0 : -EOPNOTSUPP;
}

static int save_piece(struct chip *chip, struct cistern_piece *piece)
{
	struct extent extent;
	int ret = check_piece(chip, piece);

	if (ret)
		return ret;
	if (piece->block == CISTERN_WHOLE_CHIP) {
		piece->bytes = piece->offset ? 0 : CHIP_STATE_BYTES;
		state_pack(&chip->state, piece->data);
		return 0;
	}
	ret = find_extent(chip, piece, &extent);
	if (ret)
		return ret;
	piece->bytes = extent.bytes;
	if (!extent.bytes)
		return 0;
	return extent.store->read(extent.store, extent.offset, piece->data,
				  extent.bytes);
}

static int load_state(struct chip *chip, const struct cistern_piece *piece)
{
	if (piece->offset || piece->bytes != CHIP_STATE_BYTES ||
	    state_unpack(piece->data, &chip->state))
		return -EINVAL;
	chip->off = false;
	return chip_flush(chip);
}

static int load_piece(struct chip *chip, const struct cistern_piece *piece)
{
	u8 *old = chip->scratch[0];
	struct block_record block;
	struct extent extent;
	int ret = check_piece(chip, piece);

	if (ret)
		return ret;
	flights_complete(chip);
	if (piece->block == CISTERN_WHOLE_CHIP)
		return load_state(chip, piece);
	ret = find_extent(chip, piece, &extent);
	if (ret)
		return ret;
	if (!piece->bytes || piece->bytes > extent.bytes)
		return -EINVAL;
	/* Writing only what differs keeps a sparse store sparse. */
	ret = extent.store->read(extent.store, extent.offset, old,
				 piece->bytes);
	if (ret || !memcmp(old, piece->data, piece->bytes))
		return ret;
	ret = extent.store->write(extent.store, extent.offset, piece->data,
				  piece->bytes);
	if (!ret)
		ret = block_load(chip, piece->block, &block);
	return ret ? ret : announce_level_set(chip, &block);
}

int chip_control(struct chip *chip, unsigned int cmd, void *arg)
{
	bool frozen = chip->config.read_only;

	switch (cmd) {
	case CISTERN_IOC_INFO:
		return get_info(chip, arg);
	case CISTERN_IOC_WEAR:
		return get_wear(chip, arg);
	case CISTERN_IOC_SAVE:
		return save_piece(chip, arg);
	case CISTERN_IOC_AGE:
		return frozen ? -EROFS : add_age(chip, arg);
	case CISTERN_IOC_FAULT:
		return frozen ? -EROFS : chip_fault(chip, arg);
	case CISTERN_IOC_LOAD:
		return frozen ? -EROFS : load_piece(chip, arg);
	default:
		return -ENOTTY;
	}
}
