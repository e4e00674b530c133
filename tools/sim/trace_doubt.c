// SPDX-License-Identifier: GPL-2.0
/*
 * A table read in the wrong unit, or with its columns mistaken, still parses.
 * What gives it away is its statistics: block devices work in whole sectors,
 * few requests are multiples of 256 KiB, devices are few, and time goes on.
 */
#include "sim/trace_doubt.h"

#include "ftl/ftl.h"

#define ROUND_BYTES (FTL_SECTOR_BYTES * FTL_SECTOR_BYTES)
#define ENOUGH 16 /* requests, for what a few could show by chance */
/* The years 2001 and 2100. */
#define MIN_UNIX_S 1e9
#define MAX_UNIX_S 4.1e9

static bool is_before(const struct decimal *a, const struct decimal *b)
{
	return a->whole != b->whole ? a->whole < b->whole
				    : a->billionths < b->billionths;
}

void trace_tally_add(struct trace_tally *tally, const struct record *record)
{
	const struct request *request = &record->request;

	if (request->op != REQUEST_READ && request->op != REQUEST_WRITE)
		return;
	if (!tally->requests++)
		tally->first_time = record->time;
	tally->backwards += is_before(&record->time, &tally->last_time);
	tally->last_time = record->time;
	tally->empty += !request->bytes;
	tally->odd_flags += record->odd_flags;
	tally->odd_sizes += request->bytes % FTL_SECTOR_BYTES != 0;
	tally->odd_offsets += request->offset % FTL_SECTOR_BYTES != 0;
	tally->round_sizes += request->bytes && !(request->bytes % ROUND_BYTES);
	tally->round_offsets += request->offset &&
				!(request->offset % ROUND_BYTES);
}

static bool most(const struct trace_tally *tally, u64 count)
{
	return 2 * count > tally->requests;
}

static bool nearly_all(const struct trace_tally *tally, u64 count)
{
	return 10 * count > 9 * tally->requests;
}

static const char *column_doubt(const struct trace_tally *tally,
				const struct trace_format *format)
{
	if (4 * tally->empty > tally->requests)
		return "many requests would be empty";
	if (most(tally, tally->odd_flags))
		return "most flags would mean nothing";
	if (tally->requests < ENOUGH)
		return NULL;
	/* The cloud providers' traces do have thousands. */
	if (!format->unix_times && most(tally, tally->devices))
		return "most requests would have a device to themselves";
	if (3 * tally->backwards > tally->requests)
		return "time would run back and forth";
	return NULL;
}

static const char *unit_doubt(const struct trace_tally *tally,
			      const struct trace_format *format)
{
	bool size_in_bytes = table_unit(format, COLUMN_SIZE) == 1;
	bool offset_in_bytes = table_unit(format, COLUMN_OFFSET) == 1;

	if (!size_in_bytes && nearly_all(tally, tally->round_sizes))
		return "nearly every size is a multiple of 512 sectors, so the sizes may be bytes";
	if (size_in_bytes && most(tally, tally->odd_sizes))
		return "most sizes are not whole sectors, so they may count sectors and not bytes";
	if (tally->requests < ENOUGH)
		return NULL;
	if (!offset_in_bytes && nearly_all(tally, tally->round_offsets) &&
	    !most(tally, tally->round_sizes))
		return "nearly every offset is a multiple of 512 sectors, so the offsets may be bytes";
	if (offset_in_bytes && most(tally, tally->odd_offsets))
		return "most offsets are not whole sectors, so they may count sectors and not bytes";
	return NULL;
}

const char *trace_tally_doubt(const struct trace_tally *tally,
			      const struct trace_format *format)
{
	if (!format->width || !tally->requests)
		return NULL;
	return column_doubt(tally, format) ?: unit_doubt(tally, format);
}

bool trace_tally_has_dates(const struct trace_tally *tally, u64 time_unit_ns)
{
	double first_s = (double)tally->first_time.whole * time_unit_ns /
			 NS_PER_S;

	return first_s > MIN_UNIX_S && first_s < MAX_UNIX_S;
}
