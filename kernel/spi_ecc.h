/* SPDX-License-Identifier: GPL-2.0 */
/* An SPI-NAND's on-die ECC. Pages here are followed by their spare areas. */
#ifndef CISTERN_SPI_ECC_H
#define CISTERN_SPI_ECC_H

#include "spi_chips.h"

struct spi_ecc;

/* Returns NULL if there is no memory. */
struct spi_ecc *cistern_spi_ecc_create(const struct spi_chip *chip);
void cistern_spi_ecc_destroy(struct spi_ecc *ecc);

/* Overwrites the parity bytes of @page. */
void cistern_spi_ecc_encode(struct spi_ecc *ecc, u8 *page);

/*
 * Corrects the sectors of @page that can be, and returns the most bits that one
 * needed, or -EBADMSG if any is lost. For @stored, see retry.h.
 */
int cistern_spi_ecc_correct(struct spi_ecc *ecc, u8 *page, const u8 *stored);

#endif
