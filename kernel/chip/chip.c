// SPDX-License-Identifier: GPL-2.0
/* The way in: an operation is checked here, and trusted from here on. */
#include "chip/core.h"

#define OP_FLAGS                                                          \
	(CISTERN_OP_CACHE | CISTERN_OP_MULTIPLANE | CISTERN_OP_INTERNAL | \
	 CISTERN_OP_REFS | CISTERN_OP_QUEUED)

/* Leaves room for centuries of operations before a clock wraps. */
#define MAX_START_NS (1ULL << 63)

/* The ABI. These hold on every architecture, so no ioctl needs translating. */
_Static_assert(sizeof(struct cistern_op) == 112, "ABI");
_Static_assert(sizeof(struct cistern_batch) == 16, "ABI");
_Static_assert(sizeof(struct cistern_info) == 2280, "ABI");
_Static_assert(sizeof(struct cistern_age) == 16, "ABI");
_Static_assert(sizeof(struct cistern_fault) == 32, "ABI");
_Static_assert(sizeof(struct cistern_wear) == 4104, "ABI");
_Static_assert(sizeof(struct cistern_piece) == 8208, "ABI");

size_t chip_sizeof(void)
{
	return sizeof(struct chip);
}

static int configure(struct chip *chip, const struct chip_config *config)
{
	const struct part *part = &config->part;
	struct part_error err;
	u32 blocks;

	if (part_check(part, &err) ||
	    part_blocks(part, (u64)config->blocks * part_block_bytes(part),
			&blocks, &err) ||
	    blocks != config->blocks)
		return -EINVAL;
	if (config != &chip->config)
		chip->config = *config;
	chip->off = false;
	chip->max_defects = part_defect_odds(part, chip->defect_odds);
	timing_init(&chip->timing, &chip->config.part, blocks);
	flights_reset(chip);
	return 0;
}

int chip_create(struct chip *chip, const struct chip_config *config, u64 seed)
{
	int ret = configure(chip, config);

	chip->state.seed = seed;
	return ret ? ret : chip_flush(chip);
}

int chip_open(struct chip *chip, const struct chip_config *config)
{
	u8 *raw = chip->scratch[0];
	int ret = configure(chip, config);

	if (!ret)
		ret = config->records->read(config->records, 0, raw,
					    CHIP_STATE_BYTES);
	return ret ? ret : state_unpack(raw, &chip->state);
}

int chip_flush(struct chip *chip)
{
	struct chip_store *records = chip->config.records;
	u8 *raw = chip->scratch[0];

	if (chip->config.read_only)
		return 0;
	state_pack(&chip->state, raw);
	return records->write(records, 0, raw, CHIP_STATE_BYTES);
}

const struct chip_config *chip_config(const struct chip *chip)
{
	return &chip->config;
}

bool chip_powered(const struct chip *chip)
{
	return !chip->off;
}

struct chip_violation *chip_violation(struct chip *chip)
{
	return &chip->violation;
}

u64 chip_clock_s(const struct chip *chip)
{
	return chip->state.clock_s;
}

struct cistern_counters *chip_counters(struct chip *chip)
{
	return &chip->state.counters;
}

enum cistern_tear chip_choose_tear(const struct chip *chip, u64 random)
{
	if (chip->state.cut_tear != CISTERN_TEAR_RANDOM)
		return chip->state.cut_tear;
	return 1 + draw_below(random, CISTERN_NR_TEARS - 1);
}

u32 chip_cut_point(struct chip *chip, u32 count, enum cistern_tear *tear)
{
	struct chip_state *state = &chip->state;
	u64 random;
	u32 done;

	if (!state->cut_after || chip->config.read_only)
		return NO_CUT;
	if (state->cut_after > count) {
		state->cut_after -= count;
		return NO_CUT;
	}
	done = state->cut_after - 1;
	state->cut_after = 0;
	state->counters.power_cuts++;
	chip->off = true;

	random = chip_draw(chip, STREAM_TEAR, state->counters.programs + done);
	random = draw(random,
		      state->counters.erases + state->counters.power_cuts);
	*tear = chip_choose_tear(chip, random);
	return done;
}

u32 chip_op_planes(const struct chip *chip, const struct cistern_op *op)
{
	const struct part *part = &chip->config.part;

	if (op->opcode != CISTERN_OP_READ && op->opcode != CISTERN_OP_PROGRAM)
		return 0;
	switch (op->mode) {
	case CISTERN_MODE_PAGES:
		return (u32)op->page + op->pages <= part->bits ? op->pages : 0;
	case CISTERN_MODE_PSLC:
		return 1;
	case CISTERN_MODE_WINDOW:
		if (!op->height || op->levels > model_set_mask(part, 0) ||
		    (u32)op->base + op->height >=
			    model_set_size(part, op->levels))
			return 0;
		return top_bit(op->height) + 1;
	default:
		return 0;
	}
}

