/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What tells one SPI-NAND chip from another on the bus. The part has the rest.
 */
#ifndef CISTERN_SPI_CHIPS_H
#define CISTERN_SPI_CHIPS_H

#include "chip/part.h"

#define SPI_CHIP_PAGE_BYTES 2048
#define SPI_CHIP_MAX_SPARE_BYTES 128
#define SPI_CHIP_BLOCK_PAGES 64
#define SPI_CHIP_SECTOR_BYTES 512
#define SPI_CHIP_SECTORS (SPI_CHIP_PAGE_BYTES / SPI_CHIP_SECTOR_BYTES)
#define SPI_CHIP_MAX_STRENGTH 8

/* Sector n of a page has @bytes of the spare area, from @first + n * @stride.
 */
struct spi_chip_field {
	u8 first, stride, bytes;
};

struct spi_chip {
	const char *name; /* of its preset */
	u8 id[5], id_bytes;
	u8 spare_bytes;
	u8 strength;		       /* bits corrected in a sector */
	struct spi_chip_field covered; /* free bytes that the ECC protects */
	struct spi_chip_field parity;
	/* The ECC bits of the two status registers, by the bits corrected. */
	u8 status[SPI_CHIP_MAX_STRENGTH + 1];
	u8 status2[SPI_CHIP_MAX_STRENGTH + 1];
};

/* By the part's name, in either case. Returns NULL if there is none. */
const struct spi_chip *cistern_spi_chip(const struct part *part);

/* The column of the page at which @sector's share of @field starts. */
static inline u32 spi_chip_column(struct spi_chip_field field, u32 sector)
{
	return SPI_CHIP_PAGE_BYTES + field.first + sector * field.stride;
}

#endif
