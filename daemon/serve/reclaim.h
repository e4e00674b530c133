/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel frees memory by writing to our device. If serving those writes
 * waited for memory in turn, neither would ever finish.
 */
#ifndef SERVE_RECLAIM_H
#define SERVE_RECLAIM_H

/*
 * From now on our allocations start no I/O, and the OOM killer passes us over.
 * Threads and children inherit both.
 */
int reclaim_enter_io_path(void);

/* Keeps what is mapped now in memory, an image's own pages excepted. */
int reclaim_lock_memory(void);

#endif
