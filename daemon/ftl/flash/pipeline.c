// SPDX-License-Identifier: GPL-2.0
/* Bookkeeping on the medium's two times: start_ns and done_ns. */
#include "ftl/flash/pipeline.h"

#include <stdlib.h>

/* One being programmed, and one on its way to the cache register. */
#define FRAMES_PER_PLANE 2

int pipeline_init(struct pipeline *p)
{
	p->depth = FRAMES_PER_PLANE * p->geo->dies * p->geo->planes;
	p->die_done_ns = calloc(p->geo->dies, sizeof(u64));
	p->posted_ns = calloc(p->depth, sizeof(u64));
	return p->die_done_ns && p->posted_ns ? 0 : -ENOMEM;
}

void pipeline_exit(struct pipeline *p)
{
	free(p->die_done_ns);
	free(p->posted_ns);
}

static void raise_to(u64 *ns, u64 at_least_ns)
{
	if (*ns < at_least_ns)
		*ns = at_least_ns;
}

static void wait_until(struct pipeline *p, u64 ns)
{
	raise_to(p->posting ? &p->wait_ns : &p->media->done_ns, ns);
}

/*
 * The medium holds a program back until the reads of the same request are done.
 * Posted work starts a nanosecond later, and so counts as a request of its own.
 */
void pipeline_begin_posting(struct pipeline *p)
{
	p->posting = true;
	p->wait_ns = p->media->done_ns;
	p->media->start_ns++;
}

void pipeline_end_posting(struct pipeline *p)
{
	p->posting = false;
	p->media->done_ns = p->wait_ns;
	p->media->start_ns--;
}

u64 pipeline_begin_op(struct pipeline *p)
{
	u64 before_ns = p->media->done_ns;

	p->media->done_ns = 0;
	return before_ns;
}

void pipeline_end_op(struct pipeline *p, u64 before_ns, u32 block,
		     enum pipeline_op op)
{
	u64 done_ns = p->media->done_ns;

	raise_to(&p->media->done_ns, before_ns);
	raise_to(&p->die_done_ns[block / p->geo->die_blocks], done_ns);
	raise_to(&p->all_done_ns, done_ns);
	if (op == PIPELINE_HOST_FRAME)
		raise_to(&p->host_done_ns, done_ns);
	if (op == PIPELINE_ERASE || !p->posting)
		return;
	wait_until(p, p->posted_ns[p->oldest]);
	p->posted_ns[p->oldest] = done_ns;
	if (++p->oldest == p->depth)
		p->oldest = 0;
}

void pipeline_wait_for_host(struct pipeline *p)
{
	wait_until(p, p->host_done_ns);
}

u64 pipeline_begin_commit(struct pipeline *p)
{
	u64 start_ns = p->media->start_ns;

	raise_to(&p->media->start_ns, p->all_done_ns);
	return start_ns;
}

void pipeline_end_commit(struct pipeline *p, u64 start_ns)
{
	p->media->start_ns = start_ns;
	wait_until(p, p->all_done_ns);
}

u64 pipeline_busy_ns(const struct pipeline *p, u32 block)
{
	u64 done_ns = p->die_done_ns[block / p->geo->die_blocks];

	return done_ns - min_t(u64, done_ns, p->media->start_ns);
}
