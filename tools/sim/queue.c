// SPDX-License-Identifier: GPL-2.0
/*
 * The disk schedulers that Pan (section 4.1) tries on an SSD. Flash has no arm,
 * so the distance that they shorten is the one between logical addresses.
 */
#include "sim/queue.h"

const char *const scheduler_names[NR_SCHEDULERS + 1] = {
	[SCHEDULER_FCFS] = "fcfs",
	[SCHEDULER_ELEVATOR] = "elevator",
	[SCHEDULER_SSTF] = "sstf",
};

static bool goes_alone(const struct request *request)
{
	return request->closed_loop || request->op == REQUEST_FLUSH ||
	       request->flush_before || request->flush_after;
}

bool queue_admits(const struct queue *queue, const struct request *request)
{
	if (!queue->count)
		return true;
	return queue->scheduler != SCHEDULER_FCFS &&
	       queue->count < QUEUE_WINDOW && !goes_alone(request) &&
	       !goes_alone(&queue->waiting[0]);
}

void queue_add(struct queue *queue, const struct request *request)
{
	queue->waiting[queue->count++] = *request;
}

/* The oldest of the nearest requests in those directions, or -1. */
static int nearest(const struct queue *queue, bool up, bool down)
{
	u64 best_distance = UINT64_MAX;
	int best = -1;

	for (u32 i = 0; i < queue->count; i++) {
		u64 offset = queue->waiting[i].offset;
		bool above = offset >= queue->head;
		u64 distance = above ? offset - queue->head
				     : queue->head - offset;

		if ((above ? up : down) && distance < best_distance) {
			best_distance = distance;
			best = i;
		}
	}
	return best;
}

static u32 choose(struct queue *queue)
{
	int i;

	switch (queue->scheduler) {
	case SCHEDULER_ELEVATOR:
		while ((i = nearest(queue, !queue->descending,
				    queue->descending)) < 0)
			queue->descending = !queue->descending;
		return i;
	case SCHEDULER_SSTF:
		return nearest(queue, true, true);
	default:
		return 0;
	}
}

void queue_take(struct queue *queue, struct request *request)
{
	u32 i = choose(queue);

	*request = queue->waiting[i];
	if (request->op != REQUEST_FLUSH)
		queue->head = request->offset + request->bytes;
	queue->count--;
	memmove(&queue->waiting[i], &queue->waiting[i + 1],
		(queue->count - i) * sizeof(*request));
}
