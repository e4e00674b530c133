/* SPDX-License-Identifier: GPL-2.0 */
/* The monotonic clock that --timing real holds completions by. */
#ifndef SERVE_CLOCK_H
#define SERVE_CLOCK_H

#include "chip/types.h"

#define CLOCK_MS 1000000ULL
#define CLOCK_S 1000000000ULL

/*
 * Waking from a sleep takes about as long as reading a page, so a precise wait
 * sleeps until this long before its end and then spins. It does not yield,
 * which on a busy machine would cost a whole time slice.
 */
#define CLOCK_WAKE_NS 80000

u64 clock_now_ns(void);
void clock_sleep_until(u64 due_ns);

/* The precise wait. */
void clock_wait_until(u64 due_ns);

#endif
