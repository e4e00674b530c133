// SPDX-License-Identifier: GPL-2.0
/* Text and part files, however they were saved. iconv does the saving. */
#include "util/text.h"

#include <iconv.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "lib/chip_lab.h"
#include "lib/suite.h"
#include "media/part_file.h"

#define MARK "\xef\xbb\xbf"

static struct error err;
static char path[32];
static int fd;

static void save_bytes(const void *bytes, size_t length, bool compressed)
{
	gzFile file;

	fd = memfd_create("text", 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	file = gzopen(path, compressed ? "wb" : "wbT");
	ck_assert_int_eq(gzwrite(file, bytes, length), length);
	ck_assert_int_eq(gzclose(file), Z_OK);
}

static void save(const char *utf8, const char *encoding, bool compressed)
{
	static char saved[1 << 20];
	size_t left = strlen(utf8), room = sizeof(saved);
	iconv_t converter = iconv_open(encoding, "UTF-8");
	char *in = (char *)utf8, *out = saved;

	ck_assert_uint_eq(iconv(converter, &in, &left, &out, &room), 0);
	iconv_close(converter);
	save_bytes(saved, out - saved, compressed);
}

static void next_is(struct text *text, const char *expected)
{
	char *line;

	if (text_line(text, &line, &err) != 1 || strcmp(line, expected) != 0)
		ck_abort_msg("line %llu is not '%s'",
			     (unsigned long long)text_line_number(text),
			     expected);
}

START_TEST(lines_are_the_same_in_every_encoding)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE",
						 "UTF-16BE", "UTF-32LE",
						 "UTF-32BE" };
	static const char *const endings[] = { "\n", "\r\n", "\r" };
	static const char *const lines[] = { "a\tb", "", "25 µs – 𝛌" };
	static char utf8[200000];
	char *end = stpcpy(utf8, _i / 15 ? MARK : ""), *line;
	struct text *text;

	/* Longer than the reader's buffer, and the last line has no ending. */
	for (u32 i = 0; i < 12000; i++)
		end = stpcpy(stpcpy(end, i ? endings[_i % 3] : ""),
			     lines[i % 3]);
	save(utf8, encodings[_i / 3 % 5], _i % 2);
	ck_assert_int_eq(text_open(path, &text, &err), 0);
	for (u32 i = 0; i < 12000; i++)
		next_is(text, lines[i % 3]);
	ck_assert_int_eq(text_line(text, &line, &err), 0);
	ck_assert_uint_eq(text_line_number(text), 12000);
	text_close(text);
}
END_TEST

static void breaks(const char *words)
{
	struct text *text;
	char *line;
	int ret;

	ck_assert_int_eq(text_open(path, &text, &err), 0);
	while ((ret = text_line(text, &line, &err)) == 1)
		continue;
	ck_assert_int_eq(ret, -EILSEQ);
	ck_assert_msg(strstr(err.text, words), "%s", err.text);
	text_close(text);
}

START_TEST(broken_text_is_reported_with_its_line)
{
	static char long_lines[2 * TEXT_MAX_LINE + 3];

	save_bytes("one\ntw\0o\n", 9, false);
	breaks("line 2: a NUL");
	save_bytes("a\0\n\0b", 5, false);
	breaks("line 2: the file ends within");
	save_bytes("a\0\0\xd8\n\0", 6, false);
	breaks("line 1: this is not valid UTF-16");
	memset(long_lines, 'x', sizeof(long_lines) - 1);
	long_lines[TEXT_MAX_LINE] = '\n';
	save(long_lines, "UTF-8", false);
	breaks("line 2: the line is longer");
	save("one\ntwo\n", "UTF-8", true);
	ck_assert_int_eq(ftruncate(fd, lseek(fd, -5, SEEK_END)), 0);
	breaks("cut short");
}
END_TEST

START_TEST(a_dash_is_standard_input)
{
	struct text *text;
	int ends[2];

	ck_assert_int_eq(pipe(ends), 0);
	ck_assert_int_eq(write(ends[1], "piped\n", 6), 6);
	close(ends[1]);
	dup2(ends[0], STDIN_FILENO);
	ck_assert_int_eq(text_open("-", &text, &err), 0);
	next_is(text, "piped");
	text_close(text);
}
END_TEST

static void loads_as(const struct part *expected)
{
	struct part part = lab_part(path);

	ck_assert_mem_eq(&part, expected, sizeof(part));
}

