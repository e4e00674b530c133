/* SPDX-License-Identifier: GPL-2.0 */
/* A histogram of times in constant memory. A zeroed one is empty. */
#ifndef SIM_LATENCY_H
#define SIM_LATENCY_H

#include "chip/types.h"

/* Each power of two has 2^7 buckets, so a percentile is within 0.8%. */
#define LATENCY_BITS 7
#define LATENCY_BUCKETS ((65 - LATENCY_BITS) << LATENCY_BITS)

struct latency {
	u64 count, max_ns;
	double total_ns;
	u64 buckets[LATENCY_BUCKETS];
};

void latency_add(struct latency *latency, u64 ns);
void latency_merge(struct latency *into, const struct latency *from);
double latency_mean_ns(const struct latency *latency);
/* A time that at least @share of the samples do not exceed. */
u64 latency_quantile_ns(const struct latency *latency, double share);

#endif
