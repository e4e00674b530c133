/* SPDX-License-Identifier: GPL-2.0 */
/* Making, mounting and checking a filesystem, each with its own tools. */
#ifndef CRASH_FILESYSTEM_H
#define CRASH_FILESYSTEM_H

#include "util/error.h"

#define FILESYSTEM_NAMES "ext4|xfs|btrfs|f2fs|vfat"

/* Parsers for the command line. Each stores a string. */
int filesystem_parse_name(const char *text, void *name, struct error *err);
int filesystem_parse_options(const char *text, void *options,
			     struct error *err);

/* Names the package to install if the maker or the checker is missing. */
int filesystem_check_tools(const char *name, struct error *err);

int filesystem_make(const char *name, const char *device, struct error *err);

/* @name and @options may be NULL. Returns as process_run() does. */
int filesystem_mount(const char *name, const char *options, const char *device,
		     const char *directory, struct error *err);

/*
 * Changes nothing, so the filesystem must have replayed its journal and been
 * unmounted. Returns -EIO if it is damaged. The checker's report goes to @log.
 */
int filesystem_check(const char *name, const char *device, const char *log,
		     struct error *err);

#endif
