// SPDX-License-Identifier: GPL-2.0
/* The only user of libmtd, so that a program can link the rest without it. */
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <libmtd.h>
#include <mtd/mtd-user.h>

#include "media/mtd.h"

#define MTD_CHAR_MAJOR 90

static int get_geometry(u32 number, struct mtd_dev_info *dev, struct error *err)
{
	libmtd_t lib = libmtd_open();
	bool found = lib && mtd_dev_present(lib, number) == 1 &&
		     !mtd_get_dev_info1(lib, number, dev);

	if (lib)
		libmtd_close(lib);
	if (!found)
		return fail(
			err, -ENODEV,
			"there is no MTD behind this node; load its driver, and see /proc/mtd");
	return 0;
}

static int find_mtd(const struct stat *node, struct target *target,
		    struct error *err)
{
	u32 number = minor(node->st_rdev) / 2;
	struct mtd_dev_info dev;
	char text[32];
	int ret;

	/* It would escape the lock, which is on the other node. */
	if (minor(node->st_rdev) % 2)
		return fail(err, -EINVAL,
			    "this is an MTD's read-only node; use /dev/mtd%u",
			    number);
	ret = get_geometry(number, &dev, err);
	if (ret)
		return ret;
	if (dev.type != MTD_NANDFLASH && dev.type != MTD_MLCNANDFLASH)
		return fail(
			err, -EMEDIUMTYPE,
			"this MTD is of type \"%s\", and a drive needs NAND; choose a NAND device from /proc/mtd",
			dev.type_str);
	if (!dev.eb_cnt)
		return fail(
			err, -EINVAL,
			"this MTD is smaller than one block; use a larger partition");

	target->mtd_number = number;
	target->blocks = dev.eb_cnt;
	target->block_bytes = dev.eb_size;
	target->page_bytes = dev.min_io_size;
	target->oob_bytes = dev.oob_size;
	target->oob_free_bytes = dev.oobavail;
	target->mlc = dev.type == MTD_MLCNANDFLASH;
	target->emulated = mtd_attribute(number, "cistern/backing", text,
					 sizeof(text));
	target->kind = TARGET_MTD;
	/* The other faces are there to be driven as a board's NAND is. */
	if (!strcmp(text, "none") &&
	    (!mtd_attribute(number, "cistern/face", text, sizeof(text)) ||
	     !strcmp(text, "raw")))
		target->kind = TARGET_MODULE;
	return 0;
}

int target_find(const char *path, struct target *target, struct error *err)
{
	struct stat node;

	*target = (struct target){ .kind = TARGET_IMAGE };
	if (stat(path, &node))
		return fail(
			err, -errno, "%m; %s",
			errno != ENOENT ? "check the path and its permissions"
			: strncmp(path, "/dev/mtd", 8)
				? "make an image with 'cistern create', or name a /dev/mtdN"
				: "load its driver, and see /proc/mtd");
	snprintf(target->path, sizeof(target->path), "%s", path);
	if (S_ISREG(node.st_mode))
		return 0;
	if (S_ISCHR(node.st_mode) && major(node.st_rdev) == MTD_CHAR_MAJOR)
		return find_mtd(&node, target, err);
	return fail(
		err, -EMEDIUMTYPE,
		"this is neither an image file nor an MTD's character device; name an image from 'cistern create', or a /dev/mtdN");
}
