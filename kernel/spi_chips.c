// SPDX-License-Identifier: GPL-2.0
/*
 * The SPI-NAND chips. Linux knows a chip by its ID alone, so each row must
 * agree with drivers/mtd/nand/spi on the geometry, the parity's place and the
 * status.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/string.h>

#include "spi_chips.h"
#include "spi_host.h"

static const struct spi_chip chips[] = {
	{
		.name = "w25n01gv",
		.id = { 0xef, 0xaa, 0x21 },
		.id_bytes = 3,
		.spare_bytes = 64,
		.strength = 1,
		.covered = { 4, 16, 4 },
		.parity = { 8, 16, 8 },
		.status = { 0, 1 },
	},
	{
		.name = "gd5f1gq5ue",
		.id = { 0xc8, 0x51 },
		.id_bytes = 2,
		.spare_bytes = 128,
		.strength = 4,
		.covered = { 4, 16, 12 },
		.parity = { 64, 16, 16 },
		.status = { 0, 1, 1, 1, 1 },
		.status2 = { 0, 0, 1, 2, 3 },
	},
	{
		.name = "mt29f1g01abafd",
		.id = { 0x2c, 0x14 },
		.id_bytes = 2,
		.spare_bytes = 128,
		.strength = 8,
		.covered = { 32, 8, 8 },
		.parity = { 64, 16, 16 },
		.status = { 0, 1, 1, 1, 3, 3, 3, 5, 5 },
	},
	{
		.name = "f50l1g41lb",
		.id = { 0xc8, 0x01, 0x7f, 0x7f, 0x7f },
		.id_bytes = 5,
		.spare_bytes = 64,
		.strength = 1,
		.covered = { 4, 16, 4 },
		.parity = { 8, 16, 8 },
		.status = { 0, 1 },
	},
};

const struct spi_chip *cistern_spi_chip(const struct part *part)
{
	for (u32 i = 0; i < ARRAY_SIZE(chips); i++)
		if (!strcasecmp(part->name, chips[i].name))
			return &chips[i];
	return NULL;
}

bool cistern_spi_is_preset(const struct part *part)
{
	const struct spi_chip *chip = cistern_spi_chip(part);

	return chip && !strcmp(part->name, chip->name);
}

int cistern_spi_check(const struct part *part, u32 blocks)
{
	const struct spi_chip *chip = cistern_spi_chip(part);

	if (!chip) {
		pr_err("face: no SPI-NAND chip is named %s; choose part=w25n01gv, gd5f1gq5ue, mt29f1g01abafd or f50l1g41lb\n",
		       part->name);
		return -EINVAL;
	}
	if (part->bits != 1 || part->page_bytes != SPI_CHIP_PAGE_BYTES ||
	    part->spare_bytes != chip->spare_bytes ||
	    part->wordlines != SPI_CHIP_BLOCK_PAGES ||
	    part->ecc_bits != chip->strength) {
		pr_err("part: Linux knows %s as bits=1,page_bytes=%u,spare_bytes=%u,wordlines=%u,ecc_bits=%u; keep those, or give face=raw\n",
		       chip->name, SPI_CHIP_PAGE_BYTES, chip->spare_bytes,
		       SPI_CHIP_BLOCK_PAGES, chip->strength);
		return -EINVAL;
	}
	if ((u64)blocks * part_block_bytes(part) > CISTERN_SPI_BYTES) {
		pr_err("size: Linux knows %s to hold %llu MiB; ask for no more, or give face=raw\n",
		       chip->name, CISTERN_SPI_BYTES >> 20);
		return -EINVAL;
	}
	return 0;
}
