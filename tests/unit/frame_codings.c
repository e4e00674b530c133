// SPDX-License-Identifier: GPL-2.0
/*
 * The table of codings: what it offers, its stored form, and its rows' lives.
 */
#include "lib/frames.h"
#include "lib/suite.h"

#define YEAR_S (365 * 86400)
#define QUIET ",errors=0,defects_milli=0"

static const char *const parts[] = { "mlc", "tlc", "qlc", "mlc-2k", "mlc-4k" };

static struct frames open_small(const char *part, bool dry)
{
	char spec[64];

	snprintf(spec, sizeof(spec), "%s,wordlines=4", part);
	return frames_open(spec, dry);
}

START_TEST(each_rate_has_each_number_of_writes_on_the_fewest_levels)
{
	/* Heights 1, 2, 3 and 7, in sets of 3 to one less than all levels. */
	static const u32 thinned_rows[] = { 1 + 1, 5 + 3 + 2, 13 + 7 + 4 + 2,
					    1 + 1, 1 + 1 };
	struct frames f = frames_open(parts[_i], true);
	const struct media_info *info = &f.media->info;

	ck_assert_uint_eq(f.format.nr_codings,
			  NR_NAMED_CODINGS + thinned_rows[_i]);
	for (u32 c = NR_NAMED_CODINGS; c < f.format.nr_codings; c++) {
		const struct frame_shape *shape = codec_shape(f.codec, c);
		const struct coding_row *row = &f.format.codings[c];

		ck_assert_uint_eq(coding_levels(row, info->bits),
				  shape->writes * shape->height + 1);
		/* Every cell of the data area holds its share of bits. */
		ck_assert_uint_eq(shape->units * UNIT_BYTES * row->cells,
				  shape->wordlines * info->page_bytes *
					  row->bits);
	}
	frames_close(&f);
}
END_TEST

