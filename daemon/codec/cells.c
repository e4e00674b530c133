// SPDX-License-Identifier: GPL-2.0
/*
 * Spare columns that carry no stream stay at the lowest level that the write
 * allows. In a window that is its base, which is all that makes the first few
 * of them markers of the write count.
 */
#include "codec/cells.h"

#define LINE_BYTES 64
#define MARKER_CELLS (8 * MARKER_COLUMNS)

/*
 * Of its unit's data, that are read along with a tag. UBI and most others leave
 * the free spare bytes blank, and their pages must not pass for erased.
 */
#define GLIMPSE_BYTES 64

static u8 *alloc_lines(size_t bytes)
{
	size_t whole = (bytes / LINE_BYTES + 1) * LINE_BYTES;
	u8 *buf = aligned_alloc(LINE_BYTES, whole);

	return buf ? memset(buf, 0, whole) : NULL;
}

int cells_init(struct cells *c, struct media *media, struct error *err)
{
	const struct media_info *info = &media->info;
	u32 data_bytes = 0, spare_bytes = 0;
	int ret;

	*c = (struct cells){ .media = media };
	ret = layout_init(&c->layout, info, err);
	if (ret || info->dry)
		return ret;

	for (enum coding i = 0; i < NR_CODINGS; i++) {
		const struct frame_layout *f = &c->layout.codings[i];

		data_bytes = max_t(u32, data_bytes,
				   f->shape.units * UNIT_BYTES);
		spare_bytes = max_t(u32, spare_bytes,
				    f->shape.wordlines * f->spare.stream_bytes);
	}
	c->data = alloc_lines(data_bytes);
	c->spare = alloc_lines(spare_bytes);
	c->data_planes = alloc_lines(info->bits * info->page_bytes);
	c->spare_planes = alloc_lines(info->bits * info->spare_bytes);
	if (!c->data || !c->spare || !c->data_planes || !c->spare_planes)
		return fail(err, -ENOMEM, "out of memory; free some");
	return 0;
}

void cells_release(struct cells *c)
{
	free(c->data);
	free(c->spare);
	free(c->data_planes);
	free(c->spare_planes);
}

/* For the frame's first wordline, with no columns yet. */
static struct media_io frame_io(const struct cells *c,
				const struct frame_addr *addr)
{
	const struct frame_layout *f = cells_frame(c, addr);
	const struct media_info *info = &c->media->info;

	return (struct media_io){
		.block = addr->block,
		.wordline = addr->frame * f->shape.wordlines,
		.mode = f->mode,
		.base = addr->window * f->height,
		.height = f->height,
		.step = addr->step,
		.retry = addr->retry,
		.data = { .buf = c->data_planes, .stride = info->page_bytes },
		.spare = { .buf = c->spare_planes,
			   .stride = info->spare_bytes },
	};
}

/* A byte of cells at their lowest level. */
static u8 lowest_byte(enum media_mode mode)
{
	return mode == MEDIA_WINDOW ? 0 : 0xff;
}

static void fill_wordline(const struct cells *c, const struct frame_layout *f,
			  u32 wordline, const struct media_io *io)
{
	const struct striping *s = &f->spare.striping;
	struct media_span stripes = io->spare;

	stripe_put(&f->data.striping, c->data + wordline * f->data.stream_bytes,
		   &io->data);
	memset(stripes.buf, lowest_byte(f->mode), f->planes * stripes.stride);
	stripes.buf += f->spare.first_column;
	stripes.bytes = f->spare.stream_bytes / stripe_bytes(s) *
			stripe_columns(s);
	stripe_put(s, c->spare + wordline * f->spare.stream_bytes, &stripes);
}

int cells_program(struct cells *c, const struct frame_addr *addr)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);
	int ret = 0;

	io.data.bytes = io.data.stride;
	io.spare.bytes = io.spare.stride;
	for (u32 w = 0; w < f->shape.wordlines && !ret; w++, io.wordline++) {
		if (c->data)
			fill_wordline(c, f, w, &io);
		ret = media_program(c->media, &io);
	}
	return ret;
}

/* Where in the streams one wordline's share of a unit belongs. */
struct share {
	u32 data_at, spare_at;
};

/* Aims @io at wordline @w's share of @unit. Returns false if it has none. */
static inline bool aim(const struct cells *c, const struct frame_layout *f,
		       u32 w, u32 unit, bool tag_only, struct media_io *io,
		       struct share *share)
{
	u32 record_bytes = tag_only ? c->layout.tag_codeword_bytes
				    : c->layout.record_bytes;

	share->data_at = area_span(&f->data, w, unit,
				   tag_only ? GLIMPSE_BYTES : UNIT_BYTES,
				   &io->data);
	share->spare_at = area_span(&f->spare, w, unit, record_bytes,
				    &io->spare);
	return io->data.bytes || io->spare.bytes;
}

