/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One mounted drive, as the sum of its parts. Only the files that implement
 * ftl.h include this. Each part knows just the parts that instance.c gave it,
 * and the folders build on one another in this order:
 *
 *   layout     the bytes on flash, addresses, and the blocks held back
 *   policy     advice that a user chooses by name
 *   tables     the map and the block table, in memory
 *   flash      programs, erases, reads, and sequence numbers
 *   coding     which coding a block gets, how much room there is, and passes
 *   metadata   the superblock, the anchors and the log
 *   write      the write path: buffer, open blocks, journal and commits
 *   gc         garbage collection, wear levelling and the patrol
 *   recovery   finding the map again at a mount
 */
#ifndef FTL_INSTANCE_H
#define FTL_INSTANCE_H

#include "ftl/gc/gc.h"
#include "ftl/gc/patrol.h"

struct ftl {
	/* These follow from the medium. */
	struct codec *codec;
	struct geometry geo;
	struct blocks blocks;
	struct menu menu;
	struct sequence seq;
	struct pipeline pipeline;
	struct flash flash;
	struct anchors anchors;

	/* These need the superblock. */
	struct super super;
	struct provision prov;
	struct map map;
	struct heat heat;
	struct room room;
	struct plan plan;
	struct passes passes;
	struct defects defects;
	struct pool pool;
	struct log log;
	struct buffer buffer;
	struct stripes stripes;
	struct journal journal;
	struct committer committer;
	struct writer writer;
	struct gc gc;
	struct patrol patrol;

	u8 *partial;	/* a unit that is read or written in part */
	bool read_only; /* by choice rather than by health */
	bool untimed;
	enum ftl_health health;
	bool recovered, rebuilt;
	u64 open_reads;
	u64 mount_seq;

	bool self_check;
	u64 next_check_seq;
	/*
	 * The counters' skew on flash, which the self-check must not blame on
	 * us.
	 */
	u64 counter_skew;
};

/* In the initialiser of a part: names another part of @ftl as its neighbour. */
#define USES(part) .part = &ftl->part

/*
 * Each of these leaves a drive that instance_free() can take, whatever happens.
 * A NULL @format stands for that of a new drive.
 */
int instance_new(struct media *media, const struct codec_format *format,
		 struct ftl **ftl, struct error *err);
int instance_build(struct ftl *ftl, void *buffer);
void instance_free(struct ftl *ftl);

/*
 * Reads a drive's map and block table. With -ENOMEDIUM, @blank tells whether
 * the flash holds nothing at all. Sets @ftl as instance_new() does.
 */
int instance_inspect(struct media *media, bool rebuild, struct ftl **ftl,
		     bool *blank, struct error *err);

/* Once the tables are loaded: sums them up, with any wear that @ageing adds. */
void instance_configure(struct ftl *ftl, const struct ftl_ageing *ageing);

/* Makes the blocks that hold no state available; and the first commit. */
void instance_release_blocks(struct ftl *ftl, enum block_state state);
int instance_start(struct ftl *ftl);

/* Runs the self-check, if it is on and is due. */
void instance_watch(struct ftl *ftl);

/* Explains a failure that has no message yet, and gives its final code. */
int instance_explain(const struct ftl *ftl, int ret, struct error *err);

/* Refuses to write where the sequence numbers might run out. */
int instance_check_sequence(const struct ftl *ftl, struct error *err);

/* Whether wear or failures would be to blame if the drive gave up now. */
enum ftl_health instance_cause_of_death(const struct ftl *ftl);

/* Turns the drive read-only, with as much saved as can be. */
void instance_give_up(struct ftl *ftl);

#endif
