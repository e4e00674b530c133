// SPDX-License-Identifier: GPL-2.0
/*
 * Spare columns that carry no stream stay at the lowest level that the write
 * allows. In a window that is its base, which is all that makes the first few
 * of them markers of the write count.
 */
#include "codec/cells.h"

#define LINE_BYTES 64
#define MARKER_CELLS (8 * MARKER_COLUMNS)

static u8 *alloc_lines(size_t bytes)
{
	size_t whole = (bytes / LINE_BYTES + 1) * LINE_BYTES;
	u8 *buf = aligned_alloc(LINE_BYTES, whole);

	return buf ? memset(buf, 0, whole) : NULL;
}

int cells_init(struct cells *c, struct media *media,
	       const struct codec_format *format, struct error *err)
{
	const struct media_info *info = &media->info;
	u32 data_bytes = 0, spare_bytes = 0;
	int ret;

	*c = (struct cells){ .media = media };
	ret = layout_init(&c->layout, info, format, err);
	if (ret || info->dry)
		return ret;

	for (u32 i = 0; i < format->nr_codings; i++) {
		const struct frame_layout *f = &c->layout.codings[i];
		u32 units = frame_room(&f->shape, 0);

		data_bytes = max_t(u32, data_bytes, units * UNIT_BYTES);
		spare_bytes = max_t(u32, spare_bytes,
				    units * f->spare.pitch_bytes);
		spare_bytes = max_t(u32, spare_bytes,
				    frame_segments(f) * f->spare.stream_bytes);
	}
	c->data = alloc_lines(data_bytes);
	c->spare = alloc_lines(spare_bytes);
	c->data_planes = alloc_lines(info->bits * info->page_bytes);
	c->spare_planes = alloc_lines(info->bits * info->spare_bytes);
	c->wordline = alloc_lines(
		info->spare_bytes ? 0 : info->bits * info->page_bytes);
	if (!c->data || !c->spare || !c->wordline || !c->data_planes ||
	    !c->spare_planes)
		return fail(err, -ENOMEM, "out of memory; free some");
	return 0;
}

void cells_release(struct cells *c)
{
	free(c->data);
	free(c->spare);
	free(c->wordline);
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
		.levels = f->levels,
		.base = addr->window * f->shape.height,
		.height = f->shape.height,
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

/* Puts a segment's share of both streams in the planes from @plane on. */
static void fill_segment(const struct cells *c, const struct frame_layout *f,
			 u32 segment, u32 plane, const struct media_io *io)
{
	const struct striping *s = &f->spare.striping;
	struct media_span data = io->data, spare = io->spare;

	data.buf += plane * data.stride;
	stripe_put(&f->data.striping, c->data + segment * f->data.stream_bytes,
		   &data);
	spare.buf += plane * spare.stride;
	memset(spare.buf, lowest_byte(f->mode), f->planes * spare.stride);
	spare.buf += f->spare.first_column;
	spare.bytes = f->spare.stream_bytes / stripe_bytes(s) *
		      stripe_columns(s);
	stripe_put(s, c->spare + segment * f->spare.stream_bytes, &spare);
}

int cells_program(struct cells *c, const struct frame_addr *addr)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);
	int ret = 0;

	io.data.bytes = io.data.stride;
	io.spare.bytes = io.spare.stride;
	for (u32 w = 0; w < f->shape.wordlines && !ret; w++, io.wordline++) {
		for (u32 s = 0; c->data && s < f->segments; s++)
			fill_segment(c, f, w * f->segments + s, s, &io);
		ret = media_program(c->media, &io);
	}
	return ret;
}

/* Where in the streams one segment's share of a unit belongs. */
struct share {
	u32 data_at, spare_at;
};

/* Aims @io at segment @s's share of @unit. Returns false if it has none. */
static inline bool aim(const struct cells *c, const struct frame_addr *addr,
		       u32 s, u32 unit, bool tag_only, struct media_io *io,
		       struct share *share)
{
	const struct frame_layout *f = cells_frame(c, addr);
	u32 record = tag_only ? c->layout.tag_codeword_bytes
			      : c->layout.record_bytes;

	/* A frame of pages is one wordline, and each unit has its own page. */
	if (f->segments > 1) {
		io->page = s;
		io->pages = 1;
	} else {
		io->wordline = addr->frame * f->shape.wordlines + s;
	}
	share->data_at = area_span(&f->data, s, unit,
				   tag_only ? GLIMPSE_BYTES : UNIT_BYTES,
				   &io->data);
	share->spare_at = area_span(&f->spare, s, unit, record, &io->spare);
	/* One plane is its own stream, and is read straight into place. */
	if (c->data && f->planes == 1)
		io->data.buf = c->data + share->data_at;
	return io->data.bytes || io->spare.bytes;
}

