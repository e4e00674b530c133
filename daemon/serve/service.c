// SPDX-License-Identifier: GPL-2.0
/*
 * One lock guards the drive. Requests take it, and so do two threads of our
 * own: one answers the control socket, and one does background work, giving way
 * after each step if a request has arrived.
 *
 * With real timing, modelled time is the monotonic clock plus a constant. Each
 * piece of work takes effect at once and its result is held until it is due, so
 * many can be in flight while the lock is free.
 */
#include "serve/service.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "serve/clock.h"
#include "serve/control_server.h"
#include "serve/notify.h"
#include "util/units.h"

/* A pause this long in the requests counts as idle. */
#define IDLE_NS (20 * CLOCK_MS)
#define TICK_NS CLOCK_S
#define WARNING_INTERVAL_NS (600 * CLOCK_S)

struct service {
	pthread_mutex_t lock;
	struct ssd ssd;
	bool undecided; /* read-only until somebody asks to write */
	u64 noticed_ns; /* when we last looked for wear added behind our back */
	enum ftl_health health;
	u64 next_warning_ns; /* of low room, at the earliest */
	atomic_uint arrivals;

	bool real_timing;
	u64 skew_ns; /* modelled time less the monotonic clock */
	u64 timed_requests, modelled_ns;

	u64 capacity_bytes;
	char endpoint[CONTROL_ENDPOINT_BYTES];
	struct control_server control;
	int failure_fd;
	bool hold; /* as in struct power_cut */
	pthread_cond_t released;
	pthread_t threads[2];
	u32 nr_threads;
};

static void begin_work(struct service *s)
{
	pthread_mutex_lock(&s->lock);
	if (s->real_timing && s->ssd.drive.ftl) {
		s->ssd.drive.media->start_ns = clock_now_ns() + s->skew_ns;
		s->ssd.drive.media->done_ns = s->ssd.drive.media->start_ns;
	}
}

static void watch_health(struct service *s)
{
	enum ftl_health health = ssd_health(&s->ssd);

	if (health == FTL_MEDIA_FAILED && !s->hold)
		eventfd_write(s->failure_fd, 1);
	if (health == s->health)
		return;
	s->health = health;
	if (health == FTL_MEDIA_FAILED)
		eventfd_write(s->control.off_fd, 1);
	else
		notify_log(
			s->ssd.options.target.path,
			"the drive is %s and now read-only; copy its data to another",
			health == FTL_WORN_OUT ? "worn out"
					       : "out of spare blocks");
}

static void watch_room(struct service *s)
{
	struct ftl_stats stats;

	if (s->health != FTL_HEALTHY || !ftl_low_on_room(s->ssd.drive.ftl) ||
	    clock_now_ns() < s->next_warning_ns)
		return;
	s->next_warning_ns = clock_now_ns() + WARNING_INTERVAL_NS;
	ftl_stats(s->ssd.drive.ftl, &stats);
	notify_log(
		s->ssd.options.target.path,
		"warning: wear is shrinking the drive, which holds %s and has room for %s, so writes may soon fail with ENOSPC; delete files and run fstrim, or copy its data to another",
		format_size(stats.live_bytes).text,
		format_size(stats.room_bytes).text);
}

/* Returns when the work is due, or 0 without real timing. */
static u64 end_work(struct service *s)
{
	u64 due_ns = 0;

	if (s->ssd.drive.ftl) {
		watch_health(s);
		watch_room(s);
		if (s->real_timing)
			due_ns = s->ssd.drive.media->done_ns - s->skew_ns;
	}
	pthread_mutex_unlock(&s->lock);
	return due_ns;
}

static void time_request(struct service *s)
{
	struct media *media = s->ssd.drive.media;

	s->timed_requests++;
	s->modelled_ns += media->done_ns - media->start_ns;
}

int service_request(struct service *s, struct request *request)
{
	int ret;

	s->arrivals++;
	begin_work(s);
	ret = ssd_request(&s->ssd, request);
	if (s->real_timing && s->ssd.drive.ftl)
		time_request(s);
	while (s->hold && ssd_health(&s->ssd) == FTL_MEDIA_FAILED) {
		watch_health(s);
		pthread_cond_wait(&s->released, &s->lock);
	}
	request->due_ns = end_work(s);
	return ret;
}

