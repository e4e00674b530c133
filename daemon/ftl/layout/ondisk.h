/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-flash format, above the frame codec. Documentation/format.md tells how
 * the pieces are used. Every structure is little-endian and has no padding, and
 * lies inside a unit, whose CRC covers it.
 */
#ifndef FTL_LAYOUT_ONDISK_H
#define FTL_LAYOUT_ONDISK_H

#include <endian.h>

#include "ftl/ftl.h"

typedef u16 le16;
typedef u32 le32;
typedef u64 le64;

#define LAYOUT_MAGIC "CISTERN\n"
#define LAYOUT_VERSION 2

/* Format 1 states no table of codings, and has only its first rows. */
#define FORMAT_1_CODINGS 6

/* tag.kind. The first four are in the map, and tag.address says where. */
enum unit_kind {
	UNIT_DATA = 1,
	UNIT_LOST,     /* stands for data that could not be read to be moved */
	UNIT_DISCARDS, /* a bit for each unit of a region that is unmapped */
	UNIT_SUPER,
	UNIT_PADDING,
	UNIT_LOG,
	UNIT_ANCHOR,
};

/* tag.flags */
#define TAG_SETTLED 0x01 /* every earlier frame was durable by now */
#define TAG_STEP_SHIFT 1
#define TAG_STEP_MASK 0x03
#define TAG_PASS_SHIFT 3 /* the block's pass, modulo 32 */
#define TAG_PASS_MASK 0x1f

#define REGION_UNITS (UNIT_BYTES * 8)
#define NO_BLOCK 0xffffffffU

/*
 * The host's addresses, a discard bitmap for each region, and the superblock.
 */
static inline u32 mapped_addresses(u32 units)
{
	return units + DIV_ROUND_UP(units, REGION_UNITS) + 1;
}

/* Each mount skips this far, past whatever a failed recovery wrote. */
#define SEQ_MOUNT_GAP (1ULL << 20)
#define SEQ_LIMIT (1ULL << 47)

#define SUPER_FIXED_STEP 0x01
#define SUPER_RETIRE_AT_LIMIT 0x02
#define SUPER_FIXED_CAPACITY 0x04

#define DISK_COUNTERS 31

struct disk_super {
	char magic[8];
	le32 version;
	le32 compat;	/* features that any version may ignore */
	le32 ro_compat; /* that it must know to write */
	le32 incompat;	/* that it must know to read */
	le32 drive;
	le32 blocks;
	le32 block_units;   /* in plain coding */
	le32 anchor_blocks; /* blocks from 0 that hold only anchors */
	le32 capacity_units;
	u8 rewrite;
	u8 flags;
	u8 reserved[2];
	char victim[FTL_NAME_BYTES];
	char levelling[FTL_NAME_BYTES];
	char placement[FTL_NAME_BYTES];
	le64 counters[DISK_COUNTERS];  /* see metadata/counters.c */
	le32 least_erases, least_wear; /* among the good blocks */
};

/* What format 2 states, and format 1 derives from the medium. */
struct disk_terms {
	le32 overhead_blocks; /* held back, besides anchors and spares */
	le32 needed_blocks;   /* good ones that it takes to hold the capacity */
	le64 formatted_s;     /* by the medium's clock */
	u8 codec[CODEC_FORMAT_BYTES]; /* codings, ECC strengths, place of the
					 tags */
};

/*
 * An anchor. In case all are lost it is also mapped as a unit of UNIT_SUPER,
 * with zeroes in the fields between @super and @terms.
 */
struct disk_anchor {
	struct disk_super super;
	le64 mount_id;	   /* ftl_options.nonce */
	le32 log_block;	   /* NO_BLOCK during a format or a rebuild */
	le32 first_serial; /* of that block's first frame */
	le32 end_serial;   /* the log goes at least up to here */
	le32 log_id;	   /* tag.address of the log's units */
	/* From here on, format 1 has zeroes. */
	u8 log_coding;
	u8 reserved[7];
	struct disk_terms terms;
};

/* Opens each unit of the log. Records follow, each 8-byte aligned. */
struct disk_log {
	le32 next_block; /* already erased */
	le32 reserved;
};

enum record_type {
	RECORD_NONE,   /* the rest of the unit is empty */
	RECORD_BLOCKS, /* struct disk_block */
	RECORD_DELTAS, /* struct disk_delta */
	RECORD_SLICE,  /* le32 map entries, from address .first on */
	RECORD_OPEN,   /* struct disk_open, for the next commit */
	RECORD_COMMIT, /* struct disk_commit */
	NR_RECORD_TYPES
};

struct disk_record {
	le16 type;
	le16 count; /* of items */
	le32 first;
};

#define DISK_STREAM_JOURNAL 0xff

#define DISK_BLOCK_BAD 0x01
#define DISK_BLOCK_SEALED 0x02
#define DISK_BLOCK_FAILING 0x04

struct disk_block {
	le32 block;
	le32 erases;
	le32 wear;
	le32 reads;
	le32 written_h;
	le32 born;
	u8 coding, step, stream, passes, defects, flags;
	u8 reserved[2];
};

/* With this bit, the rest of .value counts the addresses to unmap. */
#define DELTA_UNMAP 0x80000000U

struct disk_delta {
	le32 address;
	le32 value;
};

enum open_mode {
	OPEN_FRESH,	/* empty, to be filled in any coding and window */
	OPEN_FILLING,	/* being filled, from .frame on */
	OPEN_REWRITING, /* its invalid frames may rise a window */
	NR_OPEN_MODES
};

/* A block that may be written before the next commit. */
struct disk_open {
	le32 block;
	le16 frame;
	le16 mode;
	le64 parts; /* that may be written: see open_part() */
};

#define ALL_PARTS (~0ULL)

/* A block has 64 parts, of a frame each unless it has more frames than that. */
static inline u64 open_part(u32 frame, u32 frames)
{
	return 1ULL << (frames <= 64 ? frame : frame * 64 / frames);
}

struct disk_commit {
	le64 seq; /* frames up to this one are in the map */
	le32 clock_h;
	u8 clean;
	u8 health;
	u8 reserved[2];
	le64 counters[DISK_COUNTERS];
};

_Static_assert(sizeof(struct disk_super) == 352, "on-flash size");
_Static_assert(sizeof(struct disk_anchor) == 848, "on-flash size");
_Static_assert(sizeof(struct disk_block) == 32, "on-flash size");
_Static_assert(sizeof(struct disk_commit) == 264, "on-flash size");

static inline u32 disk_item_bytes(enum record_type type)
{
	static const u32 bytes[NR_RECORD_TYPES] = {
		[RECORD_BLOCKS] = sizeof(struct disk_block),
		[RECORD_DELTAS] = sizeof(struct disk_delta),
		[RECORD_SLICE] = sizeof(le32),
		[RECORD_OPEN] = sizeof(struct disk_open),
		[RECORD_COMMIT] = sizeof(struct disk_commit),
	};

	return bytes[type];
}

static inline u32 disk_record_bytes(enum record_type type, u32 count)
{
	return sizeof(struct disk_record) +
	       ((disk_item_bytes(type) * count + 7) & ~7U);
}

#endif
