/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Spaces commits more widely where each costs two syncs of a disk.
 *
 * Only blocks that the last commit announced may be written, so a longer tail
 * needs more blocks to lie erasable, and its commit more blocks for the log.
 * Both are borrowed from the room that valid data leave, and go back as that
 * shrinks. Nothing is provisioned for them: a full drive commits as any other.
 */
#ifndef FTL_WRITE_SPACING_H
#define FTL_WRITE_SPACING_H

#include "ftl/layout/provision.h"
#include "ftl/tables/blocks.h"

/* Each count is on top of the provision's. All are 0 if spacing is off. */
struct spacing {
	u32 max_blocks;
	u32 log_blocks;	   /* that the longest commit needs */
	u32 wanted_blocks; /* to announce, as the room allows */
	u32 tail_units;	   /* allowed until the next commit */
};

void spacing_init(struct spacing *spacing, const struct geometry *geo,
		  const struct provision *prov, u32 addresses);

/* Before a commit announces blocks. More is borrowed of room that is @idle. */
void spacing_review(struct spacing *spacing, const struct provision *prov,
		    bool idle);

/* After a commit: allows a long tail if there are free blocks to log it. */
void spacing_grant(struct spacing *spacing, const struct provision *prov,
		   const struct blocks *blocks);

/* Free blocks that the tail so far may need for its commit. */
static inline u32 spacing_owed(const struct spacing *spacing)
{
	return spacing->tail_units ? spacing->log_blocks : 0;
}

/* Free blocks to leave for this commit's records and for the next one's. */
static inline u32 spacing_margin(const struct spacing *spacing)
{
	return 2 * spacing->log_blocks;
}

/* Erasable blocks for garbage collection to keep. */
static inline u32 spacing_target(const struct spacing *spacing)
{
	return spacing->wanted_blocks
		       ? spacing->wanted_blocks + spacing_margin(spacing)
		       : 0;
}

#endif