START_TEST(every_preset_comes_back_from_its_file_and_its_list)
{
	char list[CISTERN_PART_TEXT], *file;
	struct part preset, parsed;
	struct part_error why;
	size_t bytes;

	for (u32 i = 0; part_preset(i, &preset, NULL); i++) {
		FILE *out = open_memstream(&file, &bytes);

		part_write(&preset, out);
		fclose(out);
		save(file, "UTF-16", false);
		free(file);
		loads_as(&preset);

		memset(&parsed, 0, sizeof(parsed));
		part_format(&preset, list, sizeof(list));
		ck_assert_int_eq(part_parse(&parsed, list, &why), 0);
		ck_assert_mem_eq(&parsed, &preset, sizeof(preset));
	}
}
END_TEST

START_TEST(a_part_file_is_the_same_however_it_is_typed)
{
	static const char *const files[] = {
		"base = tlc\nplanes = 4\nerrors = 0\n",
		"\xef\xbb\xbf[Part]\r\nBASE=TLC\r\n\r\n[Geometry]\r\nPlanes: 4\r\nErrors=0",
		"My part, version 2\n\n  base = tlc\n\tplanes\t=\t4\n    errors = 0  \n",
		"; one\n# two\nbase = tlc ; three\nplanes = 4 # four\nerrors = 0;\n",
		"base = \"tlc\"\n\"planes\" = '4'\n\"errors = 0\"\n",
		"key;value;\nbase;tlc;\n;;\nplanes;4;\nerrors;0;\n",
		"base\ttlc\nplanes\t4\nerrors\t0\n",
		"\"key\",\"value\"\n\"base\",\"tlc\"\n\"planes\",\"4\"\n\"errors\",0\n",
		"base\xc2\xa0=\xc2\xa0tlc\nplanes = 4\xc2\xa0\nerrors = 0\n",
	};
	struct part expected = lab_part("tlc,planes=4,errors=0");

	for (u32 i = 0; i < ARRAY_SIZE(files); i++) {
		save(files[i], "UTF-8", false);
		loads_as(&expected);
	}
}
END_TEST

START_TEST(a_doubtful_part_is_refused_with_its_cause)
{
	static const char *const files[][2] = {
		{ "", "bits is missing" },
		{ "bits = 2\n", "page_bytes is missing" },
		{ "base = xlc\n", "line 1: no preset" },
		{ "planes = 2\nbase = mlc\n", "line 2: base would undo" },
		{ "base = mlc\nplains = 2\n",
		  "line 2: a part has no key 'plains'" },
		{ "base = mlc\nplanes = 2\nPLANES = 4\n",
		  "line 3: planes was set on line 2" },
		{ "base = mlc\nrated_cycles = 3,000\n",
		  "line 2: rated_cycles is '3,000'" },
		{ "base = mlc\nrated_cycles = 3.000\n",
		  "line 2: rated_cycles is '3.000'" },
		{ "base = mlc\nrated_cycles = 3 000\n",
		  "line 2: rated_cycles is '3 000'" },
		{ "base = mlc\nbits = 18446744073709551618\n",
		  "line 2: bits is" },
		{ "base = mlc\nplanes =\n", "line 2: planes is ''" },
		{ "base = mlc\nplanes\nbits = x\n", "line 2: this is neither" },
		{ "base = mlc\nname = a,b\n", "line 2: name must be" },
		{ "base = mlc\nplanes = 3\n", "give 1, 2, 4 or 8" },
		{ "base = mlc\nbits = 3\n", "set page2_read_ns" },
		{ "base = qlc\npitch_mv = 900\n", "the top level" },
	};
	struct part part;

	for (u32 i = 0; i < ARRAY_SIZE(files); i++) {
		save(files[i][0], "UTF-8", false);
		ck_assert_int_eq(part_load(path, &part, &err), -EINVAL);
		ck_assert_msg(strstr(err.text, files[i][1]), "%s", err.text);
	}
	ck_assert_int_eq(part_load("no-such-part,errors=0", &part, &err),
			 -ENOENT);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, lines_are_the_same_in_every_encoding, 0, 30);
	tcase_add_test(tc, broken_text_is_reported_with_its_line);
	tcase_add_test(tc, a_dash_is_standard_input);
	tcase_add_test(tc, every_preset_comes_back_from_its_file_and_its_list);
	tcase_add_test(tc, a_part_file_is_the_same_however_it_is_typed);
	tcase_add_test(tc, a_doubtful_part_is_refused_with_its_cause);
}
