// SPDX-License-Identifier: GPL-2.0
#include "util/units.h"

#include "lib/suite.h"
#include "util/temperature.h"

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
	{ parse_thousands, "1.5K", 1500, 0 },
	{ parse_thousands, "3.000", 0, -EINVAL },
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
	{ parse_size, "1Gbit", 128 << 20, 0 },
	{ parse_size, "1.5 Tbit", 192ULL << 30, 0 },
	{ parse_size, "1Gb", 1 << 30, 0 },
	{ parse_latency, "25us", 25000, 0 },
	{ parse_latency, "25 µs", 25000, 0 },
	{ parse_latency, "25\265s", 25000, 0 },
	{ parse_latency, "3.5ms", 3500000, 0 },
	{ parse_latency, "25", 0, -EINVAL },
	{ parse_speed, "1.6GT/s", 1600000000, 0 },
	{ parse_speed, "416Mbit/s", 52000000, 0 },
	{ parse_speed, "416Mb/s", 0, -EINVAL },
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

START_TEST(a_small_b_after_a_capital_may_mean_bits)
{
	ck_assert(size_may_mean_bits("1Gb") && size_may_mean_bits("1.5 Tib"));
	ck_assert(!size_may_mean_bits("1GB") && !size_may_mean_bits("1gb") &&
		  !size_may_mean_bits("1Gbit") && !size_may_mean_bits("1"));
}
END_TEST

START_TEST(a_temperature_is_in_degrees_celsius)
{
	static const char *const wrong[] = { "",     "C",    "nan",
					     "1e2",  "0x1",  "70F",
					     "37,5", "-273", "151" };
	double celsius = 0;

	ck_assert(!parse_celsius("-10", &celsius, NULL) && celsius == -10);
	ck_assert(!parse_celsius("37.5c", &celsius, NULL) && celsius == 37.5);
	ck_assert(!parse_celsius("85 °C", &celsius, NULL) && celsius == 85);
	ck_assert(!parse_celsius("40\260C", &celsius, NULL) && celsius == 40);
	for (u32 i = 0; i < ARRAY_SIZE(wrong); i++)
		ck_assert_int_lt(parse_celsius(wrong[i], &celsius, NULL), 0);
}
END_TEST

/* At 1.1 eV, a year at 25 C is 97.7 hours at 60 C and 11.2 hours at 80 C. */
START_TEST(heat_speeds_up_time_by_arrheniuss_law)
{
	ck_assert_double_eq_tol(8760 / arrhenius_factor(60), 97.7, 0.3);
	ck_assert_double_eq_tol(8760 / arrhenius_factor(80), 11.2, 0.1);
	ck_assert_uint_eq(room_seconds(12345, ROOM_CELSIUS), 12345);
	ck_assert_uint_lt(room_seconds(12345, 0), 12345 / 10);
	ck_assert_uint_eq(room_seconds(UINT64_MAX / 2, 85), UINT64_MAX);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, a_small_b_after_a_capital_may_mean_bits);
	tcase_add_test(tc, a_temperature_is_in_degrees_celsius);
	tcase_add_test(tc, heat_speeds_up_time_by_arrheniuss_law);
	tcase_add_test(tc, a_quantity_is_read_exactly_or_quoted_in_an_error);
	tcase_add_test(tc, a_quantity_is_printed_in_its_largest_unit);
}
