/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Copying to and from a mapped file, where a full or failing disk would
 * otherwise kill the process with SIGBUS. Any other SIGBUS goes on to whoever
 * handled it before.
 */
#ifndef MEDIA_MAPPED_COPY_H
#define MEDIA_MAPPED_COPY_H

#include "chip/types.h"

/*
 * Calls nest, and the handler stays only between the outermost two. Returns
 * false, and then needs no end, if the program has put a handler above ours:
 * the caller must do without a mapping.
 */
bool mapped_copy_begin(void);
void mapped_copy_end(void);

/* Returns false if the file failed, perhaps after some bytes were copied. */
bool mapped_copy(void *to, const void *from, size_t bytes);

#endif
