// SPDX-License-Identifier: GPL-2.0
/*
 * The chip driven through its pins. What is written there is checked through
 * chip_execute() and the reverse, and times against the part's own figures.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "chip/onfi.h"
#include "lib/suite.h"
#include "media/memory.h"
#include "media/part_file.h"

/* Two dies of two planes. A row is block << 3 | page, in two cycles. */
#define PART                                                                  \
	"slc,page_bytes=2048,spare_bytes=64,wordlines=8,channels=1,"          \
	"dies_per_channel=2,planes=2,partial_programs=2,errors=0,"            \
	"defects_milli=0,bad_blocks_ppm=0,page0_read_ns=25000,cache_ns=3000," \
	"page0_program_ns=300000,erase_ns=2000000,bus_mb_s=40,ecc_bits=4,"    \
	"rated_cycles=100000"
#define BLOCKS 8
#define COLUMNS 2112
#define READ_NS 25000
#define PROGRAM_NS 300000
#define ERASE_NS 2000000
#define CACHE_NS 3000
#define BYTE_NS 25

static struct media *media;
static struct chip *chip;
static struct onfi *onfi;
static u8 got[4 * COLUMNS];

static void stop(void)
{
	free(onfi);
	if (media)
		media_close(media);
	onfi = NULL;
	media = NULL;
}

static void start_part(const char *spec, u32 blocks)
{
	struct part part;
	struct error err;

	stop();
	ck_assert_msg(!part_load(spec, &part, &err), "%s", err.text);
	ck_assert_int_eq(memory_create(&part, blocks, 1, false, &media, &err),
			 0);
	chip = chip_media_of(media)->chip;
	onfi = malloc(onfi_sizeof(&part));
	ck_assert_int_eq(onfi_init(onfi, chip), 0);
}

static void start(void)
{
	start_part(PART, BLOCKS);
}

static int try(const char *script)
{
	return onfi_script(onfi, script, got, sizeof(got));
}

/* Runs a legal script, and returns what it read in hexadecimal. */
static __attribute__((format(printf, 1, 2))) const char *bus(const char *fmt,
							     ...)
{
	static char text[3 * sizeof(got) + 1];
	char script[512];
	va_list args;
	int bytes;

	va_start(args, fmt);
	vsnprintf(script, sizeof(script), fmt, args);
	va_end(args);
	bytes = try(script);
	ck_assert_msg(bytes >= 0, "\"%s\" gave %d", script, bytes);
	for (int i = 0; i < bytes; i++)
		sprintf(text + 3 * i, "%02x ", got[i]);
	text[bytes ? 3 * bytes - 1 : 0] = '\0';
	return text;
}

#define expect(script, hex) ck_assert_str_eq(bus(script), hex)
#define STATUS " wait cmd 70 read 1"

/* The first byte of a page, behind the interface's back. */
static u8 first_byte(u8 opcode, u32 row, u8 byte)
{
	struct cistern_op op = { .opcode = opcode,
				 .block = row >> 3,
				 .wordline = row & 7,
				 .pages = 1 };

	chip_span(&op.data, &byte, 0, 0, 1);
	ck_assert_int_eq(chip_execute(chip, &op), 0);
	return byte;
}

static u8 peek(u32 row)
{
	return first_byte(CISTERN_OP_READ, row, 0);
}

/* Every page of the first two blocks starts with its row. */
static void number_pages(void)
{
	for (u32 row = 0; row < 16; row++)
		first_byte(CISTERN_OP_PROGRAM, row, row);
	/* Catch up with the clocks of the chip. */
	bus("cmd 00 addr 0 0 0 0 cmd 30 wait");
}

static void fault(u8 kind, u32 block, u64 count)
{
	struct cistern_fault f = { .kind = kind,
				   .block = block,
				   .count = count };

	ck_assert_int_eq(chip_control(chip, CISTERN_IOC_FAULT, &f), 0);
}

static u64 time_of(const char *script)
{
	u64 start_ns = onfi_now_ns(onfi);

	bus("%s", script);
	return onfi_now_ns(onfi) - start_ns;
}

static u32 field(u32 offset, u32 bytes)
{
	return bytes ? got[offset] | field(offset + 1, bytes - 1) << 8 : 0;
}

