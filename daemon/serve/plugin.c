// SPDX-License-Identifier: GPL-2.0
/*
 * The nbdkit plugin. It works in any nbdkit, under any filter.
 *
 * Two parameters are for cisternd alone. found=FD holds its ssd_options, which
 * are the only way to name an MTD. With daemon=SOCKET the plugin makes that
 * socket, and decides when the process ends: nbdkit alone would wait for every
 * client to hang up, and would exit with 0 after a power cut.
 */
#define NBDKIT_API_VERSION 2
#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL
#include <nbdkit-plugin.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "serve/clock.h"
#include "serve/nbd_relay.h"
#include "serve/notify.h"
#include "serve/serve.h"
#include "serve/service.h"
#include "serve/unix_socket.h"
#include "serve/version.h"
#include "util/standard_fds.h"

/* How long clients get to hear their errors once the medium has failed. */
#define FAREWELL_NS CLOCK_S
#define FAREWELL_POLL_MS 10

/* In one reply. The client asks again for the rest. */
#define MAX_EXTENTS 65536

static struct ssd_options options;
static const char *own_socket;
static struct service *service;
static int stop_fd, out_fd;
static atomic_uint clients;

static int report(const struct error *err)
{
	if (own_socket)
		notify_log(options.target.path, "%s", err->text);
	else
		nbdkit_error("%s: %s", options.target.path, err->text);
	return -1;
}

static int inherit_options(const char *value)
{
	int fd;

	if (nbdkit_parse_int("found", value, &fd))
		return -1;
	if (lseek(fd, 0, SEEK_END) != sizeof(options) ||
	    pread(fd, &options, sizeof(options), 0) != sizeof(options)) {
		nbdkit_error(
			"cisternd and this plugin are different versions; install them together");
		return -1;
	}
	return close(fd);
}

static void cistern_load(void)
{
	standard_fds_reserve();
}

static bool is_repeated(const char *key)
{
	static const char *const keys[] = { "file", "timing", "cache" };
	static bool given[ARRAY_SIZE(keys)];

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		if (strcmp(key, keys[i]) != 0)
			continue;
		if (given[i])
			return true;
		given[i] = true;
	}
	return false;
}

static int cistern_config(const char *key, const char *value)
{
	struct error err;
	int ret = 0;

	if (!strcmp(key, "found"))
		return inherit_options(value);
	if (is_repeated(key)) {
		ret = fail(&err, -EINVAL,
			   "given twice, but takes one value; drop one");
	} else if (!strcmp(key, "file")) {
		snprintf(options.target.path, sizeof(options.target.path), "%s",
			 value);
	} else if (!strcmp(key, "daemon")) {
		own_socket = nbdkit_strdup_intern(value);
		/* nbdkit is about to replace it with /dev/null. */
		out_fd = dup(STDOUT_FILENO);
	} else if (!strcmp(key, "timing") &&
		   (!strcmp(value, "real") || !strcmp(value, "off"))) {
		options.real_timing = !strcmp(value, "real");
	} else if (!strcmp(key, "cache")) {
		ret = cache_parse_size(value, &options.cache_bytes, &err);
	} else {
		ret = fail(
			&err, -EINVAL,
			"unknown; give file=IMAGE, timing=off|real or cache=SIZE");
	}
	if (ret)
		nbdkit_error("%s=%s: %s", key, value, err.text);
	return ret ? -1 : 0;
}

static int cistern_config_complete(void)
{
	if (options.target.path[0])
		return 0;
	nbdkit_error("file=IMAGE is missing; name a formatted image");
	return -1;
}

static int open_service(void)
{
	struct error err;

	/* nbdkit reveals -r, or a filter such as cow, only with each client. */
	if (own_socket ? service_open(&options, &service, &err)
		       : service_open_undecided(&options, &service, &err))
		return report(&err);
	/* A ublk device left by a killed daemon will miss what we write. */
	service_disown(service);
	return 0;
}

