// SPDX-License-Identifier: GPL-2.0
/* The simulator's parts that need no drive. */
#include <math.h>
#include <stdlib.h>

#include "lib/suite.h"
#include "sim/latency.h"
#include "sim/queue.h"
#include "sim/random.h"
#include "sim/shadow.h"
#include "sim/workload.h"

#define SLOTS 1000
#define DRAWS 400000
#define BYTES 4096ULL

static struct workload start(const char *name, struct workload_config config)
{
	struct workload workload;

	config.span_bytes = SLOTS * BYTES;
	config.request_bytes = BYTES;
	ck_assert_int_eq(workload_parse(name, &config, NULL), 0);
	workload_init(&workload, &config);
	return workload;
}

static void count_writes(struct workload *workload, u32 *hits)
{
	struct request request;

	memset(hits, 0, SLOTS * sizeof(*hits));
	workload_allow(workload, DRAWS * BYTES, UINT64_MAX);
	while (workload->source.next(&workload->source, &request, NULL))
		hits[request.offset / BYTES]++;
}

static int descending(const void *a, const void *b)
{
	return *(const int *)b - *(const int *)a;
}

/* Of the draws, those that went to the @count hottest slots. */
static double top_share(const char *name, u32 count)
{
	struct workload workload = start(name, (struct workload_config){ 0 });
	u32 hits[SLOTS], sum = 0;

	count_writes(&workload, hits);
	qsort(hits, SLOTS, sizeof(*hits), descending);
	for (u32 i = 0; i < count; i++)
		sum += hits[i];
	return (double)sum / DRAWS;
}

START_TEST(skews_are_as_named)
{
	ck_assert_double_eq(top_share("sequential", 100), 0.1);
	ck_assert_double_eq_tol(top_share("uniform", 500), 0.5, 0.03);
	ck_assert_double_eq_tol(top_share("hotcold:90/10", 100), 0.9, 0.003);
	ck_assert_double_eq_tol(top_share("hotcold:80/20", 200), 0.8, 0.003);
	ck_assert_double_lt(top_share("hotcold:90/10", 50), 0.47);
}
END_TEST

START_TEST(zipf_follows_its_law)
{
	static const char *const names[] = { "zipf:0.5", "zipf:0.99", "zipf:1",
					     "zipf:2" };
	double exponent = strtod(strchr(names[_i], ':') + 1, NULL);
	double below[SLOTS + 1] = { 0 };

	for (u32 rank = 1; rank <= SLOTS; rank++)
		below[rank] = below[rank - 1] + pow(rank, -exponent);
	for (u32 top = 1; top <= 100; top *= 10)
		ck_assert_double_eq_tol(top_share(names[_i], top),
					below[top] / below[SLOTS], 0.003);
}
END_TEST

START_TEST(the_hot_set_moves_to_cold_data)
{
	struct workload workload =
		start("hotcold:90/10",
		      (struct workload_config){ .move_bytes = DRAWS * BYTES });
	u32 before[SLOTS], after[SLOTS], hot = 0;

	count_writes(&workload, before);
	count_writes(&workload, after);
	for (u32 i = 0; i < SLOTS; i++) {
		ck_assert(before[i] < DRAWS / SLOTS ||
			  after[i] < DRAWS / SLOTS);
		hot += after[i] > DRAWS / SLOTS;
	}
	ck_assert_uint_eq(hot, SLOTS / 10);
}
END_TEST

START_TEST(reads_flushes_and_arrivals_come_at_their_rates)
{
	struct workload workload =
		start("uniform", (struct workload_config){ .read_percent = 30,
							   .flush_every = 7,
							   .iops = 1000 });
	struct request request = { 0 };
	u32 reads = 0, flushes = 0;

	workload_allow(&workload, UINT64_MAX, DRAWS);
	while (workload.source.next(&workload.source, &request, NULL)) {
		reads += request.op == REQUEST_READ;
		flushes += request.flush_after;
	}
	ck_assert_double_eq_tol(reads, 0.3 * DRAWS, 0.003 * DRAWS);
	ck_assert_uint_eq(flushes, (DRAWS - reads) / 7);
	ck_assert_double_eq_tol(request.arrival_ns / 1e6, DRAWS, 0.01 * DRAWS);
}
END_TEST

