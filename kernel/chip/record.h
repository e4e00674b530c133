/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The chip's records, and their little-endian form in a store or an image.
 * Documentation/image.md gives the bytes.
 *
 * No record crosses a 512-byte sector, and any mixture of old and new records,
 * or of their bytes, is a chip that can be read. Unpacking makes safe whatever
 * it is given.
 */
#ifndef CHIP_RECORD_H
#define CHIP_RECORD_H

#include "chip/chip.h"
#include "chip/model.h"

#define BLOCK_RECORD_BYTES 32
#define WORDLINE_RECORD_BYTES 16

struct chip_state {
	u64 seed;
	u64 cut_after; /* operations, or 0 */
	u32 clock_s;
	u32 added_cycles; /* to every block */
	u32 flips;	  /* faults of that kind so far */
	u8 cut_tear, cut_flags;
	struct cistern_counters counters;
};

#define BLOCK_STORED_FLAGS                                        \
	(CISTERN_BLOCK_MARKED_BAD | CISTERN_BLOCK_FAILS_PROGRAM | \
	 CISTERN_BLOCK_FAILS_ERASE | CISTERN_BLOCK_PSLC)

struct block_record {
	u32 erases;
	u32 wear; /* by those erases, in 1/256 cycles */
	u32 added_cycles;
	/* Since the erase: */
	u32 reads, programs;
	u32 charge;   /* the sum of each wordline's window_charge() */
	u16 recorded; /* wordlines with a record; the rest are erased */
	u16 next;     /* one past the last wordline programmed */
	u16 flags;
	u16 levels; /* the set that its programs name; 0 is all */
};

enum damage {
	DAMAGE_NONE,
	DAMAGE_TORN,
	DAMAGE_UNSTABLE,
	DAMAGE_HIDDEN,
	DAMAGE_ONE_READ_LEFT,
	DAMAGE_TWO_READS_LEFT,
	NR_DAMAGES
};

/* All zero is erased. */
struct wordline_record {
	u32 programmed_s;
	struct window window;
	/* The neighbours then: all that they have risen since interferes. */
	struct window before[2];
	u8 planes; /* that are in the cells store */
	u8 step;
	u8 programs; /* of its last page */
	u8 damage;
	/* A mask of planes. If hidden, the level stray charge may reach. */
	u8 damaged;
};

void state_pack(const struct chip_state *state, u8 *raw);
int state_unpack(const u8 *raw, struct chip_state *state);

static inline u32 load_le32(const u8 *raw)
{
	return raw[0] | raw[1] << 8 | raw[2] << 16 | (u32)raw[3] << 24;
}

static inline void store_le32(u8 *raw, u32 value)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	value = __builtin_bswap32(value);
#endif
	memcpy(raw, &value, sizeof(value));
}

void block_pack(const struct block_record *block, u8 *raw);
void block_unpack(const struct part *part, const u8 *raw,
		  struct block_record *block);

/*
 * A wordline's record counts only under the erase count that it was packed
 * with.
 */
void wordline_pack(const struct wordline_record *wordline, u32 erases, u8 *raw);
void wordline_unpack(const struct part *part, const u8 *raw,
		     const struct block_record *block,
		     struct wordline_record *wordline);
struct window wordline_unpack_window(const struct part *part, const u8 *raw,
				     const struct block_record *block);

#endif
