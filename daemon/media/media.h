/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flash as a controller sees it: an image file, cistern_nand or any MTD.
 *
 * Operations are synchronous: when one returns it has taken effect, and a power
 * cut can tear only the one in progress, unless the medium is cached or
 * media.overlap is set. They return 0 or
 *
 *   -EIO	the chip reported a failed program or erase
 *   -ESHUTDOWN	the power is cut
 *
 * or another negative errno when the medium itself failed, such as -ENOSPC or
 * -EREMOTEIO from the disk under an image. Only -EIO blames the block.
 */
#ifndef MEDIA_MEDIA_H
#define MEDIA_MEDIA_H

#include <stdlib.h>

#include "chip/types.h"
#include "util/error.h"

#define MEDIA_MAX_STEPS 4
#define MEDIA_MAX_LEVELS 16

/*
 * A set of a cell's levels, and the wear up to which data in it last a year, at
 * program step 0. Its members are counted from 0, which is the erased level.
 */
struct media_level_set {
	u16 levels;	   /* a mask; 0 is all */
	u32 single_cycles; /* one window over the whole set, written once */
	/* Any window, in a block that is rewritten whole and in order. */
	u32 lockstep_cycles;
	/*
	 * A window that ends at the n-th member, under the worst rewrites of
	 * both neighbours. Never rises with n, and is 0 past the last member.
	 */
	u32 kept_cycles[MEDIA_MAX_LEVELS];
	/* Wear of one erase, in 1/256 cycles. */
	u32 single_wear;  /* written once */
	u32 rewrite_wear; /* with every window spent */
};

/* What a datasheet says about how the cells wear. */
struct media_life {
	u32 retention_h;  /* that the lives hold for; "a year" stands for it */
	u32 rated_cycles; /* with a year's retention and no defects */
	u32 pslc_cycles;  /* the same in pseudo-SLC */
	u32 rewrite_cycles; /* the same in the worst rewrite window */
	u32 steps;	    /* program steps; 0 is the finest and slowest */
	u32 step_cycles[MEDIA_MAX_STEPS]; /* safe up to; [0] = rated_cycles */
	u32 max_defects;		  /* in one codeword of a good block */
	u32 defect_cycles;		  /* life that each of those costs */
	u32 read_limit;			  /* reads of a block between erases */
	u32 kept_rewrites; /* of each neighbour that a wordline survives */
	/* Wear of one erase, in 1/256 cycles, by what the block held. */
	u32 plain_wear, pslc_wear;
	/*
	 * sets[0] is all levels. With level control
	 * the best set of each smaller size follows, down to 3 levels. No
	 * thinned set's life passes pslc_cycles.
	 */
	struct media_level_set sets[MEDIA_MAX_LEVELS];
	u32 nr_sets;
	/* Up to here the worst page of a plain wordline lasts a year. */
	u32 page_cycles[MEDIA_MAX_STEPS];
};

/* Of a chip with one way to be programmed, about which no more is known. */
static inline struct media_life media_plain_life(u32 cycles, u32 read_limit)
{
	return (struct media_life){
		.retention_h = 365 * 24,
		.rated_cycles = cycles,
		.pslc_cycles = cycles,
		.rewrite_cycles = cycles,
		.steps = 1,
		.step_cycles = { cycles },
		.read_limit = read_limit,
		.plain_wear = 256,
		.pslc_wear = 256,
		.sets = { { .single_cycles = cycles,
			    .single_wear = 256,
			    .rewrite_wear = 256 } },
		.nr_sets = 1,
		.page_cycles = { cycles },
	};
}

struct media_info {
	u32 dies;   /* block b is on die b / (blocks / dies) */
	u32 planes; /* of a die; block b is in plane b % planes */
	u32 blocks;
	u32 wordlines; /* per block */
	u32 bits;      /* pages per wordline; 1 where the pairing is unknown */
	u32 page_bytes;
	u32 spare_bytes; /* ours to use: bad-block markers are left out */
	u32 ecc_bits; /* per 512 bytes that the part asks for; 0 if unknown */
	/* A cut program can damage this many wordlines before its own. */
	u32 pair_distance;
	/*
	 * Read-retry levels. Level 0 suits fresh data. Positive ones follow
	 * charge loss in equal strides, and @retry_year suits a year at
	 * rated_cycles; at pslc_cycles in pseudo-SLC; and at a thinned set's
	 * lockstep_cycles. Negative ones move every reference up alike.
	 */
	s32 retry_min, retry_max, retry_year;
	bool levels;	/* offers MEDIA_WINDOW, level sets and program steps */
	bool pslc;	/* offers MEDIA_PSLC */
	bool own_ecc;	/* the driver corrects the data area */
	bool cached;	/* operations are durable only after media_sync() */
	bool slow_sync; /* which waits for a disk, outside modelled time */
	bool dry;	/* stores nothing: see struct media_result */
	struct media_life life;
};