/* The codeword of @unit that has its bytes in @column of @segment. */
static u32 codeword_at(const struct area *data, u32 segment, u32 unit,
		       u32 column)
{
	const struct striping *s = &data->striping;
	int at = segment * data->stream_bytes - unit * UNIT_BYTES +
		 column / stripe_columns(s) * stripe_bytes(s);

	return clamp_t(int, at, 0, UNIT_BYTES - 1) / CODEWORD_BYTES;
}

int cells_read(struct cells *c, const struct frame_addr *addr, u32 unit,
	       bool tag_only, struct cells_report *report)
{
	const struct frame_layout *f = cells_frame(c, addr);
	struct media_io io = frame_io(c, addr);

	*report = (struct cells_report){ 0 };
	for (u32 s = 0; s < frame_segments(f); s++) {
		struct media_result result = { 0 };
		struct share share;
		int ret;

		if (!aim(c, addr, s, unit, tag_only, &io, &share))
			continue;
		ret = media_read(c->media, &io, &result);
		if (ret)
			return ret;
		media_result_add(&report->result, &result);
		if (result.defects)
			report->defect_codeword = codeword_at(
				&f->data, s, unit, result.defect_offset);
		if (!c->data)
			continue;
		if (f->planes > 1)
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

	for (u32 s = 0; s < frame_segments(f); s++)
		if (aim(c, addr, s, unit, false, &io, &share))
			c->media->ops->prefetch(c->media, &io, f->planes);
}

/*
 * Scrambled data raise at least every second cell, and wear flips far fewer
 * than one in eight. The slack is for spans of a few columns.
 */
bool span_is_low(const struct media_span *span, u32 planes, u8 lowest)
{
	const u64 low = lowest * 0x0101010101010101ULL;
	u32 raised = 0, allowed = span->bytes + 2;

	for (u32 i = 0; i < span->bytes && raised <= allowed;
	     i += sizeof(u64)) {
		u32 bytes = min_t(u32, span->bytes - i, sizeof(u64));
		u64 differs = 0;

		for (u32 p = 0; p < planes; p++) {
			const u8 *columns = span->buf + p * span->stride + i;
			u64 word = low;

			if (bytes == sizeof(word))
				memcpy(&word, columns, sizeof(word));
			else
				memcpy(&word, columns, bytes);
			differs |= word ^ low;
		}
		if (differs)
			raised += __builtin_popcountll(differs);
	}
	return raised <= allowed;
}

static bool io_is_low(const struct media_io *io, u32 planes)
{
	return span_is_low(&io->spare, planes, lowest_byte(io->mode)) &&
	       span_is_low(&io->data, planes, lowest_byte(io->mode));
}

/* Whether only erased cells read as the lowest symbol of @io. */
static bool senses_erased_level(const struct media_io *io)
{
	if (io->mode == MEDIA_WINDOW)
		return !io->base && (!io->levels || io->levels & 2);
	return io->mode == MEDIA_PAGES && !io->pages;
}

/* Makes @io tell level 0 from all others. Returns the planes that it fills. */
static u32 sense_erased_level(const struct cells *c, struct media_io *io)
{
	const struct media_info *info = &c->media->info;

	io->data.buf = c->data_planes;
	io->mode = info->levels ? MEDIA_WINDOW : MEDIA_PAGES;
	io->levels = io->base = io->page = io->pages = 0;
	io->height = info->levels;
	return info->levels ? 1 : info->bits;
}

int cells_erased(struct cells *c, const struct frame_addr *addr, u32 unit,
		 bool tag_only)
{
	const struct frame_layout *f = cells_frame(c, addr);

	for (u32 s = 0; s < frame_segments(f); s++) {
		struct media_io io = frame_io(c, addr);
		/* The planes still hold the last read, often the only one. */
		bool sensed = f->shape.wordlines == 1;
		struct media_result result;
		u32 planes = f->planes;
		struct share share;
		int ret;

		if (!aim(c, addr, s, unit, tag_only, &io, &share))
			continue;
		if (sensed && !io_is_low(&io, planes))
			return 0;
		if (!senses_erased_level(&io))
			planes = sense_erased_level(c, &io);
		else if (sensed)
			continue;
		ret = media_read(c->media, &io, &result);
		if (ret || !io_is_low(&io, planes))
			return ret;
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
	const struct coding_row *row = &c->layout.format.codings[addr->coding];
	u32 top = coding_levels(row, c->media->info.bits) - 1;
	u32 planes = 32 - __builtin_clz(top);
	struct media_result result;
	int ret;

	io.base = 0;
	io.height = top;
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
