// SPDX-License-Identifier: GPL-2.0
/* Buckets widen with the time, so the error is a share and not an amount. */
#include <math.h>

#include "sim/latency.h"

void latency_add(struct latency *latency, u64 ns)
{
	u32 shift = 63 - __builtin_clzll(ns | 1 << LATENCY_BITS) - LATENCY_BITS;

	latency->buckets[(shift << LATENCY_BITS) + (ns >> shift)]++;
	latency->count++;
	latency->total_ns += ns;
	latency->max_ns = max_t(u64, latency->max_ns, ns);
}

void latency_merge(struct latency *into, const struct latency *from)
{
	for (u32 i = 0; i < LATENCY_BUCKETS; i++)
		into->buckets[i] += from->buckets[i];
	into->count += from->count;
	into->total_ns += from->total_ns;
	into->max_ns = max_t(u64, into->max_ns, from->max_ns);
}

double latency_mean_ns(const struct latency *latency)
{
	return latency->count ? latency->total_ns / latency->count : 0;
}

static u64 bucket_top_ns(u32 bucket)
{
	u32 shift = max_t(u32, bucket >> LATENCY_BITS, 1) - 1;

	return ((u64)(bucket - (shift << LATENCY_BITS) + 1) << shift) - 1;
}

u64 latency_quantile_ns(const struct latency *latency, double share)
{
	u64 wanted = ceil(latency->count * share), seen = 0;

	for (u32 i = 0; i < LATENCY_BUCKETS; i++) {
		seen += latency->buckets[i];
		if (seen >= wanted)
			return min_t(u64, bucket_top_ns(i), latency->max_ns);
	}
	return latency->max_ns;
}
