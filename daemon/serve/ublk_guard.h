/* SPDX-License-Identifier: GPL-2.0 */
/* A process that removes the device of a dead daemon that has no successor. */
#ifndef SERVE_UBLK_GUARD_H
#define SERVE_UBLK_GUARD_H

#include <sys/types.h>

#include "serve/ublk_control.h"

struct ublk_guard {
	pid_t pid;
	int fd;
};

/* Forks: call it before opening the drive, so that the child holds no lock. */
int ublk_guard_start(struct ublk_guard *guard);

/* Call it once. A successor then has @patience_s after our death to come. */
void ublk_guard_watch(const struct ublk_guard *guard,
		      const struct ublksrv_ctrl_dev_info *device,
		      u32 patience_s);

/* Ends the guard, once the device is gone. */
void ublk_guard_dismiss(struct ublk_guard *guard);

#endif
