// SPDX-License-Identifier: GPL-2.0
/* The model's mathematical functions, exact to the same bit on any machine. */
#include "chip/fixed.h"

#define LN_2_Q24 11629080ULL
#define LN_2_Q32 2977044472ULL
#define GAUSS_PEAK_Q24 6693141ULL /* 1 / sqrt(2 pi) */

u32 fixed_sqrt(u64 x)
{
	u64 root, next;

	if (!x)
		return 0;
	/* Newton's method, from above. */
	next = 2ULL << top_bit(x) / 2;
	do {
		root = next;
		next = (root + div64_u64(x, root)) / 2;
	} while (next < root);
	return root;
}

/* ln m = 2 atanh((m - 1) / (m + 1)), for the mantissa m in [1, 2). */
u64 fixed_ln(u64 x)
{
	u32 exponent = top_bit(x);
	u64 m_q30 = x << (63 - exponent) >> 33;
	u32 s_q30 = div64_u64((m_q30 - (1 << 30)) << 30, m_q30 + (1 << 30));
	u64 square_q30 = (u64)s_q30 * s_q30 >> 30;
	u32 sum_q30 = 0;

	for (u32 n = 1; s_q30; n += 2) {
		sum_q30 += s_q30 / n;
		s_q30 = s_q30 * square_q30 >> 30;
	}
	return exponent * LN_2_Q24 + (sum_q30 >> 5);
}

u64 fixed_decay(u64 x_q24)
{
	static const u32 inverse_q31[] = {
		0x10000000, 0x12492492, 0x15555555, 0x1999999a,
		0x20000000, 0x2aaaaaab, 0x40000000, 0x80000000,
	};
	u64 halvings_q24, rest_q32, sum_q31 = 1U << 31;

	if (x_q24 >= 23 * ONE_Q24)
		return 0;
	halvings_q24 = x_q24 * LOG2_E_Q24 >> 24;
	rest_q32 = (halvings_q24 & (ONE_Q24 - 1)) * LN_2_Q32 >> 24;
	/* Taylor's series to the eighth power, by Horner's rule. */
	for (u32 i = 0; i < ARRAY_SIZE(inverse_q31); i++)
		sum_q31 = (1U << 31) -
			  ((rest_q32 * inverse_q31[i] >> 32) * sum_q31 >> 31);
	return sum_q31 << 1 >> (halvings_q24 >> 24);
}

/*
 * Mills' ratio, a Gaussian's tail over its density, in Q24. This is Bryc's
 * rational approximation, whose relative error stays under 0.1% for all x.
 */
static u64 mills(u64 x_q24)
{
	u64 x = x_q24 >> 8, above, below;

	if (x_q24 > 256 * ONE_Q24)
		return div64_u64(ONE_Q24 * ONE_Q24, x_q24);
	above = ((x + 365376) * x >> 16) + 837181;
	below = ((((x + 376154) * x >> 16) + 824493) * x >> 16) + 667974;
	return div64_u64(above << 24, below);
}

/*
 * With z = x / sigma, a = sigma / lambda, phi the Gaussian density and R Mills'
 * ratio, the excess is
 *
 *	sigma phi(z) (1 - z R(z)) + lambda / 2 phi(z) (R(a + z) + R(a - z))
 *
 * and for z > a, phi(z) R(a - z) = exp(a^2 / 2 - a z) - phi(z) R(z - a).
 */
static u64 positive_excess(u64 uv, u32 sigma_uv, u32 lambda_uv)
{
	u64 z = div64_u64(uv << 24, sigma_uv);
	u64 phi = 0, gauss = 0, a, laplace = 0;

	if (z < 7 * ONE_Q24) {
		phi = fixed_decay(z * z >> 25) * GAUSS_PEAK_Q24 >> 24;
		gauss = phi * (ONE_Q24 - (z * mills(z) >> 24)) >> 24;
	}
	if (!lambda_uv)
		return gauss * sigma_uv;

	a = div64_u64((u64)sigma_uv << 24, lambda_uv);
	if (z > a && a < 7 * ONE_Q24)
		laplace = fixed_decay(div64_u64(uv << 24, lambda_uv) -
				      (a * a >> 25));
	if (phi) {
		laplace += phi * mills(a + z) >> 24;
		if (z > a)
			laplace -= min_t(u64, phi * mills(z - a) >> 24,
					 laplace);
		else
			laplace += phi * mills(a - z) >> 24;
	}
	return gauss * sigma_uv + laplace * lambda_uv / 2;
}

s64 fixed_excess(s32 uv, u32 sigma_uv, u32 lambda_uv)
{
	u64 distance_uv = uv < 0 ? -(s64)uv : uv;

	return positive_excess(distance_uv, sigma_uv, lambda_uv) +
	       (uv < 0 ? distance_uv << 32 : 0);
}
