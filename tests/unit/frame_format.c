// SPDX-License-Identifier: GPL-2.0
/*
 * A slow reader, written from Documentation/codec.md and sharing no code with
 * the codec. It holds the page, and the format, to what is on flash.
 */
#include <cistern/bch.h>
#include <cistern/rewrite.h>

#include "lib/frames.h"
#include "lib/suite.h"

#define MAX_COLUMNS 4096

struct reader {
	struct frames f;
	struct frame_addr addr;
	struct cistern_rewrite code; /* n = 0 unless water-filled */
	u32 cells, chunks;
	u8 data[FRAME_MAX_UNITS * UNIT_BYTES], spare[FRAME_MAX_UNITS * 1024];
	u32 data_bytes, spare_bytes;
};

static u64 mix(u64 seed, u64 step)
{
	u64 z = seed + step * 0x9e3779b97f4a7c15;

	z ^= z >> 30;
	z *= 0xbf58476d1ce4e5b9;
	z ^= z >> 27;
	z *= 0x94d049bb133111eb;
	return z ^ z >> 31;
}

static u32 crc32c(const u8 *bytes, u32 count, u32 crc)
{
	for (u32 bit = 0; bit < 8 * count; bit++)
		crc = crc >> 1 ^
		      ((crc ^ bytes[bit / 8] >> bit % 8) & 1) * 0x82f63b78;
	return ~crc;
}

static u64 number(const u8 *bytes, u32 count)
{
	return count ? bytes[0] | number(bytes + 1, count - 1) << 8 : 0;
}

/* The k bits, one of each chunk, that start at one cell. */
static void read_cells(const struct reader *r, const u8 *planes, u32 cell,
		       u32 chunk_bits, u32 *values)
{
	u8 levels[2] = { 0 };

	for (u32 i = 0; i < r->cells; i++, cell += chunk_bits)
		for (u32 p = 0; p < 4; p++) {
			values[p] = planes[p * MAX_COLUMNS + cell / 8] >>
					    cell % 8 &
				    1;
			levels[i] |= values[p] << p;
		}
	if (r->code.n && cistern_rewrite_decode(&r->code, 1, levels, values))
		ck_abort_msg("levels that stand for nothing");
}

/* Appends a wordline's area to @stream, and returns how much that was. */
static u32 read_area(const struct reader *r, const u8 *planes, u32 columns,
		     u32 chunk_bytes, u8 *stream)
{
	u32 chunk = r->chunks == 1 ? 1 : chunk_bytes;
	u32 stripes = columns / (r->cells * chunk), values[4];

	for (u32 s = 0; s < stripes; s++)
		for (u32 bit = 0; bit < 8 * chunk; bit++) {
			read_cells(r, planes, 8 * s * r->cells * chunk + bit,
				   8 * chunk, values);
			for (u32 c = 0; c < r->chunks; c++)
				stream[(s * r->chunks + c) * chunk + bit / 8] |=
					values[c] << bit % 8;
		}
	return stripes * r->chunks * chunk;
}

static void read_streams(struct reader *r, const struct frame_shape *shape)
{
	const struct media_info *info = &r->f.media->info;
	static u8 data[4 * MAX_COLUMNS], spare[4 * MAX_COLUMNS];
	u32 markers = r->code.n ? 4 : 0;
	struct media_io io = {
		.block = r->addr.block,
		.wordline = r->addr.frame * shape->wordlines,
		.mode = r->code.n			? MEDIA_WINDOW
			: r->addr.coding == CODING_PSLC ? MEDIA_PSLC
							: MEDIA_PAGES,
		.base = r->addr.window * r->code.delta,
		.height = r->code.delta,
		.data = { data, MAX_COLUMNS, 0, info->page_bytes },
		.spare = { spare, MAX_COLUMNS, 0, info->spare_bytes },
	};
	struct media_result result;

	for (u32 w = 0; w < shape->wordlines; w++, io.wordline++) {
		memset(data, 0, sizeof(data));
		memset(spare, 0, sizeof(spare));
		ck_assert_int_eq(media_read(r->f.media, &io, &result), 0);
		ck_assert_uint_eq(number(spare, markers), 0);
		r->data_bytes += read_area(r, data, info->page_bytes, 32,
					   r->data + r->data_bytes);
		r->spare_bytes += read_area(r, spare + markers,
					    info->spare_bytes - markers, 4,
					    r->spare + r->spare_bytes);
	}
}

