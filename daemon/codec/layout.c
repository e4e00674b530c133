// SPDX-License-Identifier: GPL-2.0
/*
 * Fits the rows of a format to a medium. A format can come from flash, so
 * nothing in it is believed until layout_init() has accepted it.
 */
#include "codec/layout.h"

#include <cistern/bch.h>
#include <cistern/rewrite.h>

#include "codec/scramble.h"

#define MIN_PAGE_BYTES 512
#define MAX_PAGE_BYTES 16384

/* Of which one unit's worth goes to the others' records. */
#define GROUP_BYTES ((RUN_MAX_UNITS + 1) * UNIT_BYTES)
/* Keeps the keys of TAGS_IN_DATA apart from those of the named rows. */
#define FIRST_RUN_NAME 8

struct coding_row named_row(enum coding coding, u32 cell_bits)
{
	const struct coding_row rows[NR_NAMED_CODINGS] = {
		[CODING_PLAIN] = { 0, MEDIA_PAGES, 1, cell_bits, false },
		[CODING_PSLC] = { 0, MEDIA_PSLC, 1, 1, false },
		[CODING_RATE_1] = { 0, MEDIA_WINDOW, 1, 1, false },
		[CODING_RATE_1_5] = { 0, MEDIA_WINDOW, 2, 3, false },
		[CODING_RATE_2] = { 0, MEDIA_WINDOW, 1, 2, false },
		[CODING_RATE_3] = { 0, MEDIA_WINDOW, 1, 3, false },
		[CODING_BY_PAGE] = { 0, MEDIA_PAGES, 1, cell_bits, true },
	};

	return rows[coding];
}

static bool same_row(struct coding_row a, struct coding_row b)
{
	return a.levels == b.levels && a.mode == b.mode && a.cells == b.cells &&
	       a.bits == b.bits && a.by_page == b.by_page;
}

/* The named row that @row is, but for its levels; or NR_NAMED_CODINGS. */
static enum coding name_of(struct coding_row row, u32 cell_bits)
{
	enum coding name = 0;

	row.levels = 0;
	while (name < NR_NAMED_CODINGS &&
	       !same_row(row, named_row(name, cell_bits)))
		name++;
	return name;
}

u32 record_bytes(u32 data_t, u32 tag_t)
{
	return TAG_BYTES + CISTERN_BCH_PARITY_BYTES(TAG_BCH_M, tag_t) +
	       UNIT_CODEWORDS * CISTERN_BCH_PARITY_BYTES(DATA_BCH_M, data_t);
}

/* A thinned set has the erased level, and lacks at least one of the others. */
static bool is_level_set(u16 levels, u32 cell_bits)
{
	return !levels ||
	       (levels & 1 && levels < (1U << (1U << cell_bits)) - 1);
}

static bool map_window(struct frame_layout *f, const struct media_info *info,
		       const struct coding_row *row)
{
	struct cistern_rewrite code;

	if (!info->levels || !is_level_set(row->levels, info->bits) ||
	    cistern_rewrite_init(&code, row->cells, row->bits, 2,
				 coding_levels(row, info->bits)))
		return false;
	f->planes = 32 - __builtin_clz(code.delta);
	f->shape.height = code.delta;
	f->shape.writes = code.writes;
	f->data.striping.map = code.n == 2 ? STRIPE_RING : STRIPE_GRAY;
	f->data.striping.chunks = code.k;
	return true;
}

/* Returns false if the cells cannot do @row. */
static bool map_cells(struct frame_layout *f, const struct media_info *info,
		      const struct coding_row *row)
{
	enum coding name = name_of(*row, info->bits);

	if (name == NR_NAMED_CODINGS ||
	    (name != CODING_PLAIN && info->bits == 1))
		return false;
	*f = (struct frame_layout){
		.mode = row->mode,
		.levels = row->levels,
		.salt = scramble_salt(name, row->levels),
		.segments = row->by_page ? row->bits : 1,
	};
	if (row->mode == MEDIA_WINDOW)
		return map_window(f, info, row);

	f->planes = row->bits / f->segments;
	f->shape.writes = 1;
	f->data.striping.map = STRIPE_PAGES;
	f->data.striping.chunks = f->planes;
	if (row->by_page && info->page_bytes % UNIT_BYTES)
		return false;
	return !row->levels && (row->mode != MEDIA_PSLC || info->pslc);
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
	u32 wordline_bytes;

	size_area(&f->data, DATA_CHUNK_BYTES, info->page_bytes);
	f->data.pitch_bytes = UNIT_BYTES;
	wordline_bytes = f->segments * f->data.stream_bytes;

	shape->wordlines = 1;
	while (shape->wordlines * wordline_bytes % UNIT_BYTES)
		shape->wordlines++;
	shape->units = shape->wordlines * wordline_bytes / UNIT_BYTES;
	shape->frames = info->wordlines / shape->wordlines;
	return shape->frames && shape->units <= FRAME_MAX_UNITS;
}

