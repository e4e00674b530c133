/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Programs and erases, done so that the block table and the counters stay true.
 * Reading is in reader.h.
 *
 * A failure of the medium as a whole is final, and all calls then return
 * -ESHUTDOWN. -EIO from a program or an erase means that the block is failing.
 */
#ifndef FTL_FLASH_FLASH_H
#define FTL_FLASH_FLASH_H

#include "ftl/flash/pipeline.h"
#include "ftl/flash/sequence.h"
#include "ftl/layout/provision.h"
#include "ftl/tables/lifecycle.h"

struct flash {
	struct media *media;
	struct codec *codec;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	struct pipeline *pipeline;
	const struct provision *prov;

	struct ftl_counters counters;
	u32 drive; /* the number in each tag */
	int error; /* what the medium returned when it failed */
	u32 now_h;
	u64 reads;
	/*
	 * Best retry level for fresh water-filled frames, by neighbours'
	 * writes.
	 */
	s8 hit_retry[MAX_CODINGS][MAX_HITS + 1];
	u8 *scratch; /* a unit */
};

struct frame_unit {
	const void *data;
	u32 address;
	enum unit_kind kind;
	enum ftl_cause cause;
};

/* The most units that one program takes. */
#define WRITE_MAX_UNITS RUN_MAX_UNITS

/* One program: @count units, and padding to the end of their frame. */
struct frame_write {
	u32 block, frame;
	u64 seq;
	const struct frame_unit *units;
	u32 count;
	bool for_host; /* a flush must wait for it */
	u32 frames;    /* result: how far the write pointer moves */
};

int flash_init(struct flash *flash);
void flash_exit(struct flash *flash);

/* Reads the medium's clock into now_h. */
void flash_tick(struct flash *flash);

/* The host's clock: units written since the format, modulo 2^32. */
static inline u32 flash_host_clock(const struct flash *flash)
{
	return flash->counters.host_bytes_written / UNIT_BYTES;
}

int flash_erase(struct flash *flash, u32 block, u32 coding, u8 step);

/* A water-filled frame is programmed one window above its last write. */
int flash_program(struct flash *flash, struct frame_write *write);

int flash_sync(struct flash *flash);

/* Returns 1, and takes the block out of use, if the medium calls it bad. */
int flash_check_bad(struct flash *flash, u32 block);
int flash_mark_bad(struct flash *flash, u32 block);

/*
 * Marks every block that has been retired. Call it only after a commit: a mark
 * may destroy a block's contents, and a marked block that the log calls good
 * could be rewritten. Where no commit can be made, @only_stillborn marks those
 * that had nothing to lose, so that the next mount learns of the failures.
 */
int flash_mark_retired(struct flash *flash, bool only_stillborn);

/* Records a failure of the medium. Returns 0, -EIO or -ESHUTDOWN. */
int flash_result(struct flash *flash, int ret);

#endif
