// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a ublk device: added or taken over, served, and removed.
 *
 * A new daemon finds an orphan by its owner, which ublk_device.h describes. The
 * orphan is taken over only if the stash names the same owner, which
 * shows that every write it acknowledged is on the drive. Any other orphan is
 * removed, so that its filesystem gets errors and never stale data.
 */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "serve/clock.h"
#include "serve/notify.h"
#include "serve/reclaim.h"
#include "serve/serve.h"
#include "serve/ublk_device.h"
#include "serve/ublk_guard.h"
#include "serve/ublk_queue.h"
#include "serve/ublk_udev.h"

#define RECOVERY_FLAGS (UBLK_F_USER_RECOVERY | UBLK_F_USER_RECOVERY_REISSUE)
#define QUIESCE_PATIENCE_NS (60 * CLOCK_S)
#define QUIESCE_POLL_NS (10 * CLOCK_MS)

struct server {
	const struct serve_options *options;
	struct ublk_control control;
	struct ublk_guard guard;
	struct service *service;
	struct ublksrv_ctrl_dev_info device;
	struct identity identity;
	char path[UBLK_PATH_BYTES];
};

/* The target is ours, so whoever served this device is no longer doing so. */
static int note_orphan(void *arg, const struct ublksrv_ctrl_dev_info *device)
{
	struct server *s = arg;

	s->device = *device;
	return ublk_device_serves(device, &s->identity);
}

static int begin_takeover(struct server *s)
{
	const struct stash *stash = service_stash(s->service);
	u64 deadline_ns = clock_now_ns() + QUIESCE_PATIENCE_NS;
	int ret;

	if (!stash || *stash->owner != s->device.ublksrv_flags ||
	    s->device.state == UBLK_S_DEV_DEAD ||
	    s->device.queue_depth != QUEUE_DEPTH ||
	    s->device.max_io_buf_bytes != QUEUE_REQUEST_BYTES)
		return -ESTALE;
	for (;;) {
		ret = ublk_start_recovery(&s->control, s->device.dev_id);
		if (ret != -EBUSY || clock_now_ns() > deadline_ns)
			return ret;
		clock_sleep_until(clock_now_ns() + QUIESCE_POLL_NS);
	}
}

static void remove_device(struct server *s)
{
	ublk_udev_forget(s->device.dev_id);
	ublk_delete(&s->control, s->device.dev_id);
}

static bool adopt_orphan(struct server *s)
{
	if (!ublk_each_device(&s->control, note_orphan, s))
		return false;
	if (!begin_takeover(s))
		return true;
	notify_log(
		s->options->path,
		"/dev/ublkb%u may have lost acknowledged writes, so it is being removed; unmount it and use the new device",
		s->device.dev_id);
	remove_device(s);
	return false;
}

static int add_device(struct server *s)
{
	struct stash *stash = service_stash(s->service);
	u64 owner = ublk_new_owner(&s->identity);

	s->device = (struct ublksrv_ctrl_dev_info){
		.nr_hw_queues = 1,
		.queue_depth = QUEUE_DEPTH,
		.max_io_buf_bytes = QUEUE_REQUEST_BYTES,
		.dev_id = UBLK_ANY_ID,
		.ublksrv_pid = getpid(),
		.flags = stash && s->options->takeover_s ? RECOVERY_FLAGS : 0,
		.ublksrv_flags = owner,
	};
	if (stash)
		*stash->owner = owner;
	return ublk_add(&s->control, &s->device);
}

static int start_disk(struct server *s)
{
	const u32 most_sectors = (1U << 30) / FTL_SECTOR_BYTES;
	struct ublk_params params = {
		.len = sizeof(params),
		.types = UBLK_PARAM_TYPE_BASIC | UBLK_PARAM_TYPE_DISCARD,
		/* Without a volatile cache the kernel sends no flush. */
		.basic.attrs = UBLK_ATTR_VOLATILE_CACHE | UBLK_ATTR_FUA,
		.basic.logical_bs_shift = __builtin_ctz(FTL_SECTOR_BYTES),
		.basic.physical_bs_shift = __builtin_ctz(UNIT_BYTES),
		.basic.io_min_shift = __builtin_ctz(UNIT_BYTES),
		.basic.io_opt_shift = __builtin_ctz(UNIT_BYTES),
		.basic.max_sectors = QUEUE_REQUEST_BYTES / FTL_SECTOR_BYTES,
		.basic.dev_sectors = service_capacity_bytes(s->service) /
				     FTL_SECTOR_BYTES,
		.discard.discard_granularity = UNIT_BYTES,
		.discard.max_discard_sectors = most_sectors,
		.discard.max_write_zeroes_sectors = most_sectors,
		.discard.max_discard_segments = 1,
	};

	if (service_read_only(s->service))
		params.basic.attrs |= UBLK_ATTR_READ_ONLY;
	return ublk_set_params(&s->control, s->device.dev_id, &params)
		       ?: ublk_start(&s->control, s->device.dev_id);
}

