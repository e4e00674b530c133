// SPDX-License-Identifier: GPL-2.0
/* The order of a commit's steps, on which the promise rests. */
#include "ftl/write/commit.h"

#include <stdlib.h>

int commit_init(struct committer *c)
{
	c->list.items = calloc(pool_max_announced(c->pool) +
				       stripes_nr_lanes(c->stripes) +
				       JOURNAL_MAX_BLOCKS,
			       sizeof(*c->list.items));
	return c->list.items ? 0 : -ENOMEM;
}

void commit_exit(struct committer *c)
{
	free(c->list.items);
}

int commit_barrier(struct committer *c)
{
	int ret = stripes_guard(c->stripes);

	if (!ret)
		ret = flash_sync(c->flash);
	sequence_barrier_done(c->seq, !ret);
	return ret;
}

void commit_list(const struct committer *c, struct open_list *list)
{
	list->count = 0;
	stripes_list(c->stripes, list);
	journal_list(c->journal, list);
	pool_list(c->pool, list);
}

static int announce(struct committer *c)
{
	spacing_review(&c->pool->spacing, c->prov,
		       stripes_move_little(c->stripes));
	journal_refill(c->journal);
	return pool_refill(c->pool, stripes_planes(c->stripes));
}

static int record(struct committer *c, bool stop, enum ftl_health health)
{
	struct commit commit = {
		.seq = sequence_last(c->seq),
		.clock_h = c->flash->now_h,
		.clean = stop,
		.health = health,
		.open = c->list.items,
	};
	u64 start_ns = pipeline_begin_commit(c->pipeline);
	int ret;

	commit_list(c, &c->list);
	commit.nr_open = c->list.count;
	ret = log_commit(c->log, &commit);
	pipeline_end_commit(c->pipeline, start_ns);
	return ret;
}

static void begin_tail(struct committer *c)
{
	c->tail_units = 0;
	pool_grant_tail(c->pool);
	map_limit_deltas(c->map,
			 c->prov->max_deltas + c->pool->spacing.tail_units);
}

static int commit(struct committer *c, bool stop, enum ftl_health health)
{
	int ret = commit_barrier(c);

	/* Their places may be reused now, perhaps for the same addresses. */
	for (u32 stream = STREAM_MOVED; stream < NR_STREAMS; stream++)
		buffer_drop_stale(c->buffer, stream, c->map);
	if (!ret && !stop && !sequence_is_recovering(c->seq))
		ret = announce(c);
	if (!ret)
		ret = record(c, stop, health);
	if (!ret)
		ret = flash_mark_retired(c->flash, false);
	if (!ret) {
		begin_tail(c);
		return 0;
	}
	/* What was to be announced may not be on flash. */
	journal_disband(c->journal);
	pool_withdraw_all(c->pool);
	return ret;
}

int commit_now(struct committer *c)
{
	return commit(c, false, FTL_HEALTHY);
}

int commit_if_due(struct committer *c)
{
	if (sequence_is_recovering(c->seq) ||
	    max_t(u32, c->tail_units, c->map->nr_deltas) <
		    pool_tail_units(c->pool))
		return 0;
	return commit_now(c);
}

int commit_stop(struct committer *c, enum ftl_health health)
{
	commit_withdraw_all(c);
	return commit(c, true, health);
}

void commit_withdraw(struct committer *c, u32 block)
{
	stripes_withdraw(c->stripes, block);
	journal_withdraw(c->journal, block);
	pool_withdraw(c->pool, block);
}

void commit_withdraw_all(struct committer *c)
{
	stripes_close_all(c->stripes);
	journal_disband(c->journal);
	pool_withdraw_all(c->pool);
}
