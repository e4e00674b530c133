/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Addresses, and the shape of the flash in units. Logical and physical
 * addresses are distinct types, so that one cannot be passed for the other.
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

/* Data that is expected to die at about the same time shares a block. */
enum stream {
	STREAM_HOT,   /* from the host, and lately overwritten */
	STREAM_WARM,  /* from the host */
	STREAM_MOVED, /* survived a collection */
	STREAM_COLD,  /* survived more, or never changes */
	NR_STREAMS
};

static inline bool stream_is_host(enum stream stream)
{
	return stream <= STREAM_WARM;
}

struct geometry {
	const struct media_info *info;
	const struct media_life *life;
	struct frame_shape shape[NR_CODINGS];
	u32 blocks, dies, die_blocks;
	u32 slots; /* units in a plain block, which no coding exceeds */
	u32 slot_shift;
	u32 max_frames; /* of a water-filled block */
};

static inline u32 block_units(const struct geometry *geo, enum coding coding)
{
	return geo->shape[coding].units * geo->shape[coding].frames;
}

static inline bool coding_rewrites(enum coding coding)
{
	return coding >= CODING_RATE_1;
}

/* Frames of padding that put a frame out of reach of a later torn program. */
static inline u32 guard_frames(const struct geometry *geo)
{
	return DIV_ROUND_UP(geo->info->pair_distance,
			    geo->shape[CODING_PLAIN].wordlines);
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

/* How cells of some wear may be rewritten, and still last a year. */
struct rewrite_limit {
	u32 writes;    /* per erase; under 2 if they may not */
	bool lockstep; /* no frame may be kept through a pass */
};

struct rewrite_limit rewrite_limit(const struct geometry *geo,
				   enum coding coding, u32 cycles);

int geometry_init(struct geometry *geo, const struct media_info *info,
		  const struct codec *codec, struct error *err);

#endif
