// SPDX-License-Identifier: GPL-2.0
/* cistern format: makes an empty drive on a chip. */
#include <stdio.h>

#include "cistern/cli_config.h"
#include "drive/target_drive.h"
#include "report/stats.h"
#include "util/units.h"

/* In the order of the enums of struct format_options. */
static const char *const ecc_names[] = { "auto", "bch", "driver", NULL };
static const char *const tags_names[] = { "auto", "spare", "data", NULL };

static int parse_ecc(const char *text, void *dest, struct error *err)
{
	struct format_options *options = dest;
	int choice = cli_choice(text, ecc_names, err);

	options->ecc = max_t(int, choice, 0);
	return choice;
}

static int parse_tags(const char *text, void *dest, struct error *err)
{
	struct format_options *options = dest;
	int choice = cli_choice(text, tags_names, err);

	options->tags = max_t(int, choice, 0);
	return choice;
}

static const char *ecc_name(const struct format_result *result)
{
	return ecc_names[result->own_ecc ? ECC_DRIVER : ECC_BCH];
}

static const char *tags_name(const struct format_result *result)
{
	return tags_names[result->tags == TAGS_IN_DATA ? PLACE_DATA
						       : PLACE_SPARE];
}

static json_t *add_mode(json_t *root, const struct format_result *result)
{
	json_t *rejected = json_array();

	for (u32 i = 0; i < result->nr_rejected; i++)
		json_array_append_new(rejected,
				      json_string(result->rejected[i].text));
	json_object_set_new(root, "ecc", json_string(ecc_name(result)));
	json_object_set_new(root, "tags", json_string(tags_name(result)));
	json_object_set_new(root, "rejected_modes", rejected);
	return root;
}

static void print_mode(const struct format_result *result, u32 strength)
{
	printf("  chose --ecc %s --tags %s: %s %u-bit ECC, tags in the %s area; a trial block read back\n",
	       ecc_name(result), tags_name(result),
	       result->own_ecc ? "the driver's" : "Cistern's", strength,
	       tags_name(result));
	for (u32 i = 0; i < result->nr_rejected; i++)
		printf("  not %s\n", result->rejected[i].text);
}

/* Opening the new drive shows that it works, and what was chosen for it. */
static int report(const char *path, const struct target *target,
		  const struct format_result *result, bool json)
{
	bool has_modes = target->kind == TARGET_MTD;
	struct ftl_stats stats;
	struct error err;

	if (drive_stats(target, &stats, &err))
		return cli_fail(path, &err);
	if (json)
		return cli_print_json(
			has_modes ? add_mode(stats_json(&stats), result)
				  : stats_json(&stats));
	printf("%s: a drive of %s on %s raw, rewrite %s, %u bad block%s\n",
	       path, format_size(stats.config.capacity_bytes).text,
	       format_size(stats.raw_bytes).text,
	       ftl_rewrite_name(stats.config.rewrite), stats.bad_blocks,
	       stats.bad_blocks == 1 ? "" : "s");
	if (has_modes)
		print_mode(result, stats.ecc_strength);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	struct cli_config config = CLI_CONFIG_DEFAULTS;
	struct format_options format = { 0 };
	bool json = false;
	const struct cli_option options[] = {
		CLI_CONFIG_OPTIONS(&config),
		{ "ecc", "auto|bch|driver", parse_ecc, &format,
		  "on real NAND: our own BCH in raw mode, or the driver's ECC (default: whichever is safe there)" },
		{ "tags", "auto|spare|data", parse_tags, &format,
		  "on real NAND: the area of a page that holds the tags (default: spare, where that is safe)" },
		{ "ecc-bits", "N", cli_positive, &format.ecc_bits,
		  "on real NAND: the bits in 512 bytes that the chip's datasheet asks to have corrected (default: as many as the driver does)" },
		{ "force", NULL, cli_flag, &format.force,
		  "destroy existing data" },
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct format_result result;
	struct target target;
	struct error err;

	config.ftl.capacity_bytes = config.capacity.bytes;
	format.capacity_ppm = config.capacity.ppm;
	if (target_find(path, &target, &err) ||
	    drive_format(&target, &config.ftl, &format, &result, &err))
		return cli_fail(path, &err);
	return report(path, &target, &result, json);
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
		"cistern format /dev/mtd0\n"
		"cistern format /dev/mtd0 --ecc bch --ecc-bits 4\n",
	.run = run,
};
