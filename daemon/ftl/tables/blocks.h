/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The block table: what each block holds and how worn it is.
 *
 * Everyone may read it, and only this folder writes to it. A block's state
 * changes in lifecycle.c, its wear in endurance.c, and the write counts of its
 * water-filled frames in windows.c.
 */
#ifndef FTL_TABLES_BLOCKS_H
#define FTL_TABLES_BLOCKS_H

#include "ftl/layout/menu.h"
#include "ftl/tables/free_list.h"

#define MAX_HITS 7

/* lifecycle.h draws the transitions. */
enum block_state {
	BLOCK_UNSORTED, /* the mount has not yet decided what it is */
	BLOCK_FREE,	/* nothing in it is valid; erased only when taken */
	BLOCK_READY,	/* a commit has announced that it may be written */
	BLOCK_OPEN,	/* it has a write pointer */
	BLOCK_FULL,
	BLOCK_LOG,
	BLOCK_ANCHOR,
	BLOCK_BAD,
};

/* Reasons, other than a lack of free blocks, to move units out of a block. */
enum job {
	JOB_KEPT = 1,  /* move the frames that another pass would disturb */
	JOB_SPENT = 2, /* it has too few windows left to be worth a pass */
	JOB_LEVEL = 4, /* it lags in wear, because its data never changes */
	JOB_REFRESH =
		8, /* its data is old, hard to read, or on failing cells */
	JOB_JOURNAL = 16, /* the journal will soon need it again */
};

struct block {
	u32 erases;
	u32 wear;      /* in 1 / WEAR_PER_CYCLE cycles */
	u32 reads;     /* since the erase */
	u32 written_h; /* the medium's clock at the erase */
	u32 born; /* the host's clock, in units written, when last opened */
	u32 next_job;
	u16 valid;    /* units */
	u16 reusable; /* frames that are invalid and have a window left */
	u16 spent;    /* frames that have none, or whose neighbours have none */
	u16 safe_units, overtime_units; /* its part of the totals of room */
	u8 state, coding, step, stream;
	u8 passes;	   /* times opened since the erase, modulo 256 */
	u8 unused_windows; /* at the top, which this erase cycle leaves out */
	u8 defects;	   /* one more than were learned; 0 until then */
	/* Best read-retry level, less the one that age predicts. */
	s8 retry_bias;
	u8 jobs;
	bool sealed : 1;    /* no more passes before it is erased */
	bool keeps : 1;	    /* water-filled, with passes over valid frames */
	bool lockstep : 1;  /* water-filled, and emptied before each pass */
	bool pinned : 1;    /* the journal keeps it when it is empty */
	bool stillborn : 1; /* it failed with nothing written since an erase */
	bool failing : 1;   /* to be retired once it is empty */
	bool drained : 1;   /* garbage collection has begun to empty it */
	bool queued : 1;    /* in the list of jobs */
	bool dirty : 1;	    /* changed since the last commit */
	bool marked : 1;    /* the medium knows that it is bad */
};

/* Of a water-filled frame. Learned again from the cells after a mount. */
struct frame_state {
	u8 writes : 4;	 /* the write count; 0 if unknown */
	u8 hits : 3;	 /* writes of its neighbours since, up to MAX_HITS */
	u8 writable : 1; /* in the pass that was announced */
};

struct blocks {
	const struct geometry *geo;
	const struct menu *menu;

	struct block *table;
	u8 *valid; /* a bit for each physical address */
	struct frame_state *frames;

	struct free_list free;
	u32 *dirty, nr_dirty;
	u32 first_job, last_job;
	bool unmarked; /* the medium may not know of every bad block */

	u32 nr_good; /* anchor blocks aside */
	u32 nr_worn; /* retired at their limit since the mount */
	u32 nr_at_rate[FTL_NR_RATES]; /* that hold data, or wait for another
					 pass */
	u64 total_wear, total_limit;  /* of the good blocks */
	/* The units that they hold, in the codings of menu_densest(). */
	u64 safe_room, overtime_room;

	u32 rated_cycles;
	u8 allowance[256]; /* defects to allow for, by block.defects */
	bool learning;	   /* of defects, by flash/defects.c */
	bool retire_at_limit;
};

int blocks_init(struct blocks *blocks);
void blocks_exit(struct blocks *blocks);

static inline const struct block *block_at(const struct blocks *blocks,
					   u32 block)
{
	return &blocks->table[block];
}

static inline const struct frame_state *block_frames(
	const struct blocks *blocks, u32 block)
{
	return &blocks->frames[(size_t)block * blocks->geo->max_frames];
}

static inline enum coding block_rate(const struct blocks *blocks,
				     const struct block *b)
{
	return blocks->geo->traits[b->coding].rate;
}

static inline u32 blocks_nr_free(const struct blocks *blocks)
{
	return blocks->free.count;
}

static inline bool blocks_unit_is_valid(const struct blocks *blocks, ppa_t ppa)
{
	return bit_test(blocks->valid, ppa.n - 1);
}

bool blocks_frame_is_invalid(const struct blocks *blocks, u32 block, u32 frame);

/* Has the next commit record a block. */
void blocks_touch(struct blocks *blocks, u32 block);

/* Returns a block that the commit must record, or NO_BLOCK. */
u32 blocks_take_dirty(struct blocks *blocks);

/* What the reader notes about a block. */
void blocks_count_read(struct blocks *blocks, u32 block);
void blocks_set_retry_bias(struct blocks *blocks, u32 block, s32 bias);

void blocks_add_job(struct blocks *blocks, u32 block, enum job job);
/* Returns a block that has jobs, which are now the caller's, or NO_BLOCK. */
u32 blocks_take_job(struct blocks *blocks, u8 *jobs);

static inline bool blocks_have_jobs(const struct blocks *blocks)
{
	return blocks->first_job != NO_BLOCK;
}

/* Gives a block's record for the log. lifecycle_load() reads one back. */
void blocks_save(const struct blocks *blocks, u32 block,
		 struct disk_block *record);

#endif
