// SPDX-License-Identifier: GPL-2.0
/*
 * An SPI memory controller with the die on its one chip select.
 *
 * The MTD is spinand's, and comes and goes with that driver while the chip
 * stays here. A notifier catches each new one before anybody can open it, and
 * gives it what the raw face's has: our sysfs files, /dev/cisternN, and a count
 * of users.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/kmod.h>
#include <linux/mtd/nand.h>
#include <linux/platform_device.h>
#include <linux/slab.h>
#include <linux/spi/spi-mem.h>
#include <linux/spi/spi.h>

#include "spi_die.h"
#include "spi_host.h"
#include "sysfs.h"

#define SPINAND_ALIAS "spi-nand"
#define QUAD_BUS (SPI_RX_QUAD | SPI_TX_QUAD)

struct spi_host {
	struct cistern_device *dev;
	struct spi_die *die;
	struct platform_device *parent;
	struct spi_controller *controller;
};

static int exec_op(struct spi_mem *mem, const struct spi_mem_op *op)
{
	struct spi_host *host = mem->spi->controller_data;

	return cistern_spi_die_execute(host->die, op);
}

/* The die is never busy. Without this the core would sleep before it asks. */
static int poll_status(struct spi_mem *mem, const struct spi_mem_op *op,
		       u16 mask, u16 match, unsigned long initial_delay_us,
		       unsigned long polling_rate_us, unsigned long timeout_ms)
{
	return exec_op(mem, op);
}

static const struct spi_controller_mem_ops mem_ops = {
	.exec_op = exec_op,
	.poll_status = poll_status,
};

/* Returns NULL unless @mtd is the chip, or a partition of it. */
static struct spi_host *host_of_mtd(struct mtd_info *mtd)
{
	struct device *parent = mtd_get_master(mtd)->dev.parent;
	struct spi_device *spi;

	if (!parent || parent->bus != &spi_bus_type)
		return NULL;
	spi = to_spi_device(parent);
	return spi->controller->mem_ops == &mem_ops ? spi->controller_data
						    : NULL;
}

/*
 * spinand reads a block's marker when first asked, remembers the answer, and
 * takes a failed read for a mark. So ask now, while there is power.
 */
static void scan_bad_blocks(struct mtd_info *mtd)
{
	u32 bad = 0;

	for (u64 offset = 0; offset < mtd->size; offset += mtd->erasesize)
		bad += mtd_block_isbad(mtd, offset) > 0;
	mtd->ecc_stats.badblocks = bad;
}

/* An owner may have marked blocks, or loaded a whole other chip. */
void cistern_spi_update_bad_blocks(struct mtd_info *mtd)
{
	struct cistern_device *dev = cistern_of_mtd(mtd);
	struct nand_device *nand = mtd_to_nanddev(mtd);
	u32 bad = 0;

	/* Reading the markers would trip a cut that the owner left armed. */
	for (u32 block = 0; block < dev->config.blocks; block++) {
		struct cistern_block_wear wear;
		bool is_bad;

		if (cistern_block_wear(dev, block, &wear))
			return;
		is_bad = wear.flags & CISTERN_BLOCK_BAD;
		nanddev_bbt_set_block_status(nand, block,
					     is_bad ? NAND_BBT_BLOCK_WORN
						    : NAND_BBT_BLOCK_GOOD);
		bad += is_bad;
	}
	mtd->ecc_stats.badblocks = bad;
}

static void mtd_added(struct mtd_info *mtd)
{
	struct spi_host *host = host_of_mtd(mtd);
	int ret;

	if (!host)
		return;
	cistern_mtd_adopt(host->dev, mtd_get_master(mtd));
	if (mtd_is_partition(mtd))
		return;
	/*
	 * The ID gives the whole gigabit, of which the chip may be the start.
	 */
	mtd->size = (u64)host->dev->config.blocks * mtd->erasesize;
	scan_bad_blocks(mtd);
	ret = device_add_groups(&mtd->dev, cistern_groups);
	if (ret)
		pr_err("cannot add mtd%d's cistern directory to sysfs (%pe)\n",
		       mtd->index, ERR_PTR(ret));
	cistern_mtd_publish(host->dev, mtd);
}

static void mtd_removed(struct mtd_info *mtd)
{
	struct spi_host *host = host_of_mtd(mtd);

	if (!host || mtd_is_partition(mtd))
		return;
	device_remove_groups(&mtd->dev, cistern_groups);
	cistern_mtd_withdraw(host->dev);
}

static struct mtd_notifier notifier = {
	.add = mtd_added,
	.remove = mtd_removed,
};

static int add_controller(struct spi_host *host)
{
	struct spi_controller *controller;
	int ret;

	controller = devm_spi_alloc_host(&host->parent->dev, 0);
	if (!controller)
		return -ENOMEM;
	controller->bus_num = -1;
	controller->num_chipselect = 1;
	controller->mode_bits = QUAD_BUS;
	controller->mem_ops = &mem_ops;
	ret = spi_register_controller(controller);
	if (!ret)
		host->controller = controller;
	return ret;
}

static int add_chip(struct spi_host *host)
{
	struct spi_board_info info = {
		.modalias = SPINAND_ALIAS,
		.controller_data = host,
		.mode = QUAD_BUS,
		.max_speed_hz = 50000000, /* newer kernels divide by it */
	};
	struct spi_device *spi;

	spi = spi_new_device(host->controller, &info);
	if (!spi)
		return -ENODEV;
	/* udev would load the driver too, but only after modprobe returned. */
	if (!spi->dev.driver)
		request_module(SPI_MODULE_PREFIX SPINAND_ALIAS);
	if (!spi->dev.driver)
		pr_warn("%s has no MTD until a spinand driver that knows %s is loaded (CONFIG_MTD_SPI_NAND)\n",
			dev_name(&spi->dev), host->dev->config.part.name);
	return 0;
}

struct spi_host *cistern_spi_add(struct cistern_device *dev)
{
	struct spi_host *host = kzalloc(sizeof(*host), GFP_KERNEL);
	int ret = -ENOMEM;

	if (!host)
		return ERR_PTR(ret);
	host->dev = dev;
	host->die = cistern_spi_die_create(dev);
	if (!host->die)
		goto free_host;
	host->parent = platform_device_register_simple(
		KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	ret = PTR_ERR_OR_ZERO(host->parent);
	if (ret)
		goto destroy_die;
	ret = add_controller(host);
	if (ret)
		goto remove_parent;
	register_mtd_user(&notifier);
	ret = add_chip(host);
	if (!ret)
		return host;

	unregister_mtd_user(&notifier);
	spi_unregister_controller(host->controller);
remove_parent:
	platform_device_unregister(host->parent);
destroy_die:
	cistern_spi_die_destroy(host->die);
free_host:
	kfree(host);
	return ERR_PTR(ret);
}

void cistern_spi_remove(struct spi_host *host)
{
	spi_unregister_controller(host->controller);
	unregister_mtd_user(&notifier);
	platform_device_unregister(host->parent);
	cistern_spi_die_destroy(host->die);
	kfree(host);
}
