/* SPDX-License-Identifier: GPL-2.0 */
/* Decoding for a caller that keeps a checksum behind the code. */
#ifndef CODEC_BCH_QUICK_H
#define CODEC_BCH_QUICK_H

#include <cistern/bch.h>

/*
 * As cistern_bch_decode(), but a codeword with few errors is checked against
 * only some of the code's parity equations, which is several times faster. A
 * codeword with many errors passes for such a one less than once in 2^39. So if
 * this succeeds and the checksum then fails, call cistern_bch_decode().
 */
int bch_decode_quickly(const struct cistern_bch *bch, void *data,
		       const void *parity, size_t count, uint8_t *corrected);

#endif
