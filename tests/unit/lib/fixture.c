// SPDX-License-Identifier: GPL-2.0
#include "fixture.h"

#include <check.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "media/image.h"

static const char *path_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "tests/fixtures/%s.img.gz", name);
	return path;
}

static void copy(gzFile from, gzFile to)
{
	static char buf[1 << 16];
	int bytes;

	ck_assert_msg(from && to, "a fixture is missing, or cannot be copied");
	while ((bytes = gzread(from, buf, sizeof(buf))) > 0)
		ck_assert_int_eq(gzwrite(to, buf, bytes), bytes);
	ck_assert_int_eq(gzclose(from), Z_OK);
	ck_assert_int_eq(gzclose(to), Z_OK);
}

bool fixture_exists(const char *name)
{
	return !access(path_of(name), F_OK);
}

void fixture_pack(const char *name, const char *image)
{
	copy(gzopen(image, "rb"), gzopen(path_of(name), "wb9"));
}

struct media *fixture_open(const char *name)
{
	int fd = memfd_create(name, 0);
	struct media *media;
	struct error err;
	char image[32];

	snprintf(image, sizeof(image), "/proc/self/fd/%d", fd);
	copy(gzopen(path_of(name), "rb"), gzopen(image, "wbT"));
	ck_assert_msg(!image_open(image, false, &media, &err), "%s", err.text);
	close(fd);
	return media;
}
