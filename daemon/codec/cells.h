/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Moves a frame's two streams to and from the medium, a wordline at a time. It
 * knows where bytes lie and nothing of what they mean. On dry media it issues
 * the same operations and moves nothing.
 */
#ifndef CODEC_CELLS_H
#define CODEC_CELLS_H

#include "codec/layout.h"

/*
 * Of its unit's data, that are read along with a tag. UBI and most others leave
 * the free spare bytes blank, and their pages must not pass for erased.
 */
#define GLIMPSE_BYTES 64

struct cells {
	struct media *media;
	struct layout layout;
	u8 *data, *spare;		/* the streams of one frame */
	u8 *data_planes, *spare_planes; /* one wordline */
	u8 *wordline; /* under TAGS_IN_DATA: those planes as a stream */
};

/* What the medium said of the wordlines under one unit. */
struct cells_report {
	struct media_result result;
	u32 defect_codeword;
};

static inline void media_result_add(struct media_result *sum,
				    const struct media_result *one)
{
	sum->corrected_bits += one->corrected_bits;
	sum->worst_bits = max_t(u32, sum->worst_bits, one->worst_bits);
	sum->uncorrectable |= one->uncorrectable;
	sum->error_rate = max_t(u32, sum->error_rate, one->error_rate);
	sum->defects += one->defects;
}

int cells_init(struct cells *c, struct media *media,
	       const struct codec_format *format, struct error *err);
void cells_release(struct cells *c);

static inline const struct frame_layout *cells_frame(
	const struct cells *c, const struct frame_addr *addr)
{
	return &c->layout.codings[addr->coding];
}

int cells_program(struct cells *c, const struct frame_addr *addr);

/* Reads a unit and its record into the streams, or little more than its tag. */
int cells_read(struct cells *c, const struct frame_addr *addr, u32 unit,
	       bool tag_only, struct cells_report *report);

/* Tells a medium that takes hints what cells_read() would ask of it. */
void cells_prefetch(const struct cells *c, const struct frame_addr *addr,
		    u32 unit);

/* Whether nearly all cells of @span read as the byte @lowest in each plane. */
bool span_is_low(const struct media_span *span, u32 planes, u8 lowest);

/*
 * Returns 1 if the cells that cells_read() has just read look erased, 0 if not,
 * or an error of the medium. It may read them again.
 */
int cells_erased(struct cells *c, const struct frame_addr *addr, u32 unit,
		 bool tag_only);

/* Returns the median of a frame's marker cells as a member of its set. */
int cells_marker_level(struct cells *c, const struct frame_addr *addr);

#endif
