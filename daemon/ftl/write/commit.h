/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Barriers and commits.
 *
 * A barrier makes every frame so far durable. A commit is a barrier, and then a
 * record in the log of the map's changes and of the blocks that may be written
 * next. A block is reused only after a commit has announced it, so an invalid
 * unit is never destroyed before its successor is durable.
 *
 * Calls return 0, -ESHUTDOWN, or -EROFS if the log has nowhere to go.
 */
#ifndef FTL_WRITE_COMMIT_H
#define FTL_WRITE_COMMIT_H

#include "ftl/metadata/log.h"
#include "ftl/write/buffer.h"
#include "ftl/write/journal.h"
#include "ftl/write/stripes.h"

struct committer {
	struct flash *flash;
	struct pipeline *pipeline;
	struct sequence *seq;
	const struct provision *prov;
	struct map *map;
	struct log *log;
	struct buffer *buffer;
	struct pool *pool;
	struct stripes *stripes;
	struct journal *journal;

	struct open_list list;
	u32 tail_units; /* programmed since the last commit */
};

int commit_init(struct committer *c);
void commit_exit(struct committer *c);

int commit_barrier(struct committer *c);
int commit_now(struct committer *c);

/* Commits if the tail has grown as long as a mount should have to scan. */
int commit_if_due(struct committer *c);

static inline void commit_note_units(struct committer *c, u32 units)
{
	c->tail_units += units;
}

/* Commits a stop: no block is open, and none is announced. */
int commit_stop(struct committer *c, enum ftl_health health);

/* Lists the blocks that are open or announced. @list is the committer's own. */
void commit_list(const struct committer *c, struct open_list *list);

/* Stops writing to one block, so that it can be collected; or to all. */
void commit_withdraw(struct committer *c, u32 block);
void commit_withdraw_all(struct committer *c);

#endif
