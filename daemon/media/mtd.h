/* SPDX-License-Identifier: GPL-2.0 */
/* Any NAND that Linux drives, through /dev/mtdN. */
#ifndef MEDIA_MTD_H
#define MEDIA_MTD_H

#include "media/target.h"

/* The ways to see an MTD. A drive is found only in the one it was made in. */
enum mtd_mode {
	MTD_MODE_RAW, /* no ECC of the driver's; the OOB less its markers */
	/* The driver's ECC, and the OOB bytes it leaves free. */
	MTD_MODE_DRIVER,
	MTD_MODE_NO_SPARE, /* the driver's ECC, and no OOB at all */
	NR_MTD_MODES
};

/* The medium starts in MTD_MODE_RAW, whether or not the driver can do that. */
int mtd_media_open(const struct target *target, bool read_only,
		   struct media **media, struct error *err);

/* Changes media->info. After a failure the medium needs another mode. */
int mtd_set_mode(struct media *media, enum mtd_mode mode, struct error *err);

/* While this is set, programs, erases and marks fail with -EROFS. */
void mtd_protect(struct media *media, bool protect);

/* Bits in 512 bytes that the driver's ECC corrects, rounded up. */
u32 mtd_driver_strength(const struct media *media);

/*
 * How many of a page's spare bytes, in the present mode, are bytes that some
 * Linux driver takes for a bad-block marker. Only MTD_MODE_DRIVER can have any.
 */
u32 mtd_spare_markers(const struct media *media);

/* Until the mode changes, writes those as 0xff whatever it is given. */
void mtd_blank_markers(struct media *media);

/*
 * Returns 1 if Linux would find a bad-block marker in @block at its next probe,
 * 0 if not, or an error. media_is_bad() tells what it found at the last one.
 */
int mtd_shows_marker(struct media *media, u32 block);

/*
 * Counts the good blocks that the next probe will take for bad, because data
 * lie on their markers. It takes no lock, and returns 0 if it cannot look.
 */
u32 mtd_endangered_blocks(const struct target *target);

/*
 * Reads one line of /sys/class/mtd/mtd@number/@name, less its newline. Returns
 * false, with @text empty, if there is none.
 */
bool mtd_attribute(u32 number, const char *name, char *text, size_t bytes);

bool mtd_is_spi(u32 number);

/* Whether it is cistern_nand with backing=, whose cells are another MTD's. */
bool mtd_is_stacked(u32 number);

/* Returns -EBUSY if the kernel itself has a user on MTD @number. */
int mtd_check_unused(u32 number, struct error *err);

#endif
