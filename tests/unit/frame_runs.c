// SPDX-License-Identifier: GPL-2.0
/* The layout without spare bytes: runs of any length, and what they cost. */
#include "codec/scramble.h"
#include "lib/frames.h"
#include "lib/suite.h"

#define QUIET ",errors=0,defects_milli=0"
#define MAX_FRAMES 256

/* The first REAL_PARTS have the blocks of chips that are sold. */
#define REAL_PARTS 5
static const char *const parts[] = {
	"slc-2k",
	"slc-2k,wordlines=128" QUIET,
	"slc,page_bytes=4096,ecc_bits=4" QUIET,
	"slc,page_bytes=16384,ecc_bits=4,wordlines=32" QUIET,
	"mlc-2k" QUIET,
	"slc,page_bytes=512,ecc_bits=1,wordlines=32" QUIET,
	"slc,page_bytes=512,ecc_bits=1,wordlines=300" QUIET,
	"slc-2k,wordlines=67" QUIET,
	"tlc,wordlines=23",
};

/* Fills a block with runs of up to @most units. Returns how many runs. */
static u32 fill(const struct frames *f, u32 block, u32 most, u64 *random,
		bool *written)
{
	const struct frame_shape *shape = codec_shape(f->codec, CODING_PLAIN);
	struct frame_addr a = { .block = block };
	u32 runs = 0;

	ck_assert_uint_le(shape->frames, MAX_FRAMES);
	memset(written, 0, MAX_FRAMES);
	for (; a.frame < shape->frames; runs++) {
		u32 count = random ? 1 + splitmix64(random) % most : most;
		int frames;

		count = min_t(u32, count, frame_room(shape, a.frame));
		ck_assert_int_eq(frames_read(f, &a, 0, NULL), -ENODATA);
		frames = frames_append(f, &a, count);
		ck_assert_int_ge(frames, count);
		memset(written + a.frame, true, count);
		a.frame += frames;
	}
	ck_assert_uint_eq(a.frame, shape->frames);
	return runs;
}

static u32 count_written(const bool *written)
{
	u32 count = 0;

	for (u32 i = 0; i < MAX_FRAMES; i++)
		count += written[i];
	return count;
}

START_TEST(a_scan_finds_each_unit_of_any_runs_and_nothing_else)
{
	static const u32 longest[] = { 1, 2, 3, 7, 16, 31 };
	struct frames f = frames_open_without_spare(parts[_i]);
	u32 frames = codec_shape(f.codec, CODING_PLAIN)->frames;
	struct frame_addr a = { 0 };
	bool written[MAX_FRAMES];
	u64 random = _i;

	for (; a.block < ARRAY_SIZE(longest); a.block++) {
		bool ended = false;

		fill(&f, a.block, longest[a.block], &random, written);
		for (a.frame = 0; a.frame < frames; a.frame++) {
			int ret = frames_read(&f, &a, 0, NULL);
			struct unit_errors errors;
			struct tag tag;

			ended |= ret == -ENODATA;
			ck_assert_int_eq(ret, written[a.frame] ? 0
					      : ended	       ? -ENODATA
							       : -ENOMSG);
			ck_assert(!ended || !written[a.frame]);
			ck_assert_int_eq(
				frame_read(f.codec, &a, 0, &tag, NULL, &errors),
				ret);
		}
	}
	frames_close(&f);
}
END_TEST

START_TEST(whole_runs_cost_a_thirty_second_of_a_block)
{
	struct frames f = frames_open_without_spare(parts[_i]);
	const struct media_info *info = &f.media->info;
	bool written[MAX_FRAMES];

	fill(&f, 0, RUN_MAX_UNITS, NULL, written);
	ck_assert_uint_eq(count_written(written) * UNIT_BYTES,
			  info->wordlines * info->bits * info->page_bytes / 32 *
				  31);
	frames_close(&f);
}
END_TEST

