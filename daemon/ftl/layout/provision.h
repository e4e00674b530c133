/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How many blocks the FTL keeps for itself, and what for. All of it follows
 * from the geometry and the capacity.
 */
#ifndef FTL_LAYOUT_PROVISION_H
#define FTL_LAYOUT_PROVISION_H

#include "ftl/layout/geometry.h"

/* Good blocks at the start of the flash that are kept for anchors. */
#define ANCHOR_BLOCKS 3

/* Recovery copies this many of the last frames, whatever they look like. */
#define SUSPECT_FRAMES 4

struct provision {
	bool split_streams; /* else there is one host and one moved stream */
	u32 lanes;	    /* open blocks of a stream, on different dies */
	u32 tail_units; /* written between commits, and scanned after a cut */
	u32 fresh_batch, pass_batch; /* blocks that a commit may announce */
	u32 max_open;		     /* blocks in a commit's list */
	u32 max_deltas;
	enum coding log_coding;
	u32 max_log_blocks;

	/* Thresholds on erasable blocks, in rising order. */
	u32 last_blocks;    /* only the log may take these */
	u32 reserve_blocks; /* for the log, and for a recovery */
	u32 floor_blocks;   /* the host waits for collection */
	u32 target_blocks;  /* collection stops */

	u32 overhead_blocks; /* all but anchors, spares and live data */
	u32 needed_blocks;   /* with fewer good ones the drive is read-only */
};

/* The coding that the capacity must fit in. */
enum coding provision_coding(u8 rewrite);

void provision_init(struct provision *prov, const struct geometry *geo,
		    u32 capacity_units, u8 rewrite);

/* The largest capacity that leaves spares among @good_blocks, or 0. */
u32 provision_max_units(const struct geometry *geo, u32 good_blocks,
			u8 rewrite);

#endif
