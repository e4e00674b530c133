// SPDX-License-Identifier: GPL-2.0
/* The volatile cache over a real FTL, against plain arrays. */
#include "serve/cache.h"

#include <stdlib.h>

#include "chip/fixed.h"
#include "lib/suite.h"
#include "media/memory.h"
#include "media/part_file.h"
#include "serve/request.h"

#define UNITS 384
#define CAPACITY ((u64)UNITS * UNIT_BYTES)
#define MAX_WRITE_BYTES (5 * UNIT_BYTES)
#define MAX_VERSIONS 64

static const u32 cache_sizes[] = { 1, 7, 64, UNITS };

static struct media *media;
static struct ftl *ftl;
static struct cache *cache;
static void *memory;
static u64 draws;
static u8 newest[CAPACITY], seen[CAPACITY];

/* Hashes of what a unit has held, from its last flush on. */
static struct history {
	u64 hashes[MAX_VERSIONS];
	u32 count;
} histories[UNITS];

static u32 pick(u32 limit)
{
	return draw_below(draw(1, draws++), limit);
}

static u64 hash_unit(const u8 *drive, u32 unit)
{
	u64 hash = 0, word;

	for (u32 i = 0; i < UNIT_BYTES; i += sizeof(word)) {
		memcpy(&word, drive + (size_t)unit * UNIT_BYTES + i,
		       sizeof(word));
		hash = draw(hash, word);
	}
	return hash;
}

static void remember(u64 offset, u64 bytes, bool durable)
{
	for (u32 unit = offset / UNIT_BYTES;
	     (u64)unit * UNIT_BYTES < offset + bytes; unit++) {
		struct history *h = &histories[unit];

		if (durable)
			h->count = 0;
		h->hashes[h->count++] = hash_unit(newest, unit);
	}
}

static void start(u32 units)
{
	const struct ftl_config config = { .capacity_bytes = CAPACITY };
	struct part part;

	ck_assert(!part_load("slc,wordlines=16,errors=0", &part, NULL));
	ck_assert(!memory_create(&part, 128, 1, false, &media, NULL));
	ck_assert(!ftl_create(media, &config, &ftl, NULL));
	memory = calloc(1, cache_memory_bytes(UNITS));
	cache = cache_create(ftl, units, memory);
	remember(0, CAPACITY, true);
}

static void stop(void)
{
	cache_destroy(cache);
	free(memory);
	ck_assert(!ftl_close(ftl));
	media_close(media);
}

static void run(enum request_op op, u64 offset, u64 bytes, bool fua)
{
	const struct request request = {
		.op = op,
		.fua = fua,
		.offset = offset,
		.bytes = bytes,
		.buf = op == REQUEST_READ ? seen : newest + offset,
	};

	if (op == REQUEST_WRITE)
		memset(newest + offset, 1 + pick(255), bytes);
	if (op == REQUEST_DISCARD)
		memset(newest + offset, 0, bytes);
	ck_assert(!request_run(cache, &request));
	if (op == REQUEST_READ)
		ck_assert(!memcmp(seen, newest + offset, bytes));
	else if (op == REQUEST_FLUSH)
		remember(0, CAPACITY, true);
	else
		remember(offset, bytes, fua);
}

/* A few discards are long enough to pass the cache by. */
static void work(u32 requests)
{
	while (requests--) {
		u32 dice = pick(100);
		u64 bytes = dice ? 1 + pick(MAX_WRITE_BYTES / 512) : 2049;
		u64 offset = pick(CAPACITY / 512 - bytes + 1);

		run(dice < 15	? REQUEST_DISCARD
		    : dice < 70 ? REQUEST_WRITE
		    : dice < 99 ? REQUEST_READ
				: REQUEST_FLUSH,
		    offset * 512, bytes * 512, !pick(10));
	}
}

/* A hole must read as zeroes, and a unit that holds anything else is data. */
static void check_extents(void)
{
	static const u8 zeroes[CAPACITY];
	bool allocated;

	for (u64 offset = 0, bytes; offset < CAPACITY; offset += bytes) {
		bytes = cache_extent(cache, offset, CAPACITY - offset,
				     &allocated);
		ck_assert(bytes);
		ck_assert(allocated || !memcmp(newest + offset, zeroes, bytes));
	}
}

