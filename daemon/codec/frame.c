// SPDX-License-Identifier: GPL-2.0
/*
 * A write is scrambled, checksummed and given its parity, in that order, and
 * then goes to the cells. A read undoes that backwards.
 *
 * Data always pass the decoder before their CRC is believed: nearly every read
 * has errors, and one in 2^32 of those would pass the CRC alone. The caller's
 * buffer is written last, so it never holds anything but good data.
 */
#include "codec/frame.h"

#include <cistern/bch.h>

#include "codec/bch_quick.h"
#include "codec/dry.h"
#include "codec/runs.h"
#include "codec/scramble.h"
#include "codec/tag.h"

struct codec {
	struct cells cells;
	struct cistern_bch *tag_code;
	struct cistern_bch *data_code; /* NULL if the driver corrects data */
	struct dry *dry;	       /* in place of both, on dry media */
	struct scrambler scrambler;
};

/* One unit's parts in the frame's streams. */
struct slot {
	u64 key;
	u8 *data;
	u8 *tag, *tag_parity, *data_parity;
};

static int create_codes(struct codec *codec)
{
	const struct codec_format *format = &codec->cells.layout.format;
	int ret;

	if (codec->cells.media->info.dry) {
		codec->dry = dry_create(&codec->cells);
		return codec->dry ? 0 : -ENOMEM;
	}
	scrambler_init(&codec->scrambler);
	ret = cistern_bch_create(TAG_BCH_M, format->tag_t, TAG_BYTES,
				 CISTERN_BCH_BEST, &codec->tag_code);
	if (ret || !format->data_t)
		return ret;
	return cistern_bch_create(DATA_BCH_M, format->data_t, CODEWORD_BYTES,
				  CISTERN_BCH_BEST, &codec->data_code);
}

int codec_create_as(struct media *media, const struct codec_format *format,
		    struct codec **out, struct error *err)
{
	struct codec *codec = calloc(1, sizeof(*codec));
	int ret;

	if (!codec)
		return fail(err, -ENOMEM, "out of memory; free some");
	ret = cells_init(&codec->cells, media, format, err);
	if (!ret && create_codes(codec))
		ret = fail(err, -ENOMEM,
			   "out of memory; free some, or use a smaller drive");
	if (ret)
		codec_destroy(codec);
	else
		*out = codec;
	return ret;
}

int codec_create(struct media *media, struct codec **codec, struct error *err)
{
	struct codec_format format;

	return codec_format_1(&media->info, &format, err)
		       ?: codec_create_as(media, &format, codec, err);
}

void codec_destroy(struct codec *codec)
{
	if (!codec)
		return;
	dry_destroy(codec->dry);
	cistern_bch_destroy(codec->data_code);
	cistern_bch_destroy(codec->tag_code);
	cells_release(&codec->cells);
	free(codec);
}

const struct frame_shape *codec_shape(const struct codec *codec, u32 coding)
{
	return &codec->cells.layout.codings[coding].shape;
}

u32 codec_strength(const struct codec *codec)
{
	if (codec->cells.layout.format.data_t)
		return codec->cells.layout.format.data_t;
	return max_t(u32, codec->cells.media->info.ecc_bits, 1);
}

/* Addresses can come from flash, so they are checked like any input. */
static bool unit_exists(const struct codec *codec,
			const struct frame_addr *addr, u32 unit)
{
	const struct frame_shape *shape;

	if (addr->coding >= MAX_CODINGS)
		return false;
	shape = codec_shape(codec, addr->coding);
	return addr->block < codec->cells.media->info.blocks &&
	       addr->frame < shape->frames && addr->window < shape->writes &&
	       unit < shape->units;
}

static bool tags_in_data(const struct codec *codec)
{
	return codec->cells.layout.format.tags == TAGS_IN_DATA;
}

