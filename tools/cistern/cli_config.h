/* SPDX-License-Identifier: GPL-2.0 */
/* The options that configure an FTL, for "format" and "sim". */
#ifndef CISTERN_CLI_CONFIG_H
#define CISTERN_CLI_CONFIG_H

#include "cistern/cli.h"
#include "ftl/ftl.h"

/* A size, or a share of the raw data bytes. All zeroes if not given. */
struct cli_amount {
	u64 bytes;
	u32 ppm;
};

/*
 * Parses "SIZE" or "N%" into a struct cli_amount, and refuses zero.
 * A bare number up to 100 has lost its sign, and is refused too.
 */
int cli_amount(const char *text, void *dest, struct error *err);
u64 cli_amount_bytes(const struct cli_amount *amount, u64 raw_bytes);

struct cli_config {
	struct cli_amount capacity;
	struct ftl_config ftl;
};

#define CLI_CONFIG_DEFAULTS                     \
	{                                       \
		.ftl.rewrite = FTL_REWRITE_AUTO \
	}

int cli_rewrite(const char *text, void *dest, struct error *err);
int cli_victim(const char *text, void *dest, struct error *err);
int cli_levelling(const char *text, void *dest, struct error *err);
int cli_placement(const char *text, void *dest, struct error *err);
int cli_step(const char *text, void *dest, struct error *err);
int cli_retire(const char *text, void *dest, struct error *err);
int cli_shrink(const char *text, void *dest, struct error *err);

/* The policies that are built in, as "a|b|c", for the help. */
const char *cli_policy_names(enum ftl_policy_kind kind);

/* clang-format off */
#define CLI_CONFIG_OPTIONS(c)						       \
	{ "capacity", "SIZE|N%", cli_amount, &(c)->capacity,		       \
	  "what the host sees: a size, or a share of the raw bytes" },	       \
	{ "rewrite", "auto|off|pslc|1|1.5|2|3", cli_rewrite, &(c)->ftl.rewrite, \
	  "by the wear and the free space (default), plain, pseudo-SLC, or water-filling at so many bits per cell" }, \
	{ "victim", cli_policy_names(FTL_POLICY_VICTIM), cli_victim,	       \
	  (c)->ftl.victim, "which block to collect (default: the first)" },    \
	{ "levelling", cli_policy_names(FTL_POLICY_LEVELLING), cli_levelling,  \
	  (c)->ftl.levelling, "how to spread wear (default: the first)" },     \
	{ "placement", cli_policy_names(FTL_POLICY_PLACEMENT), cli_placement,  \
	  (c)->ftl.placement, "which data share a block (default: the first)" }, \
	{ "step", "adaptive|fixed", cli_step, &(c)->ftl.fixed_step,	       \
	  "program young blocks in larger, faster steps (default), or always in the finest" }, \
	{ "retire", "failure|limit", cli_retire, &(c)->ftl.retire_at_limit,    \
	  "retire a block when it fails (default), or at its cycle limit" }, \
	{ "shrink", "on|off", cli_shrink, &(c)->ftl.fixed_capacity,	       \
	  "when worn cells no longer hold the capacity: go on with less room (default), or turn read-only" }
/* clang-format on */

#endif
