// SPDX-License-Identifier: GPL-2.0
/* Finds libarchive's functions. The library then stays for good. */
#include "sim/libarchive.h"

#include <dlfcn.h>

#include "chip/types.h"

#define SONAME "libarchive.so.13"

struct libarchive libarchive;

int libarchive_load(struct error *err)
{
	static const struct {
		const char *name;
		void *pointer;
	} functions[] = {
		{ "archive_read_new", &libarchive.read_new },
		{ "archive_read_free", &libarchive.read_free },
		{ "archive_read_append_filter", &libarchive.append_filter },
		{ "archive_read_support_format_raw", &libarchive.support_raw },
		{ "archive_read_support_format_tar", &libarchive.support_tar },
		{ "archive_read_support_format_zip_streamable",
		  &libarchive.support_zip },
		{ "archive_read_open", &libarchive.read_open },
		{ "archive_read_next_header", &libarchive.next_header },
		{ "archive_read_data", &libarchive.read_data },
		{ "archive_error_string", &libarchive.error_string },
		{ "archive_entry_pathname", &libarchive.entry_pathname },
		{ "archive_entry_filetype", &libarchive.entry_filetype },
	};
	static bool loaded;
	void *library;

	if (loaded)
		return 0;
	library = dlopen(SONAME, RTLD_NOW);
	for (size_t i = 0; i < ARRAY_SIZE(functions); i++) {
		void *function = library ? dlsym(library, functions[i].name)
					 : NULL;

		if (!function)
			return fail(
				err, -ELIBACC,
				"unpacking it takes libarchive: %s; install that, or unpack the file first",
				dlerror());
		memcpy(functions[i].pointer, &function, sizeof(function));
	}
	loaded = true;
	return 0;
}
