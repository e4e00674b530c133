/* SPDX-License-Identifier: GPL-2.0 */
/* The chip's SPI pins: SPI-NAND's commands, decoded into chip operations. */
#ifndef CISTERN_SPI_DIE_H
#define CISTERN_SPI_DIE_H

#include "device.h"

struct spi_die;
struct spi_mem_op;

/*
 * The part must pass cistern_spi_check(). Returns NULL if there is no memory.
 */
struct spi_die *cistern_spi_die_create(struct cistern_device *dev);
void cistern_spi_die_destroy(struct spi_die *die);

/*
 * Runs one command to its end, so the die never shows as busy. The caller
 * serialises commands. Returns 0 or
 *
 *   -EPROTO	the command is illegal, and has been counted as a violation
 *   -EROFS	the chip is write-protected
 *   -ESHUTDOWN	the power is cut
 *
 * or the error of a store. A failed program or erase shows only in the status.
 */
int cistern_spi_die_execute(struct spi_die *die, const struct spi_mem_op *op);

#endif
