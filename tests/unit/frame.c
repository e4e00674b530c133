// SPDX-License-Identifier: GPL-2.0
/* Frames on a chip: every part and coding, and every way for a read to fail. */
#include <cistern/bch.h>
#include <stdio.h>

#include "codec/layout.h"
#include "codec/scramble.h"
#include "lib/frames.h"
#include "lib/rig.h"
#include "lib/suite.h"

#define YEAR_S (365 * 86400)
#define QUIET ",errors=0,defects_milli=0"

static const char *const odd_parts[] = {
	"slc,page_bytes=512,spare_bytes=16,ecc_bits=1,wordlines=32" QUIET,
	"slc,page_bytes=2048,spare_bytes=64,ecc_bits=4" QUIET,
	"slc,page_bytes=4096,spare_bytes=128,ecc_bits=4" QUIET,
	"mlc,page_bytes=4096,spare_bytes=224,ecc_bits=12" QUIET,
	"tlc,page_bytes=512,spare_bytes=32,ecc_bits=4,wordlines=32" QUIET,
	"tlc,page_bytes=2048,spare_bytes=64,ecc_bits=4" QUIET,
	"qlc,page_bytes=16384,spare_bytes=2048,ecc_bits=24,wordlines=4" QUIET,
};

/* The presets, and then the parts above. NULL past the last. */
static const char *part_at(u32 index)
{
	static struct part part;
	const char *summary;
	u32 presets = 0;

	while (part_preset(presets, &part, &summary))
		if (presets++ == index)
			return part.name;
	index -= presets;
	return index < ARRAY_SIZE(odd_parts) ? odd_parts[index] : NULL;
}

static void expect_frame(const struct frames *f, const struct frame_addr *addr,
			 int expected)
{
	for (u32 u = 0; u < codec_shape(f->codec, addr->coding)->units; u++) {
		struct unit_errors errors;
		struct tag tag;

		ck_assert_int_eq(frames_read(f, addr, u, NULL), expected);
		ck_assert_int_eq(
			frame_read(f->codec, addr, u, &tag, NULL, &errors),
			expected);
	}
}

/*
 * Each window is a new error profile for the chip to work out, which is slow.
 */
static bool is_worth_trying(const struct frame_addr *a,
			    const struct frame_addr *written)
{
	if (written && a->coding == written->coding)
		return a->window != written->window;
	return soaking() || a->window == (written ? written->window : 0);
}

/* Frame 0 of a block, in other codings and windows than that of @except. */
static void expect_elsewhere(const struct frames *f, u32 block,
			     const struct frame_addr *except, int expected)
{
	struct frame_addr a = { .block = block };

	for (a.coding = 0; a.coding < f->format.nr_codings; a.coding++)
		for (a.window = 0;
		     a.window < codec_shape(f->codec, a.coding)->writes;
		     a.window++)
			if (is_worth_trying(&a, except))
				ck_assert_int_eq(frames_read(f, &a, 0, NULL),
						 expected);
}

static void spend_block(const struct frames *f, u32 coding)
{
	const struct frame_shape *shape = codec_shape(f->codec, coding);
	struct frame_addr a = { .block = 1, .coding = coding };
	u32 frames = min_t(u32, shape->frames, soaking() ? 3 : 2);

	expect_frame(f, &a, -ENODATA);
	for (a.window = 0; a.window < shape->writes; a.window++) {
		for (a.frame = 0; a.frame < frames; a.frame++)
			ck_assert_int_eq(frames_program(f, &a), 0);
		for (a.frame = 0; a.frame < frames; a.frame++) {
			expect_frame(f, &a, 0);
			ck_assert_int_eq(frame_window(f->codec, &a), a.window);
		}
		if (soaking() ||
		    a.window == coding % min_t(u32, shape->writes, 3))
			expect_elsewhere(f, a.block, &a, -ENOMSG);
	}
	ck_assert_int_eq(codec_erase(f->codec, a.block), 0);
}

START_TEST(a_unit_reads_in_its_own_coding_and_window_only)
{
	struct frames f = frames_open(part_at(_i / 2), _i % 2);

	for (u32 c = 0; c < f.format.nr_codings; c++)
		if (codec_shape(f.codec, c)->units)
			spend_block(&f, c);
	expect_elsewhere(&f, 1, NULL, -ENODATA);
	frames_close(&f);
}
END_TEST

