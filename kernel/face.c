// SPDX-License-Identifier: GPL-2.0
/*
 * What the faces have in common. Whoever has the MTD open holds this module and
 * counts as a user of the chip, so a face never goes from under an open MTD.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#include "chardev.h"
#include "controller.h"
#include "face.h"
#include "spi_host.h"

static const char *const face_names[] = {
	[CISTERN_FACE_RAW] = "raw",
	[CISTERN_FACE_NO_SPARE] = "no-spare",
	[CISTERN_FACE_LOST_SPARE] = "lost-spare",
	[CISTERN_FACE_SPI] = "spi",
};

int cistern_face_parse(const char *name)
{
	int face = sysfs_match_string(face_names, name);

	if (face < 0)
		pr_err("face: \"%.*s\" is unknown; choose raw, no-spare, lost-spare or spi\n",
		       (int)strcspn(name, "\n"), name);
	return face;
}

const char *cistern_face_name(enum cistern_face face)
{
	return face_names[face];
}

int cistern_face_attach(struct cistern_device *dev, enum cistern_face face)
{
	void *host;

	dev->face = face;
	if (face == CISTERN_FACE_SPI)
		host = cistern_spi_add(dev);
	else
		host = cistern_controller_add(dev);
	if (IS_ERR(host))
		return PTR_ERR(host);
	dev->host = host;
	return 0;
}

void cistern_face_detach(struct cistern_device *dev)
{
	if (!dev->host)
		return;
	if (dev->face == CISTERN_FACE_SPI)
		cistern_spi_remove(dev->host);
	else
		cistern_controller_remove(dev->host);
	dev->host = NULL;
}

int cistern_face_reprobe(struct cistern_device *dev, enum cistern_face face)
{
	int ret = 0;

	if (face == CISTERN_FACE_SPI)
		ret = cistern_spi_check(&dev->config.part, dev->config.blocks);
	if (!ret)
		ret = cistern_own(dev);
	if (ret)
		return ret;
	cistern_face_detach(dev);
	cistern_disown(dev);
	return cistern_face_attach(dev, face);
}

void cistern_face_update_bad_blocks(struct cistern_device *dev)
{
	mutex_lock(&dev->mtd_lock);
	if (dev->mtd && dev->face == CISTERN_FACE_SPI)
		cistern_spi_update_bad_blocks(dev->mtd);
	else if (dev->mtd)
		cistern_controller_update_bad_blocks(dev->mtd);
	mutex_unlock(&dev->mtd_lock);
}

/* The MTD core holds only the MTD's own driver, which may be spinand. */
static int get_mtd(struct mtd_info *mtd)
{
	int ret;

	if (!try_module_get(THIS_MODULE))
		return -ENODEV;
	ret = cistern_use(cistern_of_mtd(mtd));
	if (ret)
		module_put(THIS_MODULE);
	return ret;
}

static void put_mtd(struct mtd_info *mtd)
{
	cistern_unuse(cistern_of_mtd(mtd));
	module_put(THIS_MODULE);
}

void cistern_mtd_adopt(struct cistern_device *dev, struct mtd_info *mtd)
{
	mtd->priv = dev;
	mtd->_get_device = get_mtd;
	mtd->_put_device = put_mtd;
}

static void set_mtd(struct cistern_device *dev, struct mtd_info *mtd)
{
	mutex_lock(&dev->mtd_lock);
	dev->mtd = mtd;
	mutex_unlock(&dev->mtd_lock);
}

/* The MTD may have users already, so there is no going back. */
void cistern_mtd_publish(struct cistern_device *dev, struct mtd_info *mtd)
{
	set_mtd(dev, mtd);
	dev->chardev = cistern_chardev_add(dev, mtd->index);
	if (IS_ERR(dev->chardev))
		pr_err("cannot add /dev/cistern%d (%pe); only the MTD will work\n",
		       mtd->index, dev->chardev);
	pr_info("mtd%d is %s with %u blocks, on the %s face\n", mtd->index,
		dev->config.part.name, dev->config.blocks,
		face_names[dev->face]);
}

/*
 * The switch for the power goes with the MTD, and no driver could find a chip
 * that has none. So losing the MTD counts as a reboot.
 */
void cistern_mtd_withdraw(struct cistern_device *dev)
{
	struct cistern_fault disarm = { .kind = CISTERN_FAULT_CUT };
	struct cistern_fault power_on = { .kind = CISTERN_FAULT_POWER_ON };

	if (!IS_ERR(dev->chardev))
		cistern_chardev_remove(dev->chardev);
	set_mtd(dev, NULL);
	cistern_control(dev, CISTERN_IOC_FAULT, &disarm);
	cistern_control(dev, CISTERN_IOC_FAULT, &power_on);
}
