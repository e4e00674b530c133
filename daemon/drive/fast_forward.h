/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cycles that are added to a chip also wear the cells that hold data. A drive
 * that had lived through them would have moved its data to safer codings on the
 * way. So the FTL hears of the cycles first, and the chip gets them afterwards.
 */
#ifndef DRIVE_FAST_FORWARD_H
#define DRIVE_FAST_FORWARD_H

#include "ftl/ftl.h"

/*
 * Counts @cycles for every block, and moves whatever data that much wear would
 * endanger, as far as there is room. A read-only drive can do neither, which is
 * no error.
 */
int drive_prepare_for_cycles(struct ftl *ftl, u32 cycles);

#endif
