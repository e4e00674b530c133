/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading worn cells. Charge leaks, so the read references must follow it: the
 * chip offers a table of read-retry levels. A block's first try is at the level
 * that its age and wear predict, corrected by what its last reads showed. Then
 * come all the others, nearest first.
 *
 * Results are those of frame_read(), or -ESHUTDOWN. @data may be NULL.
 */
#ifndef FTL_FLASH_READER_H
#define FTL_FLASH_READER_H

#include "ftl/flash/flash.h"

/* Reads a valid unit, and has its block refreshed if that was hard. */
int reader_read_valid(struct flash *flash, ppa_t ppa, struct tag *tag,
		      void *data);

/* Lets the medium start on a unit that reader_read_valid() is about to read. */
void reader_prefetch(struct flash *flash, ppa_t ppa);

/* Reads a place that may be blank, and does no more. */
int reader_read_any(struct flash *flash, ppa_t ppa, struct tag *tag,
		    void *data);

/* Reads a unit once, for the sake of its errors. */
int reader_count_errors(struct flash *flash, ppa_t ppa,
			struct unit_errors *errors);

/* Tunes a block's references on a valid unit; asks for a refresh if need be. */
int reader_calibrate(struct flash *flash, ppa_t ppa);

/* What a block's cells say about it. */
struct identified {
	u8 coding;
	u8 step;
	struct tag tag; /* the first that is good */
};

/*
 * Finds a block's coding and step by trying them all, and leaves it to the
 * caller to record them. -ENODATA means a blank block, and -ENOMSG one that
 * holds something else.
 */
int reader_identify(struct flash *flash, u32 block, struct identified *found);

/*
 * The charge that a block's data has lost: 1 is all that its coding can bear.
 */
double reader_charge_loss(const struct flash *flash, const struct block *b);

#endif
