/* SPDX-License-Identifier: GPL-2.0 */
/* The chip of cistern_nand, through the /dev/cisternN beside its /dev/mtdN. */
#ifndef MEDIA_MODULE_H
#define MEDIA_MODULE_H

#include "media/chip_media.h"

#define MODULE_NAME "cistern_nand"

/*
 * Takes the chip for this process alone, and turns its power on. Returns -EBUSY
 * if another has done so or has /dev/mtdN open, as UBI and mtdblock do. With
 * @read_only, whatever would change the cells returns -EROFS.
 */
int module_open(u32 mtd_number, bool read_only, struct media **media,
		struct error *err);

/*
 * Joins whoever is using the chip, and leaves its power as it is: for its
 * counters and wear and, unless @read_only, for ageing and faults.
 */
int module_attach(u32 mtd_number, bool read_only, struct media **media,
		  struct error *err);

/* Returns the N of the module's /dev/mtdN, or -ENODEV if it is not loaded. */
int module_find(void);

#endif
