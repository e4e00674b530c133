// SPDX-License-Identifier: GPL-2.0
/* The chip with its stores, its lock, and the count of who is using it. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "backing.h"
#include "device.h"
#include "ram.h"

#define OWNED (-1)

/* Another user of the chip can book a die far ahead. */
#define MAX_PAUSE_NS (100 * NSEC_PER_MSEC)

/*
 * Memory is taken only as the chip is written, but it can be neither swapped
 * nor reclaimed. So the whole chip must fit now, with some left for the rest.
 */
static int check_memory(const struct part *part, u32 blocks, bool stacked)
{
	u64 limit = ((u64)si_mem_available() << PAGE_SHIFT) / 8 * 7;
	u64 bytes = chip_sizeof() + chip_records_bytes(part, blocks);

	if (!stacked)
		bytes += chip_cells_bytes(part, blocks);
	if (bytes <= limit)
		return 0;
	pr_err("size: the chip needs %llu MiB when full and this machine can spare %llu MiB; choose a smaller size, or use an image file\n",
	       bytes >> 20, limit >> 20);
	return -ENOMEM;
}

static int inherit_bad_blocks(struct cistern_device *dev)
{
	for (u32 block = 0; block < dev->config.blocks; block++) {
		struct cistern_op op = { .opcode = CISTERN_OP_MARK_BAD,
					 .block = block };
		int ret = cistern_backing_is_bad(dev->backing, block);

		if (ret > 0)
			ret = chip_execute(dev->chip, &op);
		if (ret < 0)
			return ret;
		cond_resched();
	}
	return 0;
}

struct cistern_device *cistern_create(const struct part *part, u32 blocks,
				      u64 seed, struct cistern_backing *backing)
{
	struct cistern_device *dev;
	int ret = check_memory(part, blocks, backing);

	if (ret)
		return ERR_PTR(ret);
	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return ERR_PTR(-ENOMEM);
	mutex_init(&dev->lock);
	mutex_init(&dev->mtd_lock);
	dev->backing = backing;
	dev->config.part = *part;
	dev->config.blocks = blocks;
	dev->config.stacked = backing;
	dev->config.records = cistern_ram_create();
	dev->config.cells = backing ? cistern_backing_store(backing)
				    : cistern_ram_create();
	dev->chip = vzalloc(chip_sizeof());

	ret = -ENOMEM;
	if (dev->config.records && dev->config.cells && dev->chip)
		ret = chip_create(dev->chip, &dev->config, seed);
	if (!ret && backing)
		ret = inherit_bad_blocks(dev);
	if (ret) {
		cistern_destroy(dev);
		return ERR_PTR(ret);
	}
	return dev;
}

void cistern_destroy(struct cistern_device *dev)
{
	vfree(dev->chip);
	if (!dev->backing)
		cistern_ram_destroy(dev->config.cells);
	cistern_ram_destroy(dev->config.records);
	mutex_destroy(&dev->mtd_lock);
	mutex_destroy(&dev->lock);
	kfree(dev);
}

int cistern_use(struct cistern_device *dev)
{
	return atomic_inc_unless_negative(&dev->users) ? 0 : -EBUSY;
}

void cistern_unuse(struct cistern_device *dev)
{
	atomic_dec(&dev->users);
}

int cistern_own(struct cistern_device *dev)
{
	return atomic_cmpxchg(&dev->users, 0, OWNED) ? -EBUSY : 0;
}

void cistern_disown(struct cistern_device *dev)
{
	atomic_set_release(&dev->users, 0);
}

void cistern_unlock(struct cistern_device *dev)
{
	struct chip_violation *latest = chip_violation(dev->chip);
	struct chip_violation broken = *latest;

	latest->rule = NULL;
	mutex_unlock(&dev->lock);
	if (broken.rule)
		pr_warn_ratelimited("refused at block %u, page %u: %s\n",
				    broken.block, broken.page, broken.rule);
}

