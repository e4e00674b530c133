// SPDX-License-Identifier: GPL-2.0
/*
 * One random number makes one arrival: its low bits are the cell, and its high
 * half is the gap since the last. A worn chip draws hundreds for each read, so
 * userspace draws them four at a time where it has AVX2, to the same bit.
 */
#include "chip/arrivals.h"

#include "chip/fixed.h"

#define TIME_ONE (1U << 20)

/*
 * With f the mantissa and g = f (1 - f), log2(1 + f) = f + g (A - B f - C g).
 */
#define LOG_A_Q16 29013
#define LOG_B_Q16 10751
#define LOG_C_Q16 5459

/*
 * -log2 of a uniform number, in Q20 and to within 0.0006. The slope is exact at
 * f = 1, which gives the short gaps that low error rates depend on.
 */
static u32 gap(u32 random)
{
	u32 zeros = __builtin_clz(random | 1);
	u64 f = (random << zeros << 1) >> 12;
	u64 g = f * ((1 << 20) - f) >> 20;
	u64 slope = LOG_A_Q16 - ((f * LOG_B_Q16 + g * LOG_C_Q16) >> 20);

	return ((zeros + 1) << 20) - f - (g * slope >> 16);
}

void arrivals_start(struct arrivals *a, u64 seed, const u32 *limit, u32 first,
		    u32 end)
{
	a->seed = seed;
	memcpy(a->limit, limit, sizeof(a->limit));
	a->first_segment = first / SEGMENT_BYTES;
	a->end_segment = DIV_ROUND_UP(end, SEGMENT_BYTES);
	a->direction = first < end ? 0 : NOISE_DIRECTIONS;
	a->segment = a->first_segment;
	a->drawn = 0;
	a->time = 0;
}

struct process {
	u64 seed;
	u32 origin; /* of its places */
	u32 limit;
	u32 drawn, time;
};

/* Adds to the batch from *@count on. Returns false if that filled it first. */
typedef bool process_runner(struct process *p, struct arrival *batch,
			    u32 *count);

/*
 * Nearly all processes of a young chip end before their first arrival, which
 * -log2(u) >= 1 - u shows without the logarithm.
 */
static __always_inline bool surely_empty(const struct process *p)
{
	return ~draw(p->seed, 0) >> 44 >= p->limit;
}

static __always_inline bool run_direction(struct arrivals *a,
					  process_runner run)
{
	const u32 direction = a->direction, end = a->end_segment;
	struct process p = { .limit = a->limit[direction],
			     .drawn = a->drawn,
			     .time = a->time };
	u32 segment = p.limit ? a->segment : end, count = a->count;

	for (; segment < end; segment++) {
		p.seed = draw_ahead(
			a->seed, (u64)(segment * NOISE_DIRECTIONS + direction)
					 << 32);
		p.origin = segment * SEGMENT_CELLS |
			   direction << PLACE_DIRECTION_SHIFT;
		if (p.limit < TIME_ONE / 4 && surely_empty(&p))
			continue;
		if (!run(&p, a->batch, &count))
			break;
		p.drawn = 0;
		p.time = 0;
	}
	a->segment = segment < end ? segment : a->first_segment;
	a->drawn = p.drawn;
	a->time = p.time;
	a->count = count;
	return segment == end;
}

static __always_inline void draw_batch(struct arrivals *a, process_runner run)
{
	a->count = 0;
	while (!arrivals_ended(a) && run_direction(a, run))
		a->direction++;
}

static __always_inline bool run_portable(struct process *p,
					 struct arrival *batch, u32 *count)
{
	while (*count < ARRIVALS_BATCH) {
		u64 random = draw(p->seed, p->drawn++);

		p->time += gap(random >> 32);
		if (p->time >= p->limit)
			return true;
		batch[(*count)++] = (struct arrival){
			p->origin + random % (u64)SEGMENT_CELLS, p->time
		};
	}
	return false;
}

void arrivals_draw_portable(struct arrivals *a)
{
	draw_batch(a, run_portable);
}

#if defined(__x86_64__) && !defined(__KERNEL__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,popcnt")))

typedef u64 lanes __attribute__((vector_size(32)));

/* Of the low 32 bits of each. */
static inline AVX2 lanes product(lanes a, lanes b)
{
	return (lanes)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

static inline AVX2 lanes all(u64 value)
{
	return (lanes){ value, value, value, value };
}

/* Finishes draw(), given draw_ahead(seed, n + 1). */
static inline AVX2 lanes draw_lanes(lanes x)
{
	x = (x ^ x >> 30) * DRAW_FIRST_FACTOR;
	x = (x ^ x >> 27) * DRAW_SECOND_FACTOR;
	return x ^ x >> 31;
}

/* Converting to a double is exact, and so gives the exponent and mantissa. */
static inline AVX2 lanes gap_lanes(lanes random)
{
	const __m256d bias = _mm256_set1_pd(0x1p52);
	lanes x = (lanes)_mm256_max_epu32((__m256i)random, (__m256i)all(1));
	lanes log = (lanes)((__m256d)(x | (lanes)bias) - bias) >> 32;
	lanes f = log & ((1 << 20) - 1);
	lanes g = product(f, (1 << 20) - f) >> 20;
	lanes slope = LOG_A_Q16 - ((product(f, all(LOG_B_Q16)) +
				    product(g, all(LOG_C_Q16))) >>
				   20);

	return ((1023 + 32) << 20) - log - (product(g, slope) >> 16);
}

static inline AVX2 lanes running_sum(lanes x)
{
	x += (lanes)_mm256_slli_si256((__m256i)x, sizeof(u64));
	return x + ((lanes)_mm256_permute4x64_epi64((__m256i)x, 0x55) &
		    (lanes){ 0, 0, ~0ULL, ~0ULL });
}

/*
 * A process seldom has more than 1.25 times its mean number of arrivals, plus
 * two. Drawing that many blindly costs less than mispredicting where it ends.
 */
static __always_inline AVX2 bool run_avx2(struct process *p,
					  struct arrival *batch, u32 *count)
{
	const u32 likely = p->limit / (TIME_ONE / 7 * 8) + 2;
	lanes position = draw_ahead(p->seed, p->drawn) +
			 (lanes){ 1, 2, 3, 4 } * DRAW_STRIDE;
	lanes time = all(p->time);

	for (; *count <= ARRIVALS_BATCH - 4; position += 4 * DRAW_STRIDE) {
		lanes random = draw_lanes(position);
		lanes times = time + running_sum(gap_lanes(random >> 32));
		lanes places = (random & (SEGMENT_CELLS - 1)) + p->origin;
		u32 found = __builtin_popcount(
			_mm256_movemask_pd((__m256d)(times - p->limit)));

		_mm256_storeu_si256((__m256i *)(batch + *count),
				    (__m256i)(places | times << 32));
		*count += found;
		time = (lanes)_mm256_permute4x64_epi64((__m256i)times, 0xff);
		p->drawn += 4;
		if (p->drawn > likely && found < 4)
			return true;
	}
	p->time = min_t(u64, time[0], p->limit);
	return false;
}

static AVX2 void draw_avx2(struct arrivals *a)
{
	draw_batch(a, run_avx2);
}

void arrivals_draw(struct arrivals *a)
{
	if (__builtin_cpu_supports("avx2"))
		draw_avx2(a);
	else
		arrivals_draw_portable(a);
}
#else
void arrivals_draw(struct arrivals *a)
{
	arrivals_draw_portable(a);
}
#endif
