/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Anchors say where the log begins. They are appended to one of the first few
 * blocks, and the others are kept erased. Any doubt about which is the newest
 * is settled by not using them: the map is then rebuilt from the units.
 */
#ifndef FTL_METADATA_ANCHOR_H
#define FTL_METADATA_ANCHOR_H

#include "ftl/flash/flash.h"
#include "ftl/metadata/super.h"

/* Blocks within which the good ones for anchors must be found. */
#define MAX_ANCHOR_ZONE 64

struct anchors {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	const struct super *super;

	u64 mount_id;
	u64 used;   /* a bit for each block that is not blank */
	u64 erased; /* and for each that this mount has erased, and not used
		       since */
	u32 block;  /* with the newest anchor */
	u32 frame;  /* the next one there; 0 to start on another block */
};

/* Where the log is, as in struct disk_anchor. */
struct log_position {
	u32 block, first_serial, end_serial, id;
	u8 coding;
};

struct anchor_search {
	bool found;
	bool damaged; /* a newer one may have been lost */
	struct disk_anchor newest;
};

/* Also raises the sequence to the newest anchor's. */
int anchors_find(struct anchors *anchors, struct anchor_search *search);

/* Blocks from 0 that hold enough good ones for anchors, or 0 if too many. */
u32 anchors_zone(const struct blocks *blocks);

/* How many anchor blocks are still good. */
u32 anchors_good_blocks(const struct anchors *anchors);

/* Sets the superblock's anchor blocks aside in the block table. */
void anchors_claim(struct anchors *anchors);

/*
 * Syncs, and leaves only the newest anchor's block. Should that anchor fail, an
 * older one would lead to a log that may since have been erased in part.
 */
int anchors_erase_older(struct anchors *anchors);

/* Makes a new anchor the only one, durably. A NULL @log asks for a rebuild. */
int anchors_write(struct anchors *anchors, const struct log_position *log);

#endif