static void expect_codewords(u32 m, u32 t, u32 bytes, u8 *data,
			     const u8 *parity, u32 count)
{
	struct cistern_bch *bch;

	ck_assert_int_eq(
		cistern_bch_create(m, t, bytes, CISTERN_BCH_PORTABLE, &bch), 0);
	ck_assert_int_eq(cistern_bch_decode(bch, data, parity, count, NULL), 0);
	cistern_bch_destroy(bch);
}

static void expect_unit(struct reader *r, u32 unit, u8 *record, u32 t,
			u32 tag_t)
{
	const struct frame_addr *a = &r->addr;
	u64 key = mix(((u64)a->block << 32) + a->frame * 4096 + unit * 256 +
			      a->coding * 16 + a->window,
		      1);
	u8 *data = r->data + unit * UNIT_BYTES, expected[UNIT_BYTES];
	struct tag tag;

	expect_codewords(9, tag_t, 28, record, record + 28, 1);
	expect_codewords(13, t, 512, data, record + 28 + (9 * tag_t + 7) / 8,
			 8);
	for (u32 i = 0; i < 28; i++)
		record[i] ^= mix(key, i / 8 + 1) >> i % 8 * 8;
	ck_assert_uint_eq(number(record + 24, 4),
			  crc32c(record, 24, key >> 32));
	ck_assert_uint_eq(number(record + 20, 4),
			  crc32c(data, UNIT_BYTES, ~0U));
	for (u32 i = 0; i < UNIT_BYTES; i++)
		data[i] ^= (mix(0, key % 512 + i / 8 + 1) ^ key) >> i % 8 * 8;

	frames_content(a, unit, &tag, expected);
	ck_assert_mem_eq(data, expected, UNIT_BYTES);
	ck_assert_uint_eq(number(record, 6), tag.seq);
	ck_assert_uint_eq(number(record + 6, 4), tag.drive);
	ck_assert_uint_eq(number(record + 10, 4), tag.address);
	ck_assert_uint_eq(number(record + 14, 3), tag.erases);
	ck_assert_uint_eq(number(record + 17, 3), tag.kind | tag.flags << 8);
}

#define QLC \
	"qlc,page_bytes=4096,spare_bytes=768,ecc_bits=54,errors=0,defects_milli=0,wordlines=4"
#define SMALL \
	"slc,page_bytes=512,spare_bytes=16,ecc_bits=1,errors=0,defects_milli=0"

static const struct {
	const char *part;
	enum coding coding;
	u32 cells, chunks, t, tag_t;
} cases[] = {
	{ QLC, CODING_PLAIN, 1, 4, 54, 24 },
	{ QLC, CODING_PSLC, 1, 1, 54, 24 },
	{ QLC, CODING_RATE_1, 1, 1, 54, 24 },
	{ QLC, CODING_RATE_1_5, 2, 3, 54, 24 },
	{ QLC, CODING_RATE_2, 1, 2, 54, 24 },
	{ QLC, CODING_RATE_3, 1, 3, 54, 24 },
	{ SMALL, CODING_PLAIN, 1, 1, 5, 10 },
};

START_TEST(the_documented_reader_finds_every_unit)
{
	struct reader *r = calloc(1, sizeof(*r));
	const struct frame_shape *shape;

	r->f = frames_open(cases[_i].part, false);
	r->cells = cases[_i].cells;
	r->chunks = cases[_i].chunks;
	r->addr = (struct frame_addr){ 5, 1, cases[_i].coding, 0, 0, 0 };
	if (r->addr.coding >= CODING_RATE_1) {
		ck_assert_int_eq(cistern_rewrite_init(&r->code, r->cells,
						      r->chunks, 2, 16),
				 0);
		r->addr.window = 1;
	}
	frames_fill(&r->f, &r->addr);
	shape = codec_shape(r->f.codec, r->addr.coding);
	read_streams(r, shape);
	ck_assert_uint_eq(r->data_bytes, shape->units * UNIT_BYTES);
	for (u32 u = 0; u < shape->units; u++)
		expect_unit(r, u,
			    r->spare + u * (r->spare_bytes / shape->units),
			    cases[_i].t, cases[_i].tag_t);
	frames_close(&r->f);
	free(r);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, the_documented_reader_finds_every_unit, 0,
			    ARRAY_SIZE(cases));
}
