/* SPDX-License-Identifier: GPL-2.0 */
/* The chip as /dev/mtdN, behind Linux's raw NAND core. */
#ifndef CISTERN_CONTROLLER_H
#define CISTERN_CONTROLLER_H

#include <linux/mtd/mtd.h>

#include "device.h"

/* @groups appear in the MTD's sysfs directory. Returns an ERR_PTR. */
struct mtd_info *cistern_mtd_add(struct cistern_device *dev,
				 const struct attribute_group **groups);
void cistern_mtd_remove(struct mtd_info *mtd);

struct cistern_device *cistern_of_mtd(struct mtd_info *mtd);

/* Brings the MTD's count of bad blocks up to date after another's use. */
int cistern_mtd_recount(struct mtd_info *mtd);

/* Bits that Linux will correct per step: a valid part's need, if that fits. */
u32 cistern_ecc_strength(const struct part *part);

#endif
