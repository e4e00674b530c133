/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Moves units and their records to and from a medium that has no spare bytes.
 * It stands where cells.h does for other media, and uses the same two streams.
 */
#ifndef CODEC_RUNS_H
#define CODEC_RUNS_H

#include "codec/cells.h"

/* Programs the streams' first @count units. Returns as frame_append() does. */
int runs_program(const struct cells *c, const struct frame_addr *addr,
		 u32 count);

/*
 * Reads what should be a frame's record, and unless @tag_only its unit, to the
 * start of the streams. Returns 0, -ENODATA if the cells look erased, -ENOMSG
 * if they hold no run, or an error of the medium.
 */
int runs_read(const struct cells *c, const struct frame_addr *addr,
	      bool tag_only, struct cells_report *report);

/* As frame_place(). It reads the medium, to see where the run began. */
void runs_place(const struct cells *c, const struct frame_addr *addr,
		struct unit_place *place);

#endif
