// SPDX-License-Identifier: GPL-2.0
/*
 * An fsync load whose promises can be checked after a crash.
 *
 *   fs_load write DIRECTORY LOG    replaces files until it fails or is killed
 *   fs_load verify DIRECTORY LOG
 *
 * Generation g goes to file g % FILES, by fsync and rename, and its content
 * follows from g. LOG, which is on another device, gets a line once that is
 * durable. So each file must hold its last logged generation, or the one that
 * was under way.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "chip/types.h"

#define FILES 64
#define MAX_BYTES 65536

static size_t content_of(u32 generation, u8 *content)
{
	size_t bytes;

	srandom(generation + 1);
	bytes = 1 + random() % MAX_BYTES;
	for (size_t i = 0; i < bytes; i++)
		content[i] = i % 16 ? content[i - 1] + 1 : random();
	return bytes;
}

static void name_of(u32 generation, char name[16])
{
	snprintf(name, 16, "file%u", generation % FILES);
}

static void replace(int directory, u32 generation)
{
	static u8 content[MAX_BYTES];
	ssize_t bytes = content_of(generation, content);
	int fd = openat(directory, "new", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	char name[16];

	name_of(generation, name);
	if (fd < 0 || write(fd, content, bytes) != bytes || fsync(fd) ||
	    close(fd) || renameat(directory, "new", directory, name) ||
	    fsync(directory))
		err(1, "%s", name);
}

static bool holds(int directory, u32 generation)
{
	static u8 expected[MAX_BYTES], found[MAX_BYTES + 1];
	ssize_t bytes = content_of(generation, expected), got;
	char name[16];
	int fd;

	name_of(generation, name);
	fd = openat(directory, name, O_RDONLY);
	if (fd < 0 || (got = read(fd, found, sizeof(found))) < 0)
		err(1, "%s", name);
	close(fd);
	return got == bytes && !memcmp(found, expected, bytes);
}

static int verify(int directory, u32 logged)
{
	if (!logged)
		errx(1, "nothing was synced");
	for (u32 g = logged > FILES ? logged - FILES : 0; g < logged; g++) {
		if (!holds(directory, g) &&
		    !(g + FILES == logged && holds(directory, logged)))
			errx(1, "synced generation %u is lost", g);
	}
	return 0;
}

int main(int argc, char **argv)
{
	u32 logged = 0;
	int directory;
	FILE *log;

	if (argc != 4)
		errx(2, "usage: fs_load write|verify DIRECTORY LOG");
	directory = open(argv[2], O_RDONLY | O_DIRECTORY);
	log = fopen(argv[3], "a+");
	if (directory < 0 || !log)
		err(1, "%s, %s", argv[2], argv[3]);
	for (int c; (c = getc(log)) != EOF;)
		logged += c == '\n';
	if (!strcmp(argv[1], "verify"))
		return verify(directory, logged);
	for (;; logged++) {
		replace(directory, logged);
		if (dprintf(fileno(log), "%u\n", logged) < 0)
			err(1, "%s", argv[3]);
	}
}