u64 service_extent(struct service *s, u64 offset, u64 bytes, bool *allocated)
{
	/* To call it data is always safe: a read then gives the error. */
	*allocated = true;
	begin_work(s);
	if (ssd_health(&s->ssd) != FTL_MEDIA_FAILED)
		bytes = cache_extent(s->ssd.cache, offset, bytes, allocated);
	end_work(s);
	return bytes;
}

void service_release(struct service *s)
{
	begin_work(s);
	s->hold = false;
	pthread_cond_broadcast(&s->released);
	end_work(s);
}

/* Returns false if the service is stopping. */
static bool pause_until(const struct service *s, u64 due_ns)
{
	u64 now_ns = clock_now_ns();
	u64 wait_ns = due_ns > now_ns ? due_ns - now_ns : 0;
	const struct timespec wait = { wait_ns / CLOCK_S, wait_ns % CLOCK_S };
	struct pollfd stop = { .fd = s->control.stop_fd, .events = POLLIN };

	return ppoll(&stop, 1, &wait, NULL) <= 0;
}

/* Returns true if there is more to do. */
static bool background_step(struct service *s, u64 now_ns, bool long_idle)
{
	if (now_ns - s->noticed_ns >= TICK_NS) {
		drive_notice_ageing(&s->ssd.drive);
		s->noticed_ns = now_ns;
	}
	if (ftl_background(s->ssd.drive.ftl) > 0)
		return true;
	if (long_idle)
		ftl_settle(s->ssd.drive.ftl);
	return false;
}

static void *background_thread(void *arg)
{
	struct service *s = arg;
	u64 wake_ns = 0, stepped_ns = 0, busy_ns = clock_now_ns();
	u32 seen = 0;

	while (pause_until(s, wake_ns)) {
		u64 now_ns = clock_now_ns(), due_ns;
		u32 arrivals = s->arrivals;
		bool busy = arrivals != seen, more;

		seen = arrivals;
		wake_ns = now_ns + IDLE_NS;
		if (busy)
			busy_ns = now_ns;
		if (busy && now_ns - stepped_ns < TICK_NS)
			continue;
		stepped_ns = now_ns;
		begin_work(s);
		more = ssd_health(&s->ssd) != FTL_MEDIA_FAILED &&
		       background_step(s, now_ns, now_ns - busy_ns >= TICK_NS);
		due_ns = end_work(s);
		if (!busy)
			wake_ns = more ? due_ns : now_ns + TICK_NS / 4;
	}
	return NULL;
}

static void describe(const struct service *s, struct control_status *status)
{
	*status = (struct control_status){
		.info = s->ssd.drive.media->info,
		.pid = getpid(),
		.real_timing = s->real_timing,
		.timed_requests = s->timed_requests,
		.modelled_ns = s->modelled_ns,
		.read_only = s->ssd.options.read_only,
		.write_requests = s->ssd.write_requests,
		.cache_bytes = s->ssd.options.cache_bytes,
		.dirty_bytes = cache_dirty_bytes(s->ssd.cache),
	};
	memcpy(status->endpoint, s->endpoint, sizeof(s->endpoint));
	memcpy(status->target, s->ssd.path, sizeof(status->target));
	ftl_stats(s->ssd.drive.ftl, &status->stats);
}

/* Work outside any request, such as recovery, must not delay the next ones. */
static void catch_up(struct service *s)
{
	u64 now_ns = clock_now_ns();

	if (s->ssd.drive.media->done_ns > now_ns + s->skew_ns)
		s->skew_ns = s->ssd.drive.media->done_ns - now_ns;
}

static int make_writable(struct service *s, struct error *err)
{
	int ret;

	if (!s->undecided)
		return 0;
	ssd_close(&s->ssd, NULL);
	s->ssd.options.read_only = false;
	ret = ssd_open(&s->ssd, err);
	s->undecided = ret;
	if (ret) {
		s->ssd.options.read_only = true;
		ssd_open(&s->ssd, NULL);
		return ret;
	}
	ssd_disown(&s->ssd);
	s->capacity_bytes = ftl_capacity_bytes(s->ssd.drive.ftl);
	catch_up(s);
	return 0;
}

static int answer(struct control_server *server,
		  struct control_message *message)
{
	struct service *s = container_of(server, struct service, control);
	int ret = 0;

