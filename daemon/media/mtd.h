/* SPDX-License-Identifier: GPL-2.0 */
/* Any NAND that Linux drives, through /dev/mtdN. */
#ifndef MEDIA_MTD_H
#define MEDIA_MTD_H

#include "media/target.h"

/* Takes the flags of target_open(). */
int mtd_media_open(const struct target *target, unsigned int flags,
		   struct media **media, struct error *err);

/*
 * Reads one line of /sys/class/mtd/mtd@number/@name, less its newline. Returns
 * false, with @text empty, if there is none.
 */
bool mtd_attribute(u32 number, const char *name, char *text, size_t bytes);

/* Returns -EBUSY if the kernel itself has a user on MTD @number. */
int mtd_check_unused(u32 number, struct error *err);

#endif
