/* SPDX-License-Identifier: GPL-2.0 */
/* The options that "crash" and "mount" share. */
#ifndef CISTERN_CLI_ATTACH_H
#define CISTERN_CLI_ATTACH_H

#include "cistern/cli.h"
#include "crash/attach.h"
#include "crash/filesystem.h"

int cli_via(const char *text, void *way, struct error *err);
int cli_cache(const char *text, void *bytes, struct error *err);

/* clang-format off */
#define CLI_ATTACH_OPTIONS(p)						       \
	{ "mount-options", "LIST", filesystem_parse_options,		       \
	  &(p)->mount_options, "as for 'mount -o', such as data=journal" },    \
	{ "via", "auto|ublk|nbd|fuse", cli_via, &(p)->way,		       \
	  "ublk, the kernel's NBD client, or nbdfuse and a loop device (default: the first that works)" }
/* clang-format on */

#endif
