/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Learning each block's defective cells from corrected errors (Pan, section
 * 3.2). Noise differs from one filling of a block to the next and defects do
 * not, so the fewest errors that a codeword ever shows are its defects. A few
 * blocks at a time are read back as they are written.
 */
#ifndef FTL_SURVEY_H
#define FTL_SURVEY_H

#include "ftl/flash.h"

struct survey_seat;

struct survey {
	struct flash *flash;
	struct survey_seat *seats; /* block b can only sit in seat b % count */
	u8 *fewest;		   /* errors, by seat and codeword */
	u32 nr_seats;
};

/* Without @enabled the other calls do nothing. */
int survey_init(struct survey *survey, struct flash *flash, bool enabled);
void survey_exit(struct survey *survey);

/* A frame was programmed, for the first time since the erase. */
void survey_frame(struct survey *survey, u32 block, u32 frame);

#endif