static void size_spare(struct frame_layout *f, const struct media_info *info,
		       u32 chunk_bytes)
{
	struct area *spare = &f->spare;

	spare->striping = f->data.striping;
	/* A wordline that is written once has no write count to mark. */
	spare->first_column = f->shape.writes > 1 ? MARKER_COLUMNS : 0;
	size_area(spare, chunk_bytes, info->spare_bytes);
	/* No record may run on into the next page. */
	if (f->segments > 1)
		spare->stream_bytes -= spare->stream_bytes %
				       (f->shape.units / f->segments);
	spare->pitch_bytes = frame_segments(f) * spare->stream_bytes /
			     f->shape.units;
}

bool layout_row(struct frame_layout *f, const struct media_info *info,
		const struct coding_row *row, u32 record)
{
	if (!map_cells(f, info, row) || !size_frame(f, info))
		return false;
	size_spare(f, info, SPARE_CHUNK_BYTES);
	/* Slower, but it uses the columns after a small area's last stripe. */
	if (f->spare.pitch_bytes < record &&
	    f->data.striping.map == STRIPE_RING)
		size_spare(f, info, 1);
	return f->spare.pitch_bytes >= record;
}

bool layout_runs(struct frame_layout *f, const struct media_info *info,
		 enum coding coding, u32 record)
{
	struct coding_row plain = named_row(CODING_PLAIN, info->bits);
	struct run_group *group = &f->group;
	u32 least = record + UNIT_BYTES, payload;

	if (info->dry || !map_cells(f, info, &plain))
		return false;
	f->salt = scramble_salt(FIRST_RUN_NAME + coding, 0);
	size_area(&f->data, DATA_CHUNK_BYTES, info->page_bytes);
	f->spare.pitch_bytes = record;
	payload = f->data.stream_bytes - RUN_HEADER_BYTES;

	if (coding == CODING_SINGLE) {
		group->wordlines = DIV_ROUND_UP(least, payload);
		group->slots = 1;
	} else {
		group->wordlines = min_t(u32, info->wordlines,
					 GROUP_BYTES / f->data.stream_bytes);
		group->slots = group->wordlines * payload / least;
		f->shape.run = group->slots;
	}
	if (!group->slots)
		return false;
	group->entry_bytes = group->wordlines * payload / group->slots;
	f->shape.units = 1;
	f->shape.wordlines = DIV_ROUND_UP(group->entry_bytes, payload);
	f->shape.frames = info->wordlines / group->wordlines * group->slots +
			  info->wordlines % group->wordlines * payload /
				  group->entry_bytes;
	return f->shape.frames;
}

int layout_check_pages(const struct media_info *info, struct error *err)
{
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
	return 0;
}

/* Two equal rows would accept each other's tags, and mislead a recovery. */
static bool row_is_in_place(const struct codec_format *format, u32 coding,
			    u32 cell_bits)
{
	struct coding_row row = format->codings[coding];

	if (coding < NR_NAMED_CODINGS)
		return same_row(row, named_row(coding, cell_bits));
	for (u32 earlier = 0; earlier < coding; earlier++)
		if (same_row(row, format->codings[earlier]))
			return false;
	return row.levels;
}

static bool codes_suit(const struct codec_format *format,
		       const struct media_info *info)
{
	return !format->data_t == info->own_ecc &&
	       format->data_t <= CISTERN_BCH_MAX_T && format->tag_t &&
	       format->tag_t <= MAX_TAG_T &&
	       (format->tags == TAGS_IN_DATA) == !info->spare_bytes;
}

static bool fit_row(struct layout *layout, const struct media_info *info,
		    u32 coding)
{
	const struct codec_format *format = &layout->format;
	const struct coding_row *row = &format->codings[coding];
	struct frame_layout *f = &layout->codings[coding];

	if (format->tags == TAGS_IN_DATA)
		return coding <= CODING_SINGLE &&
		       same_row(*row, named_row(CODING_PLAIN, info->bits)) &&
		       layout_runs(f, info, coding, layout->record_bytes);
	return row_is_in_place(format, coding, info->bits) &&
	       layout_row(f, info, row, layout->record_bytes);
}

int layout_init(struct layout *layout, const struct media_info *info,
		const struct codec_format *format, struct error *err)
{
	/* The rows that may not be empty. */
	u32 needed = format->tags == TAGS_IN_DATA ? 2 : 1;
	int ret = layout_check_pages(info, err);

	if (ret)
		return ret;
	if (!codes_suit(format, info) || format->nr_codings < needed ||
	    format->nr_codings > MAX_CODINGS)
		return fail(
			err, -EINVAL,
			"the drive states codes that do not suit this chip; put it back on the chip that it came from, or format it again");
	*layout = (struct layout){
		.format = *format,
		.tag_codeword_bytes = record_bytes(0, format->tag_t),
		.record_bytes = record_bytes(format->data_t, format->tag_t),
	};
	for (u32 c = 0; c < format->nr_codings; c++) {
		if ((c < needed || format->codings[c].bits) &&
		    !fit_row(layout, info, c))
			return fail(
				err, -EINVAL,
				"the drive states a coding, number %u, that this chip cannot hold; put it back on the chip that it came from, or format it again",
				c);
	}
	return 0;
}
