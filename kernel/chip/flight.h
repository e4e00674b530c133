/* SPDX-License-Identifier: GPL-2.0 */
/* The programs and erases that a power cut could still tear. */
#ifndef CHIP_FLIGHT_H
#define CHIP_FLIGHT_H

#include "chip/record.h"

#define FLIGHT_MAX_PLANES 8

/* One of them, and what it replaced. */
struct flight {
	u32 block;
	u16 wordline;
	u8 opcode, flags;
	struct window window; /* that a program reached */
	u8 page, pages;	      /* in CISTERN_MODE_PAGES; otherwise 0 and 1 */
	struct block_record old_block;
	struct wordline_record old_wordline;
};

/* Operations that share their array time, one to a plane. */
struct flight_group {
	u32 count;
	u64 done_ns;
	struct flight member[FLIGHT_MAX_PLANES];
};

/* A die's latest group, and the one whose program its transfers overlap. */
struct die_flights {
	u32 latest;
	struct flight_group group[2];
};

/* Forgets everything in flight, for a chip that is being opened. */
void flights_reset(struct chip *chip);

/* The overlap flags with which a CISTERN_OP_QUEUED operation can run. */
u8 flights_join(const struct chip *chip, const struct cistern_op *op);

/* The die takes @op, and first completes all that @op does not overlap. */
void flights_admit(struct chip *chip, const struct cistern_op *op);

/*
 * Follows the timing of an admitted program or erase. @flight is NULL if there
 * is nothing left to tear, because it failed or the power already did.
 */
void flights_add(struct chip *chip, const struct cistern_op *op,
		 const struct flight *flight);

/* Completes everything, and returns when the last of it ends, or 0. */
u64 flights_complete(struct chip *chip);

/* The power failed during @op. Tears the others, and counts them. */
void flights_cut(struct chip *chip, const struct cistern_op *op);

#endif