START_TEST(reset_id_and_status)
{
	expect("cmd ff cmd 70 read 1", "80");
	expect("wait read 2", "e0 e0");
	expect("cmd 78 addr 8 0 read 1", "e0");
	expect("cmd 90 addr 20 read 4", "4f 4e 46 49");
	expect("cmd 90 addr 00 read 7", "00 01 00 00 00 00 01");
	ck_assert_uint_eq(chip_counters(chip)->violations, 0);
}
END_TEST

START_TEST(parameter_page_describes_the_part)
{
	u32 remainder = 0x4f4e;

	bus("cmd ec addr 00 wait read 768");
	ck_assert_mem_eq(got, "ONFI", 4);
	ck_assert_mem_eq(got + 32, "CISTERN     slc ", 16);
	ck_assert_mem_eq(got, got + 256, 512);
	ck_assert_uint_eq(field(80, 4), 2048);
	ck_assert_uint_eq(field(84, 2), 64);
	ck_assert_uint_eq(field(92, 4), 8);
	ck_assert_uint_eq(field(96, 4), 4);
	ck_assert_mem_eq(got + 100, "\x02\x22\x01", 3);
	ck_assert_mem_eq(got + 105, "\x64\x03", 2);
	ck_assert_uint_eq(field(133, 2), PROGRAM_NS / 1000);
	ck_assert_uint_eq(field(135, 2), ERASE_NS / 1000);
	ck_assert_uint_eq(field(137, 2), READ_NS / 1000);

	/* By long division, a byte at a time. */
	for (u32 i = 0; i < 254; i++) {
		remainder ^= got[i] << 8;
		for (u32 bit = 0; bit < 8; bit++)
			remainder = remainder << 1 ^
				    (remainder >> 15) * 0x18005;
	}
	ck_assert_uint_eq(field(254, 2), remainder);
	expect("cmd 05 addr 00 01 cmd e0 read 2", "4f 4e");
}
END_TEST

START_TEST(three_pages_to_a_wordline_show_as_a_power_of_two)
{
	struct cistern_op op = {
		.block = 5, .wordline = 2, .page = 1, .pages = 1
	};
	u8 byte;

	start_part(
		"tlc,wordlines=4,channels=1,dies_per_channel=1,planes=1,errors=0,defects_milli=0,bad_blocks_ppm=0",
		6);
	bus("cmd ec addr 00 wait read 256");
	ck_assert_uint_eq(field(92, 4), 8);
	ck_assert_uint_eq(field(96, 4), 8);
	expect("cmd 80 addr 0 0 2f 0 write 5a cmd 10" STATUS, "e0");
	chip_span(&op.data, &byte, 0, 0, 1);
	ck_assert_int_eq(chip_execute(chip, &op), 0);
	ck_assert_uint_eq(byte, 0x5a);
	ck_assert_int_eq(try("cmd 60 addr 30 0"), -EPROTO);
}
END_TEST

START_TEST(features_outlast_a_reset_but_not_a_cut)
{
	bus("cmd ef addr 01 write 5 0 0 0 wait cmd ef addr 89 write fc 0 0 0 wait");
	expect("cmd ff wait cmd ee addr 01 wait read 4", "05 00 00 00");
	expect("cmd ee addr 89 wait read 4", "fc 00 00 00");
	fault(CISTERN_FAULT_CUT, 0, 1);
	ck_assert_int_eq(try("cmd 60 addr 0 0 cmd d0"), -ESHUTDOWN);
	ck_assert_int_eq(try("cmd 70"), -ESHUTDOWN);
	fault(CISTERN_FAULT_POWER_ON, 0, 0);
	expect("cmd ee addr 89 wait read 1" STATUS, "00 e0");
	ck_assert_uint_eq(chip_counters(chip)->violations, 0);
}
END_TEST

static u32 errors_at_rung(u8 rung, const u8 *page)
{
	u32 errors = 0;

	bus("cmd ef addr 89 write %x 0 0 0 wait", rung);
	bus("cmd 00 addr 0 0 1 0 cmd 30 wait read 4096");
	for (u32 i = 0; i < 4096; i++)
		errors += __builtin_popcount(got[i] ^ page[i]);
	return errors;
}

