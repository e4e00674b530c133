/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cells as bit planes. A cell's bits, one from each plane, are its symbol.
 *
 * In a window the symbol counts its levels up from the base. Pages are the
 * reflected Gray code of the level, inverted: erased cells read as ones, and
 * programming a further page can only raise a level. Pseudo-SLC is a single
 * such page.
 */
#ifndef CHIP_PLANES_H
#define CHIP_PLANES_H

#include "chip/model.h"

struct planes {
	u8 *buf;
	u32 stride;
	u32 count;
};

static inline u8 *plane(struct planes planes, u32 p)
{
	return planes.buf + (size_t)p * planes.stride;
}

static inline u32 cell_symbol(struct planes planes, u32 cell)
{
	u32 symbol = 0;

#pragma GCC unroll 4
	for (u32 p = 0; p < planes.count; p++)
		symbol |= (plane(planes, p)[cell / 8] >> cell % 8 & 1) << p;
	return symbol;
}

/* Flips the bits of a cell's symbol that are set in @mask. */
static inline void cell_flip(struct planes planes, u32 cell, u32 mask)
{
#pragma GCC unroll 4
	for (u32 p = 0; p < planes.count; p++)
		plane(planes, p)[cell / 8] ^= (mask >> p & 1) << cell % 8;
}

static inline u32 symbol_weight(u32 symbol)
{
	return 0x4332322132212110ULL >> 4 * symbol & 15;
}

/* The symbol of the window's @n-th level. */
u32 window_symbol(struct window window, u32 n);

/* The level of a symbol of which the first @planes are programmed. */
u32 symbol_level(struct window window, u32 planes, u32 symbol);

void plane_xor(u8 *buf, u32 bytes, u8 mask);
void planes_fill(struct planes to, u32 bytes, u32 symbol);

/* These two work on whole 64-bit words, and so up to 7 bytes past @bytes. */
void planes_translate(struct planes from, struct planes to, u32 bytes,
		      const u8 *map);
bool planes_exceed(struct planes planes, u32 bytes, u32 highest_symbol);

#endif
