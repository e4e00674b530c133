/* SPDX-License-Identifier: GPL-2.0 */
/* Draws the number of wrong bits in a codeword, quickly at any error rate. */
#ifndef CODEC_BINOMIAL_H
#define CODEC_BINOMIAL_H

#include "chip/types.h"

struct binomial;

/* For codewords of @bits. Returns NULL without memory; free() it. */
struct binomial *binomial_create(u32 bits);

/*
 * Fills @counts with @n draws at a @rate in units of 2^-32, advancing @random.
 * A count stops rising once it is more than the strongest code can correct.
 */
void binomial_draw(struct binomial *b, u32 rate, u64 *random, u8 *counts,
		   u32 n);

#endif
