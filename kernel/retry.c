// SPDX-License-Identifier: GPL-2.0
/* The order of read retries, and the count of errors that judges each. */
#include <linux/bitops.h>
#include <linux/string.h>

#include "retry.h"

/*
 * Charge loss is by far the likelier, so it comes first. A page that is lost is
 * delivered as the last try read it, so that one is at the usual references.
 */
const s8 cistern_retry_levels[CISTERN_READ_TRIES] = {
	0,  2,	4,  6,	8,  10, 12, 14,	 16,  18, 20,
	22, 24, 26, 28, 30, -4, -8, -12, -16, 0,
};

u32 cistern_bit_distance(const u8 *a, const u8 *b, u32 bytes)
{
	unsigned long x, y;
	u32 distance = 0, i;

	for (i = 0; i + sizeof(x) <= bytes; i += sizeof(x)) {
		memcpy(&x, a + i, sizeof(x));
		memcpy(&y, b + i, sizeof(y));
		if (x != y)
			distance += hweight_long(x ^ y);
	}
	for (; i < bytes; i++)
		distance += hweight8(a[i] ^ b[i]);
	return distance;
}
