/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Addresses, and the shape of the flash in units under each coding. Logical and
 * physical addresses are distinct types, so that one cannot be passed for the
 * other.
 */
#ifndef FTL_LAYOUT_GEOMETRY_H
#define FTL_LAYOUT_GEOMETRY_H

#include "ftl/layout/ondisk.h"

/* A logical address, in units. The FTL's own follow the host's. */
typedef struct {
	u32 n;
} lba_t;

/* A physical address: one more than (block << slot_shift) + slot. */
typedef struct {
	u32 n;
} ppa_t;

#define LBA(x) ((lba_t){ (x) })
#define PPA_NONE ((ppa_t){ 0 })

/* Data is sorted into groups by how long it should stay valid: 0 is hottest. */
#define MAX_GROUPS 4

/* The units of a stream share blocks. Each group has two streams. */
enum stream {
	STREAM_HOST = 0,	     /* + group: written by the host */
	STREAM_JOURNAL = MAX_GROUPS, /* the host's too: see write/journal.h */
	STREAM_MOVED,		     /* + group: moved by the FTL */
	NR_STREAMS = STREAM_MOVED + MAX_GROUPS
};

static inline bool stream_is_host(enum stream stream)
{
	return stream < STREAM_MOVED;
}

static inline u32 stream_group(enum stream stream)
{
	return stream_is_host(stream) ? stream % MAX_GROUPS
				      : stream - STREAM_MOVED;
}

/*
 * On flash, bit 1 tells moved data from the host's, and the rest is the group.
 */
static inline u8 stream_to_disk(enum stream stream)
{
	u32 group = stream_group(stream);

	if (stream == STREAM_JOURNAL)
		return DISK_STREAM_JOURNAL;
	return group % 2 + 2 * !stream_is_host(stream) + group / 2 * 4;
}

static inline enum stream stream_from_disk(u8 disk)
{
	if (disk == DISK_STREAM_JOURNAL)
		return STREAM_JOURNAL;
	return (disk & 2 ? STREAM_MOVED : STREAM_HOST) +
	       min_t(u32, disk % 2 + disk / 4 * 2, MAX_GROUPS - 1);
}

/* What the datasheet says about one row of the table of codings. */
struct coding_traits {
	u8 rate;    /* the enum coding that it is counted under */
	u8 levels;  /* that a cell uses */
	u16 units;  /* in a block; 0 if the row is empty */
	u32 cycles; /* its life, if blocks are written whole and in order */
	u32 retry_cycles; /* the wear that media_info.retry_year is made for */
	/* Its life with valid frames kept, by top member of the last window. */
	const u32 *kept_cycles;
	/* Of an erase, in 1/256 cycles: after one write, and after them all. */
	u32 single_wear, full_wear;
};

struct geometry {
	const struct media_info *info;
	const struct media_life *life;
	struct codec_format format;
	struct frame_shape shape[MAX_CODINGS];
	struct coding_traits traits[MAX_CODINGS];
	u32 nr_codings;
	u32 blocks, dies, die_blocks, planes;
	u32 slots; /* units in a plain block, which no coding exceeds */
	u32 slot_shift;
	u32 max_frames; /* of a water-filled block */
};

int geometry_init(struct geometry *geo, const struct media_info *info,
		  const struct codec_format *format, const struct codec *codec,
		  struct error *err);

/* Leaves only the codings that format 1 knows. */
void geometry_keep_format_1(struct geometry *geo);

static inline u32 block_units(const struct geometry *geo, u32 coding)
{
	return geo->traits[coding].units;
}

/* Whether a coding takes more than one write for each erase. */
static inline bool coding_rewrites(const struct geometry *geo, u32 coding)
{
	return geo->shape[coding].writes > 1;
}

/* Frames of padding that put a frame out of reach of a later torn program. */
static inline u32 guard_frames(const struct geometry *geo)
{
	return DIV_ROUND_UP(geo->info->pair_distance,
			    geo->shape[CODING_PLAIN].wordlines);
}

/* Planes are counted over the whole chip, one die after the other. */
static inline u32 chip_plane(const struct geometry *geo, u32 block)
{
	return block / geo->die_blocks * geo->planes + block % geo->planes;
}

static inline ppa_t make_ppa(const struct geometry *geo, u32 block, u32 slot)
{
	return (ppa_t){ (block << geo->slot_shift) + slot + 1 };
}

static inline u32 ppa_block(const struct geometry *geo, ppa_t ppa)
{
	return (ppa.n - 1) >> geo->slot_shift;
}

static inline u32 ppa_slot(const struct geometry *geo, ppa_t ppa)
{
	return (ppa.n - 1) & ((1U << geo->slot_shift) - 1);
}

/* Bitmaps are arrays of bytes, least significant bit first, as on flash. */
static inline bool bit_test(const u8 *bits, u32 i)
{
	return bits[i / 8] >> (i % 8) & 1;
}

static inline void bit_set(u8 *bits, u32 i)
{
	bits[i / 8] |= 1U << (i % 8);
}

static inline void bit_clear(u8 *bits, u32 i)
{
	bits[i / 8] &= ~(1U << (i % 8));
}

#endif