static int ascending(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) -
	       (*(const u64 *)a < *(const u64 *)b);
}

START_TEST(percentiles_agree_with_a_sorted_array)
{
	static struct latency latency;
	static u64 times[1024];
	u64 seed = 1;

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		times[i] = random_u64(&seed) >> i % 64;
		latency_add(&latency, times[i]);
	}
	qsort(times, ARRAY_SIZE(times), sizeof(*times), ascending);
	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		u64 found = latency_quantile_ns(&latency, (i + 1) / 1024.0);

		ck_assert_uint_ge(found, times[i]);
		ck_assert_uint_le(found - times[i], times[i] / 128);
	}
}
END_TEST

START_TEST(schedulers_take_the_textbook_order)
{
	static const u64 orders[NR_SCHEDULERS][6] = {
		[SCHEDULER_FCFS] = { 95, 10, 48, 72, 40, 55 },
		[SCHEDULER_ELEVATOR] = { 55, 72, 95, 48, 40, 10 },
		[SCHEDULER_SSTF] = { 48, 55, 40, 10, 72, 95 },
	};
	static struct queue queue;
	struct request request = { 0 };

	queue = (struct queue){ .scheduler = _i, .head = 50 };
	for (int i = 0; i < 6; i++) {
		request.offset = orders[SCHEDULER_FCFS][i];
		queue_add(&queue, &request);
	}
	for (int i = 0; i < 6; i++) {
		queue_take(&queue, &request);
		ck_assert_uint_eq(request.offset, orders[_i][i]);
	}
}
END_TEST

START_TEST(nothing_passes_a_flush)
{
	static struct queue queue = { .scheduler = SCHEDULER_SSTF };
	struct request write = { .op = REQUEST_WRITE }, taken;
	struct request flush = { .op = REQUEST_FLUSH };

	queue_add(&queue, &write);
	ck_assert(queue_admits(&queue, &write));
	ck_assert(!queue_admits(&queue, &flush));
	queue_take(&queue, &taken);
	ck_assert(queue_admits(&queue, &flush));
	queue_add(&queue, &flush);
	ck_assert(!queue_admits(&queue, &write));
}
END_TEST

START_TEST(the_shadow_notices_stale_misplaced_and_flipped_data)
{
	struct shadow *shadow = shadow_create(4 * BYTES);
	u8 old[BYTES], new[BYTES], zeroes[BYTES] = { 0 };

	shadow_write(shadow, 0, BYTES, old);
	shadow_write(shadow, 0, BYTES, new);
	ck_assert(shadow_matches(shadow, 0, BYTES, new));
	ck_assert(!shadow_matches(shadow, 0, BYTES, old));
	ck_assert(!shadow_matches(shadow, 512, 512, new));
	new[BYTES - 1] ^= 1;
	ck_assert(!shadow_matches(shadow, 0, BYTES, new));
	shadow_discard(shadow, 0, BYTES);
	ck_assert(shadow_matches(shadow, 0, BYTES, zeroes));
	shadow_destroy(shadow);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, skews_are_as_named);
	tcase_add_loop_test(tc, zipf_follows_its_law, 0, 4);
	tcase_add_test(tc, the_hot_set_moves_to_cold_data);
	tcase_add_test(tc, reads_flushes_and_arrivals_come_at_their_rates);
	tcase_add_test(tc, percentiles_agree_with_a_sorted_array);
	tcase_add_loop_test(tc, schedulers_take_the_textbook_order, 0,
			    NR_SCHEDULERS);
	tcase_add_test(tc, nothing_passes_a_flush);
	tcase_add_test(tc, the_shadow_notices_stale_misplaced_and_flipped_data);
}