START_TEST(addresses_outside_the_medium_are_refused)
{
	static const struct frame_addr wrong[] = {
		{ .block = FRAMES_BLOCKS },
		{ .frame = 32 },
		{ .window = 1 },
		{ .coding = CODING_RATE_1, .window = 3 },
		{ .coding = CODING_RATE_2 },
		{ .coding = MAX_CODINGS - 1 },
		{ .coding = MAX_CODINGS },
	};
	struct frames f = frames_open("mlc", _i);

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		ck_assert_int_eq(frames_read(&f, &wrong[i], 0, NULL), -EINVAL);
		ck_assert_int_eq(frame_append(f.codec, &wrong[i],
					      wrong[i].coding ? 1 : 2, NULL,
					      NULL),
				 -EINVAL);
	}
	ck_assert_int_eq(frames_read(&f, &(struct frame_addr){ 0 }, 2, NULL),
			 -EINVAL);
	frames_close(&f);
}
END_TEST

START_TEST(t_errors_are_corrected_and_more_cost_only_their_unit)
{
	struct frames f = frames_open("mlc" QUIET, false);
	const struct frame_addr a = { 0 };
	struct unit_errors errors;
	struct tag tag;

	ck_assert_int_eq(frames_program(&f, &a), 0);
	/* Columns 256 to 511 of both pages are the second codeword. */
	frames_flip(&f, 0, 0, 8 * 256, 8 * 128, 27);
	frames_flip(&f, 0, 1, 8 * 384, 8 * 64, 27);
	ck_assert_int_eq(frames_read(&f, &a, 0, &errors), 0);
	ck_assert_uint_eq(errors.total, 54);
	ck_assert_uint_eq(errors.codeword[1], 54);

	frames_flip(&f, 0, 1, 8 * 511, 8, 1);
	ck_assert_int_eq(frames_read(&f, &a, 0, NULL), -EBADMSG);
	ck_assert_int_eq(frame_read(f.codec, &a, 0, &tag, NULL, &errors), 0);
	ck_assert_int_eq(frames_read(&f, &a, 1, &errors), 0);
	ck_assert_uint_eq(errors.total, 0);
	frames_close(&f);
}
END_TEST

START_TEST(wrecking_a_units_place_spares_the_other_units)
{
	struct frames f = frames_open("tlc" QUIET, false);
	const struct frame_addr a = { .coding = _i };
	u32 units = codec_shape(f.codec, a.coding)->units;

	for (u32 victim = 0; victim < units; victim++) {
		struct cistern_fault fault = { .kind = CISTERN_FAULT_FLIP };
		struct unit_errors errors;
		struct unit_place place;

		ck_assert_int_eq(frames_program(&f, &a), 0);
		frame_place(f.codec, &a, victim, &place);
		fault.wordline = place.wordline;
		fault.bit = 8 * place.column;
		fault.bits = 8 * place.columns;
		fault.count = 1000;
		ck_assert_int_eq(
			chip_media_fault(chip_media_of(f.media), &fault, NULL),
			0);
		for (u32 u = 0; u < units; u++) {
			ck_assert_int_eq(frames_read(&f, &a, u, &errors),
					 u == victim ? -EBADMSG : 0);
			ck_assert(u == victim || !errors.total);
		}
		ck_assert_int_eq(codec_erase(f.codec, 0), 0);
	}
	frames_close(&f);
}
END_TEST

START_TEST(a_tag_corrects_its_own_errors)
{
	struct frames f = frames_open("mlc" QUIET, false);
	const u32 spare = 8 * (4096 + CISTERN_MARKER_BYTES);
	const struct frame_addr a = { 0 };
	struct unit_errors errors;

	ck_assert_int_eq(frames_program(&f, &a), 0);
	frames_flip(&f, 0, 0, spare, 8 * 12, 24);
	ck_assert_int_eq(frames_read(&f, &a, 0, &errors), 0);
	ck_assert_uint_eq(errors.total, 24);
	frames_flip(&f, 0, 1, spare, 8 * 12, 1);
	ck_assert_int_eq(frames_read(&f, &a, 0, NULL), -ENOMSG);
	frames_close(&f);
}
END_TEST

START_TEST(a_miscorrection_is_caught_by_the_crc)
{
	/* With t = 1, half of all words lie next to some codeword. */
	struct frames f = frames_open(
		"slc,page_bytes=4096,spare_bytes=52,ecc_bits=1" QUIET, false);
	const struct frame_addr a = { 0 };
	struct unit_errors errors;
	u32 miscorrected = 0;

	ck_assert_uint_eq(codec_strength(f.codec), 1);
	for (u32 count = 2; count < 40; count++) {
		ck_assert_int_eq(frames_program(&f, &a), 0);
		frames_flip(&f, 0, 0, 0, 8 * CODEWORD_BYTES, count);
		ck_assert_int_eq(frames_read(&f, &a, 0, &errors), -EBADMSG);
		miscorrected += errors.codeword[0] != CISTERN_BCH_FAILED;
		ck_assert_int_eq(codec_erase(f.codec, 0), 0);
	}
	ck_assert_uint_gt(miscorrected, 5);
	frames_close(&f);
}
END_TEST

