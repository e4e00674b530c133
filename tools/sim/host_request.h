/* SPDX-License-Identifier: GPL-2.0 */
/* What workloads and traces hand to the simulated drive. */
#ifndef SIM_HOST_REQUEST_H
#define SIM_HOST_REQUEST_H

#include "chip/types.h"
#include "util/error.h"

#define NS_PER_S 1000000000ULL
/* After so long without a request the drive settles, as under the daemon. */
#define HOST_PAUSE_NS NS_PER_S

enum request_op {
	REQUEST_READ,
	REQUEST_WRITE,
	REQUEST_DISCARD,
	REQUEST_FLUSH,
	NR_REQUEST_OPS
};

struct request {
	u64 arrival_ns; /* since the first request */
	u64 offset, bytes;
	u32 device;
	enum request_op op;
	bool flush_before, flush_after;
	bool after_pause; /* which has been cut out: the drive settles first */
	/*
	 * Its issuer waits for room in the drive's queue, as fio does, so its
	 * response time starts there and not at @arrival_ns.
	 */
	bool closed_loop;
};

struct request_source {
	/* Returns 1 with a request, 0 at the end, or a negative errno. */
	int (*next)(struct request_source *source, struct request *request,
		    struct error *err);
};

#endif