/*
 * A refusal must come before nbdkit forks, to be heard. But the parent of
 * "nbdkit --run" would keep the image's lock, so the lasting opening comes
 * after.
 */
static int cistern_get_ready(void)
{
	if (open_service())
		return -1;
	if (!own_socket) {
		service_stop(service, NULL);
		service_free(service);
		service = NULL;
	}
	return 0;
}

static int stop(void)
{
	struct error err;

	return service_stop(service, &err) ? report(&err) : 0;
}

static void *wait_for_end(void *arg)
{
	struct pollfd events[] = {
		{ .fd = service_failure_fd(service), .events = POLLIN },
		{ .fd = stop_fd, .events = POLLIN },
	};
	u64 deadline_ns;
	int status;

	(void)arg;
	while (poll(events, ARRAY_SIZE(events), -1) < 0 && errno == EINTR)
		;
	unlink(own_socket);
	status = stop() ? EXIT_FAILURE : EXIT_SUCCESS;
	deadline_ns = clock_now_ns() + FAREWELL_NS;
	while (clients && clock_now_ns() < deadline_ns &&
	       poll(&events[1], 1, FAREWELL_POLL_MS) <= 0)
		;
	_exit(status);
}

static int listen_to_clients(struct error *err)
{
	int fd = unix_listen(own_socket), ret = fd;

	if (fd >= 0 && options.real_timing) {
		ret = nbd_relay_start(fd, NBD_LISTEN_FD);
	} else if (fd >= 0) {
		ret = dup2(fd, NBD_LISTEN_FD) < 0 ? -errno : 0;
		close(fd);
	}
	if (ret && fd >= 0)
		unlink(own_socket);
	if (ret)
		return fail(
			err, ret,
			"cannot serve at the socket %s (%s); name another path",
			own_socket, strerror(-ret));
	return 0;
}

static int run_as_daemon(struct error *err)
{
	char *endpoint = nbdkit_absolute_path(own_socket);
	pthread_t thread;
	int ret;

	stop_fd = notify_stop_fd();
	ret = service_start(service, endpoint ?: own_socket, err)
		      ?: listen_to_clients(err);
	free(endpoint);
	if (ret)
		return ret;
	ret = stop_fd < 0 ? stop_fd
			  : -pthread_create(&thread, NULL, wait_for_end, NULL);
	if (ret)
		return fail(err, ret,
			    "%s; check the limits on files and threads",
			    strerror(-ret));
	notify_ready(out_fd, own_socket);
	return 0;
}

static int cistern_after_fork(void)
{
	struct error err;

	if (!service && open_service())
		return -1;
	if (!(own_socket ? run_as_daemon(&err)
			 : service_start(service, "nbdkit", &err)))
		return 0;
	service_stop(service, NULL);
	return report(&err);
}

static void cistern_cleanup(void)
{
	if (service)
		stop();
}

/*
 * The drive takes one request at a time, so threads help only to wait out real
 * timing. Without them nbdkit cannot abort as nbd_relay.c describes.
 */
static int cistern_thread_model(void)
{
	return options.real_timing ? NBDKIT_THREAD_MODEL_PARALLEL
				   : NBDKIT_THREAD_MODEL_SERIALIZE_REQUESTS;
}

/* The relay's socket is abstract, so no file mode keeps others from it. */
static int cistern_preconnect(int readonly)
{
	bool relayed = own_socket && options.real_timing;

	(void)readonly;
	return relayed && nbdkit_peer_pid() != getpid() ? -1 : 0;
}

static void *cistern_open(int readonly)
{
	struct error err;

	if (!readonly && service_make_writable(service, &err)) {
		report(&err);
		return NULL;
	}
	clients++;
	return NBDKIT_HANDLE_NOT_NEEDED;
}

static void cistern_close(void *handle)
{
	(void)handle;
	clients--;
}

static int64_t cistern_get_size(void *handle)
{
	(void)handle;
	return service_capacity_bytes(service);
}

