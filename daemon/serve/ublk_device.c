// SPDX-License-Identifier: GPL-2.0
/*
 * Names and owners of ublk devices. Another server's is never taken for ours.
 */
#include "serve/ublk_device.h"

#include <glob.h>
#include <isa-l/crc.h>
#include <stdlib.h>

#include "serve/ublk_queue.h"
#include "serve/ublk_udev.h"

#define DEVICES "/sys/class/ublk-char/ublkc"

#define SIGNATURE 0xc1500000U
#define SIGNATURE_MASK 0xfff00000U

void ublk_device_path(u32 id, char path[UBLK_PATH_BYTES])
{
	snprintf(path, UBLK_PATH_BYTES, "/dev/ublkb%u", id);
}

static u32 hash_of(const struct identity *target)
{
	char padded[IDENTITY_BYTES] = "";

	memcpy(padded, target->name, strlen(target->name));
	return crc32_iscsi((u8 *)padded, sizeof(padded), ~0U);
}

u64 ublk_new_owner(const struct identity *target)
{
	return (u64)hash_of(target) << 32 | SIGNATURE |
	       ((u32)identity_nonce() & ~SIGNATURE_MASK);
}

bool ublk_device_serves(const struct ublksrv_ctrl_dev_info *device,
			const struct identity *target)
{
	return device->ublksrv_flags >> 32 == hash_of(target);
}

/* Version 1 signed nothing, and is known by its file for udev. */
bool ublk_device_is_ours(const struct ublksrv_ctrl_dev_info *device)
{
	return device->nr_hw_queues == 1 &&
	       device->queue_depth == QUEUE_DEPTH &&
	       device->max_io_buf_bytes == QUEUE_REQUEST_BYTES &&
	       ((device->ublksrv_flags & SIGNATURE_MASK) == SIGNATURE ||
		(device->ublksrv_flags && ublk_udev_knows(device->dev_id)));
}

bool ublk_devices_exist(void)
{
	glob_t found;

	if (glob(DEVICES "*", GLOB_NOSORT, NULL, &found))
		return false;
	globfree(&found);
	return true;
}

int ublk_each_device(struct ublk_control *control,
		     int (*visit)(void *arg,
				  const struct ublksrv_ctrl_dev_info *device),
		     void *arg)
{
	glob_t found;
	int ret = 0;

	if (glob(DEVICES "*", 0, NULL, &found))
		return 0;
	for (size_t i = 0; !ret && i < found.gl_pathc; i++) {
		u32 id = strtoul(found.gl_pathv[i] + strlen(DEVICES), NULL, 10);
		struct ublksrv_ctrl_dev_info device;

		if (!ublk_get_info(control, id, &device))
			ret = visit(arg, &device);
	}
	globfree(&found);
	return ret;
}
