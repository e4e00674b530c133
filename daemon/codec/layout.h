/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where everything lies in a frame. All of it follows from struct media_info
 * and struct codec_format, and is part of the on-flash format:
 * Documentation/codec.md.
 *
 * A segment is what one read senses: a wordline, or under CODING_BY_PAGE one of
 * its pages. A frame's segments, end to end, offer a data stream and a spare
 * stream. The first holds the units. The second holds a record for each: its
 * tag, the tag's parity, and the parities of its data.
 */
#ifndef CODEC_LAYOUT_H
#define CODEC_LAYOUT_H

#include "codec/frame.h"
#include "codec/stripe.h"

#define CODEWORD_BYTES (UNIT_BYTES / UNIT_CODEWORDS)
#define DATA_BCH_M 13
#define TAG_BYTES 28
#define TAG_BCH_M 9
/* A tag is a tenth of a data codeword, so this outlasts the strongest. */
#define MAX_TAG_T 24
#define MARKER_COLUMNS 4
#define MAX_PLANES 4
/* One byte, so many times over, at the start of each wordline of a run. */
#define RUN_HEADER_BYTES 7

/* A segment's data area or spare area, under one coding. */
struct area {
	struct striping striping;
	u32 first_column;
	u32 stream_bytes; /* in one segment */
	u32 pitch_bytes;  /* from one unit's part to the next's */
};

/* Under TAGS_IN_DATA: wordlines that no run leaves. See runs.c. */
struct run_group {
	u32 wordlines, slots;
	u32 entry_bytes; /* a record, a unit, and what the slot has over */
};

struct frame_layout {
	struct frame_shape shape;
	enum media_mode mode;
	u16 levels;
	u32 segments; /* in a wordline */
	u32 planes;   /* of a segment */
	u64 salt;     /* for the scrambler's key */
	struct area data, spare;
	struct run_group group;
};

struct layout {
	struct codec_format format;
	u32 tag_codeword_bytes; /* the tag with its parity */
	u32 record_bytes;
	struct frame_layout codings[MAX_CODINGS];
};

/* What a named row holds where it is not empty. */
struct coding_row named_row(enum coding coding, u32 cell_bits);

u32 record_bytes(u32 data_t, u32 tag_t);

/* Refuses a medium that no format suits. */
int layout_check_pages(const struct media_info *info, struct error *err);

/* Returns false if such a medium cannot do @row with @record bytes a unit. */
bool layout_row(struct frame_layout *f, const struct media_info *info,
		const struct coding_row *row, u32 record);

/* The same under TAGS_IN_DATA, for CODING_PLAIN or CODING_SINGLE. */
bool layout_runs(struct frame_layout *f, const struct media_info *info,
		 enum coding coding, u32 record);

int layout_init(struct layout *layout, const struct media_info *info,
		const struct codec_format *format, struct error *err);

static inline u32 frame_segments(const struct frame_layout *f)
{
	return f->shape.wordlines * f->segments;
}

/*
 * Sets @span's offset and bytes to the fewest stripes of a frame's @segment
 * that cover its share of the first @bytes of @unit's part of @area; bytes is 0
 * if it has no share. Returns where in the stream those stripes start.
 */
static inline u32 area_span(const struct area *area, u32 segment, u32 unit,
			    u32 bytes, struct media_span *span)
{
	u32 stripe = stripe_bytes(&area->striping);
	u32 columns = stripe_columns(&area->striping);
	u32 origin = segment * area->stream_bytes;
	u32 start = max_t(u32, unit * area->pitch_bytes, origin);
	u32 end = min_t(u32, unit * area->pitch_bytes + bytes,
			origin + area->stream_bytes);
	u32 first;

	if (start >= end) {
		span->offset = span->bytes = 0;
		return 0;
	}
	first = (start - origin) / stripe;
	span->offset = area->first_column + first * columns;
	span->bytes = (DIV_ROUND_UP(end - origin, stripe) - first) * columns;
	return origin + first * stripe;
}

#endif
