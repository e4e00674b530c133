/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's one chip, as its front ends share it: the MTD, /dev/cisternN,
 * sysfs and debugfs.
 *
 * A ublk server calls in here to clean the pages that reclaim is waiting for.
 * So nothing done under @lock may wait for I/O: no user memory is touched, and
 * allocations are GFP_NOIO. Only a backing MTD's locks nest inside it.
 */
#ifndef CISTERN_DEVICE_H
#define CISTERN_DEVICE_H

#include <linux/atomic.h>
#include <linux/mutex.h>

#include "chip/onfi.h"

struct cistern_backing;
struct cistern_chardev;
struct mtd_info;

enum cistern_face {
	CISTERN_FACE_RAW,
	CISTERN_FACE_NO_SPARE,	 /* raw, with no free spare bytes */
	CISTERN_FACE_LOST_SPARE, /* raw, with free bytes that are not stored */
	CISTERN_FACE_SPI,
};

struct cistern_device {
	/* Constant once the chip exists. */
	struct chip_config config;
	struct cistern_backing *backing; /* or NULL */

	struct mutex lock; /* for @chip, its stores and any struct onfi on it */
	struct chip *chip;

	atomic_t users; /* of the MTD; -1 while the chip has an owner */
	bool write_protect;
	bool paced;

	/* These belong to face.c. @face changes only while there is no MTD. */
	enum cistern_face face;
	void *host; /* the face's own state */
	struct cistern_chardev *chardev;
	struct mutex mtd_lock; /* keeps @mtd from going; outside @lock */
	struct mtd_info *mtd;  /* or NULL */
};

/* On @backing if that is not NULL, and otherwise in RAM. Returns an ERR_PTR. */
struct cistern_device *cistern_create(const struct part *part, u32 blocks,
				      u64 seed,
				      struct cistern_backing *backing);
void cistern_destroy(struct cistern_device *dev);

/* The chip has any number of users or one owner. These return 0 or -EBUSY. */
int cistern_use(struct cistern_device *dev);
void cistern_unuse(struct cistern_device *dev);
int cistern_own(struct cistern_device *dev);
void cistern_disown(struct cistern_device *dev);

/* Releases the lock, and logs any rule of NAND that was broken under it. */
void cistern_unlock(struct cistern_device *dev);

/* Lets @ns of modelled time pass for a user of the MTD. May sleep. */
void cistern_pace(struct cistern_device *dev, u64 ns);

/* chip_execute() and chip_control() under the lock. */
int cistern_execute(struct cistern_device *dev, struct cistern_op *op);
int cistern_control(struct cistern_device *dev, unsigned int cmd, void *arg);

/* chip_stored_page() under the lock. @page counts from the block's first. */
int cistern_stored_page(struct cistern_device *dev, u32 block, u32 page,
			u8 *buf);

bool cistern_powered(struct cistern_device *dev);

/* Turns the power on, and leaves no die busy with a past user's work. */
int cistern_restart(struct cistern_device *dev);

/* A new set of pins, to be freed with kvfree(). Returns an ERR_PTR. */
struct onfi *cistern_create_onfi(struct cistern_device *dev);

int cistern_block_wear(struct cistern_device *dev, u32 block,
		       struct cistern_block_wear *wear);

/* The least, the most and the sums leave bad blocks out. */
struct cistern_summary {
	u32 good_blocks, bad_blocks;
	u32 min_erases, max_erases;
	u64 erases, cycles;
	u64 bad_block_erases;
};

int cistern_summarise(struct cistern_device *dev, struct cistern_summary *sum);

u64 cistern_memory_bytes(struct cistern_device *dev);

#endif
