/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading worn cells. A block's first try is at the rung of the retry ladder
 * that its age and wear predict, corrected by what its last reads showed; then
 * come all the others, nearest first.
 *
 * Results are those of frame_read(), or -ESHUTDOWN. @data may be NULL.
 */
#ifndef FTL_READER_H
#define FTL_READER_H

#include "ftl/flash.h"

/* Reads a live unit, and has its block refreshed if that was hard. */
int read_live(struct flash *flash, ppa_t ppa, struct tag *tag, void *data);

/* Lets the medium start on a unit that read_live() is about to read. */
void read_ahead(struct flash *flash, ppa_t ppa);

/* Reads a place that may be blank, and does no more. */
int read_any(struct flash *flash, ppa_t ppa, struct tag *tag, void *data);

/* Reads a unit once, for the sake of its errors. */
int read_errors(struct flash *flash, ppa_t ppa, struct unit_errors *errors);

/* Tunes a block's references on a live unit; asks for a refresh if need be. */
int read_calibrate(struct flash *flash, ppa_t ppa);

/*
 * Finds a block's coding and step by trying them all, and gives its first good
 * tag. -ENODATA means a blank block, and -ENOMSG one that holds something else.
 */
int read_identify(struct flash *flash, u32 block, struct tag *tag);

/* The charge that a block's data has lost, where 1 is a year at rated life. */
double read_charge_loss(const struct flash *flash, const struct block *b);

#endif
