// SPDX-License-Identifier: GPL-2.0
/*
 * replay OPERATIONS: gives the module's fresh chip and one in this process the
 * same random operations, ages and faults, and compares all that comes back.
 * Prints the bit errors and power cuts that this covered.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "chip/model.h"
#include "media/memory.h"
#include "media/module.h"

#define BLOCKS 9 /* of the chip's, so that each is used often */
#define STRIDE (PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES)

static struct chip_media *chips[2];
static const struct part *part;
static u8 bufs[2][PART_MAX_BITS * STRIDE];
static u32 next_wordline[BLOCKS];

static u32 below(u32 limit)
{
	return random() % limit;
}

static void control_both(unsigned int cmd, const void *arg)
{
	static u8 copies[2][sizeof(struct cistern_piece)];
	int ret[2];

	for (int i = 0; i < 2; i++) {
		memcpy(copies[i], arg, _IOC_SIZE(cmd));
		ret[i] = chips[i]->link->control(chips[i], cmd, copies[i]);
	}
	if (ret[0] != ret[1] || memcmp(copies[0], copies[1], _IOC_SIZE(cmd)))
		errx(1, "ioctl %#x differs: %d and %d", cmd, ret[0], ret[1]);
}

static void submit_both(const struct cistern_op *op)
{
	const size_t results = offsetof(struct cistern_op, done_ns);
	struct cistern_op ops[2] = { *op, *op };

	for (int i = 0; i < 2; i++) {
		ops[i].data.buf = (uintptr_t)bufs[i];
		ops[i].spare.buf = (uintptr_t)bufs[i] + PART_MAX_PAGE_BYTES;
		ops[i].data.stride = ops[i].spare.stride = STRIDE;
		chips[i]->link->submit(chips[i], &ops[i], 1);
	}
	if (memcmp((u8 *)&ops[0] + results, (u8 *)&ops[1] + results,
		   sizeof(*op) - results))
		errx(1, "opcode %u: status %d and %d, done at %llu and %llu",
		     op->opcode, ops[0].status, ops[1].status, ops[0].done_ns,
		     ops[1].done_ns);
	if (ops[0].status == -ESHUTDOWN) {
		struct cistern_fault on = { .kind = CISTERN_FAULT_POWER_ON };

		memcpy(bufs[0], bufs[1], sizeof(bufs[0]));
		control_both(CISTERN_IOC_FAULT, &on);
	}
	if (op->opcode == CISTERN_OP_READ &&
	    memcmp(bufs[0], bufs[1], part->bits * STRIDE))
		errx(1, "block %u wordline %u reads differently", op->block,
		     op->wordline);
}

/*
 * Each block keeps to one mode; a window is one bit, at any base. Of the blocks
 * with windows one has all levels, one the datasheet's smallest set, and one a
 * set whose life the chip must work out.
 */
static u16 level_set(u32 block)
{
	const struct media_life *life = &chips[0]->media.info.life;

	if (block == 5)
		return life->sets[life->nr_sets - 1].levels;
	return block == 8 && part->bits > 1 ? 0x000d : 0;
}

static struct cistern_op random_transfer(u8 opcode, u32 block)
{
	u16 levels = level_set(block);

	return (struct cistern_op){
		.opcode = opcode,
		.mode = block % 3,
		.flags = below(2) * CISTERN_OP_QUEUED,
		.levels = levels,
		.step = below(PART_STEPS),
		.block = block,
		.wordline = below(next_wordline[block] + 1) % part->wordlines,
		.pages = part->bits,
		.base = below(model_set_size(part, levels) - 1),
		.height = 1,
		.data.bytes = part->page_bytes,
		.spare.bytes = part->spare_bytes,
	};
}

static void program(u32 block)
{
	struct cistern_op op = random_transfer(CISTERN_OP_PROGRAM, block);

	if (below(4) && next_wordline[block] < part->wordlines)
		op.wordline = next_wordline[block]++;
	for (u64 i = 0, x = random(); i < part->bits * STRIDE; i += sizeof(x)) {
		x = x * 6364136223846793005ULL + 1;
		memcpy(bufs[0] + i, &x, sizeof(x));
	}
	memcpy(bufs[1], bufs[0], part->bits * STRIDE);
	submit_both(&op);
}

static void read_columns(u32 block)
{
	struct cistern_op op = random_transfer(CISTERN_OP_READ, block);

	op.retry = (int)below(24) - 4;
	op.data.offset = below(2) * below(part->page_bytes);
	op.data.bytes -= op.data.offset;
	submit_both(&op);
}

static void erase(u32 block)
{
	submit_both(&(struct cistern_op){ .opcode = CISTERN_OP_ERASE,
					  .flags = below(2) * CISTERN_OP_QUEUED,
					  .block = block });
	next_wordline[block] = 0;
}

static void disturb(u32 block)
{
	struct cistern_age age = { below(30 * 86400),
				   below(part->rated_cycles / 16),
				   CISTERN_WHOLE_CHIP };
	struct cistern_fault fault = {
		.kind = below(2) ? CISTERN_FAULT_CUT : CISTERN_FAULT_FLIP,
		.count = 1 + below(8),
	};

	if (fault.kind == CISTERN_FAULT_FLIP)
		fault.block = block;
	control_both(CISTERN_IOC_AGE, &age);
	control_both(CISTERN_IOC_FAULT, &fault);
}

int main(int argc, char **argv)
{
	static struct cistern_info info;
	static struct cistern_wear wear;
	struct media *module, *memory;
	struct error error;

	if (argc != 2)
		errx(2, "usage: replay OPERATIONS");
	if (module_open(module_find(), false, &module, &error))
		errx(1, "%s", error.text);
	chips[0] = chip_media_of(module);
	part = &chips[0]->part;
	if (chip_media_info(chips[0], &info) ||
	    memory_create(part, info.blocks, info.seed, false, &memory, &error))
		errx(1, "cannot make the second chip");
	chips[1] = chip_media_of(memory);

	for (long left = strtol(argv[1], NULL, 10); left > 0; left--) {
		u32 choice = below(100);

		(choice < 55   ? read_columns
		 : choice < 94 ? program
		 : choice < 97 ? erase
			       : disturb)(below(BLOCKS));
	}
	control_both(CISTERN_IOC_INFO, &info);
	control_both(CISTERN_IOC_WEAR, &wear);
	chip_media_info(chips[0], &info);
	printf("%llu %llu\n", info.counters.bit_errors,
	       info.counters.power_cuts);
	return 0;
}
