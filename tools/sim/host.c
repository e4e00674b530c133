// SPDX-License-Identifier: GPL-2.0
/*
 * A request takes effect when it enters the drive, which says at once when it
 * will be complete. So the only events are arrivals and places falling free,
 * and the clock jumps from one to the next.
 */
#include "sim/host.h"

#define PROGRESS_STEPS 1024
#define HOST_MAX_NS (200 * 365 * 86400ULL * NS_PER_S)

/* Gives the place that falls free first to a request that ends at @done_ns. */
static void occupy(struct host *host, u64 done_ns)
{
	u64 *heap = host->done_ns;
	u32 i = 0, child;

	while ((child = 2 * i + 1) < host->depth) {
		child += child + 1 < host->depth &&
			 heap[child + 1] < heap[child];
		if (heap[child] >= done_ns)
			break;
		heap[i] = heap[child];
		i = child;
	}
	heap[i] = done_ns;
}

static int fetch(struct host *host, struct request_source *source,
		 struct error *err)
{
	int ret = source->next(source, &host->next, err);

	host->has_next = ret > 0;
	if (host->has_next && host->next.arrival_ns > HOST_MAX_NS)
		return fail(
			err, -ERANGE,
			"the run lasts over 200 years; ask for a shorter one, or for the drive's life with --per-day");
	host->next.arrival_ns += host->base_ns;
	return min_t(int, ret, 0);
}

/* Every loop that can be long goes through here. Returns whether to go on. */
static bool take_step(struct host *host)
{
	if (host->progress && host->steps++ % PROGRESS_STEPS == 0)
		host->progress(host);
	return !*host->stop;
}

/* Returns with the clock short of @until_ns only if the run is stopped. */
static void idle(struct host *host, u64 until_ns)
{
	u64 quiet_ns = host->now_ns;
	u64 now_ns = max_t(u64, quiet_ns, host->bed->busy_ns);

	while (now_ns < until_ns && take_step(host))
		now_ns = testbed_idle(host->bed, quiet_ns, now_ns);
	host->now_ns = min_t(u64, now_ns, until_ns);
}

/* Queues what has arrived, and waits for an arrival if nothing has. */
static int admit(struct host *host, struct request_source *source,
		 struct error *err)
{
	struct request *next = &host->next;
	int ret = 0;

	if (!host->queue.count && next->arrival_ns > host->now_ns)
		idle(host, next->arrival_ns);
	if (*host->stop)
		return -EINTR;
	while (host->has_next && next->arrival_ns <= host->now_ns &&
	       queue_admits(&host->queue, next)) {
		queue_add(&host->queue, next);
		ret = fetch(host, source, err);
	}
	return ret;
}

static int dispatch(struct host *host, struct error *err)
{
	struct request request;
	struct completion completion;
	int ret;

	queue_take(&host->queue, &request);
	if (request.closed_loop)
		request.arrival_ns = host->now_ns;
	ret = testbed_submit(host->bed, &request, host->now_ns, &completion,
			     err);
	if (ret)
		return ret;
	occupy(host, completion.done_ns);
	meter_count(host->meter, &request, &completion);
	return 0;
}

int host_run(struct host *host, struct request_source *source,
	     struct error *err)
{
	int ret;

	host->now_ns = host->bed->busy_ns;
	host->base_ns = host->now_ns;
	host->queue.count = 0;
	ret = fetch(host, source, err);
	while (!ret && take_step(host)) {
		if (!host->has_next && !host->queue.count)
			return 0;
		host->now_ns = max_t(u64, host->now_ns, host->done_ns[0]);
		ret = admit(host, source, err) ?: dispatch(host, err);
	}
	/* The signal may have broken off a read of the trace. */
	return *host->stop ? -EINTR : ret;
}
