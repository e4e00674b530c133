/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Takes the disk out of the way of a drive's requests. Wordlines are gathered
 * in memory, and two threads write them to the image in large pieces. They also
 * keep syncing it, so that a sync which the drive waits for finds little to do.
 *
 * The memory is the caller's and may outlive the process, for a successor to
 * finish the writes. Without that, a kill is like a crash of the host.
 *
 * Functions return as those of image_file.h do. A write that fails in a thread
 * fails a later call, and every drain. Its bytes can still be read.
 */
#ifndef MEDIA_WRITE_BEHIND_H
#define MEDIA_WRITE_BEHIND_H

#include "media/image_file.h"

struct write_behind;

size_t write_behind_bytes(void);

/*
 * @memory is all zeroes, or as a killed process left it. Those writes are then
 * finished first, unless the image is no longer at the @version that they were
 * for, or the disk has lost some: that gives -ESTALE, and changes nothing.
 */
int write_behind_start(struct image_file *file, void *memory, u64 version,
		       struct write_behind **wb);

/* Drains first. Accepts NULL, as do all below but write_behind_add(). */
void write_behind_stop(struct write_behind *wb);

/* Call just before the image changes to another @version, and just after. */
void write_behind_set_version(struct write_behind *wb, u64 version);

/* Call if a sync has failed: Linux will not tell a successor. */
void write_behind_note_loss(struct write_behind *wb);

/* As image_file_gather(), for at most IMAGE_FILE_MAX_GROUP bytes. */
int write_behind_add(struct write_behind *wb, u64 offset,
		     const struct iovec *pieces, u32 count);

/* Brings @buf, just read from this range of the file, up to date. */
void write_behind_overlay(const struct write_behind *wb, u64 offset, void *buf,
			  u32 bytes);

/* Returns once the file has everything, though perhaps not durably. */
int write_behind_drain(struct write_behind *wb);

#endif
