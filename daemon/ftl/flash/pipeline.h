/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which operations a request waits for, in modelled time.
 *
 * Like a real controller, the FTL posts a write: it completes once its data is
 * in the controller's memory, while the dies go on working. That memory holds a
 * few frames for each plane, so a request waits only for the frame that was
 * posted so many earlier. A flush waits for the host's own frames, and not for
 * those of garbage collection, whose sources stay until the next commit. A
 * commit waits for everything.
 *
 * This only shapes media.done_ns. Every operation takes effect when it is made.
 */
#ifndef FTL_FLASH_PIPELINE_H
#define FTL_FLASH_PIPELINE_H

#include "ftl/layout/geometry.h"

struct pipeline {
	struct media *media;
	const struct geometry *geo;

	u64 *die_done_ns; /* of its last program or erase */
	u64 *posted_ns;	  /* a ring of the last frames' completions */
	u32 depth, oldest;
	u64 host_done_ns, all_done_ns;
	bool posting;
	u64 wait_ns; /* while posting: when the request may complete */
};

int pipeline_init(struct pipeline *p);
void pipeline_exit(struct pipeline *p);

/* The request does not wait for what is done between these two. */
void pipeline_begin_posting(struct pipeline *p);
void pipeline_end_posting(struct pipeline *p);

enum pipeline_op {
	PIPELINE_ERASE,
	PIPELINE_FRAME,
	PIPELINE_HOST_FRAME,
};

/* Around each program and erase. The second takes what the first returns. */
u64 pipeline_begin_op(struct pipeline *p);
void pipeline_end_op(struct pipeline *p, u64 before_ns, u32 block,
		     enum pipeline_op op);

/* A flush. */
void pipeline_wait_for_host(struct pipeline *p);

/* Around a commit. The second takes what the first returns. */
u64 pipeline_begin_commit(struct pipeline *p);
void pipeline_end_commit(struct pipeline *p, u64 start_ns);

/* When the die of @block will be idle, counted from the request's arrival. */
u64 pipeline_busy_ns(const struct pipeline *p, u32 block);

#endif