/* These errors form a codeword of a weaker code, which a quick check passes. */
START_TEST(errors_that_mislead_the_quick_decoder_are_corrected)
{
	struct frames f = frames_open("slc" QUIET, false);
	u8 word[1 + CISTERN_BCH_PARITY_BYTES(DATA_BCH_M, 4)] = { 1 };
	const struct frame_addr a = { 0 };
	struct unit_errors errors;
	struct cistern_bch *weak;
	u32 wrong = 0;

	ck_assert_int_eq(cistern_bch_create(DATA_BCH_M, 4, 1,
					    CISTERN_BCH_PORTABLE, &weak),
			 0);
	cistern_bch_encode(weak, word, word + 1, 1);
	cistern_bch_destroy(weak);
	ck_assert_int_eq(frames_program(&f, &a), 0);
	for (u32 bit = 0; bit < 8 * sizeof(word); bit++)
		if (word[bit / 8] >> bit % 8 & 1) {
			frames_flip(&f, 0, 0, bit, 1, 1);
			wrong++;
		}
	ck_assert_int_eq(frames_read(&f, &a, 0, &errors), 0);
	ck_assert_uint_eq(errors.total, wrong);
	frames_close(&f);
}
END_TEST

START_TEST(cells_past_saving_never_come_back_as_data)
{
	struct frames f = frames_open("mlc", false);
	struct frame_addr a = { .block = 2 };
	u32 good = 0, lost = 0, nameless = 0;

	frames_age(&f, 10000, 0);
	frames_fill(&f, &a);
	frames_age(&f, 0, YEAR_S);
	for (a.retry = 0; a.retry <= f.media->info.retry_year; a.retry++)
		for (a.frame = 0; a.frame < 16; a.frame++) {
			int ret = frames_read(&f, &a, 1, NULL);

			good += !ret;
			lost += ret == -EBADMSG;
			nameless += ret == -ENOMSG;
			if (a.retry == f.media->info.retry_year)
				ck_assert_int_eq(ret, 0);
		}
	ck_assert(good && lost && nameless);
	ck_assert_uint_eq(good + lost + nameless, 16 * a.retry);
	frames_close(&f);
}
END_TEST

START_TEST(no_data_look_erased)
{
	struct frames f = frames_open(
		"slc,page_bytes=4096,spare_bytes=224,ecc_bits=4" QUIET, false);
	static u8 data[3][UNIT_BYTES], back[UNIT_BYTES];
	static struct scrambler scrambler;
	struct unit_errors errors;
	struct frame_addr a = { .frame = 2 };
	struct tag tag;

	/* Zeroes, ones, and the bytes that the scrambler turns into ones. */
	memset(data[1], 0xff, UNIT_BYTES);
	scrambler_init(&scrambler);
	scramble(&scrambler, scramble_key(&a, 0, 0), data[2], data[1]);
	for (a.frame = 0; a.frame < 3; a.frame++) {
		const void *unit = a.frame ? data[a.frame] : NULL;

		memset(&tag, 0xff, sizeof(tag));
		ck_assert_int_eq(frame_append(f.codec, &a, 1, &tag, &unit), 1);
		ck_assert_int_eq(
			frame_read(f.codec, &a, 0, &tag, back, &errors), 0);
		ck_assert_mem_eq(back, data[a.frame], UNIT_BYTES);
	}
	frames_close(&f);
}
END_TEST

START_TEST(erased_cells_with_flipped_bits_hold_no_data)
{
	static const char *const parts[] = { "slc", "mlc", "tlc", "qlc" };
	struct frames f = frames_open(parts[_i], false);
	const struct media_info *info = &f.media->info;
	struct frame_addr a = { 0 };

	frames_age(&f, info->life.rated_cycles, YEAR_S);
	frames_flip(&f, 0, 0, 0, 8 * info->page_bytes, 60);
	frames_flip(&f, 0, 0, 8 * (info->page_bytes + CISTERN_MARKER_BYTES),
		    8 * 16, 4);
	expect_elsewhere(&f, 0, NULL, -ENODATA);
	for (int retry = info->retry_min; retry <= info->retry_year; retry++) {
		a.retry = retry;
		expect_frame(&f, &a, -ENODATA);
	}
	frames_close(&f);
}
END_TEST