START_TEST(the_retry_feature_recovers_aged_data)
{
	struct cistern_age worn = { 0, 10000, CISTERN_WHOLE_CHIP };
	struct cistern_age year = { 365 * 86400, 0, CISTERN_WHOLE_CHIP };
	u8 page[4096];

	start_part(
		"mlc,channels=1,dies_per_channel=1,planes=1,bad_blocks_ppm=0",
		2);
	ck_assert_int_eq(chip_control(chip, CISTERN_IOC_AGE, &worn), 0);
	for (u32 row = 0; row < 2; row++) {
		for (u32 i = 0; i < sizeof(page); i++)
			page[i] = random();
		bus("cmd 80 addr 0 0 %x 0", row);
		ck_assert_int_eq(onfi_write(onfi, page, sizeof(page)), 0);
		expect("cmd 10" STATUS, "e0");
	}
	ck_assert_int_eq(chip_control(chip, CISTERN_IOC_AGE, &year), 0);
	ck_assert_uint_gt(errors_at_rung(0, page),
			  5 * errors_at_rung(CISTERN_RETRY_YEAR, page));
}
END_TEST

START_TEST(program_and_read_with_column_changes)
{
	expect("cmd 80 addr 0 0 9 0 write 11 22 cmd 85 addr 3f 8 write 33 cmd 10" STATUS,
	       "e0");
	ck_assert_uint_eq(peek(9), 0x11);
	expect("cmd 00 addr 1 0 9 0 cmd 30 wait read 2", "22 ff");
	expect("cmd 05 addr 3e 8 cmd e0 read 2", "ff 33");
	/* A host without R/B# polls the status, then asks for the data. */
	expect("cmd 00 addr 0 0 9 0 cmd 30 cmd 70 read 1 wait read 1 cmd 00 read 2",
	       "80 e0 11 22");
}
END_TEST

START_TEST(erase_ignores_the_page_address)
{
	number_pages();
	expect("cmd 60 addr 0b 0 cmd d0" STATUS, "e0");
	ck_assert_uint_eq(peek(8), 0xff);
	ck_assert_uint_eq(peek(7), 7);
}
END_TEST

START_TEST(cache_read_sequential_and_random)
{
	number_pages();
	expect("cmd 00 addr 0 0 2 0 cmd 30 wait cmd 31" STATUS, "c0");
	expect("cmd 00 read 1 cmd 31 wait read 1", "02 03");
	expect("cmd 00 addr 0 0 d 0 cmd 31 wait read 1", "04");
	expect("cmd 3f wait read 1" STATUS, "0d e0");
}
END_TEST

START_TEST(multi_plane_read_plain_and_cached)
{
	number_pages();
	expect("cmd 00 addr 0 0 3 0 cmd 32 cmd 00 addr 0 0 b 0 cmd 30 wait read 1",
	       "0b");
	expect("cmd 06 addr 0 0 3 0 cmd e0 read 1", "03");
	expect("cmd 31 wait cmd 3f wait read 1 cmd 06 addr 0 0 c 0 cmd e0 read 1",
	       "04 0c");
}
END_TEST

START_TEST(multi_plane_program_and_erase)
{
	expect("cmd 80 addr 0 0 10 0 write a cmd 11" STATUS, "e0");
	ck_assert_uint_eq(peek(0x10), 0xff);
	expect("cmd 80 addr 0 0 08 0 write b cmd 10" STATUS, "e0");
	ck_assert(peek(0x10) == 0xa && peek(0x08) == 0xb);
	expect("cmd 60 addr 10 0 cmd d1 cmd 60 addr 08 0 cmd d0" STATUS, "e0");
	ck_assert(peek(0x10) == 0xff && peek(0x08) == 0xff);
}
END_TEST

START_TEST(cache_program_reports_each_page_in_turn)
{
	fault(CISTERN_FAULT_FAIL_PROGRAM, 1, 0);
	expect("cmd 80 addr 0 0 0 0 write 1 cmd 15" STATUS, "c0");
	expect("cmd 80 addr 0 0 8 0 write 2 cmd 15" STATUS, "c0");
	expect("cmd 80 addr 0 0 1 0 write 3 cmd 10" STATUS, "e2");
	ck_assert(peek(0) == 1 && peek(1) == 3);
}
END_TEST

