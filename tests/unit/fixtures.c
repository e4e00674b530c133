// SPDX-License-Identifier: GPL-2.0
/*
 * Images in each released format, which every later version must open whole.
 * They are never made again: a new format adds its own. MAKE_FIXTURES=1 writes
 * those that are missing. What they hold follows from this file alone, so do
 * not change a fixture's history.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "ftl/ftl.h"
#include "lib/fixture.h"
#include "lib/suite.h"
#include "media/image.h"
#include "media/part_file.h"

#define BLOCKS 32
#define UNITS 12
#define STEPS 400
#define SHAPE ",channels=1,dies_per_channel=1,planes=1,bad_blocks_ppm=0"

static const struct fixture {
	const char *name, *part;
	u8 rewrite;
	bool cut;
	u32 cycles;   /* of wear, if not 500 */
	bool flushes; /* after each step, which brings the journal in */
} fixtures[] = {
	{ "format1-plain-stopped", "mlc,wordlines=2" SHAPE, CODING_PLAIN,
	  .cut = false },
	{ "format1-plain-cut", "tlc,wordlines=2" SHAPE, CODING_PLAIN,
	  .cut = true },
	{ "format1-water-stopped", "tlc,wordlines=4" SHAPE, CODING_RATE_1_5,
	  .cut = false },
	{ "format1-water-cut", "mlc,wordlines=4" SHAPE, CODING_RATE_1,
	  .cut = true },
	{ "format2-by-page-stopped", "mlc,wordlines=2" SHAPE, CODING_PLAIN,
	  .cut = false },
	{ "format2-journal-cut", "tlc,wordlines=2" SHAPE, FTL_REWRITE_AUTO,
	  true, .flushes = true },
	{ "format2-thinned-stopped", "tlc,wordlines=4" SHAPE, FTL_REWRITE_AUTO,
	  false, .cycles = 5000 },
	{ "format2-thinned-cut", "mlc,wordlines=4" SHAPE, FTL_REWRITE_AUTO,
	  true, .cycles = 15000 },
};

/* Step @step overwrites or discards one unit. Returns which. */
static u32 take_step(u32 step, u8 data[UNIT_BYTES], bool *discard)
{
	*discard = step % 7 == 0;
	for (u32 i = 0; i < UNIT_BYTES; i++)
		data[i] = *discard ? 0 : step + i * i / 3;
	return (step * 2654435761U >> 16) % UNITS;
}

static void write_history(const struct fixture *f, struct media *media)
{
	struct ftl_config config = { (u64)UNITS * UNIT_BYTES, f->rewrite,
				     .drive = 1 };
	struct cistern_fault cut = { CISTERN_FAULT_CUT, CISTERN_TEAR_TORN,
				     CISTERN_FAULT_WRITES_ONLY, .count = 1 };
	struct chip_media *chip = chip_media_of(media);
	u8 data[UNIT_BYTES];
	struct error err;
	struct ftl *ftl;
	u32 cycles = f->cycles ? f->cycles : 500;
	bool discard;

	ck_assert_msg(!ftl_create(media, &config, &ftl, &err), "%s", err.text);
	ck_assert(!chip_media_age(chip, CISTERN_WHOLE_CHIP, cycles, 0, NULL));
	ck_assert(!ftl_add_cycles(ftl, cycles));
	for (u32 step = 1; step <= STEPS; step++) {
		u64 offset = (u64)take_step(step, data, &discard) * UNIT_BYTES;

		ck_assert(
			!(discard ? ftl_discard(ftl, offset, UNIT_BYTES)
				  : ftl_write(ftl, offset, UNIT_BYTES, data)));
		ck_assert(!f->flushes || !ftl_flush(ftl));
	}
	ck_assert(!ftl_flush(ftl));
	ck_assert(!chip_media_age(chip, CISTERN_WHOLE_CHIP, 0, 180 * 86400ULL,
				  NULL));
	if (f->cut) {
		ck_assert(!chip_media_fault(chip, &cut, NULL));
		ftl_write(ftl, 0, UNIT_BYTES, data);
	}
	ck_assert_int_eq(ftl_close(ftl), f->cut ? -ESHUTDOWN : 0);
}

static void make_fixture(const struct fixture *f)
{
	struct media *media;
	struct error err;
	struct part part;
	char image[PATH_MAX];

	snprintf(image, sizeof(image), "build/%s.img", f->name);
	ck_assert_msg(!part_load(f->part, &part, &err) &&
			      !image_create(image, &part,
					    f->flushes ? 2 * BLOCKS : BLOCKS, 1,
					    &err) &&
			      !image_open(image, false, &media, &err),
		      "%s", err.text);
	write_history(f, media);
	media_close(media);
	fixture_pack(f->name, image);
	unlink(image);
}

static void expect_history(const struct fixture *f, struct media *media,
			   struct ftl_options options, bool first)
{
	static u8 expected[UNITS][UNIT_BYTES], found[UNITS][UNIT_BYTES];
	struct ftl_stats stats;
	struct error err;
	struct ftl *ftl;

	for (u32 step = 1; step <= STEPS; step++) {
		bool discard;
		u32 unit = take_step(step, found[0], &discard);

		memcpy(expected[unit], found[0], UNIT_BYTES);
	}
	ck_assert_msg(!ftl_open(media, &options, &ftl, &err), "%s", err.text);
	ck_assert_uint_eq(ftl_capacity_bytes(ftl), sizeof(found));
	ck_assert_int_eq(ftl_read(ftl, 0, sizeof(found), found), 0);
	ck_assert(!memcmp(found, expected, sizeof(found)));

	ftl_stats(ftl, &stats);
	ck_assert_uint_eq(stats.config.rewrite, f->rewrite);
	ck_assert_uint_gt(stats.counters.corrected_bits, 0);
	ck_assert_uint_gt(stats.erase_count_max, 500);
	/* A drive keeps its format, whatever is written to it. */
	ck_assert_uint_eq(stats.format, f->name[strlen("format")] - '0');
	if (first) {
		ck_assert(!f->flushes || stats.counters.journal_bytes);
		ck_assert(!f->cycles || stats.counters.thinned_bytes);
	}
	ck_assert(stats.rebuilt == options.rebuild);
	if (first)
		ck_assert(stats.recovered == f->cut);
	for (u32 i = 0; i < 10 && !options.read_only; i++)
		ck_assert_int_eq(ftl_write(ftl, 0, sizeof(found), expected), 0);
	ck_assert_int_eq(ftl_close(ftl), 0);
}

START_TEST(every_format_opens_whole_and_takes_writes)
{
	const struct fixture *f = &fixtures[_i];
	struct media *media;

	if (getenv("MAKE_FIXTURES") && !fixture_exists(f->name))
		make_fixture(f);
	media = fixture_open(f->name);
	expect_history(f, media, (struct ftl_options){ .read_only = true },
		       true);
	expect_history(
		f, media,
		(struct ftl_options){ .read_only = true, .rebuild = true },
		false);
	expect_history(f, media, (struct ftl_options){ 0 }, true);
	expect_history(f, media, (struct ftl_options){ 0 }, false);
	media_close(media);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, every_format_opens_whole_and_takes_writes, 0,
			    ARRAY_SIZE(fixtures));
}
