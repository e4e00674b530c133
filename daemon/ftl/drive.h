/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parts of an open drive. Only the files that implement ftl.h include this;
 * each part knows just the parts that it was given.
 */
#ifndef FTL_DRIVE_H
#define FTL_DRIVE_H

#include "ftl/collector.h"
#include "ftl/patrol.h"

struct ftl {
	/* These follow from the medium. */
	struct codec *codec;
	struct geometry geo;
	struct blocks blocks;
	struct flash flash;
	struct anchors anchors;

	/* These need the superblock. */
	struct super super;
	struct provision prov;
	struct map map;
	struct heat heat;
	struct plan plan;
	struct pool pool;
	struct log log;
	struct writer writer;
	struct collector collector;
	struct patrol patrol;

	u8 *partial;	/* a unit that is read or written in part */
	bool read_only; /* by choice rather than by health */
	bool untimed;
	enum ftl_health health;
	bool recovered, rebuilt;
	u64 open_reads;
	u64 open_seq;
};

/* Each of these leaves a drive that drive_free() can take, whatever happens. */
int drive_new(struct media *media, struct ftl **ftl, struct error *err);
int drive_build(struct ftl *ftl, void *buffer);
void drive_free(struct ftl *ftl);

/*
 * Reads a drive's map and block table. With -ENOMEDIUM, @blank tells whether
 * the flash holds nothing at all. Sets @ftl as drive_new() does.
 */
int drive_inspect(struct media *media, bool rebuild, struct ftl **ftl,
		  bool *blank, struct error *err);

/* Makes the blocks that hold no state available; and the first commit. */
void drive_release_blocks(struct ftl *ftl, enum block_state state);
int drive_start(struct ftl *ftl);

/* Explains a failure that has no message yet, and gives its final code. */
int drive_explain(const struct ftl *ftl, int ret, struct error *err);

/* Turns the drive read-only, with as much saved as can be. */
void drive_give_up(struct ftl *ftl);

#endif
