// SPDX-License-Identifier: GPL-2.0
/*
 * A lane fills the blocks of its ring in turn, and has the oldest few emptied
 * ahead of it. A block is written again only after a commit has announced it,
 * so the more are empty, the rarer the commits. The longer the ring, the more
 * of its units the host overwrites in time, and the less room garbage
 * collection has.
 */
#include "ftl/write/journal.h"

#include <stdlib.h>

#define MIN_DEPTH 2
#define BUSY_DEPTH 6 /* at most, while garbage collection needs the room */

/* Blocks of a lane that are emptied before their turn, at most. */
#define BLOCKS_AHEAD 2

/* Its share of the spare blocks, by whether garbage collection needs them. */
#define SMALL_PERCENT 20
#define LARGE_PERCENT 100

/* That is judged by the units moved for every so many that the host writes. */
#define JUDGED_UNITS 1024
#define IDLE_MOVES (JUDGED_UNITS / 16)
#define BUSY_MOVES (JUDGED_UNITS / 4)

/*
 * After so many commits without a flush, its blocks are of more use elsewhere.
 */
#define MAX_IDLE_COMMITS 16

int journal_init(struct journal *journal)
{
	journal->die_taken = calloc(journal->geo->dies, 1);
	return journal->die_taken ? 0 : -ENOMEM;
}

void journal_exit(struct journal *journal)
{
	free(journal->die_taken);
}

static u32 budget(const struct journal *journal, u32 percent)
{
	return (u64)journal->prov->spare_blocks * percent / 100;
}

static u32 wanted_depth(const struct journal *journal)
{
	u32 blocks = budget(journal, journal->gc_is_busy ? SMALL_PERCENT
							 : LARGE_PERCENT);

	return min_t(u32, blocks / journal->nr_lanes,
		     journal->gc_is_busy ? BUSY_DEPTH : JOURNAL_MAX_DEPTH);
}

/*
 * A lane on every die lets a flush avoid those that are busy with plain data.
 */
static void set_up(struct journal *journal)
{
	u32 lanes = min_t(u32, journal->geo->dies, JOURNAL_MAX_LANES);

	journal->nr_lanes = min_t(u32, lanes,
				  budget(journal, SMALL_PERCENT) / MIN_DEPTH);
	if (!journal->nr_lanes)
		return;
	journal->depth = wanted_depth(journal);
	for (u32 i = 0; i < journal->nr_lanes; i++) {
		journal->lanes[i] =
			(struct journal_lane){ .wp = CLOSED_POINTER };
		memset(journal->lanes[i].ring, 0xff,
		       sizeof(journal->lanes[i].ring));
	}
}

static void give_up(struct journal *journal, struct journal_lane *lane, u32 at)
{
	u32 block = lane->ring[at];

	if (block == NO_BLOCK)
		return;
	lane->ring[at] = NO_BLOCK;
	if (lane->wp.block == block)
		pool_close(journal->pool, &lane->wp);
	else if (block_at(journal->blocks, block)->state == BLOCK_READY)
		lifecycle_release(journal->blocks, block);
	lifecycle_pin(journal->blocks, block, false);
}

/* Rates the dies for a new block: the lane's own first, and others' last. */
static void mark_dies(struct journal *journal, const struct journal_lane *own)
{
	memset(journal->die_taken, 1, journal->geo->dies);
	for (u32 i = 0; i < journal->nr_lanes; i++) {
		const struct journal_lane *lane = &journal->lanes[i];

		for (u32 at = 0; at < journal->depth; at++) {
			u8 *taken;

			if (lane->ring[at] == NO_BLOCK)
				continue;
			taken = &journal->die_taken[lane->ring[at] /
						    journal->geo->die_blocks];
			*taken = lane == own && *taken != 2 ? 0 : 2;
		}
	}
}

/* Opens the ring's next block, if it can be had without waiting for moves. */
static int open_lane(struct journal *journal, struct journal_lane *lane)
{
	u32 *block = &lane->ring[lane->at];
	int ret;

	if (*block == NO_BLOCK) {
		if (pool_erasable(journal->pool) <= journal->prov->floor_blocks)
			return 0;
		mark_dies(journal, lane);
		ret = pool_open(journal->pool, STREAM_JOURNAL,
				journal->die_taken, &lane->wp);
	} else if (block_at(journal->blocks, *block)->state == BLOCK_READY) {
		lifecycle_pin(journal->blocks, *block, false);
		ret = pool_open_block(journal->pool, STREAM_JOURNAL, *block,
				      &lane->wp);
	} else {
		blocks_add_job(journal->blocks, *block, JOB_JOURNAL);
		return block_at(journal->blocks, *block)->valid ? 0 : -EAGAIN;
	}
	*block = lane->wp.block;
	if (*block != NO_BLOCK)
		lifecycle_pin(journal->blocks, *block, true);
	return ret;
}

