/* SPDX-License-Identifier: GPL-2.0 */
/* The options that choose a chip, for "create", "load" and "sim". */
#ifndef CISTERN_CLI_PART_H
#define CISTERN_CLI_PART_H

#include <limits.h>

#include "cistern/cli.h"
#include "media/part_file.h"

#define CLI_OVERRIDES_BYTES 2048
#define CLI_DEFAULT_SEED 1 /* as the module's */

struct cli_part {
	const char *name;
	u64 raw_bytes, seed;
	char overrides[CLI_OVERRIDES_BYTES]; /* ",key=value,key=value" */
};

/* The name and all changes in one, as part_load() and --part take them. */
struct cli_part_spec {
	char text[PATH_MAX + CLI_OVERRIDES_BYTES];
};

struct cli_part_spec cli_part_spec(const struct cli_part *choice);

/*
 * Loads the part and fits it to --size, or else to the size that it states.
 * Prints any complaint or warning, and returns an exit status.
 */
int cli_part_describe(const struct cli_part *choice, struct part_sheet *sheet,
		      u32 *blocks);

/* The same, for a command that has no more to say about the warnings. */
int cli_part_load(const struct cli_part *choice, struct part *part,
		  u32 *blocks);

/* part_describe(), which also prints any complaint or warning. */
int cli_part_read(const char *name, const char *spec, struct part_sheet *sheet);

/* Adds the array "warnings". */
void cli_part_put_warnings(json_t *object, const struct part_sheet *sheet);

int cli_raw_size(const char *text, void *dest, struct error *err);
int cli_set(const char *text, void *dest, struct error *err);
int cli_channels(const char *text, void *dest, struct error *err);
int cli_dies(const char *text, void *dest, struct error *err);
int cli_planes(const char *text, void *dest, struct error *err);

/* clang-format off */
#define CLI_PART_OPTIONS(p)						       \
	{ "part", "NAME|FILE", cli_string, &(p)->name,			       \
	  "a preset from 'cistern parts', or an INI file; ,KEY=VALUE after it is a --set" }, \
	{ "size", "RAW", cli_raw_size, &(p)->raw_bytes,			       \
	  "raw data bytes, such as 256M, 1G or 4Gbit, unless the part states them" }, \
	{ "seed", "N", cli_u64, &(p)->seed,				       \
	  "the same seed gives the same defects and errors (default 1)" },     \
	{ "channels", "N", cli_channels, (p)->overrides, "channels" },	       \
	{ "dies-per-channel", "N", cli_dies, (p)->overrides,		       \
	  "dies on each channel" },					       \
	{ "planes", "N", cli_planes, (p)->overrides, "planes in each die" },   \
	{ "set", "KEY=VALUE", cli_set, (p)->overrides,			       \
	  "change any key of a part file; may be repeated" }
/* clang-format on */

#endif
