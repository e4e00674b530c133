// SPDX-License-Identifier: GPL-2.0
/* Both ends of the control socket, in one process. */
#include <cistern/drive.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "lib/suite.h"
#include "serve/control_server.h"
#include "serve/service.h"
#include "serve/unix_socket.h"
#include "serve/version.h"

static struct ssd_options options = { .cache_bytes = 1 << 20 };
static const char *const path = options.target.path;
static struct service *service;
static atomic_bool completed;
static int result, listener;

static void make_image(void)
{
	snprintf(options.target.path, sizeof(options.target.path), "%s-%d.img",
		 program_invocation_name, getpid());
	ck_assert(!cistern_image_create(path, "slc", 16 << 20, 1, NULL));
}

static void remove_image(void)
{
	unlink(path);
}

static bool is_readable(int fd, int patience_ms)
{
	return poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, patience_ms) > 0;
}

static void *flush(void *arg)
{
	result = service_request(service,
				 &(struct request){ .op = REQUEST_FLUSH });
	completed = true;
	return arg;
}

START_TEST(a_held_cut_completes_nothing_until_its_client_leaves)
{
	struct power_cut cut = { .after_writes = 2, .hold = true };
	struct control_status status;
	struct control *control;
	pthread_t thread;

	ck_assert(!cistern_image_format(path, 0, NULL, 0, NULL));
	ck_assert(!service_open(&options, &service, NULL));
	ck_assert(!service_start(service, "test", NULL));
	ck_assert(!control_connect(path, &control, NULL));
	ck_assert(!control_cut(control, &cut, NULL));
	flush(NULL);
	ck_assert(!result);
	ck_assert(!control_status(control, &status, NULL));
	ck_assert_uint_eq(status.write_requests, 1);
	ck_assert(!is_readable(control_fd(control), 0));

	completed = false;
	ck_assert(!pthread_create(&thread, NULL, flush, NULL));
	ck_assert(is_readable(control_fd(control), -1));
	cut.after_writes = 0;
	ck_assert_int_eq(control_cut(control, &cut, NULL), -ESHUTDOWN);
	ck_assert(!is_readable(service_failure_fd(service), 100));
	ck_assert(!completed);

	control_close(control);
	pthread_join(thread, NULL);
	ck_assert_int_eq(result, -EIO);
	ck_assert(is_readable(service_failure_fd(service), -1));
	ck_assert_int_eq(service_stop(service, NULL), -ESHUTDOWN);
	service_free(service);
}
END_TEST

static const struct control_greeting strangers[] = {
	{ 0, sizeof(struct control_message), "1.0.0" },
	{ 0, sizeof(struct control_message) - 8, CISTERN_VERSION },
};

static void *greet(void *greeting)
{
	int fd;

	is_readable(listener, -1);
	fd = accept(listener, NULL, NULL);
	unix_send(fd, greeting, sizeof(struct control_greeting));
	close(fd);
	return NULL;
}

START_TEST(a_daemon_of_another_version_is_named_and_refused)
{
	struct identity identity;
	struct control *control;
	struct error err;
	pthread_t thread;

	ck_assert(!identity_of(path, &identity));
	listener = control_listen(&identity);
	ck_assert(
		!pthread_create(&thread, NULL, greet, (void *)&strangers[_i]));
	ck_assert_int_eq(control_connect(path, &control, &err), -EPROTO);
	pthread_join(thread, NULL);
	ck_assert(strstr(err.text, strangers[_i].version));
	ck_assert(strstr(err.text, "restart the daemon"));
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, make_image, remove_image);
	tcase_add_test(tc,
		       a_held_cut_completes_nothing_until_its_client_leaves);
	tcase_add_loop_test(tc,
			    a_daemon_of_another_version_is_named_and_refused, 0,
			    ARRAY_SIZE(strangers));
}
