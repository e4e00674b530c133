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

#endif
