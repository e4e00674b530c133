// SPDX-License-Identifier: GPL-2.0
/*
 * A block is programmed in order, and a drive has a few blocks open, so there
 * is a buffer for each of a few runs of adjoining bytes. No two runs overlap,
 * and so they may be written in any order.
 */
#include "media/image_batch.h"

#include <stdlib.h>

#define MAX_RUNS 32
#define RUN_BYTES (512U << 10)

/*
 * A wordline that stores only some of its planes leaves a gap before the next.
 * Up to this size, copying the gap from the file is cheaper than a new run.
 */
#define MAX_GAP_BYTES (24U << 10)

struct run {
	u64 start, end;
	u8 *buf;
};

struct image_batch {
	struct image_file *file;
	struct run runs[MAX_RUNS]; /* the most recently used first */
	u32 nr_runs;
	u8 *memory;
};

struct image_batch *image_batch_create(struct image_file *file)
{
	struct image_batch *batch = calloc(1, sizeof(*batch));

	if (!batch)
		return NULL;
	batch->file = file;
	batch->memory = malloc((size_t)MAX_RUNS * RUN_BYTES);
	if (!batch->memory) {
		free(batch);
		return NULL;
	}
	for (size_t i = 0; i < MAX_RUNS; i++)
		batch->runs[i].buf = batch->memory + i * RUN_BYTES;
	return batch;
}

void image_batch_destroy(struct image_batch *batch)
{
	if (batch)
		free(batch->memory);
	free(batch);
}

/* The run's buffer is the next to be used, while it is still in the cache. */
static int write_run(struct image_batch *batch, u32 i)
{
	struct run run = batch->runs[i];
	struct iovec whole = { run.buf, run.end - run.start };
	int ret = image_file_gather(batch->file, run.start, &whole, 1);

	if (ret)
		return ret;
	memmove(&batch->runs[i], &batch->runs[i + 1],
		(--batch->nr_runs - i) * sizeof(run));
	batch->runs[batch->nr_runs] = run;
	return 0;
}

int image_batch_write_range(struct image_batch *batch, u64 offset, u64 bytes)
{
	int ret = 0;

	for (u32 i = batch ? batch->nr_runs : 0; i-- && !ret;)
		if (batch->runs[i].start < offset + bytes &&
		    batch->runs[i].end > offset)
			ret = write_run(batch, i);
	return ret;
}

/* The run that ends closest before @offset, if it is near; or else nr_runs. */
static u32 run_before(const struct image_batch *batch, u64 offset)
{
	u64 least_gap = MAX_GAP_BYTES + 1;
	u32 best = batch->nr_runs;

	for (u32 i = 0; i < batch->nr_runs; i++) {
		if (offset - batch->runs[i].end < least_gap) {
			least_gap = offset - batch->runs[i].end;
			best = i;
		}
	}
	return best;
}

/* Puts first a run that ends at or near @offset and has room for @bytes. */
static int choose_run(struct image_batch *batch, u64 offset, u32 bytes)
{
	u32 i = run_before(batch, offset);
	struct run run;
	int ret = 0;

	if (i < batch->nr_runs &&
	    offset + bytes - batch->runs[i].start > RUN_BYTES) {
		ret = write_run(batch, i);
		i = batch->nr_runs;
	} else if (i == MAX_RUNS) {
		ret = write_run(batch, --i);
	}
	if (ret)
		return ret;
	run = batch->runs[i];
	if (i == batch->nr_runs) {
		run.start = run.end = offset;
		batch->nr_runs++;
	}
	memmove(&batch->runs[1], &batch->runs[0], i * sizeof(run));
	batch->runs[0] = run;
	return 0;
}

int image_batch_add(struct image_batch *batch, u64 offset,
		    const struct iovec *pieces, u32 count)
{
	struct run *run = &batch->runs[0];
	u32 bytes = 0;
	int ret;

	_Static_assert(IMAGE_FILE_MAX_GROUP <= RUN_BYTES, "a run is too short");
	for (u32 i = 0; i < count; i++)
		bytes += pieces[i].iov_len;
	ret = image_batch_write_range(batch, offset, bytes);
	if (!ret)
		ret = choose_run(batch, offset, bytes);
	if (!ret && run->end < offset)
		ret = image_file_read(batch->file, run->end,
				      run->buf + (run->end - run->start),
				      offset - run->end, 0, 0);
	if (ret)
		return ret;
	for (run->end = offset; count--; run->end += pieces++->iov_len)
		memcpy(run->buf + (run->end - run->start), pieces->iov_base,
		       pieces->iov_len);
	return 0;
}

void image_batch_overlay(const struct image_batch *batch, u64 offset, void *buf,
			 u32 bytes)
{
	for (u32 i = 0; batch && i < batch->nr_runs; i++) {
		const struct run *run = &batch->runs[i];
		u64 start = max_t(u64, offset, run->start);
		u64 end = min_t(u64, offset + bytes, run->end);

		if (start < end)
			memcpy((u8 *)buf + (start - offset),
			       run->buf + (start - run->start), end - start);
	}
}
