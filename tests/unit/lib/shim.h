/* SPDX-License-Identifier: GPL-2.0 */
/* A medium before a real chip, through which a test watches or misleads. */
#ifndef TESTS_SHIM_H
#define TESTS_SHIM_H

#include "media/chip_media.h"

/* An erase if @io is NULL. */
struct shim_write {
	const struct media_io *io;
	u32 block;
};

struct shim {
	struct media media;
	struct chip_media *chip;
	bool paged;
	/* Each may be NULL. The first comes before every program and erase. */
	void (*on_write)(struct shim *shim, const struct shim_write *write);
	int (*on_sync)(struct shim *shim);
	void *arg;
};

void shim_init(struct shim *shim, struct media *chip);

/* Shows each page as a wordline of its own, as a foreign MTD does. */
void shim_hide_pairing(struct shim *shim, u32 pair_distance);

/* Does the write on the chip, and how many of its operations that takes. */
int shim_do(struct shim *shim, const struct shim_write *write);
u32 shim_operations(const struct shim *shim, const struct shim_write *write);

#endif
