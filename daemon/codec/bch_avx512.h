/* SPDX-License-Identifier: GPL-2.0 */
/* What the two halves of the AVX-512 path share. */
#ifndef CODEC_BCH_AVX512_H
#define CODEC_BCH_AVX512_H

#include <immintrin.h>

#include "codec/bch_code.h"

#define AVX512                 \
	__attribute__((target( \
		"avx512f,avx512bw,avx512vl,avx512vbmi,vpclmulqdq,pclmul,gfni,bmi,bmi2")))

int bch_gfni_prepare(struct cistern_bch *bch);
bool bch_gfni_find_locator(const struct cistern_bch *bch, const u64 *remainder,
			   struct bch_poly *locator);

/* Enough for a tag, where bch_search() spends most of its time starting. */
#define BCH_GFNI_SHORT_BITS 384

/* As find_positions in struct bch_path, for at most so many bits. */
bool bch_gfni_search_short(const struct cistern_bch *bch,
			   const struct bch_poly *locator, u16 *positions);

#endif