static bool span_valid(const struct chip *chip, const struct cistern_span *span,
		       u32 planes, u32 area_bytes)
{
	if ((u32)span->offset + span->bytes > area_bytes)
		return false;
	if (!span->bytes || !chip->config.cells)
		return true;
	return span->buf && (planes == 1 || span->stride >= span->bytes);
}

static bool refs_valid(const struct part *part, const struct cistern_op *op)
{
	struct window view;

	if (!(op->flags & CISTERN_OP_REFS))
		return op->retry >= CISTERN_RETRY_MIN &&
		       op->retry <= CISTERN_RETRY_MAX;
	view = op_window(part, op);
	for (u32 i = 1; i + 1 < window_levels(view); i++)
		if (op->refs_mv[i] < op->refs_mv[i - 1])
			return false;
	return true;
}

static int check_transfer(const struct chip *chip, const struct cistern_op *op)
{
	const struct part *part = &chip->config.part;
	u32 planes = chip_op_planes(chip, op);

	if (!planes || op->wordline >= part->wordlines ||
	    op->step >= PART_STEPS ||
	    (op->mode != CISTERN_MODE_WINDOW && op_levels(part, op)) ||
	    !span_valid(chip, &op->data, planes, part->page_bytes) ||
	    !span_valid(chip, &op->spare, planes, part->spare_bytes) ||
	    (op->opcode == CISTERN_OP_READ && !refs_valid(part, op)))
		return -EINVAL;
	if (chip->config.stacked && op->mode != CISTERN_MODE_PAGES)
		return -EOPNOTSUPP;
	return 0;
}

static int check_op(struct chip *chip, const struct cistern_op *op)
{
	bool reads = op->opcode == CISTERN_OP_READ ||
		     op->opcode == CISTERN_OP_IS_BAD ||
		     op->opcode == CISTERN_OP_WAIT;
	int ret = 0;

	if (op->opcode > CISTERN_OP_WAIT || op->flags & ~OP_FLAGS ||
	    op->reserved || op->block >= chip->config.blocks ||
	    op->start_ns > MAX_START_NS)
		return -EINVAL;
	if (op->opcode == CISTERN_OP_READ || op->opcode == CISTERN_OP_PROGRAM)
		ret = check_transfer(chip, op);
	else if (op->levels)
		ret = -EINVAL;
	if (ret)
		return ret;
	if (chip->off)
		return -ESHUTDOWN;
	if (chip->config.read_only && !reads)
		return -EROFS;
	if (op->flags & CISTERN_OP_MULTIPLANE &&
	    !timing_pairs(&chip->timing, op))
		return chip_refuse(
			chip,
			"a multi-plane operation must follow its like, on the same page of another plane");
	return 0;
}

static int is_bad(struct chip *chip, u32 nr)
{
	struct block_record block;
	int ret = block_load(chip, nr, &block);

	if (ret)
		return ret;
	return block.flags & CISTERN_BLOCK_MARKED_BAD ||
	       block_factory_bad(chip, nr);
}

/* The mark is programmed like anything else, and so waits for the die. */
int chip_mark_bad(struct chip *chip, u32 block)
{
	flights_admit(chip, &(struct cistern_op){ .opcode = CISTERN_OP_MARK_BAD,
						  .block = block });
	return block_change_flags(chip, block, CISTERN_BLOCK_MARKED_BAD, 0);
}

static int run_op(struct chip *chip, struct cistern_op *op)
{
	u8 flags = op->flags;
	int ret;

	if (flags & CISTERN_OP_QUEUED && (op->opcode == CISTERN_OP_PROGRAM ||
					  op->opcode == CISTERN_OP_ERASE))
		op->flags |= flights_join(chip, op);
	switch (op->opcode) {
	case CISTERN_OP_READ:
		ret = chip_read(chip, op);
		break;
	case CISTERN_OP_PROGRAM:
		ret = chip_program(chip, op);
		break;
	case CISTERN_OP_ERASE:
		ret = chip_erase(chip, op);
		break;
	case CISTERN_OP_IS_BAD:
		return is_bad(chip, op->block);
	case CISTERN_OP_WAIT:
		op->done_ns = max_t(u64, op->done_ns, flights_complete(chip));
		return 0;
	default:
		return chip_mark_bad(chip, op->block);
	}
	op->flags = flags;
	if (!chip->off)
		return ret;
	flights_cut(chip, op);
	/* The cut is spent, and must not return when an image is opened. */
	chip_flush(chip);
	return -ESHUTDOWN;
}

int chip_execute(struct chip *chip, struct cistern_op *op)
{
	chip_clear_results(op);
	op->status = check_op(chip, op);
	if (!op->status)
		op->status = run_op(chip, op);
	if (op->status == -EPERM) {
		chip->state.counters.violations++;
		chip->violation.block = op->block;
		chip->violation.page =
			op->wordline * chip->config.part.bits +
			(op->mode == CISTERN_MODE_PAGES ? op->page : 0);
	}
	return op->status;
}
