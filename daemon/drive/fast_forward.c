// SPDX-License-Identifier: GPL-2.0
/* Brings a drive to the state in which more wear would have left it. */
#include "drive/fast_forward.h"

int drive_prepare_for_cycles(struct ftl *ftl, u32 cycles)
{
	int ret = ftl_add_cycles(ftl, cycles);

	if (ret)
		return ret == -EROFS ? 0 : ret;
	while (ftl_background(ftl) > 0)
		;
	return ftl_settle(ftl);
}
