/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A TARGET as the user names it: an image file or /dev/mtdN.
 *
 * Finding one takes libmtd, which a shared object cannot link. So that step is
 * a file of its own, and its result is plain data that a program can hand to
 * the nbdkit plugin. Opening needs no library.
 */
#ifndef MEDIA_TARGET_H
#define MEDIA_TARGET_H

#include <limits.h>

#include "media/media.h"

enum target_kind {
	TARGET_IMAGE,
	TARGET_MODULE, /* cistern_nand's raw face, reached by /dev/cisternN */
	TARGET_MTD,    /* any other NAND: its other faces and backing= too */
};

struct target {
	enum target_kind kind;
	char path[PATH_MAX];
	/* The rest is zero for an image. */
	u32 mtd_number;
	u32 blocks, block_bytes, page_bytes;
	u32 oob_bytes, oob_free_bytes;
	bool mlc;
	bool emulated; /* by cistern_nand, of either kind */
};

enum target_flags {
	TARGET_READ_ONLY = 1 << 0,
};

/* Says what @path is, without opening it for long. Needs libmtd. */
int target_find(const char *path, struct target *target, struct error *err);

/* Returns -EBUSY if the target is in use, even with TARGET_READ_ONLY. */
int target_open(const struct target *target, unsigned int flags,
		struct media **media, struct error *err);

#endif
