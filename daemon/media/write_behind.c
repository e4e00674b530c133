// SPDX-License-Identifier: GPL-2.0
/*
 * A block is programmed in order, and a drive has a few blocks open, so there
 * is a buffer for each of a few runs of adjoining bytes. No two runs overlap,
 * and so they may be written in any order, or twice.
 *
 * A run is open, then full, then being written, then written, and then free
 * again. Only the drive's thread fills and frees runs, so it reads them without
 * the lock.
 */
#include "media/write_behind.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#define RUNS 32
#define RUN_BYTES (128U << 10)
#define ALL_RUNS ((u32)((1ULL << RUNS) - 1))

/* The other buffers keep the drive going while full runs are written. */
#define MAX_OPEN_RUNS 20

/* Waking a thread costs as much as a write, so it is done for so many runs. */
#define RUNS_PER_WAKE 8

/*
 * A wordline that stores only some of its planes leaves a gap before the next.
 * Up to this size, copying the gap from the file is cheaper than a new run.
 */
#define MAX_GAP_BYTES (24U << 10)

/*
 * Only starting the writeback would not do: the data would wait in the disk's
 * own cache, and flushing that takes as long as writing them.
 */
#define SYNC_BYTES (4U << 20)

/* One writes while the other waits for a sync. */
#define THREADS 2

/* The process can die between any two stores to this. */
struct memory {
	u8 data[RUNS][RUN_BYTES];
	u64 versions[2]; /* the image is at one of them */
	atomic_uchar lost_writes;
	struct run {
		u64 start;
		u32 bytes; /* 0 if it is free */
	} runs[RUNS];
};

struct write_behind {
	struct image_file *file;
	struct memory *memory;
	u32 used, open; /* masks of runs */
	u64 added, last_added[RUNS];
	pthread_t threads[THREADS];
	u32 nr_threads;

	pthread_mutex_t lock; /* of all below */
	pthread_cond_t work, progress;
	u32 full, writing, written; /* masks of runs */
	u32 unsynced_bytes;
	bool syncing, stopping;
	int error;
};

#define for_each_run(i, mask)                                               \
	for (u32 left = (mask), i; left && (i = __builtin_ctz(left), true); \
	     left &= left - 1)

size_t write_behind_bytes(void)
{
	return sizeof(struct memory);
}

void write_behind_note_loss(struct write_behind *wb)
{
	if (wb)
		wb->memory->lost_writes = true;
}

/* With the lock held, which it lets go of meanwhile. */
static void write_a_run(struct write_behind *wb)
{
	u32 i = __builtin_ctz(wb->full);
	struct run run = wb->memory->runs[i];
	int ret;

	wb->full &= ~(1U << i);
	wb->writing |= 1U << i;
	pthread_mutex_unlock(&wb->lock);
	ret = image_file_write_aside(wb->file, run.start, wb->memory->data[i],
				     run.bytes);
	pthread_mutex_lock(&wb->lock);
	wb->writing &= ~(1U << i);
	if (ret)
		wb->error = ret;
	else
		wb->written |= 1U << i;
	wb->unsynced_bytes += run.bytes;
	pthread_cond_signal(&wb->progress);
}

/* Likewise. */
static void sync_ahead(struct write_behind *wb)
{
	int ret;

	wb->syncing = true;
	wb->unsynced_bytes = 0;
	if (wb->full)
		pthread_cond_signal(&wb->work);
	pthread_mutex_unlock(&wb->lock);
	ret = image_file_sync_ahead(wb->file);
	if (ret)
		write_behind_note_loss(wb);
	pthread_mutex_lock(&wb->lock);
	wb->error = wb->error ?: ret;
	wb->syncing = false;
}

