/* SPDX-License-Identifier: GPL-2.0 */
/*
 * GF(2^m) by tables. An element's bits are its coefficients in powers of the
 * primitive element, alpha.
 *
 * Zero has a logarithm too, 2n, and every power from there up to 4n is zero.
 * So any two logarithms can be added and looked up without a test.
 */
#ifndef CODEC_BCH_FIELD_H
#define CODEC_BCH_FIELD_H

#include "chip/types.h"

#define GF_NO_ROOT 0xffff

struct gf {
	u32 m;
	u32 n; /* 2^m - 1, the order of alpha */
	u16 *log, *exp;
	/* By u: a root of y^2 + y + u and one of y^3 + y + u, or GF_NO_ROOT. */
	u16 *quadratic, *cubic;
};

/* Returns 0 or -ENOMEM. */
int gf_init(struct gf *gf, u32 m);
void gf_release(struct gf *gf);

/* The least binary polynomial with the root alpha^@power; bit i is x^i. */
u32 gf_minimal_polynomial(const struct gf *gf, u32 power);

static inline u32 gf_binary_degree(u32 polynomial)
{
	return 31 - __builtin_clz(polynomial);
}

static inline u32 gf_mul(const struct gf *gf, u32 a, u32 b)
{
	return gf->exp[gf->log[a] + gf->log[b]];
}

/* @b must not be zero. */
static inline u32 gf_div(const struct gf *gf, u32 a, u32 b)
{
	return gf->exp[gf->log[a] + gf->n - gf->log[b]];
}

/* Brings a sum of two logarithms of non-zero elements back below n. */
static inline u32 gf_wrap(const struct gf *gf, u32 log)
{
	return log < gf->n ? log : log - gf->n;
}

static inline u32 gf_alpha_to(const struct gf *gf, u32 power)
{
	return gf->exp[power % gf->n];
}

static inline void gf_logs(const struct gf *gf, u16 *restrict logs,
			   const u16 *values, u32 count)
{
	for (u32 i = 0; i < count; i++)
		logs[i] = gf->log[values[i]];
}

#endif
