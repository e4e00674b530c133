// SPDX-License-Identifier: GPL-2.0
/*
 * Linked with --wrap into each program that the benchmarks run, release 1's
 * included. With BENCH_NO_AVX512 set, BCH and ISA-L's CRC then take the paths
 * that they would on a processor with AVX2 but no AVX-512, GFNI or VPCLMULQDQ.
 * lib.sh does the same for the C library.
 */
#include <stdlib.h>

#include <cistern/bch.h>

#include "chip/types.h"

typeof(cistern_bch_create) __real_cistern_bch_create, __wrap_cistern_bch_create;

typedef unsigned int crc_function(u8 *buf, int bytes, unsigned int crc);
crc_function __real_crc32_iscsi, __wrap_crc32_iscsi;

static crc_function *chosen_crc = __real_crc32_iscsi;
static enum cistern_bch_path best_path = CISTERN_BCH_BEST;

#ifdef __x86_64__
/* ISA-L's own choice where there is PCLMULQDQ but no AVX-512. */
crc_function crc32_iscsi_01;

__attribute__((constructor)) static void choose_paths(void)
{
	if (!getenv("BENCH_NO_AVX512"))
		return;
	chosen_crc = crc32_iscsi_01;
	best_path = CISTERN_BCH_AVX2;
}
#endif

int __wrap_cistern_bch_create(uint32_t m, uint32_t t, size_t data_bytes,
			      enum cistern_bch_path path,
			      struct cistern_bch **bch)
{
	return __real_cistern_bch_create(
		m, t, data_bytes, path == CISTERN_BCH_BEST ? best_path : path,
		bch);
}

unsigned int __wrap_crc32_iscsi(u8 *buf, int bytes, unsigned int crc)
{
	return chosen_crc(buf, bytes, crc);
}
