/* SPDX-License-Identifier: GPL-2.0 */
/* The options that choose a chip, for "create" and "sim". */
#ifndef CISTERN_CLI_PART_H
#define CISTERN_CLI_PART_H

#include "chip/part.h"
#include "cistern/cli.h"

#define CLI_OVERRIDES_BYTES 2048

/* Start it as { 0 }, or with the subcommand's own defaults. */
struct cli_part {
	const char *name;
	u64 raw_bytes, seed;
	char overrides[CLI_OVERRIDES_BYTES]; /* ",key=value,key=value" */
};

/*
 * Loads the part and fits it to the size. Prints any complaint, and returns an
 * exit status.
 */
int cli_part_load(const struct cli_part *choice, struct part *part,
		  u32 *blocks);

int cli_set(const char *text, void *dest, struct error *err);
int cli_channels(const char *text, void *dest, struct error *err);
int cli_dies(const char *text, void *dest, struct error *err);
int cli_planes(const char *text, void *dest, struct error *err);

/* clang-format off */
#define CLI_PART_OPTIONS(p)						       \
	{ "part", "NAME|FILE", cli_string, &(p)->name,			       \
	  "a preset from 'cistern parts', or an INI file" },		       \
	{ "size", "RAW", cli_size, &(p)->raw_bytes,			       \
	  "raw data bytes, such as 256M or 1G" },			       \
	{ "seed", "N", cli_u64, &(p)->seed,				       \
	  "the same seed gives the same defects and errors" },		       \
	{ "channels", "N", cli_channels, (p)->overrides, "channels" },	       \
	{ "dies", "N", cli_dies, (p)->overrides, "dies on each channel" },     \
	{ "planes", "N", cli_planes, (p)->overrides, "planes in each die" },   \
	{ "set", "KEY=VALUE", cli_set, (p)->overrides,			       \
	  "change any key that 'cistern parts NAME' prints; may be repeated" }
/* clang-format on */

#endif
