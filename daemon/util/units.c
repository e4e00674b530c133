// SPDX-License-Identifier: GPL-2.0
#include "util/units.h"

#include <ctype.h>
#include <strings.h>

#define MINUTE_S 60ULL
#define HOUR_S (60 * MINUTE_S)
#define DAY_S (24 * HOUR_S)
#define YEAR_S (365 * DAY_S)
#define MAX_DECIMALS 9

/* The first of its names is the one to print. */
struct unit {
	u64 scale;
	const char *names[5];
};

/* The units that are printed ascend. A zero ends the list. */
struct measure {
	const char *noun, *example;
	const struct unit *units;
};

static const struct unit count_units[] = { { 1, { "" } }, { 0 } };
static const struct unit thousands_units[] = { { 1, { "" } },
					       { 1000, { "K" } },
					       { 0 } };
static const struct unit percent_units[] = { { PPM / 100, { "%" } }, { 0 } };

static const struct unit size_units[] = {
	{ 1, { "B", "", "byte", "bytes" } },
	{ 1ULL << 10, { "KiB", "K", "KB", "Ki" } },
	{ 1ULL << 20, { "MiB", "M", "MB", "Mi" } },
	{ 1ULL << 30, { "GiB", "G", "GB", "Gi" } },
	{ 1ULL << 40, { "TiB", "T", "TB", "Ti" } },
	{ 1ULL << 50, { "PiB", "P", "PB", "Pi" } },
	{ 1ULL << 7, { NULL, "Kbit", "Kibit", "Kbits" } },
	{ 1ULL << 17, { NULL, "Mbit", "Mibit", "Mbits" } },
	{ 1ULL << 27, { NULL, "Gbit", "Gibit", "Gbits" } },
	{ 1ULL << 37, { NULL, "Tbit", "Tibit", "Tbits" } },
	{ 0 },
};

/* The micro sign, the Greek letter, and the sign in Windows's code pages. */
static const struct unit latency_units[] = {
	{ 1, { "ns" } },
	{ 1000, { "us", "\u00b5s", "\u03bcs", "\265s" } },
	{ 1000000, { "ms" } },
	{ 0 },
};

/* A transfer on NAND's 8-bit bus is one byte. */
static const struct unit speed_units[] = {
	{ 1000000, { "MB/s", "MT/s" } },
	{ 1000000000, { "GB/s", "GT/s" } },
	{ 125000, { NULL, "Mbit/s" } },
	{ 0 },
};

/* A lone "m" could be minutes or months, and so is neither. */
static const struct unit duration_units[] = {
	{ 1, { "s", "sec", "second", "seconds" } },
	{ MINUTE_S, { "min", "minute", "minutes" } },
	{ HOUR_S, { "h", "hr", "hour", "hours" } },
	{ DAY_S, { "d", "day", "days" } },
	{ 7 * DAY_S, { NULL, "w", "week", "weeks" } },
	{ YEAR_S / 12, { NULL, "mo", "month", "months" } },
	{ YEAR_S, { "y", "yr", "year", "years" } },
	{ 0 },
};

static u64 find_scale(const struct unit *unit, const char *name)
{
	for (; unit->scale; unit++)
		for (u32 i = 0; i < ARRAY_SIZE(unit->names); i++)
			if (unit->names[i] && !strcasecmp(unit->names[i], name))
				return unit->scale;
	return 0;
}

/* Exact, and rounded down. @numerator is at most @denominator. */
static u64 share_of(u64 whole, u32 numerator, u32 denominator)
{
	return whole / denominator * numerator +
	       whole % denominator * numerator / denominator;
}

static int parse(const char *s, const struct measure *measure, u64 *value,
		 struct error *err)
{
	u32 fraction = 0, denominator = 1, decimals = 0;
	bool overflow = false;
	const char *c = s;
	u64 whole = 0, scale;

