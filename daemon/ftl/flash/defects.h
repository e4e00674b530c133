/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Learning each block's defective cells from corrected errors (Pan, section
 * 3.2). Noise differs from one filling of a block to the next and defects do
 * not, so the fewest errors that a codeword ever shows are its defects. A few
 * blocks at a time are read back as they are written.
 */
#ifndef FTL_FLASH_DEFECTS_H
#define FTL_FLASH_DEFECTS_H

#include "ftl/flash/flash.h"

struct defect_probe;

struct defects {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;

	/* A probe watches one block. Block b can only use probe b % count. */
	struct defect_probe *probes;
	u8 *fewest; /* errors, by probe and codeword */
	u32 nr_probes;
};

/* Without @enabled the other calls do nothing. */
int defects_init(struct defects *defects, bool enabled);
void defects_exit(struct defects *defects);

/* A frame was programmed, for the first time since the erase. */
void defects_frame(struct defects *defects, u32 block, u32 frame);

#endif