static void *work(void *arg)
{
	struct write_behind *wb = arg;

	/* Otherwise waking us may take the processor from the drive. */
	pthread_setschedparam(pthread_self(), SCHED_BATCH,
			      &(struct sched_param){ 0 });
	pthread_mutex_lock(&wb->lock);
	while (!wb->stopping) {
		if (wb->unsynced_bytes >= SYNC_BYTES && !wb->syncing)
			sync_ahead(wb);
		else if (wb->full)
			write_a_run(wb);
		else
			pthread_cond_wait(&wb->work, &wb->lock);
	}
	pthread_mutex_unlock(&wb->lock);
	return NULL;
}

static void free_written_runs(struct write_behind *wb)
{
	for_each_run(i, wb->written) {
		struct run *run = &wb->memory->runs[i];

		image_file_forget(wb->file, run->start, run->bytes);
		run->bytes = 0;
	}
	wb->used &= ~wb->written;
	wb->written = 0;
}

/*
 * Closes the open runs in @mask, and sees to it that at most @most runs are in
 * use. If the threads are behind, helping them is quicker than waiting.
 */
static int close_runs(struct write_behind *wb, u32 mask, int most)
{
	int ret;

	pthread_mutex_lock(&wb->lock);
	wb->full |= wb->open & mask;
	wb->open &= ~mask;
	if (most && __builtin_popcount(wb->full) >= RUNS_PER_WAKE)
		pthread_cond_signal(&wb->work);
	for (;;) {
		free_written_runs(wb);
		if (wb->error || __builtin_popcount(wb->used) <= most)
			break;
		if (wb->full)
			write_a_run(wb);
		else
			pthread_cond_wait(&wb->progress, &wb->lock);
	}
	if (!most)
		wb->unsynced_bytes = 0;
	ret = wb->error;
	pthread_mutex_unlock(&wb->lock);
	return ret;
}

int write_behind_drain(struct write_behind *wb)
{
	return wb ? close_runs(wb, ALL_RUNS, 0) : 0;
}

static bool overlaps(const struct run *run, u64 offset, u32 bytes)
{
	return run->start < offset + bytes && offset < run->start + run->bytes;
}

/* The run that ends closest before @offset, if it is near; or else RUNS. */
static u32 run_before(const struct write_behind *wb, u64 offset)
{
	u64 least_gap = MAX_GAP_BYTES + 1;
	u32 best = RUNS;

	for_each_run(i, wb->used) {
		const struct run *run = &wb->memory->runs[i];
		u64 gap = offset - (run->start + run->bytes);

		if (gap < least_gap) {
			least_gap = gap;
			best = i;
		}
	}
	return best;
}

static u32 idlest_open_run(const struct write_behind *wb)
{
	u32 best = __builtin_ctz(wb->open);

	for_each_run(i, wb->open)
		if (wb->last_added[i] < wb->last_added[best])
			best = i;
	return best;
}

/* Returns an open run that ends at or near @offset and has room for @bytes. */
static int choose_run(struct write_behind *wb, u64 offset, u32 bytes)
{
	struct run *runs = wb->memory->runs;
	u32 i = run_before(wb, offset);
	u32 closing = i < RUNS ? wb->open & 1U << i : 0;
	int ret;

	if (closing && offset + bytes - runs[i].start <= RUN_BYTES)
		return i;
	if (!closing && __builtin_popcount(wb->open) == MAX_OPEN_RUNS)
		closing = 1U << idlest_open_run(wb);
	ret = close_runs(wb, closing, RUNS - 1);
	if (ret)
		return ret;
	i = __builtin_ctz(~wb->used);
	wb->used |= 1U << i;
	wb->open |= 1U << i;
	runs[i].start = offset;
	return i;
}

