/* SPDX-License-Identifier: GPL-2.0 */
/* The raw face: the chip as /dev/mtdN, behind Linux's raw NAND core. */
#ifndef CISTERN_CONTROLLER_H
#define CISTERN_CONTROLLER_H

#include <linux/mtd/mtd.h>

#include "device.h"

struct raw_host;

/* The controller poses as dev->face says. Returns an ERR_PTR. */
struct raw_host *cistern_controller_add(struct cistern_device *dev);
void cistern_controller_remove(struct raw_host *host);

void cistern_controller_update_bad_blocks(struct mtd_info *mtd);

/* Bits that Linux will correct per step: a valid part's need, if that fits. */
u32 cistern_ecc_strength(const struct part *part);

#endif
