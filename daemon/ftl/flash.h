/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The FTL's hands: programs and erases that keep the block table and the
 * counters true. Reading is in reader.h.
 *
 * Any failure of the medium as a whole is final, and all calls then return
 * -ESHUTDOWN. -EIO from a program or an erase means that the block is failing.
 */
#ifndef FTL_FLASH_H
#define FTL_FLASH_H

#include "ftl/blocks.h"

struct flash {
	struct media *media;
	struct codec *codec;
	struct blocks *blocks;
	struct ftl_counters counters;
	u32 drive;
	u64 seq;      /* of the last frame of data */
	bool settled; /* every frame so far is durable */
	bool unsynced;
	int error; /* what the medium returned when it failed */
	u32 now_h;
	u64 reads;
	/* Best rung for fresh water-filled frames, by neighbours' writes. */
	s8 hit_rungs[MAX_HITS + 1];
	u8 *scratch; /* a unit */
};

struct frame_unit {
	const void *data;
	u32 address;
	enum unit_kind kind;
	enum ftl_cause cause;
};

int flash_init(struct flash *flash, struct media *media, struct codec *codec,
	       struct blocks *blocks);
void flash_exit(struct flash *flash);

/* Reads the medium's clock into now_h. */
void flash_tick(struct flash *flash);

/* The host's clock: units written since the format, modulo 2^32. */
static inline u32 flash_host_clock(const struct flash *flash)
{
	return flash->counters.host_bytes_written / UNIT_BYTES;
}

int flash_erase(struct flash *flash, u32 block, enum coding coding);

/* Programs a frame, one window up, with @count units and padding after them. */
int flash_program(struct flash *flash, u32 block, u32 frame, u64 seq,
		  const struct frame_unit *units, u32 count);

int flash_sync(struct flash *flash);

/* Returns 1, and takes the block out of use, if the medium calls it bad. */
int flash_check_bad(struct flash *flash, u32 block);
int flash_mark_bad(struct flash *flash, u32 block);

/* Records a failure of the medium. Returns 0, -EIO or -ESHUTDOWN. */
int flash_result(struct flash *flash, int ret);

#endif