START_TEST(copy_back_with_changes_and_on_two_planes)
{
	number_pages();
	expect("cmd 00 addr 0 0 5 0 cmd 35 wait read 1 cmd 85 addr 1 0 10 0 write 77 cmd 10" STATUS,
	       "05 e0");
	expect("cmd 00 addr 0 0 10 0 cmd 30 wait read 3", "05 77 ff");
	bus("cmd 00 addr 0 0 6 0 cmd 32 cmd 00 addr 0 0 e 0 cmd 35 wait");
	expect("cmd 85 addr 0 0 11 0 cmd 11 cmd 85 addr 0 0 19 0 cmd 10" STATUS,
	       "e0");
	ck_assert(peek(0x11) == 6 && peek(0x19) == 0xe);
}
END_TEST

START_TEST(write_protect_stops_programs_and_erases)
{
	number_pages();
	onfi_write_protect(onfi, true);
	expect("cmd 70 read 1", "60");
	expect("cmd 60 addr 0 0 cmd d0" STATUS, "61");
	expect("cmd 80 addr 0 0 10 0 write 0 cmd 10" STATUS, "61");
	ck_assert(peek(1) == 1 && peek(0x10) == 0xff);
	onfi_write_protect(onfi, false);
	expect("cmd 60 addr 0 0 cmd d0" STATUS, "e0");
}
END_TEST

START_TEST(failures_and_broken_rules_show_in_the_status)
{
	fault(CISTERN_FAULT_FAIL_ERASE, 3, 0);
	expect("cmd 60 addr 10 0 cmd d1 cmd 60 addr 18 0 cmd d0" STATUS, "e1");
	ck_assert_uint_eq(chip_counters(chip)->violations, 0);
	expect("cmd 80 addr 0 0 4 0 write 0 cmd 10" STATUS, "e0");
	expect("cmd 80 addr 0 0 2 0 write 0 cmd 10" STATUS, "e1");
	expect("cmd 80 addr 1 0 4 0 write 0 cmd 10" STATUS, "e0");
	expect("cmd 80 addr 2 0 4 0 write 0 cmd 10" STATUS, "e1");
	ck_assert_uint_eq(chip_counters(chip)->violations, 2);
}
END_TEST

START_TEST(small_pages_are_reached_by_pointer_commands)
{
	start_part(PART ",page_bytes=512,spare_bytes=16,partial_programs=3",
		   BLOCKS);
	expect("cmd 01 cmd 80 addr 1 9 0 write 22 cmd 10" STATUS, "e0");
	expect("cmd 80 addr 0 9 0 write 11 cmd 10" STATUS, "e0");
	expect("cmd 50 cmd 80 addr f 9 0 write 33 cmd 10" STATUS, "e0");
	bus("cmd 00 addr 0 9 0 wait read 528");
	ck_assert(got[0] == 0x11 && got[257] == 0x22 && got[527] == 0x33);
	expect("cmd 50 addr f 9 0 wait read 1", "33");
}
END_TEST

/* Section 2.3 of the overview chapter, for two pages. */
START_TEST(reads_take_the_times_of_the_formulas)
{
	const u64 out_ns = COLUMNS * BYTE_NS;

	ck_assert_uint_eq(
		time_of("cmd 00 addr 0 0 0 0 cmd 30 wait read 2112 cmd 00 addr 0 0 1 0 cmd 30 wait read 2112"),
		2 * READ_NS + 2 * out_ns);
	ck_assert_uint_eq(
		time_of("cmd 00 addr 0 0 0 0 cmd 32 cmd 00 addr 0 0 8 0 cmd 30 wait read 2112 cmd 06 addr 0 0 0 0 cmd e0 read 2112"),
		READ_NS + 2 * out_ns);
	ck_assert_uint_eq(
		time_of("cmd 00 addr 0 0 0 0 cmd 30 wait cmd 31 wait read 2112 cmd 3f wait read 2112"),
		READ_NS + 2 * out_ns + 2 * CACHE_NS);
	/* A short transfer cannot hide the array. */
	ck_assert_uint_eq(
		time_of("cmd 00 addr 0 0 0 0 cmd 30 wait cmd 31 wait read 4 cmd 3f wait read 4"),
		2 * READ_NS + 4 * BYTE_NS + 2 * CACHE_NS);
}
END_TEST

