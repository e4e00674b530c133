/* SPDX-License-Identifier: GPL-2.0 */
/* A chip's store in RAM. The caller serialises all use of one. */
#ifndef CISTERN_RAM_H
#define CISTERN_RAM_H

#include "chip/chip.h"

/* Returns NULL without memory. */
struct chip_store *cistern_ram_create(void);

/* Accepts NULL. */
void cistern_ram_destroy(struct chip_store *store);

/* The memory that holds its contents now. */
u64 cistern_ram_bytes(const struct chip_store *store);

#endif
