// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's NBD client. It is handed a socket on which the handshake is
 * over, and serves the device while a process of ours sits in NBD_DO_IT. So the
 * device is freed when that process ends, however it does.
 */
#include <endian.h>
#include <fcntl.h>
#include <linux/nbd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "crash/attach.h"
#include "crash/process.h"
#include "serve/clock.h"
#include "serve/unix_socket.h"

/* From the NBD protocol's "fixed newstyle negotiation". */
#define OPTION_MAGIC 0x49484156454f5054ULL
#define FIXED_NEWSTYLE_NO_ZEROES 3
#define OPTION_EXPORT_NAME 1

#define SECTOR_BYTES 512
#define POLL_NS (2 * CLOCK_MS)

struct export
{
	u64 bytes;
	u16 flags;
}
__attribute__((packed));

static int negotiate(int fd, struct export *export)
{
	struct {
		u64 magic, option_magic;
		u16 flags;
	} __attribute__((packed)) greeting;
	const struct {
		u32 flags;
		u64 option_magic;
		u32 option, length;
	} __attribute__((packed)) request = {
		htobe32(FIXED_NEWSTYLE_NO_ZEROES),
		htobe64(OPTION_MAGIC),
		htobe32(OPTION_EXPORT_NAME),
		0,
	};
	int ret = unix_receive(fd, &greeting, sizeof(greeting));

	if (ret)
		return ret;
	if (greeting.option_magic != request.option_magic)
		return -EPROTO;
	return unix_send(fd, &request, sizeof(request))
		       ?: unix_receive(fd, export, sizeof(*export));
}

static bool connected(const char *device)
{
	char path[64];

	snprintf(path, sizeof(path), "/sys/block/%s/pid", basename(device));
	return !access(path, F_OK);
}

/*
 * Returns a descriptor of a device that now has our socket. The kernel refuses
 * the socket if another process has claimed the device since we looked.
 */
static int claim_device(int socket, struct attachment *a)
{
	for (int number = 0;; number++) {
		int fd;

		snprintf(a->device, sizeof(a->device), "/dev/nbd%d", number);
		if (access(a->device, F_OK))
			return -EBUSY;
		if (connected(a->device) || attach_busy(a))
			continue;
		fd = open(a->device, O_RDWR | O_CLOEXEC);
		if (fd < 0)
			return -errno;
		if (!ioctl(fd, NBD_SET_SOCK, (unsigned long)socket))
			return fd;
		close(fd);
	}
}

static int configure(int fd, const struct export *export)
{
	if (ioctl(fd, NBD_SET_BLKSIZE, (unsigned long)SECTOR_BYTES) ||
	    ioctl(fd, NBD_SET_SIZE_BLOCKS,
		  (unsigned long)(be64toh(export->bytes) / SECTOR_BYTES)) ||
	    ioctl(fd, NBD_SET_FLAGS, (unsigned long)be16toh(export->flags)))
		return -errno;
	return 0;
}

/* The device has a size from the moment that it takes requests. */
static int serve_device(int fd, struct attachment *a)
{
	enum process_event event;
	u64 bytes = 0;
	int status;

	a->client = process_fork();
	if (a->client < 0)
		return -errno;
	if (!a->client) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		prctl(PR_SET_NAME, "cistern-nbd");
		/* Hold nothing else open, such as the pipe of a caller. */
		dup2(fd, STDIN_FILENO);
		closefrom(STDIN_FILENO + 1);
		ioctl(STDIN_FILENO, NBD_DO_IT);
		_exit(EXIT_SUCCESS);
	}
	do {
		event = process_wait(a->client, -1, POLL_NS, &status);
		if (connected(a->device) && !ioctl(fd, BLKGETSIZE64, &bytes) &&
		    bytes)
			return 0;
	} while (event == PROCESS_TIMED_OUT);
	if (event != PROCESS_EXITED)
		process_end(a->client, SIGKILL);
	return -EIO;
}

int attach_nbd(const char *socket, struct attachment *a, struct error *err)
{
	int link = unix_connect(socket, SOCK_STREAM), fd, ret;
	struct export export = { 0 };

	ret = link < 0 ? link : negotiate(link, &export);
	fd = ret ?: claim_device(link, a);
	if (link >= 0)
		close(link);
	if (fd == -EBUSY)
		return fail(err, fd, "every /dev/nbdN is in use; free one");
	ret = fd < 0 ? fd : configure(fd, &export) ?: serve_device(fd, a);
	if (fd >= 0)
		close(fd);
	if (ret)
		return fail(err, ret, "cannot connect a device (%s); see dmesg",
			    strerror(-ret));
	return 0;
}
