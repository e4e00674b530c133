// SPDX-License-Identifier: GPL-2.0
#include "frames.h"

#include <check.h>
#include <stdio.h>

#include "codec/scramble.h"
#include "media/memory.h"
#include "media/part_file.h"

struct media *frames_media(const char *spec, bool dry)
{
	char text[CISTERN_PART_TEXT];
	struct media *media;
	struct error err;
	struct part part;

	snprintf(text, sizeof(text),
		 "%s,channels=1,dies_per_channel=1,planes=1,bad_blocks_ppm=0",
		 spec);
	ck_assert_msg(!part_load(text, &part, &err), "%s: %s", spec, err.text);
	ck_assert_msg(
		!memory_create(&part, FRAMES_BLOCKS, 1, dry, &media, &err),
		"%s: %s", spec, err.text);
	return media;
}

static struct frames open_on(struct media *media, const char *part)
{
	struct frames f = { .media = media };
	struct error err;

	ck_assert_msg(
		!codec_format_2(&media->info, &f.format, &err) &&
			!codec_create_as(media, &f.format, &f.codec, &err),
		"%s: %s", part, err.text);
	return f;
}

struct frames frames_open(const char *part, bool dry)
{
	return open_on(frames_media(part, dry), part);
}

void frames_hide_spare(struct media_info *info)
{
	info->spare_bytes = 0;
	info->levels = info->pslc = false;
}

struct frames frames_open_without_spare(const char *part)
{
	struct media *media = frames_media(part, false);

	frames_hide_spare(&media->info);
	return open_on(media, part);
}

void frames_close(struct frames *f)
{
	codec_destroy(f->codec);
	media_close(f->media);
}

void frames_content(const struct frame_addr *addr, u32 unit, struct tag *tag,
		    u8 *data)
{
	u64 seed = ~scramble_key(addr, unit,
				 addr->coding * 0x10000000000000ULL);

	tag->seq = splitmix64(&seed) >> 16;
	tag->drive = splitmix64(&seed);
	tag->address = splitmix64(&seed);
	tag->erases = splitmix64(&seed) >> 40;
	tag->kind = splitmix64(&seed);
	tag->flags = splitmix64(&seed);
	for (u32 at = 0; at < UNIT_BYTES; at += sizeof(u64)) {
		u64 word = splitmix64(&seed);

		memcpy(data + at, &word, sizeof(word));
	}
}

int frames_append(const struct frames *f, const struct frame_addr *addr,
		  u32 count)
{
	static u8 data[RUN_MAX_UNITS][UNIT_BYTES];
	bool runs = codec_shape(f->codec, addr->coding)->run;
	const void *units[RUN_MAX_UNITS];
	struct tag tags[RUN_MAX_UNITS];
	struct frame_addr own = *addr;

	for (u32 u = 0; u < count; u++, own.frame += runs) {
		frames_content(&own, runs ? 0 : u, &tags[u], data[u]);
		units[u] = data[u];
	}
	return frame_append(f->codec, addr, count, tags, units);
}

int frames_program(const struct frames *f, const struct frame_addr *addr)
{
	u32 units = codec_shape(f->codec, addr->coding)->units;

	return min_t(int, frames_append(f, addr, units), 0);
}

void frames_fill(const struct frames *f, const struct frame_addr *addr)
{
	u32 frames = codec_shape(f->codec, addr->coding)->frames;
	struct frame_addr at = *addr;

	for (at.window = 0; at.window <= addr->window; at.window++)
		for (at.frame = 0; at.frame < frames; at.frame++)
			ck_assert_int_eq(frames_program(f, &at), 0);
}

static bool same_tag(const struct tag *a, const struct tag *b)
{
	return a->seq == b->seq && a->drive == b->drive &&
	       a->address == b->address && a->erases == b->erases &&
	       a->kind == b->kind && a->flags == b->flags;
}

int frames_read(const struct frames *f, const struct frame_addr *addr, u32 unit,
		struct unit_errors *errors)
{
	u8 data[UNIT_BYTES] = { 0 }, expected[UNIT_BYTES];
	struct tag tag, expected_tag;
	struct unit_errors unused;
	int ret;

	ret = frame_read(f->codec, addr, unit, &tag, data, errors ?: &unused);
	frames_content(addr, unit, &expected_tag, expected);
	if (ret || f->media->info.dry)
		memset(expected, 0, sizeof(expected));
	if (memcmp(data, expected, sizeof(data)) ||
	    ((!ret || ret == -EBADMSG) && !same_tag(&tag, &expected_tag)))
		ck_abort_msg(
			"wrong content with result %d: coding %u frame %u window %u unit %u",
			ret, addr->coding, addr->frame, addr->window, unit);
	return ret;
}

void frames_age(const struct frames *f, u32 cycles, u64 seconds)
{
	struct error err;

	ck_assert_msg(!chip_media_age(chip_media_of(f->media),
				      CISTERN_WHOLE_CHIP, cycles, seconds,
				      &err),
		      "%s", err.text);
}

void frames_flip(const struct frames *f, u32 wordline, u32 page, u32 bit,
		 u32 bits, u32 count)
{
	const struct cistern_fault fault = {
		.kind = CISTERN_FAULT_FLIP,
		.wordline = wordline,
		.page = page,
		.count = count,
		.bit = bit,
		.bits = bits,
	};
	struct error err;

	ck_assert_msg(!chip_media_fault(chip_media_of(f->media), &fault, &err),
		      "%s", err.text);
}

struct cistern_counters frames_counters(struct media *chip)
{
	struct cistern_info info;

	ck_assert_int_eq(chip_media_info(chip_media_of(chip), &info), 0);
	return info.counters;
}
