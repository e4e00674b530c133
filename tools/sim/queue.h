/* SPDX-License-Identifier: GPL-2.0 */
/* Requests that wait for room in the drive, and the order they leave in. */
#ifndef SIM_QUEUE_H
#define SIM_QUEUE_H

#include "sim/host_request.h"

/* A scheduler chooses among this many of the oldest, as Linux's do. */
#define QUEUE_WINDOW 256

enum scheduler {
	SCHEDULER_FCFS,
	SCHEDULER_ELEVATOR,
	SCHEDULER_SSTF,
	NR_SCHEDULERS
};

/* Ends with NULL. */
extern const char *const scheduler_names[NR_SCHEDULERS + 1];

/* A zeroed queue is empty. */
struct queue {
	enum scheduler scheduler;
	u32 count;
	u64 head;			      /* where the last request ended */
	bool descending;		      /* the elevator's direction */
	struct request waiting[QUEUE_WINDOW]; /* oldest first */
};

/* Whether @request may join now. Nothing passes a flush, either way. */
bool queue_admits(const struct queue *queue, const struct request *request);
void queue_add(struct queue *queue, const struct request *request);
/* The queue must not be empty. */
void queue_take(struct queue *queue, struct request *request);

#endif
