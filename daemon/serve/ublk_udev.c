// SPDX-License-Identifier: GPL-2.0
#include "serve/ublk_udev.h"

#include <ctype.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define DIRECTORY "/run/cistern"
#define PATH_FORMAT DIRECTORY "/ublkb%u"
#define PATH_BYTES 40

int ublk_udev_describe(u32 id, const char *name)
{
	char path[PATH_BYTES];
	FILE *file;

	if (mkdir(DIRECTORY, 0755) && errno != EEXIST)
		return -errno;
	snprintf(path, sizeof(path), PATH_FORMAT, id);
	file = fopen(path, "we");
	if (!file)
		return -errno;
	fputs("CISTERN_NAME=", file);
	for (; *name; name++)
		fputc(isalnum((u8)*name) || strchr("+-._", *name) ? *name : '_',
		      file);
	fputc('\n', file);
	return fclose(file) ? -errno : 0;
}

bool ublk_udev_knows(u32 id)
{
	char path[PATH_BYTES];

	snprintf(path, sizeof(path), PATH_FORMAT, id);
	return !access(path, F_OK);
}

void ublk_udev_forget(u32 id)
{
	char path[PATH_BYTES];

	snprintf(path, sizeof(path), PATH_FORMAT, id);
	unlink(path);
}
