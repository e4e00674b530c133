/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The open blocks of the data streams. A stream writes to several dies in turn,
 * and on each die to a block in every plane, so that the chip can program them
 * all at once.
 *
 * An open block is half empty on average, which costs write amplification. So a
 * stream's stripe is as wide as its share of the writes deserves, and it
 * spreads over the planes only if the drive has blocks to spare.
 */
#ifndef FTL_WRITE_STRIPES_H
#define FTL_WRITE_STRIPES_H

#include "ftl/write/pool.h"

struct stripe {
	struct write_pointer *lanes; /* by die, then plane */
	u32 lane;		     /* to write next */
	u32 units;		     /* written lately */
};

struct stripes {
	struct pool *pool;
	struct flash *flash;
	const struct geometry *geo;
	struct sequence *seq;
	const struct provision *prov;
	const struct plan *plan;

	struct stripe of[NR_STREAMS];
	struct write_pointer *all; /* the lanes of every stream */
	u32 width;		   /* lanes of one stream */
	u32 units;		   /* written lately, by all */
	u8 *die_taken;
};

int stripes_init(struct stripes *stripes);
void stripes_exit(struct stripes *stripes);

static inline u32 stripes_nr_lanes(const struct stripes *stripes)
{
	return NR_STREAMS * stripes->width;
}

/* Gives the pointer at which @stream writes next. Returns as pool_open(). */
int stripes_next(struct stripes *stripes, enum stream stream,
		 struct write_pointer **wp);

/* @frames with @units in them have been programmed there, or have failed. */
void stripes_advance(struct stripes *stripes, enum stream stream,
		     struct write_pointer *wp, u32 frames, u32 units);

/* The planes of a die that the busiest stream should write at once. */
u32 stripes_planes(const struct stripes *stripes);

/* Pads open blocks until no later program can damage the data in them. */
int stripes_guard(struct stripes *stripes);

void stripes_list(const struct stripes *stripes, struct open_list *list);

/* Close the pointer into one block, or all. */
void stripes_withdraw(struct stripes *stripes, u32 block);
void stripes_close_all(struct stripes *stripes);

/* Whether so little is being moved that the spare blocks are idle. */
bool stripes_move_little(const struct stripes *stripes);

#endif