int journal_next(struct journal *journal, struct write_pointer **wp)
{
	u64 best_ns = UINT64_MAX;
	int none = -ENOSPC;

	journal->idle_commits = 0;
	if (!journal->nr_lanes)
		set_up(journal);
	/* Idle lanes take turns, so that one commit serves them all. */
	journal->turn++;
	for (u32 i = 0; i < journal->nr_lanes; i++) {
		struct journal_lane *lane =
			&journal->lanes[(journal->turn + i) %
					journal->nr_lanes];
		int ret = lane->wp.block == NO_BLOCK ? open_lane(journal, lane)
						     : 0;
		u64 busy_ns;

		/* A commit is slow, so it is asked for only if it must be. */
		if (ret == -EAGAIN)
			none = ret;
		else if (ret)
			return ret;
		if (lane->wp.block == NO_BLOCK)
			continue;
		busy_ns = pipeline_busy_ns(journal->pipeline, lane->wp.block);
		if (busy_ns < best_ns) {
			best_ns = busy_ns;
			*wp = &lane->wp;
		}
	}
	if (none == -EAGAIN && best_ns)
		return none;
	return best_ns == UINT64_MAX ? none : 0;
}

void journal_advance(struct journal *journal, struct write_pointer *wp)
{
	struct journal_lane *lane = container_of(wp, struct journal_lane, wp);

	pool_advance(journal->pool, wp, 1);
	if (wp->block != NO_BLOCK)
		return;
	lane->at = (lane->at + 1) % journal->depth;
	for (u32 ahead = 1;
	     ahead <= min_t(u32, journal->depth / 2, BLOCKS_AHEAD); ahead++) {
		u32 block = lane->ring[(lane->at + ahead) % journal->depth];
		const struct block *b;

		if (block == NO_BLOCK)
			continue;
		b = block_at(journal->blocks, block);
		if (b->state != BLOCK_FULL || b->drained || b->jobs)
			continue;
		journal->own_moved_bytes += (u64)b->valid * UNIT_BYTES;
		blocks_add_job(journal->blocks, block, JOB_JOURNAL);
	}
}

static void judge_gc(struct journal *journal)
{
	const struct ftl_counters *counters = journal->counters;
	u64 host = counters->host_bytes_written - journal->seen_host_bytes;
	u64 moved = counters->programmed_bytes[FTL_COLLECTION] -
		    journal->seen_moved_bytes;

	if (host < (u64)JUDGED_UNITS * UNIT_BYTES)
		return;
	moved -= min_t(u64, moved, journal->own_moved_bytes);
	journal->gc_is_busy = moved / (host / JUDGED_UNITS) >
			      (journal->gc_is_busy ? IDLE_MOVES : BUSY_MOVES);
	journal->seen_host_bytes = counters->host_bytes_written;
	journal->seen_moved_bytes = counters->programmed_bytes[FTL_COLLECTION];
	journal->own_moved_bytes = 0;
}

/* The spare blocks come and go a little, which is no reason to resize. */
static void resize(struct journal *journal)
{
	u32 depth = wanted_depth(journal);

	if (depth + 1 < MIN_DEPTH) {
		journal_disband(journal);
		return;
	}
	if (depth <= journal->depth + 1 && depth + 1 >= journal->depth)
		return;
	depth = max_t(u32, depth, MIN_DEPTH);
	for (u32 i = 0; i < journal->nr_lanes; i++) {
		struct journal_lane *lane = &journal->lanes[i];

		for (u32 at = depth; at < journal->depth; at++)
			give_up(journal, lane, at);
		lane->at = lane->at < depth ? lane->at : 0;
	}
	journal->depth = depth;
}

void journal_refill(struct journal *journal)
{
	judge_gc(journal);
	if (++journal->idle_commits > MAX_IDLE_COMMITS)
		journal_disband(journal);
	if (journal->nr_lanes)
		resize(journal);

	for (u32 i = 0; i < journal->nr_lanes * journal->depth; i++) {
		struct journal_lane *lane = &journal->lanes[i / journal->depth];
		u32 block = lane->ring[i % journal->depth];
		const struct block *b;

		if (block == NO_BLOCK)
			continue;
		b = block_at(journal->blocks, block);
		if (b->state != BLOCK_FULL || b->valid)
			continue;
		/*
		 * One that must be erased takes its turn with all the others.
		 */
		if (windows_can_rise(journal->blocks, block, CODING_RATE_1))
			lifecycle_announce_empty(journal->blocks, block);
		else
			give_up(journal, lane, i % journal->depth);
	}
}

void journal_list(const struct journal *journal, struct open_list *list)
{
	for (u32 i = 0; i < journal->nr_lanes; i++) {
		const struct journal_lane *lane = &journal->lanes[i];

		pool_list_pointer(journal->pool, list, &lane->wp);
		for (u32 at = 0; at < journal->depth; at++)
			if (lane->ring[at] != NO_BLOCK &&
			    block_at(journal->blocks, lane->ring[at])->state ==
				    BLOCK_READY)
				pool_list_empty(list, lane->ring[at]);
	}
}

void journal_withdraw(struct journal *journal, u32 block)
{
	for (u32 i = 0; i < journal->nr_lanes; i++)
		for (u32 at = 0; at < journal->depth; at++)
			if (journal->lanes[i].ring[at] == block)
				give_up(journal, &journal->lanes[i], at);
}

void journal_disband(struct journal *journal)
{
	for (u32 i = 0; i < journal->nr_lanes; i++)
		for (u32 at = 0; at < journal->depth; at++)
			give_up(journal, &journal->lanes[i], at);
	journal->nr_lanes = 0;
}
