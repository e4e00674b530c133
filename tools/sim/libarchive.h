/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libarchive, loaded when a file needs it. It brings a dozen other libraries,
 * which every other run of the program would have to find and load.
 */
#ifndef SIM_LIBARCHIVE_H
#define SIM_LIBARCHIVE_H

#include <archive.h>
#include <archive_entry.h>

#include "util/error.h"

struct libarchive {
	typeof(archive_read_new) *read_new;
	typeof(archive_read_free) *read_free;
	typeof(archive_read_append_filter) *append_filter;
	typeof(archive_read_support_format_raw) *support_raw;
	typeof(archive_read_support_format_tar) *support_tar;
	typeof(archive_read_support_format_zip_streamable) *support_zip;
	typeof(archive_read_open) *read_open;
	typeof(archive_read_next_header) *next_header;
	typeof(archive_read_data) *read_data;
	typeof(archive_error_string) *error_string;
	typeof(archive_entry_pathname) *entry_pathname;
	typeof(archive_entry_filetype) *entry_filetype;
};

/* Valid once libarchive_load() has succeeded. */
extern struct libarchive libarchive;

int libarchive_load(struct error *err);

#endif