/*
 * If a server dies holding every tag, Linux 6.12 notices only when a request
 * times out. While the server lives, a timeout does nothing.
 */
static void hasten_timeouts(const struct server *s)
{
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/block/ublkb%u/queue/io_timeout",
		 s->device.dev_id);
	file = fopen(path, "we");
	if (!file)
		return;
	fputs("1000\n", file);
	fclose(file);
}

static void announce(struct server *s, bool taken_over)
{
	const char *target = s->options->path;

	hasten_timeouts(s);
	if (reclaim_lock_memory())
		notify_log(
			target,
			"cannot lock memory, so swapping to %s may hang; raise RLIMIT_MEMLOCK",
			s->path);
	if (taken_over)
		notify_log(target, "took over %s with no write lost", s->path);
	notify_ready(STDOUT_FILENO, s->path);
}

static void wait_for_end(struct server *s, const struct ublk_queue *queue,
			 int signal_fd)
{
	struct pollfd events[] = {
		{ .fd = ublk_queue_ended_fd(queue), .events = POLLIN },
		{ .fd = service_failure_fd(s->service), .events = POLLIN },
		{ .fd = signal_fd, .events = POLLIN },
	};

	while (poll(events, ARRAY_SIZE(events), -1) < 0 && errno == EINTR)
		;
	if (events[0].revents)
		notify_log(s->options->path,
			   "%s was removed by another program; stopping",
			   s->path);
}

static int refused(int code, const char *step, struct error *err)
{
	return fail(
		err, code,
		"the kernel refused to %s a ublk device (%s); run as root and see dmesg, or serve with --nbd SOCKET",
		step, strerror(-code));
}

static int run_device(struct server *s, bool taken_over, int signal_fd,
		      struct error *err)
{
	u32 id = s->device.dev_id;
	struct ublk_queue *queue;
	int ret;

	ublk_device_path(id, s->path);
	ret = service_start(s->service, s->path, err);
	if (ret)
		return ret;
	ret = ublk_udev_describe(id, s->options->name);
	if (ret)
		notify_log("/run/cistern", "%s, so udev cannot name %s",
			   strerror(-ret), s->path);
	ret = ublk_queue_start(s->service, id, &queue);
	if (ret)
		return refused(ret, "open", err);
	ret = taken_over ? ublk_end_recovery(&s->control, id) : start_disk(s);
	if (!ret) {
		announce(s, taken_over);
		wait_for_end(s, queue, signal_fd);
	}
	service_release(s->service);
	ublk_stop(&s->control, id);
	ublk_queue_join(queue);
	return ret ? refused(ret, "start", err) : 0;
}

static int serve_drive(struct server *s, int signal_fd, struct error *err)
{
	const struct serve_options *options = s->options;
	bool taken_over, present;
	int ret, stopped;

	ret = service_open(&options->ssd, &s->service, err);
	if (ret)
		return ret;
	identity_of(options->path, &s->identity);
	/*
	 * Several may serve a drive read-only, and none has writes to finish.
	 */
	taken_over = !options->ssd.read_only && adopt_orphan(s);
	ret = taken_over ? 0 : add_device(s);
	present = !ret;
	if (present) {
		ublk_guard_watch(&s->guard, &s->device,
				 s->device.flags & RECOVERY_FLAGS
					 ? options->takeover_s
					 : 0);
		ret = run_device(s, taken_over, signal_fd, err);
	} else {
		refused(ret, "add", err);
	}
	/* The drive first: before Linux 6.9, removal waits for an unmount. */
	stopped = service_stop(s->service, ret ? NULL : err);
	service_free(s->service);
	if (present)
		remove_device(s);
	return ret ?: stopped;
}

int serve_ublk(const struct serve_options *options, int signal_fd,
	       struct error *err)
{
	struct server s = { .options = options };
	int ret = ublk_control_open(&s.control, err);

	if (ret)
		return ret;
	if (reclaim_enter_io_path())
		notify_log(
			options->path,
			"lacking CAP_SYS_RESOURCE, the daemon may hang when memory is short; run it as root");
	ret = ublk_guard_start(&s.guard);
	if (ret) {
		fail(err, ret, "cannot start a process (%s); check the limits",
		     strerror(-ret));
		goto out;
	}
	ret = serve_drive(&s, signal_fd, err);
	ublk_guard_dismiss(&s.guard);
out:
	ublk_control_close(&s.control);
	return ret;
}
