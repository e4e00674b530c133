/* SPDX-License-Identifier: GPL-2.0 */
/* /sys/class/mtd/mtdN/cistern: see Documentation/ABI. */
#ifndef CISTERN_SYSFS_H
#define CISTERN_SYSFS_H

#include <linux/device.h>

#include "face.h"

extern const struct attribute_group *cistern_groups[];

/* The files that can be written, from sysfs_control.c. */
extern struct device_attribute cistern_attr_age_cycles,
	cistern_attr_age_seconds, cistern_attr_cut_after, cistern_attr_power,
	cistern_attr_fail_program, cistern_attr_fail_erase, cistern_attr_heal,
	cistern_attr_flip_bits, cistern_attr_write_protect, cistern_attr_timing;

static inline struct cistern_device *cistern_of_device(struct device *device)
{
	return cistern_of_mtd(dev_get_drvdata(device));
}

/* Prints the 64-bit field of struct cistern_info at @offset. */
ssize_t cistern_show_info(struct device *device, size_t offset, char *buf);

/* Returns 0 for "off", 1 for "real", or -EINVAL. */
int cistern_parse_timing(const char *text);

#endif