START_TEST(frames_are_the_fewest_wordlines_of_whole_units)
{
	static const struct {
		const char *part;
		u32 t;
		u8 shapes[CODING_BY_PAGE][3]; /* wordlines, units, writes */
	} rows[] = {
		{ "mlc", 54, { { 1, 2, 1 }, { 1, 1, 1 }, { 1, 1, 3 } } },
		{ "tlc,page_bytes=4096,spare_bytes=768,ecc_bits=54",
		  54,
		  { { 1, 3, 1 },
		    { 1, 1, 1 },
		    { 1, 1, 7 },
		    { 2, 3, 3 },
		    { 1, 2, 2 } } },
		{ "qlc,page_bytes=4096,spare_bytes=2048,ecc_bits=60",
		  60,
		  { { 1, 4, 1 },
		    { 1, 1, 1 },
		    { 1, 1, 15 },
		    { 2, 3, 7 },
		    { 1, 2, 5 },
		    { 1, 3, 2 } } },
		{ "slc,page_bytes=512,spare_bytes=16,ecc_bits=1",
		  5,
		  { { 8, 1, 1 } } },
		{ "slc,page_bytes=2048,spare_bytes=64,ecc_bits=1",
		  6,
		  { { 2, 1, 1 } } },
		{ "slc,page_bytes=4096,spare_bytes=224,ecc_bits=1",
		  13,
		  { { 1, 1, 1 } } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct frames f = frames_open(rows[i].part, false);

		ck_assert_uint_eq(codec_strength(f.codec), rows[i].t);
		for (enum coding c = 0; c < CODING_BY_PAGE; c++) {
			const struct frame_shape *s = codec_shape(f.codec, c);

			ck_assert_uint_eq(s->wordlines, rows[i].shapes[c][0]);
			ck_assert_uint_eq(s->units, rows[i].shapes[c][1]);
			ck_assert_uint_eq(s->writes, rows[i].shapes[c][2]);
		}
		frames_close(&f);
	}
}
END_TEST

START_TEST(media_that_cannot_hold_the_code_are_refused)
{
	static const struct {
		u32 page_bytes, spare_bytes, ecc_bits, wordlines, own_ecc;
		const char *cause;
	} rows[] = {
		{ 2048, 62, 8, 64, false, "at most ecc_bits=6 fits" },
		{ 4096, 30, 0, 64, false, "spare area has 30 bytes" },
		{ 2048, 10, 8, 64, true, "in the data area" },
		{ 4096, 2000, 72, 64, false, "strongest code" },
		{ 32768, 2000, 8, 64, false, "not supported" },
		{ 256, 6, 1, 64, false, "not supported" },
		{ 512, 14, 1, 4, false, "larger blocks" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct media media = { .info = {
					       .bits = 1,
					       .page_bytes = rows[i].page_bytes,
					       .spare_bytes =
						       rows[i].spare_bytes,
					       .ecc_bits = rows[i].ecc_bits,
					       .wordlines = rows[i].wordlines,
					       .own_ecc = rows[i].own_ecc,
				       } };
		struct codec *codec;
		struct error err;

		ck_assert_int_lt(codec_create(&media, &codec, &err), 0);
		ck_assert_msg(strstr(err.text, rows[i].cause), "%s", err.text);
	}
}
END_TEST

START_TEST(format_1_reads_what_its_rows_hold_under_format_2)
{
	struct frames f = open_small(parts[_i], false), old = f;
	struct frame_addr a = { 0 };

	ck_assert_int_eq(codec_create(f.media, &old.codec, NULL), 0);
	for (; a.coding <= CODING_RATE_3; a.coding++, a.block++) {
		if (!f.format.codings[a.coding].bits)
			continue;
		ck_assert_int_eq(frames_program(&f, &a), 0);
		ck_assert_int_eq(frames_read(&old, &a, 0, NULL), 0);
	}
	codec_destroy(old.codec);
	frames_close(&f);
}
END_TEST

/* Whatever is accepted must also work, which the sanitizers watch. */
START_TEST(a_damaged_table_is_refused_or_works)
{
	struct frames f = _i ? frames_open_without_spare("slc-2k" QUIET)
			     : frames_open("tlc,wordlines=2" QUIET, false);
	u8 packed[CODEC_FORMAT_BYTES];
	struct frames other = f;
	u32 refused = 0;

	codec_format_pack(&f.format, packed);
	ck_assert_int_eq(codec_format_unpack(packed, &other.format, NULL), 0);
	ck_assert_mem_eq(&other.format, &f.format, sizeof(f.format));
	for (u32 bit = 0; bit < 8 * sizeof(packed); bit++) {
		struct frame_addr a = { .coding = CODING_PSLC };

		codec_format_pack(&f.format, packed);
		packed[bit / 8] ^= 1 << bit % 8;
		if (codec_format_unpack(packed, &other.format, NULL) ||
		    codec_create_as(f.media, &other.format, &other.codec,
				    NULL)) {
			refused++;
			continue;
		}
		if (bit / 8 >= 64 && !_i)
			a.coding = (bit / 8 - 64) / 8;
		if (codec_shape(other.codec, a.coding)->units) {
			ck_assert_int_eq(frames_program(&other, &a), 0);
			ck_assert_int_eq(frames_read(&other, &a, 0, NULL), 0);
			ck_assert_int_eq(codec_erase(other.codec, 0), 0);
		}
		codec_destroy(other.codec);
	}
	ck_assert_uint_gt(refused, 7 * sizeof(packed));
	frames_close(&f);
}
END_TEST

START_TEST(a_rows_key_follows_its_content_and_not_its_place)
{
	struct frames f = open_small("qlc" QUIET, false), other = f;
	struct coding_row *rows = other.format.codings;
	struct frame_addr a = { .coding = NR_NAMED_CODINGS };
	struct unit_errors errors;
	struct tag tag;

	rows[a.coding + 1] = rows[a.coding];
	ck_assert_int_eq(
		codec_create_as(f.media, &other.format, &other.codec, NULL),
		-EINVAL);
	rows[a.coding] = f.format.codings[a.coding + 1];
	ck_assert_int_eq(
		codec_create_as(f.media, &other.format, &other.codec, NULL), 0);
	ck_assert_int_eq(frames_program(&f, &a), 0);
	ck_assert_int_eq(frame_read(other.codec, &a, 0, &tag, NULL, &errors),
			 -ENOMSG);
	a.coding++;
	ck_assert_int_eq(frame_read(other.codec, &a, 0, &tag, NULL, &errors),
			 0);
	codec_destroy(other.codec);
	frames_close(&f);
}
END_TEST

START_TEST(a_unit_by_page_is_read_from_one_page)
{
	struct frames f = frames_open(
		_i ? "tlc,page_bytes=16384,spare_bytes=1968,ecc_bits=33,wordlines=2" QUIET
		   : "qlc,wordlines=2" QUIET,
		false);
	const struct media_info *info = &f.media->info;
	const struct frame_addr a = { .coding = CODING_BY_PAGE };
	u32 units = codec_shape(f.codec, a.coding)->units;

	ck_assert_uint_eq(units * UNIT_BYTES, info->bits * info->page_bytes);
	ck_assert_int_eq(frames_program(&f, &a), 0);
	frames_flip(&f, 0, 1, 0, 0, info->page_bytes);
	for (u32 u = 0; u < units; u++) {
		bool hit = u * UNIT_BYTES / info->page_bytes == 1;
		struct unit_errors errors;
		struct unit_place place;

		ck_assert_int_eq(!!frames_read(&f, &a, u, &errors), hit);
		ck_assert(hit || !errors.total);
		frame_place(f.codec, &a, u, &place);
		ck_assert_uint_eq(place.column, u * UNIT_BYTES);
	}
	frames_close(&f);
}
END_TEST

/* The read-retry levels at which the FTL asks whether cells are erased. */
static s8 low_retry(const struct frames *f)
{
	return f->media->info.retry_year * 2 / 3;
}

START_TEST(worn_erased_cells_look_erased_in_every_row)
{
	struct frames f = open_small(parts[_i], false);
	struct frame_addr a = { 0 };

	frames_age(&f, f.media->info.life.pslc_cycles, YEAR_S);
	for (; a.coding < f.format.nr_codings; a.coding++) {
		const struct frame_shape *shape = codec_shape(f.codec,
							      a.coding);

		for (u32 i = 0; i < 2 * shape->frames; i++) {
			struct unit_errors errors;
			struct tag tag;

			a.frame = i / 2;
			a.retry = i % 2 * low_retry(&f);
			ck_assert_int_eq(frames_read(&f, &a, 0, NULL),
					 -ENODATA);
			ck_assert_int_eq(
				frame_read(f.codec, &a, 0, &tag, NULL, &errors),
				-ENODATA);
		}
	}
	frames_close(&f);
}
END_TEST

static u32 row_cycles(const struct frames *f, u32 coding)
{
	const struct media_life *life = &f->media->info.life;
	u32 set = 0;

	while (life->sets[set].levels != f->format.codings[coding].levels)
		set++;
	return codec_shape(f->codec, coding)->writes > 1
		       ? life->sets[set].lockstep_cycles
		       : life->sets[set].single_cycles;
}

/* As a recovery does: by the markers, at one read-retry level after another. */
static bool window_is_found(const struct frames *f, struct frame_addr a)
{
	for (a.retry = f->media->info.retry_max; a.retry >= 0; a.retry--)
		if (frame_window(f->codec, &a) == a.window &&
		    !frames_read(f, &a, 0, NULL))
			return true;
	return false;
}

static void expect_last_cycle(const char *part, u32 coding)
{
	struct frames f = open_small(part, false);
	struct frame_addr first = { .coding = coding };
	struct frame_addr last = { .block = 1, .coding = coding };
	struct frame_addr other = { .retry = low_retry(&f) };

	last.window = codec_shape(f.codec, coding)->writes - 1;
	frames_age(&f, row_cycles(&f, coding), 0);
	frames_fill(&f, &first);
	frames_fill(&f, &last);
	frames_age(&f, 0, YEAR_S);
	ck_assert_msg(window_is_found(&f, first) && window_is_found(&f, last),
		      "%s: row %u is lost", part, coding);
	for (; other.coding <= CODING_BY_PAGE; other.coding++)
		if (f.format.codings[other.coding].bits)
			ck_assert_int_eq(frames_read(&f, &other, 0, NULL),
					 -ENOMSG);
	frames_close(&f);
}

START_TEST(a_thinned_row_is_found_a_year_after_its_last_cycle)
{
	struct frames f = open_small(parts[_i], true);

	ck_assert_uint_gt(f.format.nr_codings, NR_NAMED_CODINGS);
	for (u32 c = NR_NAMED_CODINGS; c < f.format.nr_codings; c++)
		expect_last_cycle(parts[_i], c);
	frames_close(&f);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, frames_are_the_fewest_wordlines_of_whole_units);
	tcase_add_test(tc, media_that_cannot_hold_the_code_are_refused);
	tcase_add_loop_test(
		tc, each_rate_has_each_number_of_writes_on_the_fewest_levels, 0,
		ARRAY_SIZE(parts));
	tcase_add_loop_test(tc,
			    format_1_reads_what_its_rows_hold_under_format_2, 0,
			    ARRAY_SIZE(parts));
	tcase_add_loop_test(tc, a_damaged_table_is_refused_or_works, 0, 2);
	tcase_add_test(tc, a_rows_key_follows_its_content_and_not_its_place);
	tcase_add_loop_test(tc, a_unit_by_page_is_read_from_one_page, 0, 2);
	tcase_add_loop_test(tc, worn_erased_cells_look_erased_in_every_row, 0,
			    ARRAY_SIZE(parts));
	tcase_add_loop_test(tc,
			    a_thinned_row_is_found_a_year_after_its_last_cycle,
			    0, ARRAY_SIZE(parts));
}
