// SPDX-License-Identifier: GPL-2.0
#include "serve/clock.h"

#include <sched.h>
#include <time.h>

u64 clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * CLOCK_S + now.tv_nsec;
}

void clock_wait_until(u64 due_ns)
{
	const struct timespec wake = {
		.tv_sec = (due_ns - CLOCK_WAKE_NS) / CLOCK_S,
		.tv_nsec = (due_ns - CLOCK_WAKE_NS) % CLOCK_S,
	};

	for (u64 now_ns; (now_ns = clock_now_ns()) < due_ns;) {
		if (due_ns - now_ns > CLOCK_WAKE_NS)
			clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake,
					NULL);
		else
			sched_yield();
	}
}
