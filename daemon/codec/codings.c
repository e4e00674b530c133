// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses the format for a medium, and gives it bytes to be stored in.
 *
 * One pair of codes serves every row. Format 1's rows alone decide their
 * strength, so that its anchors read alike under both formats; a later row that
 * has no room for those codes is left out.
 */
#include "codec/codings.h"

#include <cistern/bch.h>
#include <endian.h>

#include "codec/layout.h"

/* Past this strength, a part gets what it asks for and no slower a code. */
#define AMPLE_T 54
#define MIN_TAG_T_WITH_OWN_ECC 2

/* The least room for @data_t: a tag corrects as many, up to its own limit. */
static u32 room_needed(u32 data_t)
{
	return record_bytes(data_t, data_t ? min_t(u32, data_t, MAX_TAG_T)
					   : MIN_TAG_T_WITH_OWN_ECC);
}

/* The strongest code up to @most that fits in @room, or 0. */
static u32 strongest_code(u32 most, u32 room)
{
	while (most && room_needed(most) > room)
		most--;
	return most;
}

static int explain_no_room(const struct media_info *info, u32 least, u32 room,
			   struct error *err)
{
	u32 fits = strongest_code(least, room);

	if (info->own_ecc)
		return fail(
			err, -ENOSPC,
			"the driver's ECC leaves %u spare bytes free for each 4 KiB, and a tag needs %u; keep the tags in the data area, which needs none",
			room, room_needed(least));
	if (!fits)
		return fail(
			err, -ENOSPC,
			"the spare area has %u bytes for each 4 KiB, and a tag with even 1-bit ECC needs %u; give the part more spare_bytes",
			room, room_needed(1));
	return fail(
		err, -ENOSPC,
		"the spare area has %u bytes for each 4 KiB, and a tag with the part's %u-bit ECC needs %u; at most ecc_bits=%u fits, so give the part that, or more spare_bytes",
		room, least, room_needed(least), fits);
}

static u32 least_strength(const struct media_info *info)
{
	return info->own_ecc ? 0 : max_t(u32, info->ecc_bits, 1);
}

static int size_codes(struct codec_format *format,
		      const struct media_info *info, u32 room,
		      struct error *err)
{
	u32 least = least_strength(info);
	u32 most = least && least < AMPLE_T ? CISTERN_BCH_MAX_T : least;

	if (least > CISTERN_BCH_MAX_T)
		return fail(
			err, -EINVAL,
			"the part has ecc_bits=%u, and the strongest code corrects %u bits in 512 bytes; give the part at most that",
			least, CISTERN_BCH_MAX_T);
	if (room < room_needed(least))
		return explain_no_room(info, least, room, err);

	format->data_t = strongest_code(most, room);
	format->tag_t = MAX_TAG_T;
	while (record_bytes(format->data_t, format->tag_t) > room)
		format->tag_t--;
	return 0;
}

/*
 * As many units as can be, and then the strongest codes that fit beside them.
 */
static int format_without_spare(const struct media_info *info,
				struct codec_format *format, struct error *err)
{
	u32 least = min_t(u32, least_strength(info), CISTERN_BCH_MAX_T);
	struct frame_layout f;

	if (info->dry)
		return fail(
			err, -EINVAL,
			"a chip without payloads needs a spare area; give the part spare_bytes");
	if (!layout_runs(&f, info, CODING_PLAIN, room_needed(least)))
		return fail(
			err, -EINVAL,
			"a block of %u wordlines of %u bytes cannot hold a 4 KiB unit with its tag; use larger blocks",
			info->wordlines, info->bits * info->page_bytes);
	format->tags = TAGS_IN_DATA;
	format->codings[CODING_PLAIN] = named_row(CODING_PLAIN, info->bits);
	format->codings[CODING_SINGLE] = format->codings[CODING_PLAIN];
	return size_codes(format, info, f.group.entry_bytes - UNIT_BYTES, err);
}

int codec_format_1(const struct media_info *info, struct codec_format *format,
		   struct error *err)
{
	int ret = layout_check_pages(info, err);
	u32 room = UINT32_MAX;