START_TEST(programs_and_erases_overlap)
{
	ck_assert_uint_eq(time_of("cmd 80 addr 0 0 0 0 write 0 cmd 10 wait"),
			  BYTE_NS + PROGRAM_NS);
	ck_assert_uint_eq(
		time_of("cmd 80 addr 0 0 1 0 write 0 cmd 15 wait cmd 80 addr 0 0 2 0 write 0 0 0 cmd 10 wait"),
		BYTE_NS + CACHE_NS + 2 * PROGRAM_NS);
	ck_assert_uint_eq(
		time_of("cmd 80 addr 0 0 3 0 write 0 cmd 11 cmd 80 addr 0 0 b 0 write 0 cmd 10 wait"),
		2 * BYTE_NS + PROGRAM_NS);
	ck_assert_uint_eq(
		time_of("cmd 60 addr 0 0 cmd d1 cmd 60 addr 8 0 cmd d0 wait"),
		ERASE_NS);
}
END_TEST

#define READ0 "cmd 00 addr 0 0 0 0 "
#define LOAD0 "cmd 80 addr 0 0 0 0 write 0 "

static const char *const illegal[] = {
	"cmd 42",
	"cmd 50",
	"cmd 10",
	"cmd 30",
	"cmd d0",
	"addr 0",
	"write 0",
	"read 1",
	"cmd 90 addr 21",
	"cmd 90 read 1",
	"cmd ec addr 1",
	"cmd ee addr 2",
	"cmd ef addr 01 write 6 0 0 0",
	"cmd ef addr 89 write 20 0 0 0",
	"cmd ef addr 89 write 1 cmd 70",
	"cmd 00 addr 0 0 0 cmd 30",
	READ0 "addr 0",
	"cmd 00 addr 40 8 0 0",
	"cmd 00 addr 0 0 40 0",
	READ0 "cmd 10",
	READ0 "cmd 30 read 1",
	READ0 "cmd 30 cmd 90",
	READ0 "cmd 30 wait read 2113",
	READ0 "cmd 30 wait write 0",
	READ0 "cmd 30 wait cmd ff wait read 1",
	"cmd 05 addr 0 0 cmd e0",
	READ0 "cmd 30 wait cmd 06 addr 0 0 8 0 cmd e0",
	"cmd 31",
	READ0 "cmd 31",
	READ0 "cmd 30 wait cmd 3f",
	"cmd 00 addr 0 0 7 0 cmd 30 wait cmd 31",
	READ0 "cmd 30 wait cmd 31 wait cmd 60",
	READ0 "cmd 30 wait cmd 31 wait " READ0 "cmd 30",
	READ0 "cmd 32 cmd 00 addr 0 0 10 0 cmd 30", /* the same plane */
	READ0 "cmd 32 cmd 00 addr 0 0 09 0 cmd 30", /* another page */
	READ0 "cmd 32 cmd 00 addr 0 0 28 0 cmd 30", /* another die */
	"cmd 80 addr 0 0 write 0",
	"cmd 80 addr 3f 8 0 0 write 0 0",
	LOAD0 "read 1",
	LOAD0 "cmd d0",
	LOAD0 "cmd ff wait cmd 10",
	LOAD0 "cmd 11 cmd 60",
	LOAD0 "cmd 11 cmd 80 addr 0 0 10 0",
	"cmd 80 addr 0 0 1 0 cmd 15 wait cmd 00",
	"cmd 85 addr 0 0 0 0",
	READ0 "cmd 30 wait cmd 85 addr 0 0 10 0",
	READ0 "cmd 35 wait cmd 85 addr 0 0 08 0", /* another plane */
	READ0 "cmd 35 wait cmd 85 addr 0 0 20 0", /* another die */
	"cmd 60 addr 0 cmd d0",
	"cmd 60 addr 0 0 cmd d1 cmd 60 addr 10 0 cmd d0",
	"cmd 60 addr 0 0 cmd d1 cmd 80",
};

START_TEST(an_illegal_sequence_fails_counts_and_changes_nothing)
{
	ck_assert_msg(try(illegal[_i]) == -EPROTO, "%s", illegal[_i]);
	ck_assert_uint_eq(chip_counters(chip)->violations, 1);
	ck_assert_ptr_nonnull(chip_violation(chip)->rule);
	ck_assert_uint_eq(chip_counters(chip)->erases, 0);
	expect(STATUS, "e1");
	expect(READ0 "cmd 30 wait read 1" STATUS, "ff e0");
}
END_TEST

