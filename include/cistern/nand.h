/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ioctls of /dev/cisternN. A chip in userspace takes the same structures.
 *
 * Every structure has one layout on all architectures. Reserved fields and
 * unknown flags must be zero.
 */
#ifndef CISTERN_NAND_H
#define CISTERN_NAND_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define CISTERN_ABI_VERSION 1
#define CISTERN_MAX_BATCH 256
#define CISTERN_MAX_REFS 15
#define CISTERN_WHOLE_CHIP 0xffffffffU /* in place of a block */

/* The first spare bytes of a block's first page are its bad-block marker. */
#define CISTERN_MARKER_BYTES 2

/*
 * Read-retry levels. Level 0 suits fresh data. Positive ones follow charge loss
 * in equal strides; negative ones move every reference up alike.
 */
#define CISTERN_RETRY_MIN (-16)
#define CISTERN_RETRY_YEAR 20 /* suits a year's retention at rated life */
#define CISTERN_RETRY_MAX 31

enum cistern_opcode {
	CISTERN_OP_READ,
	CISTERN_OP_PROGRAM,
	CISTERN_OP_ERASE,
	CISTERN_OP_IS_BAD, /* status 1 if the block is marked bad */
	CISTERN_OP_MARK_BAD,
	CISTERN_OP_WAIT, /* until all that was queued, on any die, is complete
			  */
};

/* What the planes of a buffer mean. Any mode can read any wordline. */
enum cistern_mode {
	/* Pages @page to @page + @pages - 1 of the wordline. */
	CISTERN_MODE_PAGES,
	/* One plane, in two levels that lie far apart. */
	CISTERN_MODE_PSLC,
	/*
	 * Members @base to @base + @height of the set @levels, counted from 0,
	 * as the binary digits of member - base, least significant first. A
	 * read clamps to the window.
	 */
	CISTERN_MODE_WINDOW,
};

/*
 * Transfer while the die's array works on its previous operation. A power cut
 * during a program with this flag tears that previous program too.
 */
#define CISTERN_OP_CACHE 0x01
/*
 * Share the array time of the die's previous operation, which must be of the
 * same kind, on the same page of a block in another plane. Set it on all of a
 * group but the first; the group is complete when its last member is, and a
 * power cut before then tears every member.
 */
#define CISTERN_OP_MULTIPLANE 0x02
/* The data stay in the die, as in copy-back, and take no bus time. */
#define CISTERN_OP_INTERNAL 0x04
/* Read at @refs_mv and not at read-retry level @retry. */
#define CISTERN_OP_REFS 0x08
/*
 * The host does not wait for this program or erase. The chip makes it a
 * multi-plane or cache operation if modelled time allows. It stays in flight,
 * for a power cut on any die to tear, until its die takes an operation that
 * does not overlap it, or until CISTERN_OP_WAIT.
 */
#define CISTERN_OP_QUEUED 0x10

/*
 * The same columns of every plane; plane p starts at @buf + p * @stride.
 * Columns that a program leaves out are 0xff, or at the window's base.
 */
struct cistern_span {
	__aligned_u64 buf;
	__u32 stride;
	__u16 offset, bytes;
};

/*
 * A program of several pages is that many page programs, in order. @status is 0
 * or
 *
 *   -EIO	 the program or erase failed: the block is worn out or faulty
 *   -EPERM	 against NAND's rules: page order, the partial-program limit, a
 *		 level that would fall, or planes that do not pair
 *   -EINVAL	 malformed
 *   -EOPNOTSUPP a chip stacked on an MTD has only CISTERN_MODE_PAGES
 *   -EROFS	 the chip is write-protected, or was opened read-only
 *   -ESHUTDOWN	 the power is cut
 *
 * or another negative errno from whatever stores the chip.
 */
struct cistern_op {
	__u8 opcode, mode, flags;
	__u8 step; /* to program with, or that a read expects */
	__u32 block;
	__u16 wordline;
	__u8 page, pages;
	__u8 base, height;
	__s8 retry;
	__u8 reserved;
	struct cistern_span data, spare;
	/* Ascending, one fewer than the levels that the mode tells apart. */
	__s16 refs_mv[CISTERN_MAX_REFS];
	union {
		/*
		 * The cell's levels that a window climbs, as a mask; 0 is all
		 * of them, which the other modes must give. All programs of a
		 * block between two erases must name the same set.
		 */
		__u16 levels;
		__u16 reserved2; /* its earlier name */
	};
	__aligned_u64 start_ns; /* no earlier than this, in modelled time */

	/* Results. */
	__aligned_u64 done_ns;
	__s32 status;
	/* From a chip that stores no cells, in place of the data read: */
	__u32 error_rate; /* of each bit, in units of 2^-32 */
	__u32 defects;	  /* defective cells within the data span */
	__u32 defect_column;
};

/* Runs in order, and stops after the first operation with a negative status. */
struct cistern_batch {
	__aligned_u64 ops;
	__u32 count;
	__u32 done; /* result: how many have a status */
};

struct cistern_counters {
	__aligned_u64 reads;	/* operations */
	__aligned_u64 programs; /* of a page, or of a wordline to levels */
	__aligned_u64 erases;
	__aligned_u64 rewrites; /* programs into a higher window */
	/* Wordlines programmed for the first time since their erase. */
	__aligned_u64 first_programs;
	__aligned_u64 bytes_read, bytes_programmed;
	__aligned_u64 bit_errors; /* delivered by reads */
	__aligned_u64 program_failures, erase_failures;
	__aligned_u64 violations; /* of NAND's rules or its command set */
	__aligned_u64 power_cuts;
	__aligned_u64 read_ns, program_ns, erase_ns; /* array time */
	/* Programs and erases that overlapped their die's previous one. */
	__aligned_u64 joined;
	/* Programs and erases that were in flight at the last power cut. */
	__aligned_u64 last_torn;
	__aligned_u64 reserved[7];
};

