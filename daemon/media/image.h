/* SPDX-License-Identifier: GPL-2.0 */
/* A chip in a sparse file. Documentation/image.md gives the format. */
#ifndef MEDIA_IMAGE_H
#define MEDIA_IMAGE_H

#include "media/chip_media.h"

/* Takes constant time. Never overwrites a file, and leaves none on failure. */
int image_create(const char *path, const struct part *part, u32 blocks,
		 u64 seed, struct error *err);

/*
 * Opens an image with the power on. A writer excludes all others, and a reader
 * excludes writers: they get -EBUSY. With @read_only not a byte changes, and
 * whatever would change the chip returns -EROFS.
 */
int image_open(const char *path, bool read_only, struct media **media,
	       struct error *err);

/*
 * An open image on a disk is written faster through a queue: see
 * write_behind.h. Its memory is of this size, which is 0 for any other medium,
 * and must stay until the image is closed.
 */
size_t image_queue_bytes(struct media *media);

/* Call before any operation. Returns -ESTALE as write_behind_start() does. */
int image_start_queue(struct media *media, void *memory, struct error *err);

#endif
