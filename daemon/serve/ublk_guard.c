// SPDX-License-Identifier: GPL-2.0
/*
 * When its server dies, a recoverable ublk device holds its requests for ever.
 * The guard bounds that wait. It learns of the death when its socket closes.
 *
 * It also shares the daemon's mount namespace and outlives it. So the daemon is
 * never the last process there, whose exit would unmount a filesystem on its
 * own device and wait for I/O that only it could serve.
 */
#include "serve/ublk_guard.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "serve/clock.h"
#include "serve/ublk_udev.h"
#include "serve/unix_socket.h"

#define POLL_NS (200 * CLOCK_MS)

struct watch {
	u64 owner;
	u32 id, patience_s;
	/* Until a takeover is complete, the kernel names the one before. */
	s32 daemon, predecessor;
};

/* False once the device is gone, or is a successor's and so its guard's. */
static bool still_ours(struct ublk_control *control, const struct watch *watch,
		       struct ublksrv_ctrl_dev_info *info)
{
	return !ublk_get_info(control, watch->id, info) &&
	       info->ublksrv_flags == watch->owner &&
	       (info->ublksrv_pid <= 0 || info->ublksrv_pid == watch->daemon ||
		info->ublksrv_pid == watch->predecessor);
}

static void settle(const struct watch *watch)
{
	struct ublksrv_ctrl_dev_info info;
	struct ublk_control control;
	u64 since_ns = clock_now_ns();

	if (ublk_control_open(&control, NULL))
		return;
	while (still_ours(&control, watch, &info)) {
		/* Process ids repeat, so a live device is never removed. */
		if (info.state == UBLK_S_DEV_LIVE) {
			since_ns = clock_now_ns();
		} else if (clock_now_ns() - since_ns >=
			   watch->patience_s * CLOCK_S) {
			syslog(LOG_DAEMON | LOG_ERR,
			       "/dev/ublkb%u: cisternd died and no other took over; removing the device",
			       watch->id);
			ublk_udev_forget(watch->id);
			ublk_delete(&control, watch->id);
			break;
		}
		clock_sleep_until(clock_now_ns() + POLL_NS);
	}
	ublk_control_close(&control);
}

static void __attribute__((noreturn)) guard_process(int fd)
{
	struct watch watch;
	char end;

	/* Step out of the way of whatever is aimed at the daemon. */
	setsid();
	prctl(PR_SET_NAME, "cistern-guard");
	/* Hold none of its pipes open, and no directory. */
	if (chdir("/") || dup2(fd, STDIN_FILENO) < 0)
		_exit(1);
	closefrom(STDIN_FILENO + 1);
	if (!unix_receive(STDIN_FILENO, &watch, sizeof(watch))) {
		/* Nothing more is sent: this returns at the daemon's death. */
		unix_receive(STDIN_FILENO, &end, sizeof(end));
		settle(&watch);
	}
	_exit(0);
}

int ublk_guard_start(struct ublk_guard *guard)
{
	int ends[2], ret;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return -errno;
	guard->pid = fork();
	if (!guard->pid)
		guard_process(ends[1]);
	ret = guard->pid < 0 ? -errno : 0;
	close(ends[1]);
	if (ret)
		close(ends[0]);
	guard->fd = ends[0];
	return ret;
}

void ublk_guard_watch(const struct ublk_guard *guard,
		      const struct ublksrv_ctrl_dev_info *device,
		      u32 patience_s)
{
	const struct watch watch = {
		.owner = device->ublksrv_flags,
		.id = device->dev_id,
		.patience_s = patience_s,
		.daemon = getpid(),
		.predecessor = device->ublksrv_pid,
	};

	unix_send(guard->fd, &watch, sizeof(watch));
}

void ublk_guard_dismiss(struct ublk_guard *guard)
{
	kill(guard->pid, SIGKILL);
	waitpid(guard->pid, NULL, 0);
	close(guard->fd);
}
