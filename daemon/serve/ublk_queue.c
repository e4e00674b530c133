// SPDX-License-Identifier: GPL-2.0
/*
 * The FTL serves one request at a time, so one queue is enough, and the kernel
 * ties a queue to the thread that first fetches from it. Each tag is in one of
 * three states: with the kernel, waiting for a request; held, with its request
 * done but not yet due; or retired, once the device has stopped.
 */
#include "serve/ublk_queue.h"

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "serve/clock.h"
#include "serve/ublk_control.h"

#define OP_IO(nr) _IOWR('u', nr, struct ublksrv_io_cmd)
#define SECTOR_SHIFT 9

struct completion {
	u64 due_ns;
	s32 result;
	u16 tag;
};

struct ublk_queue {
	u8 buffers[QUEUE_DEPTH][QUEUE_REQUEST_BYTES];
	struct service *service;
	struct io_uring ring;
	struct ublksrv_io_desc *descs;
	size_t descs_bytes;
	int device_fd, ended_fd;
	struct completion held[QUEUE_DEPTH];
	u32 nr_held, nr_retired;
	pthread_t thread;
	sem_t started;
	int start_result;
};

static void hand_over(struct ublk_queue *q, u32 op, u16 tag, s32 result)
{
	struct io_uring_sqe *sqe = io_uring_get_sqe(&q->ring);
	const struct ublksrv_io_cmd command = {
		.tag = tag,
		.result = result,
		.addr = (uintptr_t)q->buffers[tag],
	};

	ublk_prep_command(sqe, q->device_fd, OP_IO(op), &command,
			  sizeof(command));
	io_uring_sqe_set_data64(sqe, tag);
}

/* Returns what ublk wants: the bytes moved, or a negative errno. */
static s32 execute(struct ublk_queue *q, u16 tag, u64 *due_ns)
{
	const struct ublksrv_io_desc *desc = &q->descs[tag];
	struct request request = {
		.fua = desc->op_flags & UBLK_IO_F_FUA,
		.offset = desc->start_sector << SECTOR_SHIFT,
		.bytes = (u64)desc->nr_sectors << SECTOR_SHIFT,
		.buf = q->buffers[tag],
	};
	s32 moved = 0;
	int ret;

	switch (ublksrv_get_op(desc)) {
	case UBLK_IO_OP_READ:
		request.op = REQUEST_READ;
		moved = request.bytes;
		break;
	case UBLK_IO_OP_WRITE:
		request.op = REQUEST_WRITE;
		moved = request.bytes;
		break;
	case UBLK_IO_OP_DISCARD:
	case UBLK_IO_OP_WRITE_ZEROES:
		request.op = REQUEST_DISCARD;
		break;
	case UBLK_IO_OP_FLUSH:
		request = (struct request){ .op = REQUEST_FLUSH };
		break;
	default:
		return -EOPNOTSUPP;
	}
	ret = service_request(q->service, &request);
	*due_ns = request.due_ns;
	return ret ?: moved;
}

static void take_request(struct ublk_queue *q, u16 tag)
{
	struct completion done = { .tag = tag };

	done.result = execute(q, tag, &done.due_ns);
	if (done.due_ns)
		q->held[q->nr_held++] = done;
	else
		hand_over(q, UBLK_IO_COMMIT_AND_FETCH_REQ, tag, done.result);
}

/* Completes what is due, and returns the time until the next one is. */
static u64 release_held(struct ublk_queue *q)
{
	u64 now_ns = clock_now_ns(), wait_ns = UINT64_MAX;

	for (u32 i = q->nr_held; i--;) {
		struct completion *held = &q->held[i];

		if (held->due_ns > now_ns) {
			wait_ns = min_t(u64, wait_ns, held->due_ns - now_ns);
			continue;
		}
		hand_over(q, UBLK_IO_COMMIT_AND_FETCH_REQ, held->tag,
			  held->result);
		*held = q->held[--q->nr_held];
	}
	return wait_ns;
}

/* Submits, and waits for a request or for a held completion to fall due. */
static int wait_for_work(struct ublk_queue *q)
{
	u64 wait_ns = q->nr_held ? release_held(q) : 0;
	struct __kernel_timespec timeout;
	struct io_uring_cqe *cqe;

	if (!q->nr_held)
		return io_uring_submit_and_wait(&q->ring, 1);
	if (wait_ns <= CLOCK_WAKE_NS)
		return io_uring_submit(&q->ring);
	timeout.tv_sec = (wait_ns - CLOCK_WAKE_NS) / CLOCK_S;
	timeout.tv_nsec = (wait_ns - CLOCK_WAKE_NS) % CLOCK_S;
	return io_uring_submit_and_wait_timeout(&q->ring, &cqe, 1, &timeout,
						NULL);
}