START_TEST(a_short_run_takes_one_page_more_than_its_units)
{
	struct frames f = frames_open_without_spare("slc-2k" QUIET);
	bool written[MAX_FRAMES];
	u32 runs = fill(&f, 0, _i, NULL, written);

	ck_assert_uint_le(frames_counters(f.media).programs,
			  2 * count_written(written) + runs);
	/* And no more of the block is lost than the end that holds no unit. */
	ck_assert_uint_ge(frames_counters(f.media).programs,
			  f.media->info.wordlines - 2);
	frames_close(&f);
}
END_TEST

START_TEST(single_frames_are_programmed_one_by_one)
{
	struct frames f = frames_open_without_spare(parts[_i]);
	struct frame_addr a = { .coding = CODING_SINGLE };
	const struct frame_shape *shape = codec_shape(f.codec, a.coding);

	ck_assert_uint_eq(shape->frames,
			  f.media->info.wordlines / shape->wordlines);
	for (; a.frame < shape->frames; a.frame++) {
		ck_assert_int_eq(frames_read(&f, &a, 0, NULL), -ENODATA);
		ck_assert_int_eq(frames_program(&f, &a), 0);
		ck_assert_int_eq(frames_read(&f, &a, 0, NULL), 0);
	}
	a = (struct frame_addr){ 0 };
	ck_assert_int_eq(frames_read(&f, &a, 0, NULL), -ENOMSG);
	a.block = 1;
	ck_assert_int_eq(frames_append(&f, &a, 0), -EINVAL);
	a.frame = 1;
	ck_assert_int_eq(frames_append(&f, &a, RUN_MAX_UNITS - 1), -EINVAL);
	frames_close(&f);
}
END_TEST

START_TEST(damage_costs_only_its_own_unit_whose_tag_survives)
{
	struct frames f = frames_open_without_spare(parts[_i]);
	struct frame_addr a = { 0 }, victim = { 0 };
	bool written[MAX_FRAMES];
	struct unit_place place;

	fill(&f, 0, 3, NULL, written);
	for (victim.frame = 5; !written[victim.frame];)
		victim.frame++;
	frame_place(f.codec, &victim, 0, &place);
	frames_flip(&f, place.wordline, 0, 8 * place.column, 8 * place.columns,
		    500);
	/* Three copies of every wordline's header are wrong in every bit. */
	for (u32 w = 0; w < f.media->info.wordlines / 2; w++)
		frames_flip(&f, w, 0, 0, 24, 24);
	for (; a.frame < MAX_FRAMES; a.frame++)
		if (written[a.frame])
			ck_assert_int_eq(frames_read(&f, &a, 0, NULL),
					 a.frame == victim.frame ? -EBADMSG
								 : 0);
	frames_close(&f);
}
END_TEST

START_TEST(a_foreign_first_page_is_not_erased)
{
	struct frames f = frames_open_without_spare("slc-2k" QUIET);
	u8 page[2048];
	const struct media_io io = { .data = { page, 2048, 0, 2048 } };
	struct frame_addr a = { 0 };

	/* As UBI's erase counter header is. */
	memset(page, 0xff, sizeof(page));
	memset(page, 0, 64);
	ck_assert_int_eq(media_program(f.media, &io), 0);
	for (; a.coding <= CODING_SINGLE; a.coding++)
		ck_assert_int_eq(frames_read(&f, &a, 0, NULL), -ENOMSG);
	frames_close(&f);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc,
			    a_scan_finds_each_unit_of_any_runs_and_nothing_else,
			    0, ARRAY_SIZE(parts));
	tcase_add_loop_test(tc, whole_runs_cost_a_thirty_second_of_a_block, 0,
			    REAL_PARTS);
	tcase_add_loop_test(tc, a_short_run_takes_one_page_more_than_its_units,
			    1, 16);
	tcase_add_loop_test(tc, single_frames_are_programmed_one_by_one, 0,
			    ARRAY_SIZE(parts));
	tcase_add_loop_test(tc,
			    damage_costs_only_its_own_unit_whose_tag_survives,
			    1, REAL_PARTS);
	tcase_add_test(tc, a_foreign_first_page_is_not_erased);
}
