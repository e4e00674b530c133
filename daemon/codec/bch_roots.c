// SPDX-License-Identifier: GPL-2.0
/*
 * Roots of a polynomial over GF(2^m), without trying every element.
 *
 * Up to degree 4, a change of variable leads to the field's tables of roots.
 * Above that, Berlekamp's trace algorithm splits the polynomial until its
 * factors are that small: Tr(bx) is 0 at about half the roots and 1 at the
 * rest, so its greatest common divisor with the polynomial takes out that half.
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

static void trim(struct bch_poly *f)
{
	while (f->degree && !f->c[f->degree])
		f->degree--;
}

/* Leaves the remainder in @f. @quotient may be NULL; @by has a degree. */
static void divide(const struct gf *gf, struct bch_poly *f,
		   const struct bch_poly *by, struct bch_poly *quotient)
{
	u32 degree = by->degree, inverse = gf->n - gf->log[by->c[degree]];
	u16 logs[BCH_MAX_T];

	if (f->degree < degree)
		return;
	gf_logs(gf, logs, by->c, degree);
	if (quotient)
		quotient->degree = f->degree - degree;
	for (u32 i = f->degree - degree + 1; i--;) {
		u32 log = gf->log[f->c[i + degree]];

		if (log < gf->n) {
			log = gf_wrap(gf, log + inverse);
			gf_add_scaled(gf, f->c + i, logs, degree, log);
		}
		if (quotient)
			quotient->c[i] = gf->exp[log];
	}
	f->degree = degree - 1;
	trim(f);
}

/* Replaces @a by the monic divisor that it has in common with @b. */
static void gcd(const struct gf *gf, struct bch_poly *a, struct bch_poly b)
{
	struct bch_poly *last = &b, *next = a;
	u32 lead;

	divide(gf, next, last, NULL);
	while (next->degree) {
		struct bch_poly *divisor = next;

		divide(gf, last, divisor, NULL);
		next = last;
		last = divisor;
	}
	if (next->c[0])
		last = next;
	lead = last->c[last->degree];
	a->degree = last->degree;
	for (u32 i = 0; i <= a->degree; i++)
		a->c[i] = gf_div(gf, last->c[i], lead);
}

struct splitter {
	const struct gf *gf;
	u32 degree;
	/* Logarithms of the coefficients of x^(2^i) modulo the polynomial. */
	u16 powers[CISTERN_BCH_MAX_M][BCH_MAX_T];
	/* Factors that are still too big for a formula. */
	struct bch_poly factors[BCH_MAX_T / (BCH_FORMULA_DEGREE + 1)];
	u32 nr_factors;
	u16 *next_root;
};

/* Row i holds the logarithms of x^(2i) mod @f, where 2i reaches its degree. */
static void reduce_even_powers(const struct gf *gf, const struct bch_poly *f,
			       u16 rows[][BCH_MAX_T])
{
	u16 logs[BCH_MAX_T], window[2 * BCH_MAX_T] = { 0 };
	u16 *power = window + BCH_MAX_T; /* slides down to multiply by x */
	u32 degree = f->degree;

	gf_logs(gf, logs, f->c, degree);
	power[degree - 1] = 1;
	for (u32 i = degree; i <= 2 * degree - 2; i++) {
		power--;
		gf_add_scaled(gf, power, logs, degree, gf->log[power[degree]]);
		if (i % 2 == 0)
			gf_logs(gf, rows[i / 2], power, degree);
	}
}

/*
 * Fills in s->powers. Returns whether x^(2^m) comes back to x, which is when
 * @f has as many distinct roots in the field as its degree.
 */
static bool square_repeatedly(struct splitter *s, const struct bch_poly *f)
{
	static const u16 x[BCH_MAX_T] = { 0, 1 };
	u16 rows[BCH_MAX_T][BCH_MAX_T], power[BCH_MAX_T];
	const struct gf *gf = s->gf;
	u32 degree = f->degree;

	reduce_even_powers(gf, f, rows);
	memcpy(power, x, sizeof(power));
	for (u32 step = 0; step < gf->m; step++) {
		u16 *logs = s->powers[step];

		gf_logs(gf, logs, power, degree);
		memset(power, 0, sizeof(power));
		for (u32 i = 0; i < degree; i++) {
			if (2 * i < degree)
				power[2 * i] = gf->exp[2 * logs[i]];
			else if (logs[i] < gf->n)
				gf_add_scaled(gf, power, rows[i], degree,
					      gf_wrap(gf, 2 * logs[i]));
		}
	}
	return !memcmp(power, x, sizeof(power));
}

/* Tr(alpha^@log * x) modulo the polynomial. */
static struct bch_poly trace(const struct splitter *s, u32 log)
{
	struct bch_poly sum = { .degree = s->degree - 1 };

	for (u32 i = 0; i < s->gf->m; i++) {
		gf_add_scaled(s->gf, sum.c, s->powers[i], s->degree, log);
		log = gf_wrap(s->gf, 2 * log);
	}
	trim(&sum);
	return sum;
}

/* A factor is known to have distinct roots, so the formulas cannot fail. */
static void add_factor(struct splitter *s, const struct bch_poly *factor)
{
	if (factor->degree > BCH_FORMULA_DEGREE)
		s->factors[s->nr_factors++] = *factor;
	else if (bch_roots_by_formula(s->gf, factor, s->next_root))
		s->next_root += factor->degree;
}

static void split_factors(struct splitter *s, const struct bch_poly *by)
{
	for (u32 i = s->nr_factors; i--;) {
		struct bch_poly *factor = &s->factors[i];
		struct bch_poly common = *by, rest = { 0 };

		gcd(s->gf, &common, *factor);
		if (!common.degree || common.degree == factor->degree)
			continue;
		divide(s->gf, factor, &common, &rest);
		*factor = s->factors[--s->nr_factors];
		add_factor(s, &common);
		add_factor(s, &rest);
	}
}

bool bch_roots_by_traces(const struct cistern_bch *bch,
			 const struct bch_poly *f, u16 *roots)
{
	struct splitter s;

	s.gf = &bch->gf;
	s.degree = f->degree;
	s.nr_factors = 0;
	s.next_root = roots;
	if (!square_repeatedly(&s, f))
		return false;
	add_factor(&s, f);
	/* The first m powers are a basis: some one parts any two roots. */
	for (u32 log = 0; s.nr_factors; log++) {
		struct bch_poly by = trace(&s, log);

		split_factors(&s, &by);
	}
	return true;
}
