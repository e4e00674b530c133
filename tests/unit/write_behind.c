// SPDX-License-Identifier: GPL-2.0
/* The queue of writes to an image's file, against a plain array. */
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/suite.h"
#include "media/write_behind.h"

#define FILE_BYTES (16U << 20)
#define MAX_BYTES 20000

static u8 expected[FILE_BYTES], got[FILE_BYTES], noise[2 * MAX_BYTES];
static struct write_behind *queue;
static u8 *memory;
static struct image_file *file;
static int fd;

/* An image that is said to be larger than any memory is not mapped. */
static void attach(bool mapped)
{
	fd = memfd_create("image", 0);
	ck_assert_int_eq(ftruncate(fd, FILE_BYTES), 0);
	file = image_file_attach(fd, mapped ? FILE_BYTES : 1ULL << 50, 0,
				 false);
	memory = mmap(NULL, write_behind_bytes(), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ck_assert(file && memory != MAP_FAILED);
	for (u32 i = 0; i < sizeof(noise); i++)
		noise[i] = random();
}

static int start(u64 version)
{
	return write_behind_start(file, memory, version, &queue);
}

static void detach(void)
{
	write_behind_stop(queue);
	image_file_detach(file);
	close(fd);
}

static int add(u32 offset, u32 bytes)
{
	u8 *data = noise + random() % MAX_BYTES;
	struct iovec pieces[] = { { data, bytes / 2 },
				  { data + bytes / 2, bytes - bytes / 2 } };
	int ret = write_behind_add(queue, offset, pieces, ARRAY_SIZE(pieces));

	if (!ret)
		memcpy(expected + offset, data, bytes);
	return ret;
}

static bool reads_right(u32 offset, u32 bytes)
{
	if (image_file_read(file, offset, got, bytes, offset, bytes))
		return false;
	write_behind_overlay(queue, offset, got, bytes);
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
	ck_assert_int_eq(start(1), 0);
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
	ck_assert_int_eq(write_behind_drain(queue), 0);
	ck_assert(file_is_right());
	detach();
}
END_TEST

/* By a drain, or by a thread while more is being added. */
START_TEST(what_the_disk_refuses_is_reported_and_can_still_be_read)
{
	struct rlimit limit, small;
	u32 end = FILE_BYTES / 2;

	attach(false);
	ck_assert_int_eq(start(1), 0);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &limit);
	small = (struct rlimit){ FILE_BYTES / 2 + 100, limit.rlim_max };
	setrlimit(RLIMIT_FSIZE, &small);
	while (end < FILE_BYTES - MAX_BYTES && !add(end, MAX_BYTES) && _i)
		end += MAX_BYTES;
	ck_assert_uint_lt(end, FILE_BYTES - MAX_BYTES);
	ck_assert_int_eq(write_behind_drain(queue), -EFBIG);
	setrlimit(RLIMIT_FSIZE, &limit);
	ck_assert_int_eq(write_behind_drain(queue), -EFBIG);
	for (u32 at = FILE_BYTES / 2; at <= end; at += MAX_BYTES)
		ck_assert(reads_right(at, MAX_BYTES));
	detach();
}
END_TEST

/* A child makes the writes, and dies between two versions of the image. */
static void die_with_writes_queued(void)
{
	int status;

	attach(true);
	for (u32 i = 0; i < 300; i++)
		memcpy(expected + i % 3 * (FILE_BYTES / 3) + i / 3 * MAX_BYTES,
		       noise + i, MAX_BYTES);
	if (!fork()) {
		int ret = start(1);

		for (u32 i = 0; i < 300 && !ret; i++)
			ret = write_behind_add(
				queue,
				i % 3 * (FILE_BYTES / 3) + i / 3 * MAX_BYTES,
				&(struct iovec){ noise + i, MAX_BYTES }, 1);
		write_behind_set_version(queue, 2);
		write_behind_set_version(queue, 2);
		write_behind_set_version(queue, 3);
		raise(ret ? SIGABRT : SIGKILL);
	}
	wait(&status);
	ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

START_TEST(a_successor_finishes_the_writes_unless_the_image_has_moved_on)
{
	die_with_writes_queued();
	ck_assert_int_eq(start(1), -ESTALE);
	ck_assert_int_eq(start(4), -ESTALE);
	ck_assert(!file_is_right());
	ck_assert_int_eq(start(2 + _i), 0);
	ck_assert(file_is_right());
	detach();
}
END_TEST

START_TEST(there_is_no_successor_once_the_disk_has_lost_a_write)
{
	attach(true);
	ck_assert_int_eq(start(1), 0);
	write_behind_note_loss(queue);
	ck_assert_int_eq(start(1), -ESTALE);
	detach();
}
END_TEST

/* It is filled with one number, which is then every version and offset too. */
START_TEST(damaged_memory_is_refused_and_writes_nothing)
{
	const u64 values[] = { ~0ULL, FILE_BYTES - 100, (1ULL << 63) + 100 };

	attach(true);
	for (size_t i = 0; i < write_behind_bytes() / sizeof(u64); i++)
		((u64 *)memory)[i] = values[_i];
	ck_assert_int_eq(start(values[_i]), -ESTALE);
	ck_assert(file_is_right());
	detach();
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(
		tc, reads_see_every_write_and_the_file_gets_them_all, 0, 4);
	tcase_add_loop_test(
		tc, what_the_disk_refuses_is_reported_and_can_still_be_read, 0,
		2);
	tcase_add_loop_test(
		tc,
		a_successor_finishes_the_writes_unless_the_image_has_moved_on,
		0, 2);
	tcase_add_test(tc,
		       there_is_no_successor_once_the_disk_has_lost_a_write);
	tcase_add_loop_test(tc, damaged_memory_is_refused_and_writes_nothing, 0,
			    3);
}