static int cistern_block_size(void *handle, uint32_t *minimum,
			      uint32_t *preferred, uint32_t *maximum)
{
	(void)handle;
	*minimum = 1;
	*preferred = UNIT_BYTES;
	*maximum = UINT32_MAX;
	return 0;
}

static int cistern_can_write(void *handle)
{
	(void)handle;
	return !service_read_only(service);
}

static int cistern_can_fua(void *handle)
{
	(void)handle;
	return NBDKIT_FUA_NATIVE;
}

static int always(void *handle)
{
	(void)handle;
	return 1;
}

static int submit(enum request_op op, void *buf, u32 bytes, u64 offset,
		  u32 flags)
{
	struct request request = {
		.op = op,
		.fua = flags & NBDKIT_FLAG_FUA,
		.offset = offset,
		.bytes = bytes,
		.buf = buf,
	};
	int ret = service_request(service, &request);

	if (request.due_ns)
		clock_wait_until(request.due_ns);
	if (!ret)
		return 0;
	/* nbdkit would send most other numbers as EINVAL. */
	nbdkit_set_error(ret == -EROFS || ret == -ENOSPC ? -ret : EIO);
	return -1;
}

static int cistern_pread(void *handle, void *buf, uint32_t bytes,
			 uint64_t offset, uint32_t flags)
{
	(void)handle;
	return submit(REQUEST_READ, buf, bytes, offset, flags);
}

static int cistern_pwrite(void *handle, const void *buf, uint32_t bytes,
			  uint64_t offset, uint32_t flags)
{
	(void)handle;
	return submit(REQUEST_WRITE, (void *)buf, bytes, offset, flags);
}

static int cistern_discard(void *handle, uint32_t bytes, uint64_t offset,
			   uint32_t flags)
{
	(void)handle;
	return submit(REQUEST_DISCARD, NULL, bytes, offset, flags);
}

static int cistern_flush(void *handle, uint32_t flags)
{
	(void)handle;
	return submit(REQUEST_FLUSH, NULL, 0, 0, flags);
}

static int cistern_extents(void *handle, uint32_t bytes, uint64_t offset,
			   uint32_t flags, struct nbdkit_extents *extents)
{
	const u32 hole = NBDKIT_EXTENT_HOLE | NBDKIT_EXTENT_ZERO;
	u32 most = flags & NBDKIT_FLAG_REQ_ONE ? 1 : MAX_EXTENTS;

	(void)handle;
	while (bytes && most--) {
		bool allocated;
		u64 alike = service_extent(service, offset, bytes, &allocated);

		if (nbdkit_add_extent(extents, offset, alike,
				      allocated ? 0 : hole))
			return -1;
		offset += alike;
		bytes -= alike;
	}
	return 0;
}

static struct nbdkit_plugin plugin = {
	.name = "cistern",
	.longname = "Cistern NAND flash drive",
	.version = CISTERN_VERSION,
	.load = cistern_load,
	.config = cistern_config,
	.config_complete = cistern_config_complete,
	.config_help = "file=IMAGE       (required) A formatted image.\n"
		       "timing=off|real  Take as long as the chip would.\n"
		       "cache=SIZE       Hold writes in a volatile cache.",
	.magic_config_key = "file",
	.thread_model = cistern_thread_model,
	.get_ready = cistern_get_ready,
	.after_fork = cistern_after_fork,
	.cleanup = cistern_cleanup,
	.preconnect = cistern_preconnect,
	.open = cistern_open,
	.close = cistern_close,
	.get_size = cistern_get_size,
	.block_size = cistern_block_size,
	.can_write = cistern_can_write,
	.can_fua = cistern_can_fua,
	.can_multi_conn = always,
	.can_fast_zero = always,
	.pread = cistern_pread,
	.pwrite = cistern_pwrite,
	.trim = cistern_discard,
	.zero = cistern_discard,
	.flush = cistern_flush,
	.extents = cistern_extents,
};

struct nbdkit_plugin *plugin_init(void);
NBDKIT_REGISTER_PLUGIN(plugin)
