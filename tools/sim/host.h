/* SPDX-License-Identifier: GPL-2.0 */
/* The host: it keeps a drive's queue fed from a source, on a virtual clock. */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include <signal.h>

#include "sim/meter.h"
#include "sim/queue.h"

#define HOST_MAX_DEPTH 4096

/* Zero it, then set the fields above the gap. */
struct host {
	struct testbed *bed;
	struct meter *meter;
	u32 depth; /* requests that the drive takes at once */
	const volatile sig_atomic_t *stop;
	void (*progress)(struct host *host); /* called often; may be NULL */

	struct queue queue;
	u64 now_ns, base_ns;
	u32 steps;	     /* for @progress */
	struct request next; /* from the source, and not yet queued */
	bool has_next;
	u64 done_ns[HOST_MAX_DEPTH]; /* of each place in the drive: a heap */
};

/*
 * Starts once the drive is idle and runs @source to its end. Returns 0, -EINTR
 * once *@stop is set, or an error of the source or of testbed_submit().
 */
int host_run(struct host *host, struct request_source *source,
	     struct error *err);

#endif
