// SPDX-License-Identifier: GPL-2.0
/*
 * Roots of a polynomial over GF(2^m) up to degree 4, where a change of variable
 * leads to the field's tables of roots. bch_search.h does higher degrees.
 */
#include "codec/bch_code.h"

/* x^2 + ax + b. With x = ay that is y^2 + y + b/a^2. */
static bool solve_quadratic(const struct gf *gf, u32 a, u32 b, u16 *roots)
{
	u32 y;

	if (!a)
		return false;
	y = gf->quadratic[gf_div(gf, b, gf_mul(gf, a, a))];
	if (y == GF_NO_ROOT)
		return false;
	roots[0] = gf_mul(gf, a, y);
	roots[1] = roots[0] ^ a;
	return true;
}

/* A root of y^3 + py + q, or GF_NO_ROOT. With y = z sqrt(p), p becomes 1. */
static u32 depressed_cubic_root(const struct gf *gf, u32 p, u32 q)
{
	u32 log = gf->log[p], scale, z;

	/* Where cube roots come in threes, 3 divides n. */
	if (!p)
		return gf->log[q] % 3 ? GF_NO_ROOT : gf->exp[gf->log[q] / 3];
	scale = gf->exp[(log + (log & 1) * gf->n) / 2];
	z = gf->cubic[gf_div(gf, q, gf_mul(gf, p, scale))];
	return z == GF_NO_ROOT ? z : gf_mul(gf, z, scale);
}

/* x^3 + ax^2 + bx + c. With x = y + a the square term goes. */
static bool solve_cubic(const struct gf *gf, u32 a, u32 b, u32 c, u16 *roots)
{
	u32 q = gf_mul(gf, a, b) ^ c, y;

	if (!q) /* a repeated root */
		return false;
	y = depressed_cubic_root(gf, gf_mul(gf, a, a) ^ b, q);
	if (y == GF_NO_ROOT)
		return false;
	roots[2] = y ^ a;
	return solve_quadratic(gf, y, b ^ gf_mul(gf, y, y ^ a), roots);
}

/*
 * x^4 + ax^3 + bx^2 + cx + d = (x^2 + px + q)(x^2 + (a + p)x + s), where q + s
 * is a root of the resolvent cubic. The resolvent's roots are distinct exactly
 * when the quartic's are.
 */
static bool solve_quartic(const struct gf *gf, u32 a, u32 b, u32 c, u32 d,
			  u16 *roots)
{
	u32 constant = gf_mul(gf, gf_mul(gf, a, a), d) ^ gf_mul(gf, c, c);
	u16 sums[3], qs[2];
	u32 sum, p;

	if (!solve_cubic(gf, b, gf_mul(gf, a, c), constant, sums))
		return false;
	sum = sums[2] ?: sums[0];
	if (!solve_quadratic(gf, sum, d, qs))
		return false;
	p = gf_div(gf, c ^ gf_mul(gf, a, qs[0]), sum);
	return solve_quadratic(gf, p, qs[0], roots) &&
	       solve_quadratic(gf, a ^ p, qs[1], roots + 2);
}

bool bch_roots_by_formula(const struct gf *gf, const struct bch_poly *f,
			  u16 *roots)
{
	const u16 *c = f->c;

	switch (f->degree) {
	case 1:
		roots[0] = c[0];
		return true;
	case 2:
		return solve_quadratic(gf, c[1], c[0], roots);
	case 3:
		return solve_cubic(gf, c[2], c[1], c[0], roots);
	case 4:
		return solve_quartic(gf, c[3], c[2], c[1], c[0], roots);
	default:
		return false;
	}
}
