// SPDX-License-Identifier: GPL-2.0
/*
 * Fits frames and codes to a medium. One pair of codes serves every coding, so
 * the coding with the least spare room per unit decides their strength.
 */
#include "codec/layout.h"

#include <cistern/bch.h>
#include <cistern/rewrite.h>

#define MIN_PAGE_BYTES 512
#define MAX_PAGE_BYTES 16384

/* Past this strength, a part gets what it asks for and no slower a code. */
#define AMPLE_T 54
/* A tag is a tenth of a data codeword, so this outlasts the strongest. */
#define MAX_TAG_T 24
#define MIN_TAG_T_WITH_OWN_ECC 2

static const struct {
	u32 cells, bits;
} rates[NR_CODINGS] = {
	[CODING_RATE_1] = { 1, 1 },
	[CODING_RATE_1_5] = { 2, 3 },
	[CODING_RATE_2] = { 1, 2 },
	[CODING_RATE_3] = { 1, 3 },
};

/* Returns false if the cells cannot do @coding. */
static bool map_cells(struct frame_layout *f, const struct media_info *info,
		      enum coding coding)
{
	struct striping *striping = &f->data.striping;
	struct cistern_rewrite code;

	if (coding != CODING_PLAIN && (!info->levels || info->bits == 1))
		return false;
	if (!rates[coding].cells) {
		f->mode = coding == CODING_PLAIN ? MEDIA_PAGES : MEDIA_PSLC;
		f->planes = coding == CODING_PLAIN ? info->bits : 1;
		f->shape.writes = 1;
		striping->map = STRIPE_PAGES;
		striping->chunks = f->planes;
		return true;
	}

	if (cistern_rewrite_init(&code, rates[coding].cells, rates[coding].bits,
				 2, 1 << info->bits) ||
	    code.writes < 2)
		return false;
	f->mode = MEDIA_WINDOW;
	f->height = code.delta;
	f->planes = 32 - __builtin_clz(code.delta);
	f->shape.writes = code.writes;
	striping->map = code.n == 2 ? STRIPE_RING : STRIPE_GRAY;
	striping->chunks = code.k;
	return true;
}

static void size_area(struct area *area, u32 chunk_bytes, u32 columns)
{
	struct striping *s = &area->striping;

	s->chunk_bytes = chunk_bytes;
	columns -= min_t(u32, columns, area->first_column);
	/* One plane needs no striping, which could leave columns unused. */
	if (s->chunks == 1)
		s->chunk_bytes = 1;
	area->stream_bytes = columns / stripe_columns(s) * stripe_bytes(s);
}

/* Returns false if no frame of whole units fits in a block. */
static bool size_frame(struct frame_layout *f, const struct media_info *info)
{
	struct frame_shape *shape = &f->shape;

	f->spare.striping = f->data.striping;
	f->spare.first_column = f->mode == MEDIA_WINDOW ? MARKER_COLUMNS : 0;
	size_area(&f->data, DATA_CHUNK_BYTES, info->page_bytes);
	size_area(&f->spare, SPARE_CHUNK_BYTES, info->spare_bytes);

	shape->wordlines = 1;
	while (shape->wordlines * f->data.stream_bytes % UNIT_BYTES)
		shape->wordlines++;
	shape->units = shape->wordlines * f->data.stream_bytes / UNIT_BYTES;
	shape->frames = info->wordlines / shape->wordlines;
	f->data.pitch_bytes = UNIT_BYTES;
	f->spare.pitch_bytes = shape->wordlines * f->spare.stream_bytes /
			       shape->units;
	return shape->frames && shape->units <= FRAME_MAX_UNITS;
}

static u32 record_bytes(u32 data_t, u32 tag_t)
{
	return TAG_BYTES + CISTERN_BCH_PARITY_BYTES(TAG_BCH_M, tag_t) +
	       UNIT_CODEWORDS * CISTERN_BCH_PARITY_BYTES(DATA_BCH_M, data_t);
}

/* The least room for @data_t: a tag corrects as many, up to its own limit. */
static u32 room_needed(u32 data_t)
{
	return record_bytes(data_t, data_t ? min_t(u32, data_t, MAX_TAG_T)
					   : MIN_TAG_T_WITH_OWN_ECC);
}

static int size_codes(struct layout *l, const struct media_info *info, u32 room,
		      struct error *err)
{
	u32 least = info->own_ecc ? 0 : max_t(u32, info->ecc_bits, 1);
	u32 most = least && least < AMPLE_T ? CISTERN_BCH_MAX_T : least;

	if (least > CISTERN_BCH_MAX_T)
		return fail(
			err, -EINVAL,
			"the part needs %u bits corrected in 512 bytes, and the strongest code corrects %u; use a part that needs fewer, or --ecc driver on an MTD",
			least, CISTERN_BCH_MAX_T);
	if (room < room_needed(least) && info->own_ecc)
		return fail(
			err, -ENOSPC,
			"the driver's ECC leaves %u spare bytes free for each 4 KiB, and a tag needs %u; format without --ecc driver",
			room, room_needed(least));
	if (room < room_needed(least))
		return fail(
			err, -ENOSPC,
			"the spare area has %u bytes for each 4 KiB, and a tag with the part's %u-bit ECC needs %u; use a part with a larger spare area, or --ecc driver on an MTD",
			room, least, room_needed(least));

	for (l->data_t = most; room_needed(l->data_t) > room;)
		l->data_t--;
	for (l->tag_t = MAX_TAG_T; record_bytes(l->data_t, l->tag_t) > room;)
		l->tag_t--;
	l->tag_codeword_bytes = record_bytes(0, l->tag_t);
	l->record_bytes = record_bytes(l->data_t, l->tag_t);
	return 0;
}

int layout_init(struct layout *layout, const struct media_info *info,
		struct error *err)
{
	u32 room = UINT32_MAX;

	if (info->page_bytes < MIN_PAGE_BYTES ||
	    info->page_bytes > MAX_PAGE_BYTES ||
	    info->page_bytes % MIN_PAGE_BYTES ||
	    info->spare_bytes > info->page_bytes || !info->bits ||
	    info->bits > MAX_PLANES)
		return fail(
			err, -EINVAL,
			"pages of %u+%u bytes at %u bits per cell are not supported; use a multiple of %u bytes up to %u, and 1 to %u bits",
			info->page_bytes, info->spare_bytes, info->bits,
			MIN_PAGE_BYTES, MAX_PAGE_BYTES, MAX_PLANES);

	for (enum coding c = 0; c < NR_CODINGS; c++) {
		struct frame_layout f = { 0 };

		if (map_cells(&f, info, c) && size_frame(&f, info))
			room = min_t(u32, room, f.spare.pitch_bytes);
		else
			f = (struct frame_layout){ 0 };
		layout->codings[c] = f;
	}
	if (!layout->codings[CODING_PLAIN].shape.units)
		return fail(
			err, -EINVAL,
			"a block of %u wordlines of %u bytes does not divide into groups of up to %u 4 KiB units; use larger blocks, or pages whose size is a power of two",
			info->wordlines, info->bits * info->page_bytes,
			FRAME_MAX_UNITS);
	return size_codes(layout, info, room, err);
}
