// SPDX-License-Identifier: GPL-2.0
#include "serve/clock.h"

#include <stdatomic.h>
#include <time.h>

u64 clock_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * CLOCK_S + now.tv_nsec;
}

void clock_sleep_until(u64 due_ns)
{
	const struct timespec due = { due_ns / CLOCK_S, due_ns % CLOCK_S };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) ==
	       EINTR)
		;
}

void clock_wait_until(u64 due_ns)
{
	static atomic_flag spinning = ATOMIC_FLAG_INIT;

	if (clock_now_ns() + CLOCK_WAKE_NS < due_ns)
		clock_sleep_until(due_ns - CLOCK_WAKE_NS);
	if (clock_now_ns() >= due_ns)
		return;
	/* More than one would take the processors from the requests. */
	if (atomic_flag_test_and_set(&spinning)) {
		clock_sleep_until(due_ns);
		return;
	}
	while (clock_now_ns() < due_ns)
		;
	atomic_flag_clear(&spinning);
}
