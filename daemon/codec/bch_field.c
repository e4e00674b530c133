// SPDX-License-Identifier: GPL-2.0
/* Builds the tables of GF(2^m). */
#include <stdlib.h>

#include <cistern/bch.h>

#include "codec/bch_field.h"

/* From m = 5. Parity depends on these, so they are the ones Linux uses. */
static const u16 primitive_polynomials[] = {
	0x25,  0x43,   0x83,   0x11d,  0x211,  0x409,
	0x805, 0x1053, 0x201b, 0x402b, 0x8003,
};

static void fill_powers(struct gf *gf)
{
	u32 polynomial = primitive_polynomials[gf->m - CISTERN_BCH_MIN_M];
	u32 value = 1;

	for (u32 log = 0; log < gf->n; log++) {
		gf->exp[log] = value;
		gf->exp[log + gf->n] = value;
		gf->log[value] = log;
		value <<= 1;
		if (value > gf->n)
			value ^= polynomial;
	}
	gf->log[0] = 2 * gf->n;
}

static void fill_roots(struct gf *gf)
{
	for (u32 u = 0; u <= gf->n; u++) {
		gf->quadratic[u] = GF_NO_ROOT;
		gf->cubic[u] = GF_NO_ROOT;
	}
	for (u32 y = 0; y <= gf->n; y++) {
		u32 square = gf_mul(gf, y, y);

		gf->quadratic[square ^ y] = y;
		gf->cubic[gf_mul(gf, square, y) ^ y] = y;
	}
}

int gf_init(struct gf *gf, u32 m)
{
	size_t size = (size_t)1 << m;

	gf->m = m;
	gf->n = size - 1;
	gf->log = calloc(7 * size, sizeof(u16));
	if (!gf->log)
		return -ENOMEM;
	gf->exp = gf->log + size;
	gf->quadratic = gf->exp + 4 * size;
	gf->cubic = gf->quadratic + size;
	fill_powers(gf);
	fill_roots(gf);
	return 0;
}

void gf_release(struct gf *gf)
{
	free(gf->log);
}

u32 gf_minimal_polynomial(const struct gf *gf, u32 power)
{
	u16 c[CISTERN_BCH_MAX_M + 1] = { 1 }; /* highest first */
	u32 first = gf_alpha_to(gf, power), root = first;
	u32 degree = 0, polynomial = 0;

	do {
		for (u32 i = ++degree; i; i--)
			c[i] ^= gf_mul(gf, c[i - 1], root);
		root = gf_mul(gf, root, root);
	} while (root != first);
	/* With every conjugate among the roots, each coefficient is 0 or 1. */
	for (u32 i = 0; i <= degree; i++)
		polynomial = polynomial << 1 | c[i];
	return polynomial;
}
