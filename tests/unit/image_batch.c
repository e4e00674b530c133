// SPDX-License-Identifier: GPL-2.0
/* Batches of writes to an image's file, against a plain array. */
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "lib/suite.h"
#include "media/image_batch.h"

#define FILE_BYTES (16U << 20)
#define MAX_BYTES 20000

static u8 expected[FILE_BYTES], got[FILE_BYTES], noise[2 * MAX_BYTES];
static struct image_batch *batch;
static struct image_file *file;
static int fd;

/* An image that is said to be larger than any memory is not mapped. */
static void attach(bool mapped)
{
	fd = memfd_create("image", 0);
	ck_assert_int_eq(ftruncate(fd, FILE_BYTES), 0);
	file = image_file_attach(fd, mapped ? FILE_BYTES : 1ULL << 50, 0,
				 false);
	batch = image_batch_create(file);
	ck_assert(file && batch);
	for (u32 i = 0; i < sizeof(noise); i++)
		noise[i] = random();
}

static void detach(void)
{
	image_batch_destroy(batch);
	image_file_detach(file);
	close(fd);
}

static int add(u32 offset, u32 bytes)
{
	u8 *data = noise + random() % MAX_BYTES;
	struct iovec pieces[] = { { data, bytes / 2 },
				  { data + bytes / 2, bytes - bytes / 2 } };
	int ret = image_batch_add(batch, offset, pieces, ARRAY_SIZE(pieces));

	if (!ret)
		memcpy(expected + offset, data, bytes);
	return ret;
}

static bool reads_right(u32 offset, u32 bytes)
{
	if (image_file_read(file, offset, got, bytes, offset, bytes))
		return false;
	image_batch_overlay(batch, offset, got, bytes);
	return !memcmp(got, expected + offset, bytes);
}

static bool file_is_right(void)
{
	return pread(fd, got, FILE_BYTES, 0) == FILE_BYTES &&
	       !memcmp(got, expected, FILE_BYTES);
}

/* Streams that run on, skip a little, step back, and cross one another. */
START_TEST(reads_see_every_write_and_the_file_gets_them_all)
{
	u32 streams = _i / 2 ? 50 : 3, ends[50] = { 0 };

	attach(_i % 2);
	for (u32 i = 0; i < 4000; i++) {
		u32 *end = &ends[random() % streams], kind = random() % 100;
		u32 bytes = 1 + random() % MAX_BYTES;

		if (kind < 20)
			*end += random() % (2 * MAX_BYTES);
		else if (kind < 21)
			*end -= random() % MAX_BYTES;
		if (!*end || *end > FILE_BYTES - 2 * MAX_BYTES)
			*end = MAX_BYTES + random() % (FILE_BYTES / 2);
		if (add(*end, bytes) ||
		    !reads_right(*end - min_t(u32, *end, bytes), 2 * bytes))
			ck_abort_msg("write %u", i);
		*end += bytes;
	}
	ck_assert(!file_is_right());
	ck_assert_int_eq(image_batch_write_all(batch), 0);
	ck_assert(file_is_right());
	detach();
}
END_TEST

START_TEST(what_the_disk_refuses_is_kept_and_reported)
{
	struct rlimit limit, small;

	attach(false);
	ck_assert_int_eq(add(FILE_BYTES / 2, MAX_BYTES), 0);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &limit);
	small = (struct rlimit){ FILE_BYTES / 2 + 100, limit.rlim_max };
	setrlimit(RLIMIT_FSIZE, &small);
	ck_assert_int_eq(image_batch_write_all(batch), -EFBIG);
	ck_assert_int_eq(add(FILE_BYTES / 2, 1), -EFBIG);
	ck_assert(reads_right(FILE_BYTES / 2, MAX_BYTES));
	setrlimit(RLIMIT_FSIZE, &limit);
	ck_assert_int_eq(image_batch_write_all(batch), 0);
	ck_assert(file_is_right());
	detach();
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, reads_see_every_write_and_the_file_gets_them_all, 0, 4);
	tcase_add_test(tc, what_the_disk_refuses_is_kept_and_reported);
}
