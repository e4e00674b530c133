/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A mounted drive that outlasts the command that mounted it. A background
 * process, the keeper, owns the daemon and the device, and takes them away once
 * the filesystem has been unmounted by any means.
 */
#ifndef CRASH_KEEPER_H
#define CRASH_KEEPER_H

#include "crash/attach.h"

struct keeper_request {
	const char *target;
	const char *directory;		  /* NULL only attaches */
	const char *mkfs, *mount_options; /* may be NULL */
	u64 cache_bytes;
	enum attach_way way;
	bool snapshot;
};

/* Returns once the drive is ready, with its device and way in @attachment. */
int keeper_start(const struct keeper_request *request,
		 struct attachment *attachment, struct error *err);

/* Returns once all is undone. @path is the target or the directory. */
int keeper_stop(const char *path, struct error *err);

#endif
