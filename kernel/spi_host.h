/* SPDX-License-Identifier: GPL-2.0 */
/* The SPI face: the chip as SPI-NAND, for Linux's spinand driver to find. */
#ifndef CISTERN_SPI_HOST_H
#define CISTERN_SPI_HOST_H

#include <linux/mtd/mtd.h>

#include "device.h"

/* Every chip that the face can be holds one gigabit. */
#define CISTERN_SPI_BYTES (128ULL << 20)

struct spi_host;

#if IS_ENABLED(CONFIG_SPI_MEM) && IS_ENABLED(CONFIG_BCH)

/* Whether @part has the very name of an SPI-NAND preset. */
bool cistern_spi_is_preset(const struct part *part);

/* Returns 0 if a chip of this kind can have the face. A refusal is logged. */
int cistern_spi_check(const struct part *part, u32 blocks);

/* The MTD appears whenever spinand is loaded. Returns an ERR_PTR. */
struct spi_host *cistern_spi_add(struct cistern_device *dev);
void cistern_spi_remove(struct spi_host *host);

void cistern_spi_update_bad_blocks(struct mtd_info *mtd);

#else

static inline bool cistern_spi_is_preset(const struct part *part)
{
	return false;
}

static inline int cistern_spi_check(const struct part *part, u32 blocks)
{
	pr_err("face: spi needs a kernel with CONFIG_SPI_MEM and CONFIG_BCH; choose another face\n");
	return -EOPNOTSUPP;
}

static inline struct spi_host *cistern_spi_add(struct cistern_device *dev)
{
	return ERR_PTR(-EOPNOTSUPP);
}

static inline void cistern_spi_remove(struct spi_host *host)
{
}

static inline void cistern_spi_update_bad_blocks(struct mtd_info *mtd)
{
}

#endif
#endif