/* Returns how many units went back to an earlier content. */
static u32 check_after_cut(void)
{
	u32 lost = 0;

	ck_assert(!ftl_read(ftl, 0, CAPACITY, seen));
	for (u32 unit = 0; unit < UNITS; unit++) {
		const struct history *h = &histories[unit];
		u64 hash = hash_unit(seen, unit);
		u32 i = h->count;

		while (i && h->hashes[i - 1] != hash)
			i--;
		ck_assert_msg(i, "unit %u holds what it may not", unit);
		lost += i != h->count;
	}
	memcpy(newest, seen, CAPACITY);
	remember(0, CAPACITY, true);
	return lost;
}

START_TEST(a_cut_keeps_the_promise_and_loses_no_more_than_the_cache)
{
	u32 total = 0;

	start(cache_sizes[_i]);
	for (u32 round = 0; round < 10; round++) {
		u32 lost;

		work(100);
		check_extents();
		cache_lose(cache);
		lost = check_after_cut();
		ck_assert_uint_le(lost, cache_sizes[_i]);
		total += lost;
	}
	ck_assert_uint_gt(total, 0);
	stop();
}
END_TEST

START_TEST(a_successor_of_any_size_finds_every_write)
{
	start(UNITS);
	for (u32 round = 0; round < 12; round++) {
		work(100);
		cache_destroy(cache);
		ck_assert(
			!cache_replay(ftl, memory, cache_memory_bytes(UNITS)));
		cache = cache_create(
			ftl, round % 5 ? cache_sizes[round % 4] : 0, memory);
		ck_assert_uint_eq(check_after_cut(), 0);
	}
	stop();
}
END_TEST

/* Returns a bit for each of three changes that a cut with @seed keeps. */
static u32 survivors(u64 seed)
{
	u32 kept = 0;

	run(REQUEST_DISCARD, 0, 2 * UNIT_BYTES, false);
	run(REQUEST_WRITE, 2 * UNIT_BYTES, UNIT_BYTES, false);
	run(REQUEST_FLUSH, 0, 0, false);
	run(REQUEST_WRITE, 0, 2 * UNIT_BYTES, false);
	run(REQUEST_DISCARD, 2 * UNIT_BYTES, UNIT_BYTES, false);
	run(REQUEST_WRITE, 3 * UNIT_BYTES, UNIT_BYTES, true);
	cache_seed(cache, seed);
	cache_lose(cache);
	ck_assert(!ftl_read(ftl, 0, 3 * UNIT_BYTES, seen));
	for (u32 unit = 0; unit < 3; unit++)
		kept |= (hash_unit(seen, unit) == hash_unit(newest, unit))
			<< unit;
	return kept;
}

START_TEST(the_seed_chooses_any_subset_even_after_another_write_with_fua)
{
	u32 subsets = 0;

	start(64);
	for (u64 seed = 0; seed < 100; seed++) {
		u32 kept = survivors(seed);

		ck_assert_uint_eq(survivors(seed), kept);
		subsets |= 1U << kept;
	}
	ck_assert_uint_eq(subsets, 0xff);
	stop();
}
END_TEST

START_TEST(damaged_memory_is_refused)
{
	const u64 counts[] = { 1, UNITS + 2, 1ULL << 32, UINT64_MAX };

	start(0);
	memcpy(memory, &counts[_i], sizeof(u64));
	ck_assert_int_eq(cache_replay(ftl, memory, cache_memory_bytes(UNITS)),
			 -EINVAL);
	stop();
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, a_cut_keeps_the_promise_and_loses_no_more_than_the_cache, 0,
		ARRAY_SIZE(cache_sizes));
	tcase_add_test(tc, a_successor_of_any_size_finds_every_write);
	tcase_add_test(
		tc,
		the_seed_chooses_any_subset_even_after_another_write_with_fua);
	tcase_add_loop_test(tc, damaged_memory_is_refused, 0, 4);
}
