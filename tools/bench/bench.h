/* SPDX-License-Identifier: GPL-2.0 */
/* What the benchmark programs share. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <time.h>

#include "chip/types.h"

/* This thread's processor time, which other processes disturb the least. */
static inline double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

#endif
