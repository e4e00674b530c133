/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whitens what goes into the cells, so that every level is equally likely
 * whatever the user writes. It is no cipher.
 */
#ifndef CODEC_SCRAMBLE_H
#define CODEC_SCRAMBLE_H

#include "codec/frame.h"

#define SCRAMBLE_STARTS 512

struct scrambler {
	u64 pad[SCRAMBLE_STARTS + UNIT_BYTES / sizeof(u64)];
};

/* Steps a SplitMix64 generator. */
static inline u64 splitmix64(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

void scrambler_init(struct scrambler *s);

/* Tells a row by its content: the named row that it thins, and its levels. */
u64 scramble_salt(u32 name, u16 levels);

/* Different for every block, frame, unit, window and row's @salt. */
u64 scramble_key(const struct frame_addr *addr, u32 unit, u64 salt);

/* Copies a unit, scrambling it or back. A NULL @in stands for zeroes. */
void scramble(const struct scrambler *s, u64 key, void *out, const void *in);

#endif
