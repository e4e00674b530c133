/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The codings that a drive may write, and which of them are safe at some wear:
 * that is, hold data for the part's retention time.
 *
 * Wear blurs a cell's levels together. With --rewrite auto a block then uses
 * fewer levels, further apart, and ends its life in pseudo-SLC. With any other
 * mode, and in format 1, the drive has one dense coding for its whole life.
 */
#ifndef FTL_LAYOUT_MENU_H
#define FTL_LAYOUT_MENU_H

#include "ftl/layout/geometry.h"

#define WEAR_PER_CYCLE 256

/* What becomes of the valid frames when a water-filled block takes a pass. */
enum pass_style {
	STYLE_KEPT,	/* they stay, and suffer their neighbours' rewrites */
	STYLE_LOCKSTEP, /* they are moved out first */
	STYLE_ANY,	/* kept, unless that leaves too few windows */
};

/* How a block is written from one erase to the next. */
struct recipe {
	u8 coding;
	u8 writes; /* 0 if it is not safe */
	bool lockstep;
};

struct menu {
	const struct geometry *geo;
	u8 by_density[MAX_CODINGS]; /* and of equals, the most writes first */
	u32 count;
	u8 base;	  /* plain, or pseudo-SLC on a drive of that mode */
	bool thins;	  /* it has codings that outlive @base */
	u32 erase_cycles; /* the most that one erase wears a block */
};

/* @rewrite is as in struct ftl_config. */
void menu_init(struct menu *menu, const struct geometry *geo, u8 rewrite);

/* How a block in @coding may be written, now that it has @cycles of wear. */
struct recipe menu_limit(const struct geometry *geo, u32 coding, u32 cycles,
			 enum pass_style style);

/*
 * The next three are for a block that has @cycles of wear and is about to be
 * erased. This one gives the most writes that are safe at a @rate.
 */
struct recipe menu_at_rate(const struct menu *menu, enum coding rate,
			   u32 cycles, enum pass_style style);

/*
 * The safe coding that holds the most; if none is safe, the one that was last.
 * With @overtime, plain coding is used past its rating for as long as a drive
 * that knows nothing else would have lived.
 */
struct recipe menu_densest(const struct menu *menu, u32 cycles, bool overtime);

/* Whether any coding is safe. */
bool menu_has_life(const struct menu *menu, u32 cycles);

#endif
