/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fast access to the bytes of an image. The functions return 0 or a negative
 * errno, but never -EIO, which would blame a block: that becomes -EREMOTEIO.
 */
#ifndef MEDIA_IMAGE_FILE_H
#define MEDIA_IMAGE_FILE_H

#include <sys/uio.h>

#include "chip/types.h"

struct image_file;

/*
 * The file holds small records up to @bulk_start, and bulk data from there. The
 * caller keeps @fd open for as long. Returns NULL when out of memory.
 */
struct image_file *image_file_attach(int fd, u64 bytes, u64 bulk_start,
				     bool read_only);
void image_file_detach(struct image_file *file);

/* Whether the file is on tmpfs. */
bool image_file_in_ram(const struct image_file *file);

/* Whether this range lies wholly within the bulk data. */
bool image_file_is_bulk(const struct image_file *file, u64 offset, u32 bytes);

#define IMAGE_FILE_MAX_GROUP (80U << 10)

/*
 * For bulk data. @offset lies in a group of bytes that the next reads are
 * likely to want as well, and that one system call fetches together.
 */
int image_file_read(struct image_file *file, u64 offset, void *buf, u32 bytes,
		    u64 group_start, u32 group_bytes);

/* Starts mapped bytes on their way into the processor's cache. */
void image_file_prefetch(struct image_file *file, u64 offset, u32 bytes);

/* For small records that are read again and again. */
int image_file_read_cached(struct image_file *file, u64 offset, void *buf,
			   u32 bytes);

int image_file_write(struct image_file *file, u64 offset, const void *buf,
		     u32 bytes);

/* Writes pieces of bulk data end to end, in one system call if it needs any. */
int image_file_gather(struct image_file *file, u64 offset,
		      const struct iovec *pieces, u32 count);

/* Writes one sector by system call, so that no signal can leave half of it. */
int image_file_write_whole(struct image_file *file, u64 offset, const void *buf,
			   u32 bytes);

int image_file_sync(struct image_file *file);

/*
 * These two are for bulk data, and other threads may call them. The thread that
 * reads must call image_file_forget() before it relies on such a write.
 */
int image_file_write_aside(struct image_file *file, u64 offset, const void *buf,
			   u32 bytes);

/* Leaves less for image_file_sync() to do. An error fails that as well. */
int image_file_sync_ahead(struct image_file *file);

/* Drops any copy that reads have kept of this range of bulk data. */
void image_file_forget(struct image_file *file, u64 offset, u32 bytes);

#endif
