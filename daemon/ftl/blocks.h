/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The block table: what each block holds, how worn it is, and which are free.
 *
 *   FREE -> READY -> OPEN -> FULL -> FREE or BAD
 *             ^---------------'  a water-filled block, for another pass
 *
 * A free block still has its old contents. It is erased just before it is used,
 * so a half-erased block is never trusted.
 */
#ifndef FTL_BLOCKS_H
#define FTL_BLOCKS_H

#include "ftl/policy.h"

#define WEAR_PER_CYCLE 256
#define MAX_HITS 7

enum block_state {
	BLOCK_HELD, /* not yet sorted out after opening the drive */
	BLOCK_FREE,
	BLOCK_READY, /* announced in a commit */
	BLOCK_OPEN,
	BLOCK_FULL,
	BLOCK_LOG,
	BLOCK_ANCHOR,
	BLOCK_BAD,
};

/* Reasons, other than space, to move units out of a block. */
enum job {
	JOB_KEPT = 1, /* only the frames that neighbours would endanger */
	JOB_SPENT = 2,
	JOB_LEVEL = 4,
	JOB_REFRESH = 8,
};

struct block {
	u32 erases;
	u32 wear;      /* in 1 / WEAR_PER_CYCLE cycles */
	u32 reads;     /* since the erase */
	u32 written_h; /* the medium's clock at the erase */
	u32 born; /* the host's clock, in units written, when last opened */
	u32 next_job;
	u16 live;     /* units */
	u16 reusable; /* frames that are dead and have a window left */
	u16 spent;    /* frames that have none, or whose neighbours have none */
	u8 state, coding, step, stream;
	u8 passes;     /* times opened since the erase, modulo 256 */
	u8 forgone;    /* windows at the top that this cycle leaves unused */
	u8 defects;    /* one more than were learned; 0 until then */
	s8 retry_bias; /* best rung, less the one that age predicts */
	u8 jobs;
	bool sealed : 1;   /* no more passes before it is erased */
	bool lockstep : 1; /* as in struct rewrite_limit */
	bool failing : 1;  /* to be retired once it is empty */
	bool drained : 1;  /* its live units are all in the write buffer */
	bool queued : 1;   /* in the list of jobs */
	bool dirty : 1;	   /* changed since the last commit */
	bool marked : 1;   /* the medium knows that it is bad */
};

/* Of a water-filled frame. Learned again from the cells after an opening. */
struct frame_state {
	u8 writes : 4;	 /* the write count; 0 if unknown */
	u8 hits : 3;	 /* writes of its neighbours since, up to MAX_HITS */
	u8 writable : 1; /* in the pass that was announced */
};

struct blocks {
	const struct geometry *geo;
	struct block *table;
	u8 *live; /* a bit for each physical address */
	struct frame_state *frames;

	u32 *heaps, *heap_sizes; /* of free blocks, by die, least worn first */
	u32 next_die;
	u32 *dirty, nr_dirty;
	u32 first_job, last_job;
	bool unmarked; /* the medium may not know of every bad block */

	u32 nr_free;
	u32 nr_good;		  /* anchor blocks aside */
	u32 nr_worn;		  /* retired at their limit since the opening */
	u32 nr_coded[NR_CODINGS]; /* that hold data, or did until now */
	u64 total_wear, total_limit; /* of the good blocks */

	u32 rated_cycles;
	u8 allowance[256]; /* defects to allow for, by block.defects */
	bool learning;	   /* of defects, by survey.c */
	bool retire_at_limit;
};

int blocks_init(struct blocks *blocks, const struct geometry *geo);
void blocks_exit(struct blocks *blocks);

/* Once the table is loaded: applies the configuration and sums it up. */
void blocks_configure(struct blocks *blocks, const struct ftl_config *config,
		      const struct levelling_policy *levelling);

static inline struct block *block_at(const struct blocks *blocks, u32 block)
{
	return &blocks->table[block];
}

static inline struct frame_state *block_frames(const struct blocks *blocks,
					       u32 block)
{
	return &blocks->frames[(size_t)block * blocks->geo->max_frames];
}

