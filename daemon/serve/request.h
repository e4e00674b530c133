/* SPDX-License-Identifier: GPL-2.0 */
/* What a host asks of a drive, whichever way it arrived. */
#ifndef SERVE_REQUEST_H
#define SERVE_REQUEST_H

#include "serve/cache.h"

enum request_op {
	REQUEST_READ,
	REQUEST_WRITE,
	REQUEST_DISCARD, /* the range reads as zeroes afterwards */
	REQUEST_FLUSH,
};

struct request {
	enum request_op op;
	bool fua;
	u64 offset, bytes; /* need not be whole sectors */
	void *buf;
	/* Out: when to complete it, by clock_now_ns(); 0 for at once. */
	u64 due_ns;
};

/* Returns 0 or a negative errno, as ftl_read() and ftl_write() do. */
int request_run(struct cache *cache, const struct request *request);

#endif
