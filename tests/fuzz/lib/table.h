/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flash as a table of frames, in the place of both codec/frame.h and the
 * medium. With no cells, ECC or checksums the FTL runs many times faster, and
 * whatever a fuzzer puts in the table reaches it as good data.
 */
#ifndef FUZZ_TABLE_H
#define FUZZ_TABLE_H

#include "../../unit/lib/rig.h"

#define TABLE_MAX_BLOCKS 256
#define TABLE_FRAMES 4
#define TABLE_UNITS 3

enum frame_health {
	FRAME_BLANK,
	FRAME_GOOD,
	FRAME_TAGS_ONLY,
	FRAME_GARBAGE,
};

struct frame {
	enum frame_health health;
	u8 coding;
	u8 window;
	u8 reads_left; /* if not 0, it turns to @torn after these */
	enum frame_health torn;
	bool charged; /* by a cut program or erase, however it looks */
	struct tag tags[TABLE_UNITS];
	u8 data[TABLE_UNITS][UNIT_BYTES];
};

struct table_block {
	struct frame frames[TABLE_FRAMES], synced[TABLE_FRAMES];
	bool changed[TABLE_FRAMES], erased; /* since the last sync */
	bool bad, synced_bad, fails_program, fails_erase;
};

struct table {
	struct media media;
	struct rig rig; /* only its drive, oracle and workload */
	struct table_block *blocks;
	u64 clock_s;
	u32 cut_after; /* programs and erases, if not 0 */
	enum cistern_tear tear;
	u32 anchors; /* programmed */
	bool off;
	bool overlapped; /* an operation may be in flight since the last sync */
	bool strict;	 /* a program that NAND would not take is a failure */
};

#define TABLE_KINDS 64

/* Gives blank flash and a full drive on it, both of a @kind, and closes it. */
void table_start(struct table *table, u8 kind, u8 percent);

/* Returns as ftl_open() does, and leaves the drive in table->rig. */
int table_open(struct table *table, const struct ftl_options *options);

/* Forgets the open drive, if there is one, and powers the flash again. */
void table_crash(struct table *table);

/* Gives a frame that is about to be changed. */
struct frame *table_change(struct table *table, u32 block, u32 frame);

/* Keep all that came since the last sync; none of it; or one in @odds not. */
void table_sync(struct table *table);
void table_revert(struct table *table);
void table_lose_some(struct table *table, u32 odds);

#endif
