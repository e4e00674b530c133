/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Binary BCH codes over GF(2^m) that correct t bits in a codeword.
 *
 * Parity is bit for bit that of Linux's lib/bch.c, with its default primitive
 * polynomials and without swap_bits. A code never changes once it is made, so
 * threads may share it, and only cistern_bch_create() allocates.
 */
#ifndef CISTERN_BCH_H
#define CISTERN_BCH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CISTERN_BCH_MIN_M 5
#define CISTERN_BCH_MAX_M 15
#define CISTERN_BCH_MAX_T 64

/* Parity of one codeword. Bits left over at its end are written as zeroes. */
#define CISTERN_BCH_PARITY_BYTES(m, t) (((m) * (t) + 7) / 8)

/* In place of a count of corrected bits. */
#define CISTERN_BCH_FAILED 0xff

/* Every path gives the same results. */
enum cistern_bch_path {
	CISTERN_BCH_BEST, /* the fastest that this processor has */
	CISTERN_BCH_PORTABLE,
	CISTERN_BCH_AVX2,   /* with PCLMULQDQ */
	CISTERN_BCH_AVX512, /* with VBMI, VPCLMULQDQ and GFNI */
};

struct cistern_bch;

/*
 * Makes the code for codewords of @data_bytes, which must satisfy
 * 8 * data_bytes + m * t < 2^m. Returns 0, -EINVAL if there is no such code,
 * -ENOTSUP if the processor lacks @path, or -ENOMEM.
 */
int cistern_bch_create(uint32_t m, uint32_t t, size_t data_bytes,
		       enum cistern_bch_path path, struct cistern_bch **bch);

/* Accepts NULL. */
void cistern_bch_destroy(struct cistern_bch *bch);

/*
 * Computes the parity of @count codewords. Their data lie end to end in @data
 * and their parities in @parity; neither needs any alignment. Several codewords
 * in one call are faster than a call for each.
 */
void cistern_bch_encode(const struct cistern_bch *bch, const void *data,
			void *parity, size_t count);

/*
 * Corrects the data of @count codewords in place, and returns the number of
 * wrong bits found in data and parity together, up to INT_MAX. Left-over parity
 * bits are ignored. @corrected, unless NULL, takes a count for each codeword.
 *
 * A codeword that cannot be corrected is left as it was and counts as
 * CISTERN_BCH_FAILED; the others are still corrected, and the result is
 * -EBADMSG. More than t errors can also pass for a few errors in another
 * codeword, the more often the smaller t is: keep a checksum behind the code.
 */
int cistern_bch_decode(const struct cistern_bch *bch, void *data,
		       const void *parity, size_t count, uint8_t *corrected);

#ifdef __cplusplus
}
#endif

#endif
