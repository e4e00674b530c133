/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The process's one temporary directory. A janitor process removes it
 * if we are killed, once the programs that we started have ended.
 */
#ifndef CRASH_SCRATCH_H
#define CRASH_SCRATCH_H

#include <limits.h>

#include "chip/types.h"
#include "util/error.h"

/* Returned by value, so that open(scratch_file("log").text) works. */
struct pathname {
	char text[PATH_MAX];
};

/* With no $TMPDIR it is in /dev/shm if that has @room_bytes, else in /tmp. */
int scratch_create(u64 room_bytes, struct error *err);
void scratch_remove(void);

/* A name in a directory that only we can enter. */
struct pathname scratch_file(const char *name);

/* An empty directory that every user can reach, and one for nbdfuse. */
struct pathname scratch_mount_point(void);
struct pathname scratch_fuse_point(void);

/* Copies a file and keeps its holes. It replaces any file at @to. */
int scratch_copy(const char *from, const char *to, struct error *err);

#endif
