/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finding our ublk devices among all of the kernel's. It keeps one word of ours
 * with each, the owner: a hash of the target, a signature, and random bits.
 */
#ifndef SERVE_UBLK_DEVICE_H
#define SERVE_UBLK_DEVICE_H

#include "serve/ublk_control.h"
#include "util/identity.h"

#define UBLK_PATH_BYTES 32

void ublk_device_path(u32 id, char path[UBLK_PATH_BYTES]);

u64 ublk_new_owner(const struct identity *target);
bool ublk_device_serves(const struct ublksrv_ctrl_dev_info *device,
			const struct identity *target);
bool ublk_device_is_ours(const struct ublksrv_ctrl_dev_info *device);

/* Anybody's. It takes no privilege to ask. */
bool ublk_devices_exist(void);

/* Visits every device, until @visit returns other than 0; and returns that. */
int ublk_each_device(struct ublk_control *control,
		     int (*visit)(void *arg,
				  const struct ublksrv_ctrl_dev_info *device),
		     void *arg);

#endif
