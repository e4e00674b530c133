/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the chip share. Only kernel/chip includes this. */
#ifndef CHIP_CORE_H
#define CHIP_CORE_H

#include "chip/chip.h"
#include "chip/fixed.h"
#include "chip/flight.h"
#include "chip/planes.h"
#include "chip/profile.h"
#include "chip/record.h"
#include "chip/timing.h"

#define WEAR_ONE 256U /* a cycle */
/* Scratch planes start on a cache line, and have a word or more to spare. */
#define SCRATCH_ALIGN 64
#define SCRATCH_STRIDE \
	(PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES + SCRATCH_ALIGN)

struct chip {
	struct chip_config config;
	struct chip_state state;
	bool off;
	struct chip_violation violation;
	u32 max_defects;
	u32 defect_odds[PART_MAX_DEFECTS];
	struct timing timing;
	u8 scratch[2][PART_MAX_BITS * SCRATCH_STRIDE + SCRATCH_ALIGN];
	struct noise_search search;
	struct profile_cache profiles;
	struct die_flights flights[PART_MAX_DIES];
};

/* Independent streams of randomness. Images depend on these values. */
enum stream {
	STREAM_FACTORY,
	STREAM_DEFECTS,
	STREAM_LIFE,
	STREAM_NOISE,
	STREAM_TEAR,
	STREAM_FLIP,
	STREAM_FLIGHT,
};

static inline u64 chip_draw(const struct chip *chip, enum stream stream, u64 n)
{
	return draw(draw(chip->state.seed, stream), n);
}

static inline struct planes chip_scratch(struct chip *chip, u32 which,
					 u32 count)
{
	u8 *buf = chip->scratch[which];

	return (struct planes){ buf + -(uintptr_t)buf % SCRATCH_ALIGN,
				SCRATCH_STRIDE, count };
}

/* A wordline in its surroundings. Beyond the block's ends all is erased. */
struct site {
	u32 block_nr, wordline_nr;
	struct block_record block;
	struct wordline_record wordline;
	struct window neighbour[2];
};

/* site.c */
int block_load(struct chip *chip, u32 nr, struct block_record *block);
int announce_level_set(struct chip *chip, const struct block_record *block);
int block_store(struct chip *chip, u32 nr, const struct block_record *block);
int block_change_flags(struct chip *chip, u32 nr, u16 set, u16 clear);
int site_load(struct chip *chip, u32 block, u32 wordline, struct site *site);
int site_store_wordline(struct chip *chip, const struct site *site);
int site_store(struct chip *chip, struct site *site);
int site_read_cells(struct chip *chip, const struct site *site, u32 column,
		    u32 bytes, struct planes to);
/* The same of only the planes in @mask. */
int site_read_planes(struct chip *chip, const struct site *site, u32 column,
		     u32 bytes, struct planes to, u32 mask);
/* Spoils the buffers of @pages, which hold all of their columns. */
int site_write_pages(struct chip *chip, const struct site *site, u32 first,
		     struct planes pages);
void prefetch_planes(const struct chip *chip, u32 block, u32 wordline, u32 mask,
		     u32 column, u32 bytes);
u64 block_offset(u32 block);
u64 wordline_offset(const struct chip *chip, u32 block, u32 wordline);
u64 cells_offset(const struct chip *chip, u32 block, u32 wordline, u32 p);

/* wear.c */
#define DEFECT_RUN_BYTES 32

struct defects {
	u32 count;
	u32 wordline, plane, column; /* of the run that holds them all */
	u32 first, stride; /* their cells within it, modulo its size */
};

void block_defects(const struct chip *chip, u32 nr, struct defects *defects);
bool block_factory_bad(const struct chip *chip, u32 nr);
u32 block_cycles(const struct chip *chip, const struct block_record *block);

/*
 * Returns the CISTERN_BLOCK_FAILS_ flags that the block has once @op programs
 * it: with CISTERN_BLOCK_FAILS_PROGRAM, this very program fails.
 */
u16 program_failures(struct chip *chip, const struct site *site,
		     const struct cistern_op *op);
bool erase_fails(const struct chip *chip, u32 nr,
		 const struct block_record *block);
u32 window_charge(struct window window);
u32 erase_wear(const struct part *part, u64 charge);

/* The level set that a well-formed transfer names, with all levels as 0. */
static inline u16 op_levels(const struct part *part,
			    const struct cistern_op *op)
{
	return op->levels == model_set_mask(part, 0) ? 0 : op->levels;
}

/* The levels that it tells apart. */
static inline struct window op_window(const struct part *part,
				      const struct cistern_op *op)
{
	if (op->mode == CISTERN_MODE_WINDOW)
		return model_set_window(part, op->levels, op->base, op->height);
	return model_window(part, op->mode, 0, 0);
}

/* Notes which rule an operation broke, and returns -EPERM. */
static inline int chip_refuse(struct chip *chip, const char *rule)
{
	chip->violation.rule = rule;
	return -EPERM;
}

/* chip.c */
#define NO_CUT 0xffffffffU

/*
 * Counts @count operations towards an armed cut. Returns NO_CUT, or how many of
 * them complete before the one that the power fails in, and how that one tears.
 */
u32 chip_cut_point(struct chip *chip, u32 count, enum cistern_tear *tear);

/* The tear that the cut was armed with, or one chosen by @random. */
enum cistern_tear chip_choose_tear(const struct chip *chip, u64 random);

int chip_mark_bad(struct chip *chip, u32 block);

/* These take an operation that is well formed. */
int chip_read(struct chip *chip, struct cistern_op *op);
int chip_program(struct chip *chip, struct cistern_op *op);
int chip_erase(struct chip *chip, struct cistern_op *op);

/*
 * These go back on an operation that took effect but was still in flight.
 * @superseded says that its die has since begun the next program.
 */
int program_tear(struct chip *chip, const struct flight *flight,
		 enum cistern_tear tear, bool superseded, u64 random);
int erase_tear(struct chip *chip, const struct flight *flight,
	       enum cistern_tear tear);

/* An erase is no longer in flight. */
void erase_complete(struct chip *chip, const struct flight *flight);

/* fault.c */
int chip_fault(struct chip *chip, const struct cistern_fault *fault);

static inline u8 *span_buf(const struct cistern_span *span)
{
	return (u8 *)(uintptr_t)span->buf;
}

#endif