	s->arrivals++;
	begin_work(s);
	if (control_changes_chip(message))
		ret = make_writable(s, NULL);
	if (!s->ssd.drive.ftl)
		ret = -ESHUTDOWN;
	if (!ret && message->op == CONTROL_STATUS)
		describe(s, &message->status);
	else if (!ret)
		ret = control_answer(&s->ssd, message);
	if (!ret && message->op == CONTROL_CUT)
		s->hold = message->cut.hold;
	if (!ret)
		catch_up(s);
	end_work(s);
	return ret;
}

static void release(struct control_server *server)
{
	service_release(container_of(server, struct service, control));
}

static void *control_thread(void *arg)
{
	struct service *s = arg;

	control_serve(&s->control);
	return NULL;
}

int service_open(const struct ssd_options *options, struct service **service,
		 struct error *err)
{
	struct service *s = calloc(1, sizeof(*s));
	int ret;

	if (!s)
		return fail(err, -ENOMEM, "out of memory; free some");
	s->ssd.options = *options;
	ret = ssd_open(&s->ssd, err);
	if (ret) {
		free(s);
		return ret;
	}
	pthread_mutex_init(&s->lock, NULL);
	s->real_timing = options->real_timing;
	s->capacity_bytes = ftl_capacity_bytes(s->ssd.drive.ftl);
	pthread_cond_init(&s->released, NULL);
	s->failure_fd = -1;
	s->control = (struct control_server){ -1, -1, -1, answer, release };
	*service = s;
	return 0;
}

int service_open_undecided(const struct ssd_options *options,
			   struct service **service, struct error *err)
{
	struct ssd_options read_only = *options;
	int ret;

	read_only.read_only = true;
	ret = service_open(&read_only, service, err);
	if (!ret)
		(*service)->undecided = !options->read_only;
	return ret;
}

int service_make_writable(struct service *s, struct error *err)
{
	int ret;

	begin_work(s);
	ret = make_writable(s, err);
	end_work(s);
	return ret;
}

static int start_threads(struct service *s)
{
	static void *(*const mains[])(void *) = { background_thread,
						  control_thread };

	s->failure_fd = eventfd(0, EFD_CLOEXEC);
	s->control.stop_fd = eventfd(0, EFD_CLOEXEC);
	s->control.off_fd = eventfd(0, EFD_CLOEXEC);
	if (s->failure_fd < 0 || s->control.stop_fd < 0 ||
	    s->control.off_fd < 0)
		return -errno;
	s->control.listen_fd = control_listen(&s->ssd.identity);
	if (s->control.listen_fd < 0)
		return s->control.listen_fd;
	for (; s->nr_threads < ARRAY_SIZE(mains); s->nr_threads++) {
		int ret = pthread_create(&s->threads[s->nr_threads], NULL,
					 mains[s->nr_threads], s);

		if (ret)
			return -ret;
	}
	return 0;
}

int service_start(struct service *s, const char *endpoint, struct error *err)
{
	int ret;

	snprintf(s->endpoint, sizeof(s->endpoint), "%s", endpoint);
	catch_up(s);
	ret = start_threads(s);
	if (ret)
		return fail(
			err, ret,
			"cannot start serving (%s); check the limits on files and threads",
			strerror(-ret));
	return 0;
}

int service_stop(struct service *s, struct error *err)
{
	int ret;

	eventfd_write(s->control.stop_fd, 1);
	while (s->nr_threads)
		pthread_join(s->threads[--s->nr_threads], NULL);
	close(s->control.listen_fd);
	service_release(s);
	pthread_mutex_lock(&s->lock);
	s->undecided = false;
	ret = ssd_close(&s->ssd, err);
	pthread_mutex_unlock(&s->lock);
	return ret;
}

void service_free(struct service *s)
{
	close(s->failure_fd);
	close(s->control.stop_fd);
	close(s->control.off_fd);
	free(s);
}

u64 service_capacity_bytes(const struct service *s)
{
	return s->capacity_bytes;
}

bool service_read_only(struct service *s)
{
	enum ftl_health health;
	bool read_only;

	begin_work(s);
	health = ssd_health(&s->ssd);
	read_only = s->ssd.options.read_only ||
		    (health != FTL_HEALTHY && health != FTL_MEDIA_FAILED);
	end_work(s);
	return read_only;
}

int service_failure_fd(const struct service *s)
{
	return s->failure_fd;
}

void service_disown(struct service *s)
{
	ssd_disown(&s->ssd);
}

struct stash *service_stash(struct service *s)
{
	return s->ssd.stash.buffer ? &s->ssd.stash : NULL;
}
