/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands of /dev/ublk-control. Each waits for the kernel's answer and
 * returns 0 or a negative errno.
 */
#ifndef SERVE_UBLK_CONTROL_H
#define SERVE_UBLK_CONTROL_H

#include <liburing.h>
#include <linux/ublk_cmd.h>

#include "chip/types.h"
#include "util/error.h"

#define UBLK_ANY_ID ((u32)-1)

struct ublk_control {
	struct io_uring ring;
	int fd;
};

int ublk_control_open(struct ublk_control *control, struct error *err);
void ublk_control_close(struct ublk_control *control);

/* The kernel fills in info->dev_id, and clears the flags that it lacks. */
int ublk_add(struct ublk_control *control, struct ublksrv_ctrl_dev_info *info);
int ublk_get_info(struct ublk_control *control, u32 id,
		  struct ublksrv_ctrl_dev_info *info);
int ublk_set_params(struct ublk_control *control, u32 id,
		    struct ublk_params *params);

/* These two make the disk live, and need its queue to be fetching. */
int ublk_start(struct ublk_control *control, u32 id);
int ublk_end_recovery(struct ublk_control *control, u32 id);

/* Returns -EBUSY until the kernel has finished with the dead server. */
int ublk_start_recovery(struct ublk_control *control, u32 id);

/* Removes the disk. Waiting requests fail, and the queue's fetches end. */
int ublk_stop(struct ublk_control *control, u32 id);
/* Stops the device if need be, and frees it. */
int ublk_delete(struct ublk_control *control, u32 id);

/* Prepares a command for either kind of ublk character device. */
void ublk_prep_command(struct io_uring_sqe *sqe, int fd, u32 op,
		       const void *command, size_t bytes);

#endif
