/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map from the units alone, for when the log cannot be used. For each
 * address the highest sequence wins, up to the last frame that is settled. What
 * comes after that is left as a tail, as if a commit had been made there.
 */
#ifndef FTL_RECOVERY_REBUILD_H
#define FTL_RECOVERY_REBUILD_H

#include "ftl/metadata/log.h"

struct rebuild {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	struct map *map;
	u64 *seqs;   /* of what each address is mapped to */
	u64 *newest; /* sequence in each block; 0 if it has no data */
	u64 settled_seq;

	/* The newest superblock among the units, if super_seq is not 0. */
	struct disk_anchor super;
	u64 super_seq;
	bool blank; /* no block holds anything */
};

/*
 * The first pass: fills the block table, and finds what drive this is. Unless
 * @thorough, it gives up on flash that begins with data of another kind.
 */
int rebuild_survey(struct rebuild *rebuild, bool thorough);

/*
 * Estimates wear. A blank block has no erase count, and tags know nothing of
 * what an erase cost or of cycles added since, so @super gives the floor.
 */
void rebuild_wear(struct blocks *blocks, const struct disk_super *super);

/* The second pass: fills the empty @map and @commit. Allocates the list. */
int rebuild_map(struct rebuild *rebuild, struct commit *commit);

void rebuild_exit(struct rebuild *rebuild);

#endif
