/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One of the user's commands, from the mount to the unmount. It runs in new
 * mount, PID and IPC namespaces, so the host never sees the mount, and nothing
 * that the command forks outlives it.
 */
#ifndef CRASH_SANDBOX_H
#define CRASH_SANDBOX_H

#include "crash/process.h"

#define SANDBOX_OUTPUT_BYTES (256 << 20)
#define SANDBOX_CUT_AT_END UINT64_MAX

struct sandbox_job {
	const char *device, *fs, *mount_options;
	const char *command; /* for sh; NULL only mounts and unmounts */
	struct process_streams streams;
	u64 limit_ns; /* the command is killed after this long */

	/* If not NULL, count the write requests to this served image. */
	const char *image;
	/*
	 * Unless 0, cut the power during this request. Once the command has
	 * ended or had its time, the writeback of what it left unsynced still
	 * counts. If the request never comes, the cut follows the last that
	 * does. SANDBOX_CUT_AT_END cuts as the command ends, before any
	 * writeback.
	 */
	u64 cut_at, seed;
	bool write_through; /* not even the FTL's write buffer holds any back */
};

enum sandbox_ending {
	SANDBOX_EXITED,
	SANDBOX_CUT,
	SANDBOX_TIMED_OUT,
	SANDBOX_NOT_MOUNTED,
};

struct sandbox_result {
	enum sandbox_ending ending;
	int status;	  /* with SANDBOX_EXITED */
	u64 writes;	  /* counted, if there was no cut */
	bool cut_reached; /* request number cut_at did come */
};

/*
 * Fails only if the job could not be carried out. With SANDBOX_NOT_MOUNTED it
 * returns 0, and @err has the reason.
 */
int sandbox_run(const struct sandbox_job *job, struct sandbox_result *result,
		struct error *err);

#endif
