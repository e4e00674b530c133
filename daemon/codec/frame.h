/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Units in, cells out. A frame is the fewest consecutive wordlines that hold a
 * whole number of 4 KiB units, and is always programmed whole. So a later
 * program never shares a wordline with earlier data.
 */
#ifndef CODEC_FRAME_H
#define CODEC_FRAME_H

#include "codec/codings.h"

#define UNIT_BYTES 4096
#define UNIT_CODEWORDS 8
#define FRAME_MAX_UNITS 16
#define RUN_MAX_UNITS 31

struct frame_shape {
	u32 units;     /* per frame; 0 if the medium cannot do this coding */
	u32 wordlines; /* per frame */
	u32 frames;    /* per block */
	u32 writes;    /* per erase */
	u32 height;    /* of a window, in members of its set; else 0 */
	/*
	 * 0, except in plain coding under TAGS_IN_DATA. There a frame is one
	 * unit, up to this many are programmed together as a run, and
	 * @wordlines is what the shortest run takes: see frame_append().
	 */
	u32 run;
};

struct frame_addr {
	u32 block, frame;
	u8 coding; /* a row of the format */
	u8 window; /* the write count less one */
	u8 step;
	s8 retry;
};

/*
 * What a unit says about itself. It has a codeword and a CRC of its own, and
 * outlives the data: it can be read when they no longer can.
 */
struct tag {
	u64 seq; /* 48 bits */
	u32 drive;
	u32 address;
	u32 erases; /* 24 bits */
	u8 kind;
	u8 flags;
};

struct unit_errors {
	u32 total;		     /* bits corrected, the tag's included */
	u8 codeword[UNIT_CODEWORDS]; /* bits corrected in each */
};

struct codec;

/* Returns -EINVAL unless @format, which may come from flash, suits @media. */
int codec_create_as(struct media *media, const struct codec_format *format,
		    struct codec **codec, struct error *err);

/* The same with codec_format_1(), under which any drive's anchors read. */
int codec_create(struct media *media, struct codec **codec, struct error *err);
void codec_destroy(struct codec *codec);

/* Takes any @coding below MAX_CODINGS. */
const struct frame_shape *codec_shape(const struct codec *codec, u32 coding);

/* Bits that a data codeword can correct. */
u32 codec_strength(const struct codec *codec);

/* The most units that one frame_append() at @frame can take. */
static inline u32 frame_room(const struct frame_shape *shape, u32 frame)
{
	u32 slot;

	if (!shape->run)
		return shape->units;
	slot = frame % shape->run;
	/* After a short run, the next starts some way into its slot. */
	return min_t(u32, shape->run - slot, shape->frames - frame) - !!slot;
}

/*
 * Programs @count units, each with its tag, at a block's write pointer. A NULL
 * in @data stands for zeroes. Returns how many frames the pointer moves on, or
 * an error as media_program() does.
 *
 * Without runs that is one frame, and @count is the shape's units. With them
 * @count is from 1 to frame_room(), and unit i becomes frame addr->frame + i.
 * The frames that the pointer passes after those are lost to padding, and read
 * as -ENOMSG or, at the end of a block, as -ENODATA.
 */
int frame_append(struct codec *codec, const struct frame_addr *addr, u32 count,
		 const struct tag *tags, const void *const *data);

/*
 * Reads one unit of a frame, once, at addr->retry; only its tag if @data is
 * NULL. Returns 0 if the CRCs hold, an error of the medium, or
 *
 *   -EBADMSG	the tag is good and the data are not
 *   -ENOMSG	no good tag: damaged, foreign, or another coding or window
 *   -ENODATA	the cells look erased, a few flipped bits aside
 *
 * On dry media tags are kept in memory, errors are drawn and @data is not
 * touched.
 */
int frame_read(struct codec *codec, const struct frame_addr *addr, u32 unit,
	       struct tag *tag, void *data, struct unit_errors *errors);

/* A hint that a unit is about to be read, in whichever window. */
void frame_prefetch(struct codec *codec, const struct frame_addr *addr,
		    u32 unit);

/*
 * Reads a water-filled frame's write count from its spare cells, at
 * addr->retry, and returns the window. It can be one out on aged cells, so
 * confirm it with frame_read(): a tag is good in its own window only.
 */
int frame_window(struct codec *codec, const struct frame_addr *addr);

/*
 * Data columns of one wordline that hold some of a unit and no other. Where a
 * unit lies in one page, @column counts on through the pages before it.
 */
struct unit_place {
	u32 block, wordline;
	u32 column, columns;
};

void frame_place(const struct codec *codec, const struct frame_addr *addr,
		 u32 unit, struct unit_place *place);

/* Erases a block. Returns as media_erase() does. */
int codec_erase(struct codec *codec, u32 block);

#endif
