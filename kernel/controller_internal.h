/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the controller's bus side (controller.c) and its ECC side. */
#ifndef CISTERN_CONTROLLER_INTERNAL_H
#define CISTERN_CONTROLLER_INTERNAL_H

#include <linux/mtd/rawnand.h>

#include "controller.h"

/* The core's lock protects what the device's does not. */
struct raw_host {
	struct nand_controller controller;
	struct nand_chip nand;
	struct cistern_device *dev;
	struct onfi *onfi;
	int retry_mode;

	/* The core's own. */
	int (*calculate)(struct nand_chip *nand, const u8 *data, u8 *code);
	int (*write_oob)(struct mtd_info *mtd, loff_t to,
			 struct mtd_oob_ops *ops);
	int (*erase)(struct mtd_info *mtd, struct erase_info *erase);

	/* The page being read, as it was programmed: see retry.h. */
	u8 stored[] __aligned(sizeof(long));
};

static inline struct raw_host *to_raw_host(struct nand_chip *nand)
{
	return container_of(nand, struct raw_host, nand);
}

/* Before the core sets up its software ECC, and after. */
int cistern_ecc_choose(struct nand_chip *nand);
void cistern_ecc_take_over(struct nand_chip *nand);

#endif