static struct slot slot_of(const struct codec *codec,
			   const struct frame_addr *addr, u32 unit)
{
	const struct cells *c = &codec->cells;
	const struct frame_layout *f = cells_frame(c, addr);
	u8 *record = c->spare + unit * f->spare.pitch_bytes;
	struct frame_addr own = *addr;

	/* Each unit of a run is a frame of its own. */
	own.frame += f->shape.run ? unit : 0;
	return (struct slot){
		.key = scramble_key(&own, f->shape.run ? 0 : unit, f->salt),
		.data = c->data + unit * UNIT_BYTES,
		.tag = record,
		.tag_parity = record + TAG_BYTES,
		.data_parity = record + c->layout.tag_codeword_bytes,
	};
}

static void encode_units(struct codec *codec, const struct frame_addr *addr,
			 u32 count, const struct tag *tags,
			 const void *const *data)
{
	const struct frame_layout *f = cells_frame(&codec->cells, addr);

	/* Gaps between the records must not show what was here before. */
	memset(codec->cells.spare, f->mode == MEDIA_WINDOW ? 0 : 0xff,
	       frame_segments(f) * f->spare.stream_bytes);
	for (u32 unit = 0; unit < count; unit++) {
		struct slot s = slot_of(codec, addr, unit);

		scramble(&codec->scrambler, s.key, s.data, data[unit]);
		tag_seal(s.tag, s.key, &tags[unit], unit_crc(s.data));
		cistern_bch_encode(codec->tag_code, s.tag, s.tag_parity, 1);
		if (codec->data_code)
			cistern_bch_encode(codec->data_code, s.data,
					   s.data_parity, UNIT_CODEWORDS);
	}
}

int frame_append(struct codec *codec, const struct frame_addr *addr, u32 count,
		 const struct tag *tags, const void *const *data)
{
	const struct frame_shape *shape;
	int ret;

	if (!unit_exists(codec, addr, 0))
		return -EINVAL;
	shape = codec_shape(codec, addr->coding);
	if (count < shape->units || count > frame_room(shape, addr->frame))
		return -EINVAL;
	if (!codec->dry)
		encode_units(codec, addr, count, tags, data);
	if (tags_in_data(codec))
		return runs_program(&codec->cells, addr, count);
	ret = cells_program(&codec->cells, addr);
	if (codec->dry && (!ret || ret == -EIO))
		dry_program(codec->dry, addr, ret ? NULL : tags);
	return ret ?: 1;
}

/* A sealed tag is whitened, so none comes within the code's reach of this. */
static bool all_ones(const u8 *tag)
{
	return tag[0] == 0xff && !memcmp(tag, tag + 1, TAG_BYTES - 1);
}

/* Returns the bits corrected, or -EBADMSG. */
static int decode_tag(struct codec *codec, const struct slot *s,
		      struct tag *tag, u32 *data_crc)
{
	int corrected;

	/* Scans meet many blank pages, and a decode that fails is slow. */
	if (all_ones(s->tag))
		return -EBADMSG;
	if (tag_unseal(s->tag, s->key, tag, data_crc))
		return 0;
	corrected = cistern_bch_decode(codec->tag_code, s->tag, s->tag_parity,
				       1, NULL);
	if (corrected <= 0 || !tag_unseal(s->tag, s->key, tag, data_crc))
		return -EBADMSG;
	return corrected;
}

/* Returns whether the data are now those that had @crc. */
static bool correct_data(struct codec *codec, const struct slot *s, u32 crc,
			 struct unit_errors *errors)
{
	int ret = bch_decode_quickly(codec->data_code, s->data, s->data_parity,
				     UNIT_CODEWORDS, errors->codeword);
	bool good = ret >= 0 && unit_crc(s->data) == crc;

	/*
	 * The quick decoder checks only some of the parity, and can be misled.
	 */
	if (ret >= 0 && !good)
		good = cistern_bch_decode(codec->data_code, s->data,
					  s->data_parity, UNIT_CODEWORDS,
					  errors->codeword) >= 0 &&
		       unit_crc(s->data) == crc;
	for (u32 i = 0; i < UNIT_CODEWORDS; i++)
		if (errors->codeword[i] != CISTERN_BCH_FAILED)
			errors->total += errors->codeword[i];
	return good;
}