static void serve(struct ublk_queue *q)
{
	while (q->nr_retired < QUEUE_DEPTH) {
		struct io_uring_cqe *cqe;
		int ret = wait_for_work(q);

		if (ret < 0 && ret != -EINTR && ret != -ETIME && ret != -EAGAIN)
			return;
		while (!io_uring_peek_cqe(&q->ring, &cqe)) {
			if (cqe->res == UBLK_IO_RES_OK)
				take_request(q, cqe->user_data);
			else
				q->nr_retired++;
			io_uring_cqe_seen(&q->ring, cqe);
			/* A long batch must not make held ones late. */
			if (q->nr_held)
				break;
		}
	}
}

static int fetch_all(struct ublk_queue *q)
{
	struct io_uring_cqe *cqe;
	int ret;

	for (u16 tag = 0; tag < QUEUE_DEPTH; tag++)
		hand_over(q, UBLK_IO_FETCH_REQ, tag, -1);
	ret = io_uring_submit(&q->ring);
	if (ret < 0)
		return ret;
	/* The disk is not live yet, so any answer is a refusal. */
	if (!io_uring_peek_cqe(&q->ring, &cqe))
		return cqe->res ?: -EIO;
	return ret == QUEUE_DEPTH ? 0 : -ENOMEM;
}

static void *queue_thread(void *arg)
{
	struct ublk_queue *q = arg;
	int ret = io_uring_queue_init(QUEUE_DEPTH, &q->ring,
				      IORING_SETUP_SQE128 |
					      IORING_SETUP_COOP_TASKRUN |
					      IORING_SETUP_TASKRUN_FLAG);

	q->start_result = ret ?: fetch_all(q);
	sem_post(&q->started);
	if (!q->start_result)
		serve(q);
	if (!ret)
		io_uring_queue_exit(&q->ring);
	eventfd_write(q->ended_fd, 1);
	return NULL;
}

static int open_device(struct ublk_queue *q, u32 id)
{
	size_t page = sysconf(_SC_PAGESIZE);
	char path[32];

	snprintf(path, sizeof(path), "/dev/ublkc%u", id);
	q->device_fd = open(path, O_RDWR | O_CLOEXEC);
	if (q->device_fd < 0)
		return -errno;
	q->descs_bytes = DIV_ROUND_UP(QUEUE_DEPTH * sizeof(*q->descs), page) *
			 page;
	q->descs = mmap(NULL, q->descs_bytes, PROT_READ,
			MAP_SHARED | MAP_POPULATE, q->device_fd,
			UBLKSRV_CMD_BUF_OFFSET);
	if (q->descs == MAP_FAILED)
		return -errno;
	q->ended_fd = eventfd(0, EFD_CLOEXEC);
	return q->ended_fd < 0 ? -errno : 0;
}

static void free_queue(struct ublk_queue *q)
{
	if (q->ended_fd >= 0)
		close(q->ended_fd);
	if (q->descs != MAP_FAILED)
		munmap(q->descs, q->descs_bytes);
	if (q->device_fd >= 0)
		close(q->device_fd);
	munmap(q, sizeof(*q));
}

int ublk_queue_start(struct service *service, u32 id, struct ublk_queue **queue)
{
	/* Populated, so that no request has to wait for memory. */
	struct ublk_queue *q = mmap(NULL, sizeof(*q), PROT_READ | PROT_WRITE,
				    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
				    -1, 0);
	int ret;

	if (q == MAP_FAILED)
		return -errno;
	q->service = service;
	q->descs = MAP_FAILED;
	q->ended_fd = -1;
	sem_init(&q->started, 0, 0);
	ret = open_device(q, id);
	if (!ret)
		ret = -pthread_create(&q->thread, NULL, queue_thread, q);
	if (ret) {
		free_queue(q);
		return ret;
	}
	while (sem_wait(&q->started))
		;
	ret = q->start_result;
	if (ret)
		ublk_queue_join(q);
	else
		*queue = q;
	return ret;
}

int ublk_queue_ended_fd(const struct ublk_queue *queue)
{
	return queue->ended_fd;
}

void ublk_queue_join(struct ublk_queue *queue)
{
	pthread_join(queue->thread, NULL);
	free_queue(queue);
}
