/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Cuts the power at every program and erase of a drive, and again at every one
 * of the recovery that follows. Before each operation the chip is saved, the
 * operation is torn, a second drive recovers from that and is checked, and the
 * chip is put back for the first drive to go on. A cut during a read leaves the
 * chip as one before the next write does, which is one of the tears.
 */
#ifndef TESTS_EXPLORER_H
#define TESTS_EXPLORER_H

#include "rig.h"

#define EXPLORER_DEPTH 2

struct explorer {
	struct rig *rig;
	struct memory_snapshot *saved[EXPLORER_DEPTH];
	u32 depth;
	u32 cuts[EXPLORER_DEPTH]; /* made so far at each depth */
	u8 tears[EXPLORER_DEPTH];
	u32 nest_every;	 /* the recovery from one cut in so many is cut too */
	bool formatting; /* the drive may also be a new and empty one */
	char fault[768]; /* the first, or empty */
};

/* Between these two, whatever the rig's drive does is cut. */
void explorer_begin(struct explorer *x, struct rig *rig);
void explorer_end(struct explorer *x);

#endif
