/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a drive states about its cells: a table of codings, the strengths of its
 * codes, and where its tags lie. A coding is a set of the cell's levels and a
 * window that climbs them.
 */
#ifndef CODEC_CODINGS_H
#define CODEC_CODINGS_H

#include "media/media.h"

#define MAX_CODINGS 48
#define CODEC_FORMAT_BYTES 448

/*
 * The first rows of every table. Each is what its name says, or is empty
 * because the medium cannot do it. Thinned level sets follow them.
 *
 * Under TAGS_IN_DATA there are two rows, both in plain cells. CODING_PLAIN has
 * runs. In place of pseudo-SLC is CODING_SINGLE, whose frames are one unit in
 * wordlines of its own: for what is always written a unit at a time.
 */
enum coding {
	CODING_PLAIN,
	CODING_PSLC,
	CODING_SINGLE = CODING_PSLC,
	CODING_RATE_1, /* water-filling over all levels, by bits per cell */
	CODING_RATE_1_5,
	CODING_RATE_2,
	CODING_RATE_3,
	CODING_BY_PAGE, /* plain, with each unit and its record in one page */
	NR_NAMED_CODINGS
};

struct coding_row {
	u16 levels; /* a mask of the levels that MEDIA_WINDOW uses; 0 is all */
	u8 mode;    /* enum media_mode */
	u8 cells, bits; /* so many cells hold so many bits; 0: an empty row */
	bool by_page;
};

enum tag_place {
	TAGS_IN_SPARE,
	TAGS_IN_DATA, /* on a medium that offers no spare bytes */
};

struct codec_format {
	u32 data_t; /* bits corrected in 512 bytes; 0 if the driver does it */
	u32 tag_t;  /* bits corrected in a tag */
	enum tag_place tags;
	u32 nr_codings;
	struct coding_row codings[MAX_CODINGS];
};

/*
 * What format 1 derives from the medium, and does not store; or, for a medium
 * with no spare bytes, TAGS_IN_DATA.
 */
int codec_format_1(const struct media_info *info, struct codec_format *format,
		   struct error *err);

/*
 * For a new drive: format 1's rows and codes, with the same bytes on flash.
 * Then CODING_BY_PAGE, and for each rate and each number of writes the smallest
 * thinned set that gives it, by rising rate and then by rising writes.
 */
int codec_format_2(const struct media_info *info, struct codec_format *format,
		   struct error *err);

void codec_format_pack(const struct codec_format *format,
		       u8 packed[CODEC_FORMAT_BYTES]);

/*
 * Returns -EINVAL for bytes that codec_format_pack() cannot have made. Only
 * codec_create_as() can tell whether the result suits a medium.
 */
int codec_format_unpack(const u8 packed[CODEC_FORMAT_BYTES],
			struct codec_format *format, struct error *err);

/* How many levels a row tells apart, on cells of @cell_bits. */
static inline u32 coding_levels(const struct coding_row *row, u32 cell_bits)
{
	if (row->mode == MEDIA_PSLC)
		return 2;
	return row->levels ? (u32)__builtin_popcount(row->levels)
			   : 1U << cell_bits;
}

#endif
