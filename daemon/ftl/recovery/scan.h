/* SPDX-License-Identifier: GPL-2.0 */
/* Reading what the units in a block say about themselves. */
#ifndef FTL_RECOVERY_SCAN_H
#define FTL_RECOVERY_SCAN_H

#include "ftl/flash/flash.h"

/* @whole tells whether the data were read too, into flash->scratch. */
typedef int scan_visit_fn(void *arg, ppa_t ppa, const struct tag *tag,
			  bool whole);

/*
 * Visits each unit with a good tag, in @parts from @frame on, up to a blank
 * frame. Units of the log and anchors are left out. The block's coding must be
 * known.
 */
int scan_block(struct flash *flash, u32 block, u32 frame, u64 parts,
	       bool with_data, scan_visit_fn *visit, void *arg);

#endif
