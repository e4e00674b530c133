/* SPDX-License-Identifier: GPL-2.0 */
/* The drive under test: the real FTL on a medium, driven by a virtual clock. */
#ifndef SIM_TESTBED_H
#define SIM_TESTBED_H

#include <signal.h>

#include "ftl/ftl.h"
#include "sim/host_request.h"

struct testbed {
	struct media *media; /* our own chip; stays the caller's */
	struct ftl *ftl;
	u64 span_bytes; /* a request that runs past this goes on at 0 */
	u64 busy_ns;	/* when all the work given so far is complete */
	u64 written_ns; /* the same, for the host's writes alone */
	u64 chores_ns;	/* when a busy drive next works in the background */
	/* The caller may set these two once it is open. */
	double ageing; /* how many times faster than at room temperature */
	const volatile sig_atomic_t *stop; /* breaks off a long request */
	u64 calendar_s; /* how far the cells have aged, at room temperature */
	bool calendar_ended;
	/* Unless the medium is dry, every read is checked. */
	struct shadow *shadow;
	u8 *buf;
	u64 verified_bytes, failed_reads;
};

/* How a request went, on the virtual clock. */
struct completion {
	u64 start_ns, done_ns;
	/* How long each of its flushes took, if it had them. */
	u64 flush_before_ns, flush_after_ns;
};

/* Formats @media and opens the drive, with its whole capacity as the span. */
int testbed_open(struct testbed *bed, struct media *media,
		 const struct ftl_config *config, struct error *err);
void testbed_close(struct testbed *bed);

/*
 * Carries out @request, which starts inside the span and is widened to whole
 * sectors. Lost data is counted and is no error. Returns -EROFS or -ENOSPC
 * once the drive is worn out, and -EILSEQ if it returned wrong data.
 */
int testbed_submit(struct testbed *bed, const struct request *request,
		   u64 start_ns, struct completion *completion,
		   struct error *err);

/*
 * One step of what the drive does at @now_ns, with no request since @quiet_ns.
 * Returns when it has the next to do, if still none has come.
 */
u64 testbed_idle(struct testbed *bed, u64 quiet_ns, u64 now_ns);

#endif
