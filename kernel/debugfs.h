/* SPDX-License-Identifier: GPL-2.0 */
/* /sys/kernel/debug/cistern_nand. The chip works without it. */
#ifndef CISTERN_DEBUGFS_H
#define CISTERN_DEBUGFS_H

#include <linux/debugfs.h>

#include "device.h"

/* Returns the directory, for debugfs_remove(). */
struct dentry *cistern_debugfs_add(struct cistern_device *dev);

#endif