	if (ret)
		return ret;
	*format = (struct codec_format){ .nr_codings = CODING_BY_PAGE };
	if (!info->spare_bytes)
		return format_without_spare(info, format, err);
	for (u32 c = 0; c < format->nr_codings; c++) {
		struct coding_row row = named_row(c, info->bits);
		struct frame_layout f;

		if (!layout_row(&f, info, &row, 0) ||
		    (row.mode == MEDIA_WINDOW && f.shape.writes < 2))
			continue;
		format->codings[c] = row;
		room = min_t(u32, room, f.spare.pitch_bytes);
	}
	if (!format->codings[CODING_PLAIN].bits)
		return fail(
			err, -EINVAL,
			"a block of %u wordlines of %u bytes does not divide into groups of up to %u 4 KiB units; use larger blocks, or pages whose size is a power of two",
			info->wordlines, info->bits * info->page_bytes,
			FRAME_MAX_UNITS);
	return size_codes(format, info, room, err);
}

/* Returns 0 if the medium cannot do @row with the format's codes. */
static u32 row_writes(const struct codec_format *format,
		      const struct media_info *info,
		      const struct coding_row *row)
{
	struct frame_layout f;

	if (!layout_row(&f, info, row,
			record_bytes(format->data_t, format->tag_t)))
		return 0;
	return f.shape.writes;
}

static void add_thinned_rows(struct codec_format *format,
			     const struct media_info *info, enum coding rate)
{
	struct coding_row row = named_row(rate, info->bits);
	u32 most_writes = 0;

	/* The sets come largest first, and the first has all levels. */
	for (u32 i = info->life.nr_sets; i-- > 1;) {
		u32 writes;

		row.levels = info->life.sets[i].levels;
		writes = row_writes(format, info, &row);
		if (writes <= most_writes || format->nr_codings == MAX_CODINGS)
			continue;
		most_writes = writes;
		format->codings[format->nr_codings++] = row;
	}
}

int codec_format_2(const struct media_info *info, struct codec_format *format,
		   struct error *err)
{
	struct coding_row by_page = named_row(CODING_BY_PAGE, info->bits);
	int ret = codec_format_1(info, format, err);

	if (ret)
		return ret;
	format->nr_codings = NR_NAMED_CODINGS;
	if (row_writes(format, info, &by_page))
		format->codings[CODING_BY_PAGE] = by_page;
	for (enum coding rate = CODING_RATE_1; rate <= CODING_RATE_3; rate++)
		add_thinned_rows(format, info, rate);
	return 0;
}

/* Reserved bytes are zero. A later format that uses one is refused here. */
struct packed_format {
	u8 data_t, tag_t, tags, nr_codings;
	u8 reserved[60];
	struct packed_row {
		u16 levels; /* little-endian */
		u8 mode, cells, bits, by_page;
		u8 reserved[2];
	} codings[MAX_CODINGS];
};

_Static_assert(sizeof(struct packed_format) == CODEC_FORMAT_BYTES,
	       "format size");

void codec_format_pack(const struct codec_format *format,
		       u8 packed[CODEC_FORMAT_BYTES])
{
	struct packed_format out = {
		.data_t = format->data_t,
		.tag_t = format->tag_t,
		.tags = format->tags,
		.nr_codings = format->nr_codings,
	};

	for (u32 c = 0; c < format->nr_codings; c++) {
		const struct coding_row *row = &format->codings[c];

		out.codings[c] = (struct packed_row){
			.levels = htole16(row->levels),
			.mode = row->mode,
			.cells = row->cells,
			.bits = row->bits,
			.by_page = row->by_page,
		};
	}
	memcpy(packed, &out, sizeof(out));
}

int codec_format_unpack(const u8 packed[CODEC_FORMAT_BYTES],
			struct codec_format *format, struct error *err)
{
	u8 repacked[CODEC_FORMAT_BYTES];
	struct packed_format in;

	memcpy(&in, packed, sizeof(in));
	*format = (struct codec_format){
		.data_t = in.data_t,
		.tag_t = in.tag_t,
		.tags = in.tags ? TAGS_IN_DATA : TAGS_IN_SPARE,
		.nr_codings = min_t(u32, in.nr_codings, MAX_CODINGS),
	};
	for (u32 c = 0; c < format->nr_codings; c++) {
		const struct packed_row *row = &in.codings[c];

		format->codings[c] = (struct coding_row){ le16toh(row->levels),
							  row->mode, row->cells,
							  row->bits,
							  row->by_page };
	}
	codec_format_pack(format, repacked);
	if (memcmp(packed, repacked, sizeof(repacked)))
		return fail(
			err, -EINVAL,
			"the drive's table of codings is damaged, or comes from a later release; use that release, or format the drive again");
	return 0;
}
