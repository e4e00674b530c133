/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A face is how Linux meets the chip: behind a raw NAND controller, or as
 * SPI-NAND. It yields an MTD, and can go and come again while the chip stays.
 */
#ifndef CISTERN_FACE_H
#define CISTERN_FACE_H

#include <linux/mtd/mtd.h>

#include "device.h"

/* Returns an enum cistern_face or, having logged why, -EINVAL. */
int cistern_face_parse(const char *name);
const char *cistern_face_name(enum cistern_face face);

/* The caller serialises these three. A failure is logged. */
int cistern_face_attach(struct cistern_device *dev, enum cistern_face face);
void cistern_face_detach(struct cistern_device *dev);

/* Has Linux find the chip anew. Returns -EBUSY if the chip is in use. */
int cistern_face_reprobe(struct cistern_device *dev, enum cistern_face face);

/* For an owner that is leaving: tells the MTD which blocks are bad by now. */
void cistern_face_update_bad_blocks(struct cistern_device *dev);

/* The rest is for the faces themselves. */

/* Makes users of @mtd count as the chip's. It must have none yet. */
void cistern_mtd_adopt(struct cistern_device *dev, struct mtd_info *mtd);

/* Adds and removes /dev/cisternN, which goes with a registered MTD. */
void cistern_mtd_publish(struct cistern_device *dev, struct mtd_info *mtd);
void cistern_mtd_withdraw(struct cistern_device *dev);

/* @mtd may be a partition. */
static inline struct cistern_device *cistern_of_mtd(struct mtd_info *mtd)
{
	return mtd_get_master(mtd)->priv;
}

#endif