enum media_mode {
	MEDIA_PAGES, /* info.bits planes: the wordline's pages in order */
	MEDIA_PSLC,  /* one plane */
	/*
	 * Cells at members base to base + height of a level set. The planes
	 * hold the binary digits of member - base, least significant first, as
	 * many as @height has. A read clamps other cells to the window.
	 */
	MEDIA_WINDOW,
};

/* The same columns of every plane. Plane p starts at buf + p * stride. */
struct media_span {
	u8 *buf;
	u32 stride;
	u32 offset, bytes;
};

struct media_io {
	u32 block, wordline;
	enum media_mode mode;
	/*
	 * The level set of MEDIA_WINDOW; 0 is all, as other modes must give.
	 * All programs of a block between two erases must name the same set.
	 */
	u16 levels;
	u8 base, height;
	/*
	 * A read in MEDIA_PAGES senses only @pages from @page on, into the
	 * first planes of its spans. @pages = 0 means all.
	 */
	u8 page, pages;
	u8 step; /* to program with, or that a read expects */
	s8 retry;
	/* A read takes any columns, or none. A program takes them all. */
	struct media_span data, spare;
};

struct media_result {
	/* With own_ecc: what the driver did to the data area. */
	u32 corrected_bits;
	u32 worst_bits; /* the most in any one of its codewords */
	bool uncorrectable;
	/* With dry, in place of data: the chance of each bit being wrong... */
	u32 error_rate;	   /* ...in units of 2^-32 */
	u32 defects;	   /* and the defective cells within the data span */
	u32 defect_offset; /* in the 512 columns from here */
};

struct media;

struct media_ops {
	int (*read)(struct media *m, const struct media_io *io,
		    struct media_result *result);
	/* Optional: a hint that this read is coming. It is no operation. */
	void (*prefetch)(struct media *m, const struct media_io *io,
			 u32 planes);
	int (*program)(struct media *m, const struct media_io *io);
	int (*erase)(struct media *m, u32 block);
	/* Returns 1 for a block marked bad, by the factory or by mark_bad. */
	int (*is_bad)(struct media *m, u32 block);
	int (*mark_bad)(struct media *m, u32 block);
	int (*sync)(struct media *m);
	/* The calendar that the cells age by, as a real-time clock gives it. */
	u64 (*clock_s)(struct media *m);
	void (*close)(struct media *m);
};

struct media {
	const struct media_ops *ops;
	struct media_info info;
	/*
	 * Modelled time. Whoever drives the FTL sets both to a request's
	 * arrival. Operations start no earlier than @start_ns, and a program
	 * no earlier than the reads before it end; each raises @done_ns to its
	 * own completion.
	 */
	u64 start_ns, done_ns;
	/*
	 * Set by the FTL, to let programs and erases run as multi-plane and
	 * cache operations where the medium can. They then stay in flight, on
	 * every die, until media_sync(), and a power cut tears them all.
	 */
	bool overlap;
	/* With dry: where codecs keep the tags. NULL until the first does. */
	void *dry_store;
};

static inline int media_read(struct media *m, const struct media_io *io,
			     struct media_result *result)
{
	return m->ops->read(m, io, result);
}

static inline int media_program(struct media *m, const struct media_io *io)
{
	return m->ops->program(m, io);
}

static inline int media_erase(struct media *m, u32 block)
{
	return m->ops->erase(m, block);
}

static inline int media_is_bad(struct media *m, u32 block)
{
	return m->ops->is_bad(m, block);
}

static inline int media_mark_bad(struct media *m, u32 block)
{
	return m->ops->mark_bad(m, block);
}

static inline int media_sync(struct media *m)
{
	return m->ops->sync(m);
}

static inline u64 media_clock_s(struct media *m)
{
	return m->ops->clock_s(m);
}

static inline void media_close(struct media *m)
{
	free(m->dry_store);
	m->ops->close(m);
}

#endif
