// SPDX-License-Identifier: GPL-2.0
/* cistern format: makes an empty drive on a chip. */
#include <stdio.h>

#include "cistern/cli_config.h"
#include "drive/target_drive.h"
#include "report/stats.h"
#include "util/units.h"

static int parse_ecc(const char *text, void *driver_ecc, struct error *err)
{
	static const char *const names[] = { "bch", "driver", NULL };
	int choice = cli_choice(text, names, err);

	*(bool *)driver_ecc = choice == 1;
	return choice;
}

/* Opening the new drive shows that it works, and what was chosen for it. */
static int report(const char *path, const struct target *target, bool json)
{
	struct ftl_stats stats;
	struct error err;

	if (drive_stats(target, &stats, &err))
		return cli_fail(path, &err);
	if (json)
		return cli_print_json(stats_json(&stats));
	printf("%s: a drive of %s on %s raw, rewrite %s, %u bad block%s\n",
	       path, format_size(stats.config.capacity_bytes).text,
	       format_size(stats.raw_bytes).text,
	       ftl_rewrite_name(stats.config.rewrite), stats.bad_blocks,
	       stats.bad_blocks == 1 ? "" : "s");
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct cli_config config = CLI_CONFIG_DEFAULTS;
	bool driver_ecc = false, force = false, json = false;
	const struct cli_option options[] = {
		CLI_CONFIG_OPTIONS(&config),
		{ "ecc", "bch|driver", parse_ecc, &driver_ecc,
		  "on real NAND: our own BCH in raw mode (default), or the controller's ECC" },
		{ "force", NULL, cli_flag, &force, "destroy existing data" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct target target;
	struct error err;

	config.ftl.capacity_bytes = config.capacity.bytes;
	if (target_find(path, &target, &err) ||
	    drive_format(&target, &config.ftl, config.capacity.ppm, driver_ecc,
			 force, &err))
		return cli_fail(path, &err);
	return report(path, &target, json);
}

const struct command format_command = {
	.name = "format",
	.summary = "make an empty drive on an image or an MTD",
	.operand = "TARGET",
	.details =
		"TARGET is an image file or /dev/mtdN. Erase counts and bad blocks are kept.\n"
		"The default capacity is 80% of what the coding can hold, or the most that fits.\n",
	.examples =
		"cistern format drive.img\n"
		"cistern format drive.img --force --capacity 25% --rewrite 1\n"
		"cistern format /dev/mtd0 --ecc driver\n",
	.run = run,
};
