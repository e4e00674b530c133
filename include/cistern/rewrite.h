/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Water-filling (Zhang and Shokrollahi, "New rewriting schemes for MLC flash
 * memory"): n cells of q levels hold k variables of l values each, and take
 * several writes between erases. Write t, counted from 1, uses the window of
 * levels from delta * (t - 1) to delta * t, so no level ever has to fall.
 *
 * The mapping within a window is a Gray code. With one cell, a level that is
 * one out changes one variable by one.
 */
#ifndef CISTERN_REWRITE_H
#define CISTERN_REWRITE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CISTERN_REWRITE_MAX_CELLS 32
#define CISTERN_REWRITE_MAX_LEVELS 256

/* Filled by cistern_rewrite_init(), and read-only from then on. */
struct cistern_rewrite {
	uint32_t n, k, l, q;
	uint32_t delta;	 /* a window's height: ceil(l^(k/n)) - 1 */
	uint32_t writes; /* per erase: floor((q - 1) / delta) */
};

/*
 * Returns 0, -ERANGE if not even one write fits in @q levels, or -EINVAL unless
 * @n and @k are at least 1, @l and @q are at least 2, @n and @q are within the
 * limits above and l^k is at most 2^32.
 */
int cistern_rewrite_init(struct cistern_rewrite *code, uint32_t n, uint32_t k,
			 uint32_t l, uint32_t q);

/*
 * Maps k @values to n @levels for write number @count. Returns 0, -ENOSPC past
 * the last write, or -EINVAL for a count of 0 or a value of l or more.
 */
int cistern_rewrite_encode(const struct cistern_rewrite *code, uint32_t count,
			   const uint32_t *values, uint8_t *levels);

/*
 * The inverse. A level outside the window counts as its nearest edge. Returns
 * 0, -EINVAL for a count that no write has, or -EBADMSG for levels that stand
 * for no values.
 */
int cistern_rewrite_decode(const struct cistern_rewrite *code, uint32_t count,
			   const uint8_t *levels, uint32_t *values);

#ifdef __cplusplus
}
#endif

#endif
