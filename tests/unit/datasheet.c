// SPDX-License-Identifier: GPL-2.0
/*
 * Parts written as datasheets: how they are read, and that they keep their
 * word.
 */
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cistern/drive.h>

#include "chip/fixed.h"
#include "lib/chip_lab.h"
#include "lib/suite.h"
#include "media/image.h"
#include "media/part_file.h"

#define TIMES \
	"read_time = 50us\nprogram_time = 600us\nerase_time = 3ms\nbus = 200MB/s\n"

#define SLC                                                          \
	"cell = SLC\npage = 2048 + 64\npages_per_block = 64\n" TIMES \
	"endurance = 100000\nretention = 10y\necc = 1 bit per 528\n"

static struct error err;

/* A file with @text in it, and then @overrides, as --part takes them. */
static const char *spec_of(const char *text, const char *overrides)
{
	static char spec[256];
	int fd = memfd_create("part", 0);

	ck_assert_int_eq(write(fd, text, strlen(text)), strlen(text));
	snprintf(spec, sizeof(spec), "/proc/self/fd/%d%s", fd, overrides);
	return spec;
}

static struct part_sheet describe(const char *spec)
{
	struct part_sheet sheet;

	ck_assert_msg(!part_describe(spec, &sheet, &err), "%s", err.text);
	return sheet;
}

static bool warns(const struct part_sheet *sheet, const char *words)
{
	for (u32 i = 0; i < sheet->nr_warnings; i++)
		if (strstr(sheet->warnings[i].text, words))
			return true;
	return false;
}

START_TEST(a_datasheet_gives_the_keys_of_a_part)
{
	struct part_sheet sheet = describe(spec_of(
		"Retention test\nCell: MLC\npage = (8K + 448) bytes\n"
		"pages_per_block = 256 pages\nblocks = 4,096\nsize = 64Gbit\n"
		"dies = 2\nplanes = 2\nbad_blocks = 80\nread_time = 75\u00a0µs\n"
		"program_time = 1.3 ms\nerase_time = 3.8ms\nbus = 166MT/s\n"
		"endurance = 3K P/E cycles\nretention = 3 months at 40 °C\n"
		"ecc = 24-bit per 1,080 bytes\n",
		""));
	const struct part *p = &sheet.part;

	ck_assert(p->bits == 2 && p->page_bytes == 8192 &&
		  p->spare_bytes == 448 && p->wordlines == 128);
	ck_assert(p->channels == 1 && p->dies_per_channel == 2 &&
		  p->planes == 2 && p->bus_mb_s == 166);
	ck_assert_uint_eq(sheet.raw_bytes, 8ULL << 30);
	ck_assert_uint_eq(p->bad_blocks_ppm, 19531);
	ck_assert_uint_eq(p->read_ns[0] + p->read_ns[1], 2 * 75000);
	ck_assert_uint_eq(p->program_ns[0] + p->program_ns[1], 2 * 1300000);
	ck_assert_uint_lt(p->program_ns[0], p->program_ns[1]);
	ck_assert(p->erase_ns == 3800000 && p->rated_cycles == 3000);
	/* 40 C is 7.8 times as fast as 25 C. */
	lab_assert_near(p->retention_hours, 2190 * 7.8, 0.01);
	ck_assert_uint_eq(p->ecc_bits, 12);
	ck_assert(warns(&sheet, "24 bits in 1024 bytes is taken as 12"));
	ck_assert_uint_eq(sheet.nr_warnings, 1);
}
END_TEST

START_TEST(a_part_is_the_same_in_either_kind_of_key)
{
	struct part_sheet one = describe(spec_of(SLC, ""));
	struct part_sheet other = describe(spec_of(
		"bits = 1\npage_bytes = 2K\nspare_bytes = 64\nwordlines = 64\n"
		"page0_read_ns = 50us\npage0_program_ns = 600000\nerase_ns = 3ms\n"
		"bus_mb_s = 200\nrated_cycles = 100000\necc_bits = 1\n"
		"retention_hours = 87600\n",
		""));

	ck_assert_mem_eq(&one.part, &other.part, sizeof(one.part));
	ck_assert(!one.nr_warnings && !one.raw_bytes);
}
END_TEST

