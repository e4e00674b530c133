/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The modelled clocks of the dies and channels, which no operation waits for.
 */
#ifndef CHIP_TIMING_H
#define CHIP_TIMING_H

#include <cistern/nand.h>

#include "chip/part.h"

#define CHANNEL_GAPS 16

struct channel_clock {
	u64 free_ns;
	u32 gaps; /* idle stretches before then, in order */
	struct gap {
		u64 start_ns, end_ns;
	} gap[CHANNEL_GAPS];
};

struct die_clock {
	u64 array_start_ns, array_free_ns;
	u64 transfer_end_ns;
	u64 cache_free_ns; /* the next cached operation may begin */
	/* The last operation, for the next to share its array time. */
	u32 row, array_ns;
	u8 opcode, planes;
};

struct timing {
	const struct part *part;
	u32 die_blocks;
	u32 byte_ns_q12;
	u32 step_scale_q16[PART_STEPS];
	u8 die_channel[PART_MAX_DIES];
	struct die_clock die[PART_MAX_DIES];
	struct channel_clock channel[PART_MAX_CHANNELS];
};

/* Every die and channel starts idle at time 0. */
void timing_init(struct timing *timing, const struct part *part, u32 blocks);

/* Whether @op may join its die's last operation, as a multi-plane one. */
bool timing_pairs(const struct timing *timing, const struct cistern_op *op);

/*
 * The flags with which a program or erase overlaps its die's last operation: as
 * another plane if it arrives before the array has started on that one, or
 * through the cache register if it arrives before the array has finished.
 */
u8 timing_overlap(const struct timing *timing, const struct cistern_op *op);

/* These book the die and its channel, set op->done_ns and return array time. */
u32 timing_read(struct timing *timing, struct cistern_op *op, u32 bytes);
u32 timing_program(struct timing *timing, struct cistern_op *op, u32 bytes);
u32 timing_erase(struct timing *timing, struct cistern_op *op);

#endif
