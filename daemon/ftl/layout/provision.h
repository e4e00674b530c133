/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How many blocks the FTL keeps for itself, and what for.
 *
 * What a drive cannot do without follows from the geometry and the capacity,
 * and limits the capacity. All else is taken only from blocks that the valid
 * data leave over, and so costs no capacity: see provision_adjust().
 */
#ifndef FTL_LAYOUT_PROVISION_H
#define FTL_LAYOUT_PROVISION_H

#include "ftl/layout/menu.h"

/* Good blocks at the start of the flash that are kept for anchors. */
#define ANCHOR_BLOCKS 3

/* Recovery copies this many of the last frames, whatever they look like. */
#define SUSPECT_FRAMES 4

/* The most that is written between two commits, but see write/spacing.h. */
#define MAX_TAIL_UNITS 16384

/* One unit in so many must be invalid, for garbage collection to win any. */
#define SLACK_ONE_IN 32

/* The blocks that the log needs, if it is written in @coding. */
struct log_needs {
	u8 coding;
	u32 commit;  /* for one commit */
	u32 reserve; /* for that, a whole checkpoint, and recovery's copies */
	u32 chain;   /* at its longest */
};

struct provision {
	u32 groups;	   /* that placement may use; 1 on a small drive */
	u32 stripe_dies;   /* that a stream writes to in turn */
	u32 stripe_planes; /* of each die at once; over 1, operations overlap */
	u32 tail_units; /* written between commits, and scanned after a cut */
	u32 fresh_batch, pass_batch; /* blocks that a commit may announce */
	u32 max_open;		     /* blocks in a commit's list */
	u32 max_deltas;
	u32 margin_blocks;  /* above the reserve, to ride out failures */
	u32 overlap_blocks; /* for recovery's copies of what was in flight */
	/* The second is for blocks too worn for plain coding. */
	struct log_needs young_log, worn_log;

	u32 overhead_blocks; /* all but anchors, spares and valid data */
	u32 needed_blocks;   /* good ones that it takes to hold the capacity */

	/* The rest changes with provision_adjust(). */
	struct log_needs log;
	u32 spare_blocks; /* for a journal, or for more open blocks */
	bool overlap;
	/* A worn drive is too full to write several dies in turn. */
	bool narrow;
	/* Thresholds on erasable blocks, in rising order. */
	u32 last_blocks;    /* only the log may take these */
	u32 reserve_blocks; /* for the log, and for a recovery */
	u32 floor_blocks;   /* the host waits for garbage collection */
	u32 target_blocks;  /* garbage collection stops */
};

/* The coding that the capacity must fit in. */
enum coding provision_coding(u8 rewrite);

void provision_init(struct provision *prov, const struct geometry *geo,
		    u32 capacity_units, u8 rewrite);

/* The overhead, with the log on young blocks or on @worn ones. */
u32 provision_overhead(const struct provision *prov, bool worn);

/* Spends the @spare_blocks that neither the overhead nor valid data take. */
void provision_adjust(struct provision *prov, u32 spare_blocks, bool worn);

/* Log blocks in @coding for a commit of @deltas changes and @open blocks. */
u32 provision_commit_blocks(const struct geometry *geo, u32 coding, u32 deltas,
			    u32 open);

/* The largest capacity that leaves spares among @good_blocks, or 0. */
u32 provision_max_units(const struct geometry *geo, u32 good_blocks,
			u8 rewrite);

/* The fewest blocks of this kind, anchors included, that make a drive. */
u32 provision_min_blocks(const struct geometry *geo, u8 rewrite);

#endif
