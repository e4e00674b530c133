// SPDX-License-Identifier: GPL-2.0
/*
 * nbdfuse shows the drive as a file, and a loop device shows that as a disk.
 * Flushes and discards pass through both. The FUSE mount is detached at once
 * and the loop device clears itself at its last close, so that neither can be
 * left behind.
 */
#include <fcntl.h>
#include <linux/loop.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "crash/attach.h"
#include "crash/process.h"
#include "crash/scratch.h"
#include "serve/clock.h"

#define POLL_NS (2 * CLOCK_MS)
#define LOOP_TRIES 100

/* Returns a descriptor of the file. */
static int start_nbdfuse(const char *socket, struct attachment *a,
			 struct error *err)
{
	const struct pathname file = scratch_file("fuse/drive"),
			      log = scratch_file("nbdfuse.log");
	const char *const argv[] = { "nbdfuse", "-s",	  "-C",	  "1",
				     file.text, "--unix", socket, NULL };
	const struct process_streams streams = { NULL, log.text, log.text };
	enum process_event event;
	int fd, status;

	a->client = process_fork();
	if (a->client < 0)
		return fail(err, -errno, "cannot start nbdfuse (%m)");
	if (!a->client) {
		/* It would try to unmount a path that is no longer its own. */
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		process_exec(argv, &streams, -1);
	}
	do {
		event = process_wait(a->client, -1, POLL_NS, &status);
		fd = open(file.text, O_RDWR | O_CLOEXEC);
		if (fd >= 0)
			return fd;
	} while (event == PROCESS_TIMED_OUT && errno == ENOENT);
	if (event != PROCESS_EXITED)
		process_end(a->client, SIGKILL);
	return fail(err, -EIO, "nbdfuse failed: %s",
		    process_excerpt(log.text).text);
}

static int bind_free_loop(int control, int file, struct attachment *a)
{
	const struct loop_config config = {
		.fd = file,
		.info = { .lo_flags = LO_FLAGS_AUTOCLEAR,
			  .lo_file_name = "cistern" },
	};
	int number = ioctl(control, LOOP_CTL_GET_FREE), fd, ret;

	if (number < 0)
		return -errno;
	snprintf(a->device, sizeof(a->device), "/dev/loop%d", number);
	fd = open(a->device, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	if (!ioctl(fd, LOOP_CONFIGURE, &config)) {
		a->fd = fd;
		return 0;
	}
	ret = -errno;
	close(fd);
	return ret;
}

static int bind_loop(int file, struct attachment *a, struct error *err)
{
	int control = open("/dev/loop-control", O_RDWR | O_CLOEXEC);
	int ret = -EBUSY;

	if (control < 0)
		return fail(err, -errno, "cannot open /dev/loop-control (%m)");
	/* Another program may take the free device first. */
	for (int i = 0; i < LOOP_TRIES && (ret == -EBUSY || ret == -ENXIO); i++)
		ret = bind_free_loop(control, file, a);
	close(control);
	if (ret)
		return fail(
			err, ret,
			"cannot set up the loop device %s (%s); it takes Linux 5.8 and the host's /dev",
			a->device, strerror(-ret));
	return 0;
}

int attach_fuse(const char *socket, struct attachment *a, struct error *err)
{
	const struct pathname point = scratch_fuse_point();
	int file, ret;

	mkdir(point.text, 0700);
	file = start_nbdfuse(socket, a, err);
	ret = file < 0 ? file : bind_loop(file, a, err);
	umount2(point.text, MNT_DETACH);
	/*
	 * This also unmounts it from any namespace that was copied meanwhile.
	 */
	rmdir(point.text);
	if (file < 0)
		return ret;
	close(file);
	if (ret)
		process_end(a->client, SIGKILL);
	return ret;
}