	for (; isdigit((u8)*c); c++)
		overflow |= __builtin_mul_overflow(whole, 10, &whole) ||
			    __builtin_add_overflow(whole, *c - '0', &whole);
	if (*c == '.' && isdigit((u8)c[1])) {
		for (c++; isdigit((u8)*c) && decimals++ < MAX_DECIMALS; c++) {
			fraction = fraction * 10 + (*c - '0');
			denominator *= 10;
		}
	}
	scale = c == s ? 0 : find_scale(measure->units, c + (*c == ' '));
	if (!scale || (scale == 1 && decimals))
		return fail(err, -EINVAL, "'%.64s' is not %s; write it like %s",
			    s, measure->noun, measure->example);
	if (overflow || __builtin_mul_overflow(whole, scale, &whole) ||
	    __builtin_add_overflow(
		    whole, share_of(scale, fraction, denominator), &whole))
		return fail(err, -ERANGE,
			    "'%.64s' is too large; write it like %s", s,
			    measure->example);
	*value = whole;
	return 0;
}

int parse_count(const char *s, u64 *count, struct error *err)
{
	static const struct measure measure = { "a whole number", "3000",
						count_units };

	return parse(s, &measure, count, err);
}

int parse_thousands(const char *s, u64 *count, struct error *err)
{
	static const struct measure measure = { "a whole number", "3000 or 3K",
						thousands_units };

	return parse(s, &measure, count, err);
}

int parse_size(const char *s, u64 *bytes, struct error *err)
{
	static const struct measure measure = { "a size", "256M or 1.5GiB",
						size_units };

	return parse(s, &measure, bytes, err);
}

int parse_duration(const char *s, u64 *seconds, struct error *err)
{
	static const struct measure measure = {
		"a duration", "90s, 5min, 12h, 30d, 6mo or 1y", duration_units
	};

	return parse(s, &measure, seconds, err);
}

int parse_latency(const char *s, u64 *ns, struct error *err)
{
	static const struct measure measure = { "a latency", "25us or 3.5ms",
						latency_units };

	return parse(s, &measure, ns, err);
}

int parse_speed(const char *s, u64 *bytes_per_s, struct error *err)
{
	static const struct measure measure = { "a speed",
						"40MB/s, 1600MT/s or 416Mbit/s",
						speed_units };

	/* "Mb/s" would match "MB/s", which is eight times as much. */
	if (strstr(s, "Mb/") || strstr(s, "Gb/"))
		return fail(err, -EINVAL,
			    "'%.64s' could be bits or bytes; write it like %s",
			    s, measure.example);
	return parse(s, &measure, bytes_per_s, err);
}

bool size_may_mean_bits(const char *s)
{
	const char *unit = s + strspn(s, "0123456789. ");

	return *unit && strchr("KMGT", *unit) &&
	       (!strcmp(unit + 1, "b") || !strcmp(unit + 1, "ib"));
}

int parse_percent(const char *s, u32 *ppm, struct error *err)
{
	static const struct measure measure = { "a percentage", "80%",
						percent_units };
	u64 value = 0;
	int ret = parse(s, &measure, &value, err);

	if (ret)
		return ret;
	if (value > PPM)
		return fail(
			err, -ERANGE,
			"'%.64s' is more than the whole; give at most 100%%",
			s);
	*ppm = value;
	return 0;
}

int parse_share(const char *s, u64 whole_bytes, u64 *bytes, struct error *err)
{
	u32 ppm = 0;
	int ret;

	if (!strchr(s, '%'))
		return parse_size(s, bytes, err);
	ret = parse_percent(s, &ppm, err);
	if (!ret)
		*bytes = share_of(whole_bytes, ppm, PPM);
	return ret;
}

/* In the largest unit that fits, to three figures or the whole number. */
static struct quantity format(u64 value, const struct unit *unit)
{
	const struct unit *best = unit;
	struct quantity quantity;
	double amount;

	for (; unit->scale; unit++)
		if (unit->names[0] && value >= unit->scale)
			best = unit;
	amount = (double)value / (double)best->scale;
	snprintf(quantity.text, sizeof(quantity.text),
		 amount < 999 ? "%.3g %s" : "%.0f %s", amount, best->names[0]);
	return quantity;
}

struct quantity format_size(u64 bytes)
{
	return format(bytes, size_units);
}

struct quantity format_duration(u64 seconds)
{
	return format(seconds, duration_units);
}