static inline bool unit_is_live(const struct blocks *blocks, ppa_t ppa)
{
	return bit_test(blocks->live, ppa.n - 1);
}

/* Cycles that a block's defects cost it. */
static inline u32 block_handicap(const struct blocks *blocks,
				 const struct block *b)
{
	return blocks->allowance[b->defects] *
	       blocks->geo->info->life.defect_cycles;
}

/* The wear at which a block without defects would be as weak. */
static inline u32 block_cycles(const struct blocks *blocks,
			       const struct block *b)
{
	return b->wear / WEAR_PER_CYCLE + block_handicap(blocks, b);
}

static inline u32 block_limit(const struct blocks *blocks,
			      const struct block *b)
{
	return blocks->rated_cycles -
	       min_t(u32, block_handicap(blocks, b), blocks->rated_cycles - 1);
}

/* Share of its own life that a block has used. */
static inline double block_used(const struct blocks *blocks,
				const struct block *b)
{
	return b->wear / ((double)block_limit(blocks, b) * WEAR_PER_CYCLE);
}

static inline double blocks_used(const struct blocks *blocks)
{
	return (double)blocks->total_wear /
	       ((double)blocks->total_limit * WEAR_PER_CYCLE + 1);
}

/* Whether a block will be retired rather than erased again. */
static inline bool block_is_doomed(const struct blocks *blocks,
				   const struct block *b)
{
	return b->failing ||
	       (blocks->retire_at_limit &&
		b->wear / WEAR_PER_CYCLE >= block_limit(blocks, b));
}

/* Writes that a frame of a water-filled block gets in this cycle. */
static inline u32 block_windows(const struct blocks *blocks,
				const struct block *b)
{
	return blocks->geo->shape[b->coding].writes - b->forgone;
}

/* With live frames in it. One in lockstep is collected like a plain block. */
static inline bool block_can_rewrite(const struct block *b)
{
	return coding_rewrites(b->coding) && !b->sealed && !b->lockstep;
}

/* Only the map calls these two. */
void blocks_add_unit(struct blocks *blocks, ppa_t ppa);
void blocks_kill_unit(struct blocks *blocks, ppa_t ppa);

bool frame_is_dead(const struct blocks *blocks, u32 block, u32 frame);

/* Whether an empty block in lockstep can take @coding with no erase. */
bool blocks_can_rise(const struct blocks *blocks, u32 block,
		     enum coding coding);

/* Accounts for the next write of a water-filled frame. Returns its window. */
u32 blocks_raise_frame(struct blocks *blocks, u32 block, u32 frame);

/* Counts a water-filled block's reusable and spent frames. None is writable. */
void blocks_recount(struct blocks *blocks, u32 block);

/* Takes the least worn free block of the next die, or returns NO_BLOCK. */
u32 blocks_take_free(struct blocks *blocks, enum block_state state);

/* Its user is done with a block: it becomes FULL, FREE or BAD. */
void blocks_release(struct blocks *blocks, u32 block);

/* Forbids further passes, and frees the block if that was all it was for. */
void blocks_seal(struct blocks *blocks, u32 block);

/* A program or an erase failed: has the block emptied and retired. */
void blocks_fail(struct blocks *blocks, u32 block);

/* Accounts for an erase, after which the block is filled in @coding. */
void blocks_erased(struct blocks *blocks, u32 block, enum coding coding,
		   u32 now_h);

void blocks_add_cycles(struct blocks *blocks, u32 cycles);
void blocks_set_defects(struct blocks *blocks, u32 block, u32 defects);
void blocks_touch(struct blocks *blocks, u32 block);

void blocks_add_job(struct blocks *blocks, u32 block, enum job job);
/* Returns a block that has jobs, which are now the caller's, or NO_BLOCK. */
u32 blocks_take_job(struct blocks *blocks, u8 *jobs);

/* Converts a block to its record and back. -EUCLEAN for a senseless one. */
void blocks_save(const struct blocks *blocks, u32 block,
		 struct disk_block *record);
int blocks_load(struct blocks *blocks, const struct disk_block *record);

#endif
