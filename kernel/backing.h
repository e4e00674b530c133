/* SPDX-License-Identifier: GPL-2.0 */
/* Another MTD as the chip's cells. The caller serialises all use of one. */
#ifndef CISTERN_BACKING_H
#define CISTERN_BACKING_H

#include "chip/chip.h"

struct cistern_backing;

/*
 * Takes hold of the MTD that @name gives as mtdN, /dev/mtdN, N or its own name,
 * and gives @part the geometry of a NAND one. Logs why if it returns an
 * ERR_PTR.
 */
struct cistern_backing *cistern_backing_open(const char *name,
					     struct part *part);

/* Accepts NULL. */
void cistern_backing_close(struct cistern_backing *backing);

struct chip_store *cistern_backing_store(struct cistern_backing *backing);
int cistern_backing_mtd_number(const struct cistern_backing *backing);

/* The largest chip that it can hold, in bytes of data area. */
u64 cistern_backing_bytes(const struct cistern_backing *backing);

int cistern_backing_is_bad(struct cistern_backing *backing, u32 block);
int cistern_backing_mark_bad(struct cistern_backing *backing, u32 block);

#endif
