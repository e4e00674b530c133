/* SPDX-License-Identifier: GPL-2.0 */
/* What a target is, whichever path leads to it. */
#ifndef UTIL_IDENTITY_H
#define UTIL_IDENTITY_H

#include "chip/types.h"

#define IDENTITY_BYTES 48

struct identity {
	char name[IDENTITY_BYTES]; /* "cistern-DEVICE-INODE" */
};

int identity_of(const char *target, struct identity *identity);

/* A number that no earlier drive, opening or socket is likely to have had. */
u64 identity_nonce(void);

#endif