int write_behind_add(struct write_behind *wb, u64 offset,
		     const struct iovec *pieces, u32 count)
{
	bool rewrites = false;
	u32 bytes = 0, end;
	struct run *run;
	int ret, chosen;
	u8 *data;

	_Static_assert(IMAGE_FILE_MAX_GROUP <= RUN_BYTES, "a run is too short");
	for (u32 i = 0; i < count; i++)
		bytes += pieces[i].iov_len;
	for_each_run(i, wb->used)
		rewrites |= overlaps(&wb->memory->runs[i], offset, bytes);
	ret = rewrites ? write_behind_drain(wb) : 0;
	chosen = ret ?: choose_run(wb, offset, bytes);
	if (chosen < 0)
		return chosen;

	run = &wb->memory->runs[chosen];
	data = wb->memory->data[chosen];
	end = offset - run->start;
	if (run->bytes < end)
		ret = image_file_read(wb->file, run->start + run->bytes,
				      data + run->bytes, end - run->bytes, 0,
				      0);
	if (ret)
		return ret;
	for (; count--; end += pieces++->iov_len)
		memcpy(data + end, pieces->iov_base, pieces->iov_len);
	atomic_signal_fence(memory_order_seq_cst);
	run->bytes = end;
	wb->last_added[chosen] = ++wb->added;
	return 0;
}

void write_behind_overlay(const struct write_behind *wb, u64 offset, void *buf,
			  u32 bytes)
{
	for_each_run(i, wb ? wb->used : 0) {
		const struct run *run = &wb->memory->runs[i];
		u64 start = max_t(u64, offset, run->start);
		u64 end = min_t(u64, offset + bytes, run->start + run->bytes);

		if (start < end)
			memcpy((u8 *)buf + (start - offset),
			       wb->memory->data[i] + (start - run->start),
			       end - start);
	}
}

void write_behind_set_version(struct write_behind *wb, u64 version)
{
	if (!wb)
		return;
	wb->memory->versions[0] = wb->memory->versions[1];
	atomic_signal_fence(memory_order_seq_cst);
	wb->memory->versions[1] = version;
}

static int finish_inherited(struct write_behind *wb, u64 version)
{
	struct memory *memory = wb->memory;
	u32 inherited = 0;
	int ret;

	if (memory->lost_writes)
		return -ESTALE;
	for (u32 i = 0; i < RUNS; i++) {
		const struct run *run = &memory->runs[i];

		if (!run->bytes)
			continue;
		if (run->bytes > RUN_BYTES ||
		    !image_file_is_bulk(wb->file, run->start, run->bytes) ||
		    (version != memory->versions[0] &&
		     version != memory->versions[1]))
			return -ESTALE;
		inherited |= 1U << i;
	}
	wb->used = wb->open = inherited;
	ret = write_behind_drain(wb);
	if (!ret)
		memory->versions[0] = memory->versions[1] = version;
	return ret;
}

/* Without threads all is slower, but as right. */
static void start_threads(struct write_behind *wb)
{
	sigset_t all, before;

	sigfillset(&all);
	sigdelset(&all, SIGBUS); /* see mapped_copy.h */
	pthread_sigmask(SIG_SETMASK, &all, &before);
	while (wb->nr_threads < THREADS &&
	       !pthread_create(&wb->threads[wb->nr_threads], NULL, work, wb))
		wb->nr_threads++;
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

int write_behind_start(struct image_file *file, void *memory, u64 version,
		       struct write_behind **out)
{
	struct write_behind *wb = malloc(sizeof(*wb));
	int ret;

	if (!wb)
		return -ENOMEM;
	*wb = (struct write_behind){ .file = file,
				     .memory = memory,
				     .lock = PTHREAD_MUTEX_INITIALIZER,
				     .work = PTHREAD_COND_INITIALIZER,
				     .progress = PTHREAD_COND_INITIALIZER };
	ret = finish_inherited(wb, version);
	if (ret) {
		free(wb);
		return ret;
	}
	start_threads(wb);
	*out = wb;
	return 0;
}

void write_behind_stop(struct write_behind *wb)
{
	if (!wb)
		return;
	write_behind_drain(wb);
	pthread_mutex_lock(&wb->lock);
	wb->stopping = true;
	pthread_cond_broadcast(&wb->work);
	pthread_mutex_unlock(&wb->lock);
	while (wb->nr_threads)
		pthread_join(wb->threads[--wb->nr_threads], NULL);
	free(wb);
}
