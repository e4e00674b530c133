/* SPDX-License-Identifier: GPL-2.0 */
/* Every preset at every rate that it offers. */
#ifndef TESTS_DRIVES_H
#define TESTS_DRIVES_H

#include "rig.h"

static const struct drive_kind {
	const char *part;
	u8 rewrite;
} drive_kinds[] = {
	{ "slc" RIG_SMALL, CODING_PLAIN },
	{ "mlc" RIG_SMALL, CODING_PLAIN },
	{ "mlc" RIG_SMALL, CODING_RATE_1 },
	{ "mlc" RIG_SMALL, CODING_PSLC },
	{ "mlc" RIG_SMALL, FTL_REWRITE_AUTO },
	{ "tlc" RIG_SMALL, CODING_PLAIN },
	{ "tlc" RIG_SMALL, CODING_RATE_1 },
	{ "tlc" RIG_SMALL, CODING_RATE_1_5 },
	{ "tlc" RIG_SMALL, CODING_RATE_2 },
	{ "tlc" RIG_SMALL, FTL_REWRITE_AUTO },
	{ "qlc" RIG_SMALL, CODING_PLAIN },
	{ "qlc" RIG_SMALL, CODING_RATE_1 },
	{ "qlc" RIG_SMALL, CODING_RATE_1_5 },
	{ "qlc" RIG_SMALL, CODING_RATE_2 },
	{ "qlc" RIG_SMALL, CODING_RATE_3 },
	{ "qlc" RIG_SMALL, FTL_REWRITE_AUTO },
	{ "mlc" RIG_SMALL ",page_bytes=2048,spare_bytes=448", CODING_RATE_1 },
};

#define NR_DRIVE_KINDS ((int)ARRAY_SIZE(drive_kinds))

#endif
