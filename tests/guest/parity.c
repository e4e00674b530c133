// SPDX-License-Identifier: GPL-2.0
/*
 * parity PAGE_BYTES SPARE_BYTES T: checks that every page of a raw dump on
 * standard input ends with the parity that our BCH gives its data, and prints
 * how many codewords that was. Linux masks its parity so that an erased page is
 * a codeword, which is the same as inverting both data and parity.
 */
#include <cistern/bch.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "chip/part.h"

#define M 13
#define DATA_BYTES 512

int main(int argc, char **argv)
{
	static u8 page[PART_MAX_PAGE_BYTES + PART_MAX_SPARE_BYTES];
	static u8 parity[PART_MAX_SPARE_BYTES];
	size_t steps, columns, parity_bytes, checked = 0;
	struct cistern_bch *bch;
	u32 t;

	if (argc != 4)
		errx(2, "usage: parity PAGE_BYTES SPARE_BYTES T");
	steps = strtoul(argv[1], NULL, 10) / DATA_BYTES;
	columns = steps * DATA_BYTES + strtoul(argv[2], NULL, 10);
	t = strtoul(argv[3], NULL, 10);
	parity_bytes = steps * CISTERN_BCH_PARITY_BYTES(M, t);
	if (columns > sizeof(page) ||
	    cistern_bch_create(M, t, DATA_BYTES, CISTERN_BCH_BEST, &bch))
		errx(2, "no such page or code");

	for (; fread(page, columns, 1, stdin) == 1; checked += steps) {
		for (size_t i = 0; i < columns; i++)
			page[i] = ~page[i];
		cistern_bch_encode(bch, page, parity, steps);
		if (memcmp(parity, page + columns - parity_bytes, parity_bytes))
			errx(1, "page %zu differs", checked / steps);
	}
	cistern_bch_destroy(bch);
	printf("%zu\n", checked);
	return 0;
}