/*
 * The same where the driver has done the correcting. It speaks of whole pages,
 * so what it could not correct may be another unit's. The CRC decides.
 */
static bool accept_data(const struct codec *codec, const struct slot *s,
			u32 crc, const struct media_result *result,
			struct unit_errors *errors)
{
	u32 worst = result->uncorrectable ? codec_strength(codec)
					  : result->worst_bits;

	errors->total += result->corrected_bits;
	errors->codeword[0] = min_t(u32, worst, CISTERN_BCH_FAILED - 1);
	return unit_crc(s->data) == crc;
}

int frame_read(struct codec *codec, const struct frame_addr *addr, u32 unit,
	       struct tag *tag, void *data, struct unit_errors *errors)
{
	struct cells_report report;
	struct slot s;
	u32 data_crc;
	int ret;

	*errors = (struct unit_errors){ 0 };
	if (!unit_exists(codec, addr, unit))
		return -EINVAL;
	if (tags_in_data(codec))
		ret = runs_read(&codec->cells, addr, !data, &report);
	else
		ret = cells_read(&codec->cells, addr, unit, !data, &report);
	if (ret)
		return ret;
	if (codec->dry)
		return dry_read(codec->dry, addr, unit, !data, &report, tag,
				errors);

	s = slot_of(codec, addr, unit);
	ret = decode_tag(codec, &s, tag, &data_crc);
	if (ret < 0 && tags_in_data(codec))
		return -ENOMSG;
	if (ret < 0) {
		ret = cells_erased(&codec->cells, addr, unit, !data);
		return ret < 0 ? ret : ret ? -ENODATA : -ENOMSG;
	}
	errors->total = ret;
	if (!data)
		return 0;
	if (codec->data_code
		    ? !correct_data(codec, &s, data_crc, errors)
		    : !accept_data(codec, &s, data_crc, &report.result, errors))
		return -EBADMSG;
	scramble(&codec->scrambler, s.key, data, s.data);
	return 0;
}

void frame_prefetch(struct codec *codec, const struct frame_addr *addr,
		    u32 unit)
{
	if (codec->cells.media->ops->prefetch && !codec->dry &&
	    !tags_in_data(codec) && unit_exists(codec, addr, unit))
		cells_prefetch(&codec->cells, addr, unit);
}

int frame_window(struct codec *codec, const struct frame_addr *addr)
{
	const struct frame_layout *f;
	struct frame_addr any = *addr;
	u32 window;
	int level;

	any.window = 0;
	if (!unit_exists(codec, &any, 0))
		return -EINVAL;
	f = cells_frame(&codec->cells, addr);
	if (f->shape.writes == 1)
		return 0;
	level = cells_marker_level(&codec->cells, &any);
	if (level < 0)
		return level;
	if (codec->dry)
		window = dry_window(codec->dry, addr);
	else
		window = (level + f->shape.height / 2) / f->shape.height;
	return min_t(u32, window, f->shape.writes - 1);
}

void frame_place(const struct codec *codec, const struct frame_addr *addr,
		 u32 unit, struct unit_place *place)
{
	const struct frame_layout *f = cells_frame(&codec->cells, addr);
	const struct area *data = &f->data;
	u32 stripe = stripe_bytes(&data->striping);
	u32 columns = stripe_columns(&data->striping);
	u32 segment = unit * UNIT_BYTES / data->stream_bytes;
	u32 start = unit * UNIT_BYTES % data->stream_bytes;
	u32 end = min_t(u32, start + UNIT_BYTES, data->stream_bytes);

	if (tags_in_data(codec)) {
		runs_place(&codec->cells, addr, place);
		return;
	}
	place->block = addr->block;
	place->wordline = addr->frame * f->shape.wordlines +
			  segment / f->segments;
	place->column = DIV_ROUND_UP(start, stripe) * columns;
	place->columns = end / stripe * columns - place->column;
	place->column += segment % f->segments * data->stream_bytes;
}

int codec_erase(struct codec *codec, u32 block)
{
	int ret = media_erase(codec->cells.media, block);

	if (!ret && codec->dry)
		dry_erase(codec->dry, block);
	return ret;
}