START_TEST(a_doubtful_datasheet_is_refused_with_its_cause)
{
	static const char *const cases[][3] = {
		{ "cell = SLC\n", "", "page_bytes is missing; give it or" },
		{ "x\ncell = PLC\n", "", "line 2: cell: 'PLC' is not" },
		{ SLC "size = 1Gb\n", "",
		  "line 11: size: '1Gb' could be bits" },
		{ SLC "size = 1GiB\nblocks = 1024\n", "", "are 128 MiB" },
		{ SLC "wordlines = 64\n", "",
		  "line 3 already, by pages_per_block" },
		{ SLC "bad_blocks = 20\n", "", "give blocks or size too" },
		{ SLC "pitch_mv = 700\n", "", "channels is missing" },
		{ SLC, ",page=2048", "has no spare area" },
		{ SLC, ",page=32K+64", "makes page_bytes 32768" },
		{ SLC, ",cell=tlc,pages_per_block=64", "a multiple of 3" },
		{ SLC, ",pages_per_block=0", "it is zero" },
		{ SLC, ",blocks=99999999999999999", "at most" },
		{ SLC, ",read_time=25", "'25' is not a latency" },
		{ SLC, ",read_time=9999ms", "keep it from" },
		{ SLC, ",bus=104MHz", "is not a speed" },
		{ SLC, ",endurance=3.000", "'3.000' is not a whole number" },
		{ SLC, ",retention=1y at 200C", "out of range" },
		{ SLC, ",retention=1s", "makes retention_hours 0" },
		{ SLC, ",ecc=8", "does not say in how many bytes" },
		{ SLC, ",ecc=8/0", "no such code" },
		{ SLC, ",error_rate=nan", "not a raw bit error rate" },
		{ SLC, ",fit=no", "has no cells" },
		{ SLC, ",planes=2,planes=4", "planes is given twice" },
		{ SLC, ",ecc_bits=4,ecc=8/512", "once as ecc_bits" },
	};
	struct part_sheet sheet;

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *spec = spec_of(cases[i][0], cases[i][1]);

		ck_assert_int_eq(part_describe(spec, &sheet, &err), -EINVAL);
		ck_assert_msg(strstr(err.text, cases[i][2]), "%s", err.text);
	}
}
END_TEST

START_TEST(what_is_assumed_is_said)
{
	struct part_sheet sheet = describe(spec_of(
		"cell = SLC\npage = 2048 + 64\npages_per_block = 64\n" TIMES
		"endurance = 100000\necc = 4/512\n",
		""));

	ck_assert(warns(&sheet, "a year at 25 C is assumed"));
	sheet = describe(spec_of(SLC, ",retention=10y at 85C"));
	ck_assert(warns(&sheet, "fitted to 100 y"));
	sheet = describe(spec_of(SLC, ",endurance=1,ecc_bits=60"));
	ck_assert(warns(&sheet, "cannot wear out so soon"));
	sheet = describe("mlc-2k,rated_cycles=20000,pslc_cycles=9000000");
	ck_assert(warns(&sheet, "pslc_cycles is 9000000"));
	ck_assert_uint_eq(sheet.part.pslc_cycles, 9000000);
}
END_TEST

START_TEST(only_a_part_that_says_so_or_a_preset_has_level_control)
{
	static const struct {
		const char *file, *overrides;
		u32 modes;
		bool warning;
	} cases[] = {
		{ SLC, "", PART_PLAIN, false },
		{ SLC "modes = Levels\n", "", PART_LEVELS, false },
		{ SLC, ",modes=pslc", PART_PSLC, false },
		{ "base = mlc\nendurance = 3K\n", "", PART_PLAIN, false },
		{ "base = mlc\n", ",endurance=3K", PART_LEVELS, false },
		{ "base = mlc\nname = mine\n", "", PART_LEVELS, true },
		{ "base = mlc\nname = mine\n", ",modes=plain", PART_PLAIN,
		  false },
	};

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		struct part_sheet sheet =
			describe(spec_of(cases[i].file, cases[i].overrides));

		ck_assert_uint_eq(sheet.part.modes, cases[i].modes);
		ck_assert_int_eq(warns(&sheet, "level control"),
				 cases[i].warning);
	}
}
END_TEST

START_TEST(cells_are_kept_if_they_are_given_or_good_enough)
{
	static const char *const specs[] = {
		"mlc,rated_cycles=100",
		"mlc,ecc_bits=8,errors=0",
		"mlc,rated_cycles=30000,fit=no",
		"mlc,rated_cycles=30000,pitch_mv=700",
	};
	struct part_sheet sheet = describe(specs[_i]);
	struct part mlc = lab_part("mlc");

	mlc.rated_cycles = sheet.part.rated_cycles;
	mlc.ecc_bits = sheet.part.ecc_bits;
	mlc.errors = sheet.part.errors;
	ck_assert_mem_eq(&sheet.part, &mlc, sizeof(mlc));
	ck_assert_int_eq(warns(&sheet, "data will be lost"), _i >= 2);
	ck_assert_int_eq(warns(&sheet, "is sized for 0.0053"), _i >= 2);
}
END_TEST

START_TEST(a_datasheets_rating_wears_a_bases_cells_sooner_too)
{
	struct part_sheet sheet = describe("mlc,endurance=3K");

	ck_assert_uint_gt(sheet.part.telegraph_nv,
			  lab_part("mlc").telegraph_nv * 4 / 3);
	ck_assert_uint_lt(sheet.part.step_cycles[0], 3000);
	ck_assert_uint_eq(sheet.nr_warnings, 0);
}
END_TEST