/* Copies wordline 0 of block 0 to another block. */
static void copy_wordline(const struct frames *f, u32 block, bool with_spare)
{
	const struct media_info *info = &f->media->info;
	static u8 data[UNIT_BYTES], spare[UNIT_BYTES];
	struct media_io io = {
		.data = { data, info->page_bytes, 0, info->page_bytes },
		.spare = { spare, info->spare_bytes, 0, info->spare_bytes },
	};
	struct media_result result;

	ck_assert_int_eq(media_read(f->media, &io, &result), 0);
	if (!with_spare)
		memset(spare, 0xff, sizeof(spare));
	io.block = block;
	ck_assert_int_eq(media_program(f->media, &io), 0);
}

START_TEST(misplaced_and_half_written_frames_are_neither_data_nor_erased)
{
	static const char *const parts[] = {
		"slc,page_bytes=4096,spare_bytes=224,ecc_bits=4" QUIET,
		"slc,page_bytes=512,spare_bytes=16,ecc_bits=1" QUIET,
	};
	struct frames f = frames_open(parts[_i], false);
	struct frame_addr a = { 0 };

	ck_assert_int_eq(frames_program(&f, &a), 0);
	copy_wordline(&f, a.block = 1, true);
	expect_frame(&f, &a, -ENOMSG);
	copy_wordline(&f, a.block = 2, false);
	expect_frame(&f, &a, -ENOMSG);
	frames_close(&f);
}
END_TEST

START_TEST(the_write_count_is_legible_on_aged_cells)
{
	static const char *const parts[] = { "mlc", "tlc", "qlc" };
	struct frames f = frames_open(parts[_i], false);
	const struct media_info *info = &f.media->info;
	struct frame_addr a = { .coding = CODING_RATE_1 };

	frames_age(&f, info->life.rewrite_cycles, 0);
	for (; a.coding <= CODING_RATE_3; a.coding++) {
		u32 writes = codec_shape(f.codec, a.coding)->writes;

		for (a.window = 0; a.window < writes; a.window++) {
			struct frame_addr probe = { .coding = a.coding };

			ck_assert_int_eq(frames_program(&f, &a), 0);
			frames_age(&f, 0, YEAR_S);
			ck_assert_int_le(
				abs(frame_window(f.codec, &probe) - a.window),
				1);
			probe.retry = info->retry_year;
			ck_assert_int_eq(frame_window(f.codec, &probe),
					 a.window);
		}
		ck_assert_int_eq(codec_erase(f.codec, 0), 0);
	}
	frames_close(&f);
}
END_TEST

START_TEST(a_read_takes_only_its_own_columns)
{
	struct frames f = frames_open("mlc", _i);
	const struct frame_addr a = { 0 };
	struct unit_errors errors;
	struct tag tag;
	u64 before;

	ck_assert_int_eq(frames_program(&f, &a), 0);
	before = frames_counters(f.media).bytes_read;
	ck_assert_int_eq(frame_read(f.codec, &a, 1, &tag, NULL, &errors), 0);
	ck_assert_uint_le(frames_counters(f.media).bytes_read - before, 128);
	before = frames_counters(f.media).bytes_read;
	ck_assert_int_eq(frames_read(&f, &a, 1, NULL), 0);
	ck_assert_uint_le(frames_counters(f.media).bytes_read - before,
			  UNIT_BYTES + 768);
	frames_close(&f);
}
END_TEST

void add_tests(TCase *tc)
{
	int parts = 0;

	while (part_at(parts))
		parts++;
	tcase_add_loop_test(tc, a_unit_reads_in_its_own_coding_and_window_only,
			    0, 2 * parts);
	tcase_add_loop_test(tc, addresses_outside_the_medium_are_refused, 0, 2);
	tcase_add_test(tc,
		       t_errors_are_corrected_and_more_cost_only_their_unit);
	tcase_add_loop_test(tc, wrecking_a_units_place_spares_the_other_units,
			    0, CODING_RATE_3);
	tcase_add_test(tc, a_tag_corrects_its_own_errors);
	tcase_add_test(tc, a_miscorrection_is_caught_by_the_crc);
	tcase_add_test(tc, errors_that_mislead_the_quick_decoder_are_corrected);
	tcase_add_test(tc, cells_past_saving_never_come_back_as_data);
	tcase_add_test(tc, no_data_look_erased);
	tcase_add_loop_test(tc, erased_cells_with_flipped_bits_hold_no_data, 0,
			    4);
	tcase_add_loop_test(
		tc,
		misplaced_and_half_written_frames_are_neither_data_nor_erased,
		0, 2);
	tcase_add_loop_test(tc, the_write_count_is_legible_on_aged_cells, 0, 3);
	tcase_add_loop_test(tc, a_read_takes_only_its_own_columns, 0, 2);
}
