/* SPDX-License-Identifier: GPL-2.0 */
/* /dev/cisternN, with the N of the chip's MTD. */
#ifndef CISTERN_CHARDEV_H
#define CISTERN_CHARDEV_H

#include "device.h"

/* Returns an ERR_PTR. */
struct cistern_chardev *cistern_chardev_add(struct cistern_device *dev,
					    int number);

/* Files that are open go on working. */
void cistern_chardev_remove(struct cistern_chardev *chardev);

#endif
