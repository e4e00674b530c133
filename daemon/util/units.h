/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Quantities as people type and read them. The parsers take the whole string or
 * return -EINVAL or -ERANGE, with an error that quotes it and gives an example.
 */
#ifndef UTIL_UNITS_H
#define UTIL_UNITS_H

#include "chip/types.h"
#include "util/error.h"

#define PPM 1000000U

/* Decimal digits only. */
int parse_count(const char *s, u64 *count, struct error *err);

/* The same, or with K for a thousand: "3000", "1.5K". */
int parse_thousands(const char *s, u64 *count, struct error *err);

/* "4096", "64k", "1.5GiB", "2 TB", "1Gbit": always binary, in either case. */
int parse_size(const char *s, u64 *bytes, struct error *err);

/* True of "1Gb": bytes to parse_size(), but bits in a datasheet. */
bool size_may_mean_bits(const char *s);

/* "300ns", "25us", "25 µs", "3.5ms". */
int parse_latency(const char *s, u64 *ns, struct error *err);

/* "40MB/s", "1600MT/s", "416Mbit/s": decimal. */
int parse_speed(const char *s, u64 *bytes_per_s, struct error *err);

/* "80%" or "12.5%", up to 100%, in millionths. */
int parse_percent(const char *s, u32 *ppm, struct error *err);

/* A size, or a percentage of @whole_bytes. */
int parse_share(const char *s, u64 whole_bytes, u64 *bytes, struct error *err);

/* "90s", "5min", "12h", "30d", "2w", "6mo", "1.5y". A year has 365 days. */
int parse_duration(const char *s, u64 *seconds, struct error *err);

/* Returned by value, so that printf("%s", format_size(n).text) works. */
struct quantity {
	char text[24];
};

/* "512 B", "256 MiB", "1.5 GiB". */
struct quantity format_size(u64 bytes);

/* "45 s", "12 h", "1.5 y". */
struct quantity format_duration(u64 seconds);

#endif
