// SPDX-License-Identifier: GPL-2.0
/*
 * Inversion by table. Rates are rounded to within 0.8%, and each gets its table
 * when it is first seen. A guide indexed by a draw's top bits leaves a step or
 * none to search, and chances down to 2^-32 come out right.
 */
#include "codec/binomial.h"

#include <cistern/bch.h>
#include <math.h>
#include <stdlib.h>

#include "codec/scramble.h"

#define FRACTION_BITS 6
#define NR_RATES ((33 - FRACTION_BITS) << FRACTION_BITS)
#define GUIDE_BITS 8
#define TOO_MANY (CISTERN_BCH_MAX_T + 1)

struct table {
	bool filled;
	u8 guide[1 << GUIDE_BITS];
	u32 more_than[TOO_MANY + 1]; /* the chance of that, in 2^-32 */
};

struct binomial {
	u32 bits;
	struct table tables[NR_RATES];
};

struct binomial *binomial_create(u32 bits)
{
	struct binomial *b = calloc(1, sizeof(*b));

	if (b)
		b->bits = bits;
	return b;
}

static void fill(struct table *t, u32 bits, double p)
{
	double exactly = exp(bits * log1p(-p)), more = 1;
	u32 k;

	for (k = 0; k < TOO_MANY; k++) {
		more -= exactly;
		t->more_than[k] = fmin(fmax(more * 0x1p32 + 0.5, 0),
				       UINT32_MAX);
		exactly *= (bits - k) / (k + 1.0) * p / (1 - p);
	}
	k = 0;
	for (u32 top = 1 << GUIDE_BITS; top--;) {
		while (t->more_than[k] >> (32 - GUIDE_BITS) > top)
			k++;
		t->guide[top] = k;
	}
	t->filled = true;
}

static const struct table *table_for(struct binomial *b, u32 rate)
{
	int shift = max_t(int, 31 - FRACTION_BITS - __builtin_clz(rate | 1), 0);
	struct table *t =
		&b->tables[(shift << FRACTION_BITS) + (rate >> shift)];

	if (!t->filled) {
		u32 middle = (rate >> shift << shift) + (1U << shift) / 2;

		fill(t, b->bits, middle * 0x1p-32);
	}
	return t;
}

void binomial_draw(struct binomial *b, u32 rate, u64 *random, u8 *counts, u32 n)
{
	const struct table *t = table_for(b, rate);
	u64 state = *random;

	for (u32 i = 0; i < n; i++) {
		u32 draw = splitmix64(&state);
		u32 k = t->guide[draw >> (32 - GUIDE_BITS)];

		while (draw < t->more_than[k])
			k++;
		counts[i] = k;
	}
	*random = state;
}
