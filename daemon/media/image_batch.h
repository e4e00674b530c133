/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Gathers the wordlines programmed into an image into a few large writes. One
 * system call for each wordline costs as much as everything else in a write.
 *
 * Until they are written, the bytes live only in this process. Functions return
 * as those of image_file.h do, and bytes that could not be written are kept.
 */
#ifndef MEDIA_IMAGE_BATCH_H
#define MEDIA_IMAGE_BATCH_H

#include "media/image_file.h"

struct image_batch;

/* Returns NULL when out of memory. */
struct image_batch *image_batch_create(struct image_file *file);

/* Accepts NULL, as do all but image_batch_add(). Writes nothing. */
void image_batch_destroy(struct image_batch *batch);

/* As image_file_gather(), for at most IMAGE_FILE_MAX_GROUP bytes. */
int image_batch_add(struct image_batch *batch, u64 offset,
		    const struct iovec *pieces, u32 count);

/* Brings @buf, just read from this range of the file, up to date. */
void image_batch_overlay(const struct image_batch *batch, u64 offset, void *buf,
			 u32 bytes);

/* Writes at least what is waiting in this range. */
int image_batch_write_range(struct image_batch *batch, u64 offset, u64 bytes);

static inline int image_batch_write_all(struct image_batch *batch)
{
	return image_batch_write_range(batch, 0, UINT64_MAX);
}

#endif
