// SPDX-License-Identifier: GPL-2.0
#include "util/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

int identity_of(const char *target, struct identity *identity)
{
	struct stat st;
	bool device;

	if (stat(target, &st))
		return -errno;
	device = S_ISCHR(st.st_mode);
	snprintf(identity->name, sizeof(identity->name),
		 "cistern-%" PRIx64 "-%" PRIx64,
		 (u64)(device ? st.st_rdev : st.st_dev),
		 (u64)(device ? 0 : st.st_ino));
	return 0;
}

u64 identity_nonce(void)
{
	u64 nonce;

	arc4random_buf(&nonce, sizeof(nonce));
	return nonce;
}
