/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The second step of a recovery: the tail, which is all that was written after
 * the last commit. It can only be in the blocks that this commit lists.
 *
 * A frame that says it is settled vouches for all before it. Those are mapped
 * even if their data has since decayed, because the old content would be wrong.
 * Later frames may be torn, and are mapped only if they can be read. The very
 * last, the suspects, may be torn and yet readable for now, so they are copied
 * before anything relies on them.
 *
 * Nothing that recovery writes counts until its commit, and nothing that it
 * read is erased before then. So a cut recovery leaves the drive as it was.
 */
#ifndef FTL_RECOVERY_TAIL_H
#define FTL_RECOVERY_TAIL_H

#include "ftl/write/writer.h"

struct tail_unit;

struct tail {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	struct map *map;
	const struct provision *prov;

	u64 committed_seq, settled_seq;
	struct tail_unit *units;
	u32 count, room;
	u32 applied;
};

/* Finds the units, and maps those that are vouched for. */
int tail_scan(struct tail *tail, const struct commit *commit);

/* Maps those of the rest that can be read. */
int tail_adopt(struct tail *tail);

/*
 * Each recovery that was cut short has left its copies in a block of their own,
 * and a rebuild takes those blocks for part of the tail. Frees the ones with
 * nothing valid, oldest first, until @needed blocks are free.
 */
void tail_free_blocks(struct tail *tail, u32 needed);

/* Writes the suspects anew: as they were read, or as what they replaced. */
int tail_copy_suspects(struct tail *tail, struct writer *writer);

/* Where nothing can be written, keeps the suspects in memory instead. */
void tail_hold_suspects(const struct tail *tail, struct writer *writer);

/*
 * Other units may mislead a later rebuild: a torn one passes for the newest,
 * and a bitmap lacks the bit of a write that was then lost. Until the first
 * call says that none is left, the second supersedes the next of them.
 */
bool tail_is_mended(struct tail *tail);
int tail_mend_next(struct tail *tail, struct writer *writer);

void tail_exit(struct tail *tail);

#endif