/* The codeword of @unit that has its bytes in @column of wordline @w. */
static u32 codeword_at(const struct area *data, u32 w, u32 unit, u32 column)
{
	const struct striping *s = &data->striping;
	int at = w * data->stream_bytes - unit * UNIT_BYTES +
		 column / stripe_columns(s) * stripe_bytes(s);

	return clamp_t(int, at, 0, UNIT_BYTES - 1) / CODEWORD_BYTES;
}

static void add_result(struct media_result *sum, const struct media_result *one)
{
	sum->corrected_bits += one->corrected_bits;
	sum->worst_bits = max_t(u32, sum->worst_bits, one->worst_bits);
	sum->uncorrectable |= one->uncorrectable;
	sum->error_rate = max_t(u32, sum->error_rate, one->error_rate);
	sum->defects += one->defects;
}

int cells_read(struct cells *c, const struct frame_addr *addr, u32 unit,
	       bool tag_only, struct cells_report *report)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);

	*report = (struct cells_report){ 0 };
	for (u32 w = 0; w < f->shape.wordlines; w++, io.wordline++) {
		struct media_result result = { 0 };
		struct share share;
		int ret;

		if (!aim(c, f, w, unit, tag_only, &io, &share))
			continue;
		ret = media_read(c->media, &io, &result);
		if (ret)
			return ret;
		add_result(&report->result, &result);
		if (result.defects)
			report->defect_codeword = codeword_at(
				&f->data, w, unit, result.defect_offset);
		if (!c->data)
			continue;
		stripe_get(&f->data.striping, c->data + share.data_at,
			   &io.data);
		stripe_get(&f->spare.striping, c->spare + share.spare_at,
			   &io.spare);
	}
	return 0;
}

void cells_prefetch(const struct cells *c, const struct frame_addr *addr,
		    u32 unit)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);
	struct share share;

	for (u32 w = 0; w < f->shape.wordlines; w++, io.wordline++)
		if (aim(c, f, w, unit, false, &io, &share))
			c->media->ops->prefetch(c->media, &io, f->planes);
}

/*
 * Scrambled data raise at least every second cell, and wear flips far fewer
 * than one in eight. The slack is for spans of a few columns.
 */
static bool span_is_low(const struct media_span *span, u32 planes, u8 lowest)
{
	u32 raised = 0, allowed = span->bytes + 2;

	for (u32 i = 0; i < span->bytes && raised <= allowed; i++) {
		u8 differs = 0;

		for (u32 p = 0; p < planes; p++)
			differs |= span->buf[p * span->stride + i] ^ lowest;
		if (differs)
			raised += __builtin_popcount(differs);
	}
	return raised <= allowed;
}

static bool io_is_low(const struct media_io *io, u32 planes)
{
	return span_is_low(&io->spare, planes, lowest_byte(io->mode)) &&
	       span_is_low(&io->data, planes, lowest_byte(io->mode));
}

int cells_erased(struct cells *c, const struct frame_addr *addr, u32 unit,
		 bool tag_only)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);
	u32 planes = f->planes;
	struct share share;

	/* These sense no lower than level 1: their low need not be erased. */
	bool too_high = io.base || io.mode == MEDIA_PSLC;

	/* The planes still hold the last read, which is often all of it. */
	if (f->shape.wordlines == 1) {
		aim(c, f, 0, unit, tag_only, &io, &share);
		if (!io_is_low(&io, planes))
			return 0;
		if (!too_high)
			return 1;
	}
	if (too_high) {
		io.mode = MEDIA_WINDOW;
		io.base = 0;
		io.height = planes = 1;
	}
	for (u32 w = 0; w < f->shape.wordlines; w++, io.wordline++) {
		struct media_result result;
		int ret;

		if (!aim(c, f, w, unit, tag_only, &io, &share))
			continue;
		ret = media_read(c->media, &io, &result);
		if (ret)
			return ret;
		if (!io_is_low(&io, planes))
			return 0;
	}
	return 1;
}

static u32 cell_level(const struct media_span *span, u32 planes, u32 cell)
{
	u32 level = 0;

	for (u32 p = 0; p < planes; p++)
		level |=
			(span->buf[p * span->stride + cell / 8] >> cell % 8 & 1)
			<< p;
	return level;
}

int cells_marker_level(struct cells *c, const struct frame_addr *addr)
{
	u32 counts[1 << MAX_PLANES] = { 0 }, level = 0;
	struct media_io io = frame_io(c, addr);
	u32 planes = c->media->info.bits;
	struct media_result result;
	int ret;

	io.base = 0;
	io.height = (1 << planes) - 1;
	io.spare.bytes = MARKER_COLUMNS;
	ret = media_read(c->media, &io, &result);
	if (ret || !c->data)
		return ret;

	for (u32 cell = 0; cell < MARKER_CELLS; cell++)
		counts[cell_level(&io.spare, planes, cell)]++;
	/* The upper median, because cells drift down. */
	for (u32 seen = counts[0]; seen <= MARKER_CELLS / 2;)
		seen += counts[++level];
	return level;
}
