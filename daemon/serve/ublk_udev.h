/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A ublk disk has no serial number to name it by. /run/cistern/ublkbN stands in
 * for one, in the form that a udev rule imports.
 */
#ifndef SERVE_UBLK_UDEV_H
#define SERVE_UBLK_UDEV_H

#include "chip/types.h"

/* Call it before the disk appears. Unsafe characters become underscores. */
int ublk_udev_describe(u32 id, const char *name);
bool ublk_udev_knows(u32 id);
void ublk_udev_forget(u32 id);

#endif
