/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files within a file, as streams: gzip, xz, zstd, bzip2, lz4, tar and zip,
 * in any nesting, known by their content. A plain file holds just itself.
 *
 * The work done is in proportion to the size of the packed file: one that
 * expands beyond all reason is refused.
 */
#ifndef SIM_UNPACK_H
#define SIM_UNPACK_H

#include <signal.h>

#include "util/text.h"

#define UNPACK_MAX_NESTING 4
/* Past the allowance, a file may expand to so many times its size. */
#define UNPACK_ALLOWANCE_BYTES (16 << 20)
#define UNPACK_MAX_RATIO 250
#define UNPACK_NAME_BYTES 256

struct unpack;

/* @path may be "-". Reads fail with -EINTR once *@stop is set, if given. */
int unpack_open(const char *path, const volatile sig_atomic_t *stop,
		struct unpack **unpack, struct error *err);
void unpack_close(struct unpack *unpack);

/* Goes to the next file, or the first. Returns 1, 0 at the end, or an errno. */
int unpack_next(struct unpack *unpack, struct error *err);
/* Back to before the first file. Returns -ESPIPE on a pipe. */
int unpack_rewind(struct unpack *unpack, struct error *err);

/* Of the current file: its name within an archive, or "" outside one. */
const char *unpack_name(const struct unpack *unpack);
/* Its first bytes, 512 or more unless it is shorter, before any are read. */
const u8 *unpack_peek(const struct unpack *unpack, u32 *bytes);
struct text_source *unpack_source(struct unpack *unpack);

#endif