START_TEST(a_bad_script_drives_no_cycle)
{
	static const char *const tails[] = {
		"cmd",	  "cmd 100", "cmd wait", "addr g",	     "read a",
		"wait 1", "erase",   "write -1", "read 99999999999",
	};
	char script[64];

	for (u32 i = 0; i < ARRAY_SIZE(tails); i++) {
		snprintf(script, sizeof(script), "cmd 60 addr 0 0 cmd d0 %s",
			 tails[i]);
		ck_assert_msg(try(script) == -EINVAL, "%s", script);
	}
	ck_assert_int_eq(try("70"), -EINVAL);
	ck_assert_int_eq(try("cmd 60 addr 0 0 cmd d0 read 8000 8000"), -E2BIG);
	ck_assert_uint_eq(chip_counters(chip)->erases, 0);
}
END_TEST

/* Whole commands as well as stray cycles, or few sequences would get far. */
START_TEST(random_cycles_stay_within_the_registers)
{
	static const char *const pieces[] = {
		"cmd 00 addr %x 0 %x 0",
		"cmd 80 addr %x 8 %x 0",
		"cmd 85 addr %x 0 %x 0",
		"cmd 06 addr %x 0 %x 0 cmd e0",
		"cmd 05 addr %x %x cmd e0",
		"cmd 85 addr %x 8",
		"cmd 60 addr %x 0",
		"cmd 30 wait",
		"cmd 31 wait",
		"cmd 32",
		"cmd 35 wait",
		"cmd 3f wait",
		"cmd 10 wait",
		"cmd 11",
		"cmd 15 wait",
		"cmd d0 wait",
		"cmd d1",
		"cmd 70",
		"cmd 00",
		"cmd 50",
		"cmd 01",
		"cmd ef addr 89",
		"cmd ec addr 0 wait",
		"cmd 90 addr 0",
		"addr %x",
		"write %x %x",
		"read %u",
		"read 2000",
	};
	u64 refused = 0;
	char script[64];

	if (_i)
		start_part(PART ",page_bytes=512,spare_bytes=16", BLOCKS);
	srandom(_i);
	for (u32 i = 0; i < 200000; i++) {
		int ret;

		snprintf(script, sizeof(script),
			 pieces[random() % ARRAY_SIZE(pieces)],
			 (u32)random() % 0x48, (u32)random() % 0x48);
		ret = try(script);
		refused += ret == -EPROTO;
		if (ret < 0 && ret != -EPROTO)
			ck_abort_msg("\"%s\" gave %d", script, ret);
	}
	ck_assert_uint_ge(chip_counters(chip)->violations, refused);
	ck_assert_uint_gt(chip_counters(chip)->erases, 0);
	expect("cmd ff" STATUS, "e0");
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, start, stop);
	tcase_add_test(tc, reset_id_and_status);
	tcase_add_test(tc, parameter_page_describes_the_part);
	tcase_add_test(tc, three_pages_to_a_wordline_show_as_a_power_of_two);
	tcase_add_test(tc, features_outlast_a_reset_but_not_a_cut);
	tcase_add_test(tc, the_retry_feature_recovers_aged_data);
	tcase_add_test(tc, program_and_read_with_column_changes);
	tcase_add_test(tc, erase_ignores_the_page_address);
	tcase_add_test(tc, cache_read_sequential_and_random);
	tcase_add_test(tc, multi_plane_read_plain_and_cached);
	tcase_add_test(tc, multi_plane_program_and_erase);
	tcase_add_test(tc, cache_program_reports_each_page_in_turn);
	tcase_add_test(tc, copy_back_with_changes_and_on_two_planes);
	tcase_add_test(tc, write_protect_stops_programs_and_erases);
	tcase_add_test(tc, failures_and_broken_rules_show_in_the_status);
	tcase_add_test(tc, small_pages_are_reached_by_pointer_commands);
	tcase_add_test(tc, reads_take_the_times_of_the_formulas);
	tcase_add_test(tc, programs_and_erases_overlap);
	tcase_add_loop_test(
		tc, an_illegal_sequence_fails_counts_and_changes_nothing, 0,
		ARRAY_SIZE(illegal));
	tcase_add_test(tc, a_bad_script_drives_no_cycle);
	tcase_add_loop_test(tc, random_cycles_stay_within_the_registers, 0, 2);
}