#define CISTERN_INFO_POWER_OFF 0x01
#define CISTERN_INFO_STACKED 0x02 /* on an MTD */
#define CISTERN_INFO_DRY 0x04	  /* stores no cells */

/* What the first release of the module lacks. */
#define CISTERN_FEATURE_LEVEL_SETS 0x01
#define CISTERN_FEATURE_QUEUE 0x02 /* CISTERN_OP_QUEUED and CISTERN_OP_WAIT */

#define CISTERN_PART_TEXT 2048

struct cistern_info {
	__u32 version;
	__u32 flags;
	__u32 blocks;
	union {
		__u32 features;
		__u32 reserved; /* its earlier name */
	};
	__aligned_u64 seed;
	__aligned_u64 clock_s;	 /* moves only by CISTERN_IOC_AGE */
	__aligned_u64 cut_after; /* operations until an armed cut, or 0 */
	struct cistern_counters counters;
	char part[CISTERN_PART_TEXT]; /* key=value,key=value... */
};

struct cistern_age {
	__aligned_u64 seconds; /* for the whole chip only */
	__u32 cycles;
	__u32 block; /* or CISTERN_WHOLE_CHIP */
};

enum cistern_fault_kind {
	/* During the @count-th operation from now; 0 disarms. */
	CISTERN_FAULT_CUT,
	CISTERN_FAULT_POWER_ON,
	CISTERN_FAULT_FAIL_PROGRAM, /* every one of @block from now on */
	CISTERN_FAULT_FAIL_ERASE,
	CISTERN_FAULT_HEAL, /* undoes those two */
	/*
	 * @count different bits, chosen by the seed, of the @bits from @bit in
	 * one plane, whose spare area follows its data. @bits = 0 means all
	 * from @bit on. They stay flipped until the erase.
	 */
	CISTERN_FAULT_FLIP,
};

/* What a cut leaves of a program; and of an erase. */
enum cistern_tear {
	CISTERN_TEAR_RANDOM,   /* one of the others, by the seed */
	CISTERN_TEAR_BEFORE,   /* it had not begun */
	CISTERN_TEAR_AFTER,    /* it was complete */
	CISTERN_TEAR_TORN,     /* an unreadable page; a half-erased block */
	CISTERN_TEAR_PAIRED,   /* the wordline's lower pages too; half-erased */
	CISTERN_TEAR_UNSTABLE, /* other errors on each read; half-erased */
	CISTERN_TEAR_HIDDEN,   /* looks erased, and garbles the next program */
	CISTERN_TEAR_WEAK,     /* reads well twice, then never; looks erased */
	CISTERN_NR_TEARS
};

/* A cut counts only programs and erases. */
#define CISTERN_FAULT_WRITES_ONLY 0x01

struct cistern_fault {
	__u8 kind, tear, flags;
	__u8 page;
	__u32 block;
	__aligned_u64 count;
	__u32 wordline;
	__u32 bit, bits;
	__u32 reserved;
};

#define CISTERN_BLOCK_FACTORY_BAD 0x01
#define CISTERN_BLOCK_MARKED_BAD 0x02
#define CISTERN_BLOCK_FAILS_PROGRAM 0x04
#define CISTERN_BLOCK_FAILS_ERASE 0x08
#define CISTERN_BLOCK_PSLC 0x10	      /* last programmed so */
#define CISTERN_BLOCK_PROGRAMMED 0x20 /* since its erase */
#define CISTERN_BLOCK_BAD (CISTERN_BLOCK_FACTORY_BAD | CISTERN_BLOCK_MARKED_BAD)

struct cistern_block_wear {
	__u32 erases; /* cycles added by ageing included */
	__u32 cycles; /* of wear, to set against the rated life */
	__u32 reads;  /* since the erase, sampled */
	__u16 flags;
	__u16 defects;
};

#define CISTERN_WEAR_BLOCKS 256

struct cistern_wear {
	__u32 first;
	__u32 count; /* result: 0 past the last block */
	struct cistern_block_wear block[CISTERN_WEAR_BLOCKS];
};

#define CISTERN_PIECE_BYTES 8192

/*
 * A piece of a block's saved form, or of the chip's own state. Save from offset
 * 0 until @bytes comes back 0. Load the same pieces, in the same order, into a
 * chip of the same geometry.
 */
struct cistern_piece {
	__u32 block; /* or CISTERN_WHOLE_CHIP */
	__u32 offset;
	__u32 bytes;
	__u32 reserved;
	__u8 data[CISTERN_PIECE_BYTES];
};

#define CISTERN_IOC_MAGIC 0xC9
#define CISTERN_IOC_INFO _IOR(CISTERN_IOC_MAGIC, 0, struct cistern_info)
#define CISTERN_IOC_BATCH _IOWR(CISTERN_IOC_MAGIC, 1, struct cistern_batch)
#define CISTERN_IOC_AGE _IOW(CISTERN_IOC_MAGIC, 2, struct cistern_age)
#define CISTERN_IOC_FAULT _IOW(CISTERN_IOC_MAGIC, 3, struct cistern_fault)
#define CISTERN_IOC_WEAR _IOWR(CISTERN_IOC_MAGIC, 4, struct cistern_wear)
#define CISTERN_IOC_SAVE _IOWR(CISTERN_IOC_MAGIC, 5, struct cistern_piece)
#define CISTERN_IOC_LOAD _IOW(CISTERN_IOC_MAGIC, 6, struct cistern_piece)

#endif
