// SPDX-License-Identifier: GPL-2.0
/*
 * A slow reader, written from Documentation/codec.md and sharing no code with
 * the codec. It holds the page, and the format, to what is on flash.
 */
#include <cistern/bch.h>
#include <cistern/rewrite.h>

#include "lib/frames.h"
#include "lib/suite.h"

#define MAX_COLUMNS 16384

struct reader {
	struct frames f;
	struct frame_addr addr;
	/* From the stored table. */
	u32 t, tag_t, record_bytes;
	u32 levels, mode, cells, chunks, by_page;
	struct cistern_rewrite code; /* n = 0 unless the row has a window */
	u64 salt;
	u8 data[64 * UNIT_BYTES], spare[FRAME_MAX_UNITS * 1024];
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

static void read_table(struct reader *r)
{
	u8 table[448];
	const u8 *row = table + 64 + 8 * r->addr.coding;
	u32 name = r->addr.coding;

	codec_format_pack(&r->f.format, table);
	ck_assert_uint_lt(r->addr.coding, table[3]);
	r->t = table[0];
	r->tag_t = table[1];
	r->record_bytes = 28 + (9 * r->tag_t + 7) / 8 + (13 * r->t + 7) / 8 * 8;
	r->levels = number(row, 2);
	r->mode = row[2];
	r->cells = row[3];
	r->chunks = row[4];
	r->by_page = row[5];
	if (r->mode == 2)
		ck_assert_int_eq(cistern_rewrite_init(
					 &r->code, r->cells, r->chunks, 2,
					 __builtin_popcount(r->levels)
						 ?: 1 << r->f.media->info.bits),
				 0);
	if (r->levels)
		name = r->cells == 2 ? 3 : r->chunks == 1 ? 2 : 2 + r->chunks;
	r->salt = 16 * (name + 8 * table[2]) +
		  (r->levels ? mix(r->levels, 1) : 0);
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

	for (u32 p = 0; r->by_page && p < r->chunks; p++)
		memcpy(stream + p * columns, planes + p * MAX_COLUMNS, columns);
	if (r->by_page)
		return r->chunks * columns;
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

static void read_streams(struct reader *r, u32 first, u32 wordlines,
			 u32 spare_chunk)
{
	const struct media_info *info = &r->f.media->info;
	static u8 data[4 * MAX_COLUMNS], spare[4 * MAX_COLUMNS];
	u32 markers = r->code.writes > 1 ? 4 : 0;
	u32 spare_columns = info->spare_bytes - markers;
	struct media_io io = {
		.block = r->addr.block,
		.wordline = first,
		.mode = r->mode,
		.levels = r->levels,
		.base = r->addr.window * r->code.delta,
		.height = r->code.delta,
		.data = { data, MAX_COLUMNS, 0, info->page_bytes },
		.spare = { spare, MAX_COLUMNS, 0, info->spare_bytes },
	};
	struct media_result result;

	if (r->by_page)
		spare_columns -= spare_columns % (info->page_bytes / 4096);
	for (u32 w = 0; w < wordlines; w++, io.wordline++) {
		memset(data, 0, sizeof(data));
		memset(spare, 0, sizeof(spare));
		ck_assert_int_eq(media_read(r->f.media, &io, &result), 0);
		ck_assert_uint_eq(number(spare, markers), 0);
		r->data_bytes += read_area(r, data, info->page_bytes, 32,
					   r->data + r->data_bytes);
		r->spare_bytes += read_area(r, spare + markers, spare_columns,
					    spare_chunk,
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

static void expect_unit(struct reader *r, u32 unit, u8 *record, u8 *data)
{
	const struct frame_addr *a = &r->addr;
	u64 key = mix(((u64)a->block << 32) + a->frame * 4096 + unit * 256 +
			      a->window + r->salt,
		      1);
	u32 t = r->t, tag_t = r->tag_t;
	u8 expected[UNIT_BYTES];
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

#define QUIET ",errors=0,defects_milli=0"

static const struct {
	const char *part;
	u32 t, tag_t;
} parts[] = {
	{ "qlc,page_bytes=4096,spare_bytes=768,ecc_bits=54,wordlines=4" QUIET,
	  54, 24 },
	{ "slc,page_bytes=512,spare_bytes=16,ecc_bits=1" QUIET, 5, 10 },
	{ "mlc-2k,wordlines=8" QUIET, 6, 7 },
	{ "tlc,page_bytes=16384,spare_bytes=1968,ecc_bits=33,modes=pslc,wordlines=2" QUIET,
	  33, 24 },
};

static void expect_row(const struct frames *f, u32 coding)
{
	const struct frame_shape *shape = codec_shape(f->codec, coding);
	struct reader *r = calloc(1, sizeof(*r));
	u32 chunk = 4, columns, pitch;

	r->f = *f;
	r->addr = (struct frame_addr){ 5, 1, coding, shape->writes > 1, 0, 0 };
	read_table(r);
	frames_fill(f, &r->addr);
	columns = f->media->info.spare_bytes - (shape->writes > 1 ? 4 : 0);
	if (r->cells == 2 &&
	    columns / 8 * 12 * shape->wordlines / shape->units <
		    r->record_bytes)
		chunk = 1;
	read_streams(r, shape->wordlines, shape->wordlines, chunk);
	pitch = r->spare_bytes / shape->units;
	ck_assert_uint_eq(r->data_bytes, shape->units * UNIT_BYTES);
	for (u32 u = 0; u < shape->units; u++)
		expect_unit(r, u, r->spare + u * pitch,
			    r->data + u * UNIT_BYTES);
	ck_assert_int_eq(codec_erase(f->codec, r->addr.block), 0);
	free(r);
}

START_TEST(the_documented_reader_finds_every_unit_of_every_row)
{
	struct frames f = frames_open(parts[_i].part, false);

	ck_assert_uint_eq(f.format.data_t, parts[_i].t);
	ck_assert_uint_eq(f.format.tag_t, parts[_i].tag_t);
	for (u32 c = 0; c < f.format.nr_codings; c++)
		if (f.format.codings[c].bits)
			expect_row(&f, c);
	frames_close(&f);
}
END_TEST

/* Of a chip without spare bytes, whose block is all in r->data. */
static void expect_entry(struct reader *r, u32 frame)
{
	const struct media_info *info = &r->f.media->info;
	u32 stream = info->bits * info->page_bytes, l = stream - 7;
	u32 least = r->record_bytes + 4096;
	u32 w = r->addr.coding ? (least + l - 1) / l : 128 * 1024 / stream;
	u32 n = r->addr.coding ? 1 : w * l / least, e = w * l / n;
	const u8 *group = r->data + frame / n * w * stream;
	u32 last = (frame % n + 1) * e - 1;
	u32 start = (last / l - group[last / l * stream]) * l;
	u8 entry[2 * UNIT_BYTES];

	while (start + e <= last)
		start += e;
	for (u32 i = 0; i < least; i++)
		entry[i] =
			group[(start + i) / l * stream + 7 + (start + i) % l];
	r->addr.frame = frame;
	expect_unit(r, 0, entry, entry + r->record_bytes);
}

START_TEST(the_documented_reader_needs_no_spare_bytes)
{
	struct reader *r = calloc(1, sizeof(*r));
	const struct frame_shape *shape;
	struct frame_addr a = { .block = 5, .coding = _i };
	u32 written[64], count = 0;

	r->f = frames_open_without_spare("mlc-2k,wordlines=40" QUIET);
	r->addr = a;
	read_table(r);
	shape = codec_shape(r->f.codec, a.coding);
	while (a.frame < shape->frames) {
		u32 units = min_t(u32, 1 + count % 5,
				  frame_room(shape, a.frame));
		int frames = frames_append(&r->f, &a, units);

		ck_assert_int_gt(frames, 0);
		for (u32 u = 0; u < units; u++)
			written[count++] = a.frame + u;
		a.frame += frames;
	}
	read_streams(r, 0, 40, 4);
	ck_assert_uint_ge(count, 20);
	while (count)
		expect_entry(r, written[--count]);
	frames_close(&r->f);
	free(r);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc,
			    the_documented_reader_finds_every_unit_of_every_row,
			    0, ARRAY_SIZE(parts));
	tcase_add_loop_test(tc, the_documented_reader_needs_no_spare_bytes, 0,
			    2);
}
