/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Asking the daemon about a drive that it serves. Only the daemon's owner and
 * root are answered.
 */
#ifndef SERVE_CONTROL_H
#define SERVE_CONTROL_H

#include <limits.h>

#include "ftl/ftl.h"
#include "media/chip_media.h"
#include "util/identity.h"

#define CONTROL_ENDPOINT_BYTES 256

struct control_status {
	struct ftl_stats stats;
	struct media_info info;
	u32 pid;
	bool real_timing;
	/* With real timing: the requests so far, and their modelled time. */
	u64 timed_requests, modelled_ns;
	bool read_only;
	/* Writes, discards and flushes since the daemon started. */
	u64 write_requests;
	u64 cache_bytes, dirty_bytes; /* the volatile cache, and its contents */
	char target[PATH_MAX];
	char endpoint[CONTROL_ENDPOINT_BYTES]; /* its device or socket */
};

/* A power cut at a point in the host's requests. */
struct power_cut {
	u64 after_writes; /* during this write request from now; 0 for now */
	u64 seed;	  /* chooses which unflushed units survive */
	u8 tear;	  /* enum cistern_tear, for the program under way */
	/*
	 * In a real cut a program dies before it can see an error. With this,
	 * no request completes from the cut on until control_close().
	 */
	bool hold;
	/* From now until the cut, every write is durable once it completes. */
	bool write_through;
};

struct control;

/*
 * Returns -ESRCH, and leaves @err alone, if no daemon serves @target. Returns
 * -EACCES if another user's does.
 */
int control_connect(const char *target, struct control **control,
		    struct error *err);
void control_close(struct control *control);

/*
 * Visits every daemon of this network namespace, until @visit returns other
 * than 0; and returns that. @status is NULL for one that does not answer us.
 */
int control_each_daemon(int (*visit)(void *arg, const struct identity *target,
				     const struct control_status *status),
			void *arg);

/* Explains a daemon's refusal, and returns @code. */
int control_refused(int code, struct error *err);

/* For poll(): readable once the drive has lost power or its daemon stops. */
int control_fd(const struct control *control);

/*
 * Cuts the power, or arms a cut in place of any earlier one. May return
 * -ESHUTDOWN if the power has already gone.
 */
int control_cut(struct control *control, const struct power_cut *cut,
		struct error *err);

int control_status(struct control *control, struct control_status *status,
		   struct error *err);

/* Fetches ftl_block_stats() of @count blocks. */
int control_blocks(struct control *control, u32 first, u32 count,
		   struct ftl_block_stats *blocks, struct error *err);

/* As ftl_locate(), after a flush. */
int control_locate(struct control *control, u64 offset,
		   struct unit_place *place, struct error *err);

/*
 * The daemon's chip, until control_close(); or NULL on a foreign MTD. It takes
 * chip_media_info(), _wear(), _fault() and _age(), and nothing else. The daemon
 * tells its FTL of cycles added to the whole chip, and lives through added time
 * as a powered drive would, patrolling and refreshing.
 */
struct chip_media *control_chip(struct control *control);

#endif