/* Invented parts, of the kinds that are sold. Their blocks are cut short. */
static const char *const spread[] = {
	"cell=SLC,page=2048+64,ecc=1/528,endurance=100K,retention=10y",
	"cell=SLC,page=4096+256,ecc=8/512,endurance=60K,retention=10y at 40C",
	"cell=MLC,page=2048+64,ecc=4/512,endurance=5K,retention=10y",
	"cell=MLC,page=8192+448,ecc=24/1080,endurance=3K,retention=1y",
	"cell=TLC,page=8192+976,ecc=60/1K,endurance=500,retention=1y at 30C",
	"cell=TLC,page=16384+1968,ecc=33/512,endurance=10K,retention=3mo at 40C",
	"cell=TLC,page=4096+224,ecc=8/512,endurance=1K,retention=1y",
	"cell=QLC,page=16384+2208,ecc=36/512,endurance=1.5K,retention=3mo",
};

/* The chance that a codeword has more errors than it can correct. */
static double codeword_loss(double rate, u32 t)
{
	double n = 4096 + 13 * t, sum = 0;

	for (u32 k = t + 1; k < t + 200; k++)
		sum += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) +
			   k * log(rate) + (n - k) * log1p(-rate));
	return sum;
}

static void age_image(const char *path, u32 cycles, u64 seconds)
{
	struct media *media;

	ck_assert_msg(!image_open(path, false, &media, &err), "%s", err.text);
	ck_assert_int_eq(chip_media_age(chip_media_of(media),
					CISTERN_WHOLE_CHIP, cycles, seconds,
					&err),
			 0);
	media_close(media);
}

/* Writes @bytes of data to the drive, or checks that it holds them. */
static void transfer(const char *path, u64 bytes, bool writing)
{
	struct cistern_drive *drive;
	struct cistern_error error;
	u64 data[512], got[512];

	ck_assert_msg(!cistern_image_open(path, 0, &drive, &error), "%s",
		      error.text);
	bytes = min_t(u64, bytes, cistern_drive_capacity(drive));
	for (u64 at = 0; at < bytes; at += sizeof(data)) {
		for (u32 i = 0; i < ARRAY_SIZE(data); i++)
			data[i] = draw(at, i);
		if (writing ? cistern_drive_write(drive, at, sizeof(data), data)
			    : cistern_drive_read(drive, at, sizeof(got), got) ||
				      memcmp(data, got, sizeof(got)) != 0)
			ck_abort_msg("it failed at byte %llu",
				     (unsigned long long)at);
	}
	ck_assert_int_eq(cistern_drive_close(drive), 0);
}

START_TEST(data_written_at_rated_life_last_the_stated_time)
{
	u64 bytes = getenv("SOAK") ? 256 << 20 : 4 << 20;
	char overrides[160], directory[] = "/tmp/cistern.XXXXXX", path[64];
	struct cistern_error error;
	struct condition cond;
	struct part part;
	double rate;
	u32 blocks;

	snprintf(overrides, sizeof(overrides),
		 ",wordlines=16,read_time=50us,program_time=1ms,%s",
		 spread[_i]);
	part = describe(spec_of(SLC, overrides)).part;
	cond = model_condition(model_window(&part, CISTERN_MODE_PAGES, 0, 0));
	cond.cycles = part.rated_cycles;
	cond.age_s = part.retention_hours * 3600;
	rate = lab_rate(&part, cond, NULL);
	/* The code stands that rate, and would not stand half as much again. */
	ck_assert_double_lt(codeword_loss(rate, part.ecc_bits), 2e-7);
	ck_assert_double_gt(codeword_loss(1.5 * rate, part.ecc_bits), 2e-7);

	ck_assert_ptr_nonnull(mkdtemp(directory));
	snprintf(path, sizeof(path), "%s/d.img", directory);
	blocks = 64 + 2 * bytes / part_block_bytes(&part);
	ck_assert_msg(!image_create(path, &part, blocks, 1, &err), "%s",
		      err.text);
	ck_assert_msg(!cistern_image_format(path, 0, NULL, 0, &error), "%s",
		      error.text);
	age_image(path, part.rated_cycles - 5, 0);
	transfer(path, bytes, true);
	age_image(path, 0, cond.age_s);
	transfer(path, bytes, false);
	unlink(path);
	rmdir(directory);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, a_datasheet_gives_the_keys_of_a_part);
	tcase_add_test(tc, a_part_is_the_same_in_either_kind_of_key);
	tcase_add_test(tc, a_doubtful_datasheet_is_refused_with_its_cause);
	tcase_add_test(tc, what_is_assumed_is_said);
	tcase_add_test(tc, a_datasheets_rating_wears_a_bases_cells_sooner_too);
	tcase_add_test(tc,
		       only_a_part_that_says_so_or_a_preset_has_level_control);
	tcase_add_loop_test(tc, cells_are_kept_if_they_are_given_or_good_enough,
			    0, 4);
	tcase_add_loop_test(tc, data_written_at_rated_life_last_the_stated_time,
			    0, ARRAY_SIZE(spread));
}