/* Times too short for a timer, such as a status read's, are let go. */
void cistern_pace(struct cistern_device *dev, u64 ns)
{
	u32 us = (u32)min_t(u64, ns, MAX_PAUSE_NS) / NSEC_PER_USEC;

	if (us && READ_ONCE(dev->paced))
		usleep_range(us, us + us / 16);
	cond_resched();
}

int cistern_execute(struct cistern_device *dev, struct cistern_op *op)
{
	mutex_lock(&dev->lock);
	chip_execute(dev->chip, op);
	if (!op->status && op->opcode == CISTERN_OP_MARK_BAD && dev->backing)
		op->status = cistern_backing_mark_bad(dev->backing, op->block);
	cistern_unlock(dev);
	return op->status;
}

int cistern_control(struct cistern_device *dev, unsigned int cmd, void *arg)
{
	int ret;

	mutex_lock(&dev->lock);
	ret = chip_control(dev->chip, cmd, arg);
	mutex_unlock(&dev->lock);
	return ret;
}

int cistern_stored_page(struct cistern_device *dev, u32 block, u32 page,
			u8 *buf)
{
	u32 bits = dev->config.part.bits;
	int ret;

	mutex_lock(&dev->lock);
	ret = chip_stored_page(dev->chip, block, page / bits, page % bits, buf);
	mutex_unlock(&dev->lock);
	return ret;
}

bool cistern_powered(struct cistern_device *dev)
{
	bool on;

	mutex_lock(&dev->lock);
	on = chip_powered(dev->chip);
	mutex_unlock(&dev->lock);
	return on;
}

int cistern_restart(struct cistern_device *dev)
{
	int ret;

	mutex_lock(&dev->lock);
	ret = chip_flush(dev->chip);
	if (!ret)
		ret = chip_open(dev->chip, &dev->config);
	mutex_unlock(&dev->lock);
	return ret;
}

struct onfi *cistern_create_onfi(struct cistern_device *dev)
{
	struct onfi *onfi = kvzalloc(onfi_sizeof(&dev->config.part),
				     GFP_KERNEL);
	int ret;

	if (!onfi)
		return ERR_PTR(-ENOMEM);
	mutex_lock(&dev->lock);
	ret = onfi_init(onfi, dev->chip);
	mutex_unlock(&dev->lock);
	if (ret) {
		pr_err("size: NAND addresses reach only %u pages; choose a smaller size or larger pages\n",
		       ONFI_MAX_ROWS);
		kvfree(onfi);
		return ERR_PTR(ret);
	}
	return onfi;
}

/* Locks for one block only, so that a reader of the table holds up no I/O. */
int cistern_block_wear(struct cistern_device *dev, u32 block,
		       struct cistern_block_wear *wear)
{
	int ret;

	mutex_lock(&dev->lock);
	ret = chip_block_wear(dev->chip, block, wear);
	mutex_unlock(&dev->lock);
	cond_resched();
	return ret;
}

int cistern_summarise(struct cistern_device *dev, struct cistern_summary *sum)
{
	memset(sum, 0, sizeof(*sum));
	for (u32 block = 0; block < dev->config.blocks; block++) {
		struct cistern_block_wear wear;
		int ret = cistern_block_wear(dev, block, &wear);

		if (ret)
			return ret;
		if (wear.flags & CISTERN_BLOCK_BAD) {
			sum->bad_blocks++;
			sum->bad_block_erases += wear.erases;
			continue;
		}
		if (!sum->good_blocks++ || wear.erases < sum->min_erases)
			sum->min_erases = wear.erases;
		sum->max_erases = max(sum->max_erases, wear.erases);
		sum->erases += wear.erases;
		sum->cycles += wear.cycles;
	}
	return 0;
}

u64 cistern_memory_bytes(struct cistern_device *dev)
{
	u64 bytes;

	mutex_lock(&dev->lock);
	bytes = chip_sizeof() + cistern_ram_bytes(dev->config.records);
	if (!dev->backing)
		bytes += cistern_ram_bytes(dev->config.cells);
	mutex_unlock(&dev->lock);
	return bytes;
}
