/* SPDX-License-Identifier: GPL-2.0 */
/* The thread that takes a ublk device's requests and completes them. */
#ifndef SERVE_UBLK_QUEUE_H
#define SERVE_UBLK_QUEUE_H

#include "serve/service.h"

/* Deep enough to keep 96 dies busy. */
#define QUEUE_DEPTH 128
#define QUEUE_REQUEST_BYTES (128 << 10)

struct ublk_queue;

/* Returns once the kernel has a fetch for every tag of device @id. */
int ublk_queue_start(struct service *service, u32 id,
		     struct ublk_queue **queue);

/* Becomes readable when the thread has ended: the device was stopped. */
int ublk_queue_ended_fd(const struct ublk_queue *queue);

/* Waits for the thread, so stop the device first, and frees @queue. */
void ublk_queue_join(struct ublk_queue *queue);

#endif
