// SPDX-License-Identifier: GPL-2.0
#include "util/units.h"

#include "lib/suite.h"

static int share_of_2000(const char *s, u64 *value, struct error *err)
{
	return parse_share(s, 2000, value, err);
}

static const struct {
	int (*parse)(const char *s, u64 *value, struct error *err);
	const char *text;
	u64 value;
	int error;
} cases[] = {
	{ parse_count, "0", 0, 0 },
	{ parse_count, "010", 10, 0 },
	{ parse_count, "18446744073709551615", UINT64_MAX, 0 },
	{ parse_count, "18446744073709551616", 0, -ERANGE },
	{ parse_count, "", 0, -EINVAL },
	{ parse_count, "-1", 0, -EINVAL },
	{ parse_count, "1.000", 0, -EINVAL },
	{ parse_count, "1,000", 0, -EINVAL },
	{ parse_count, "1k", 0, -EINVAL },
	{ parse_size, "4096", 4096, 0 },
	{ parse_size, "64k", 65536, 0 },
	{ parse_size, "256mib", 256 << 20, 0 },
	{ parse_size, "1.5GiB", 3ULL << 29, 0 },
	{ parse_size, ".5M", 1 << 19, 0 },
	{ parse_size, "2 TB", 2ULL << 40, 0 },
	{ parse_size, "16777216T", 0, -ERANGE },
	{ parse_size, "1.5", 0, -EINVAL },
	{ parse_size, "1,5G", 0, -EINVAL },
	{ parse_size, "G", 0, -EINVAL },
	{ parse_size, "1Gx", 0, -EINVAL },
	{ parse_duration, "90s", 90, 0 },
	{ parse_duration, "30 days", 2592000, 0 },
	{ parse_duration, "12mo", 31536000, 0 },
	{ parse_duration, "1.5Y", 47304000, 0 },
	{ parse_duration, "6m", 0, -EINVAL },
	{ parse_duration, "6", 0, -EINVAL },
	{ share_of_2000, "12.5%", 250, 0 },
	{ share_of_2000, "100%", 2000, 0 },
	{ share_of_2000, "1K", 1024, 0 },
	{ share_of_2000, "100.01%", 0, -ERANGE },
	{ share_of_2000, "%", 0, -EINVAL },
};

START_TEST(a_quantity_is_read_exactly_or_quoted_in_an_error)
{
	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		struct error err = { "" };
		u64 value = 0;
		int ret = cases[i].parse(cases[i].text, &value, &err);

		ck_assert_msg(ret == cases[i].error && value == cases[i].value,
			      "%s", cases[i].text);
		ck_assert(!ret || strstr(err.text, cases[i].text));
	}
}
END_TEST

static void prints(struct quantity quantity, const char *text)
{
	ck_assert_str_eq(quantity.text, text);
}

START_TEST(a_quantity_is_printed_in_its_largest_unit)
{
	prints(format_size(0), "0 B");
	prints(format_size(1023), "1023 B");
	prints(format_size(256 << 20), "256 MiB");
	prints(format_size(3ULL << 29), "1.5 GiB");
	prints(format_size(UINT64_MAX), "16384 PiB");
	prints(format_duration(45), "45 s");
	prints(format_duration(2592000), "30 d");
	prints(format_duration(47304000), "1.5 y");
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, a_quantity_is_read_exactly_or_quoted_in_an_error);
	tcase_add_test(tc, a_quantity_is_printed_in_its_largest_unit);
}
