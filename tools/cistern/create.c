// SPDX-License-Identifier: GPL-2.0
/* cistern create: makes a factory-fresh chip in an image file. */
#include <stdio.h>

#include "cistern/cli_part.h"
#include "media/image.h"
#include "util/units.h"

static int print_json(const char *path, const struct part_sheet *sheet,
		      u32 blocks, u64 raw_bytes)
{
	const struct part *part = &sheet->part;
	json_t *root = json_object();

	put_string(root, "target", path);
	put_string(root, "part", part->name);
	put_count(root, "raw_bytes", raw_bytes);
	put_count(root, "blocks", blocks);
	put_count(root, "channels", part->channels);
	put_count(root, "dies_per_channel", part->dies_per_channel);
	put_count(root, "planes", part->planes);
	cli_part_put_warnings(root, sheet);
	return cli_print_json(root);
}

static int run(int argc, char **argv)
{
	struct cli_part choice = { .seed = CLI_DEFAULT_SEED };
	bool json = false;
	const struct cli_option options[] = {
		CLI_PART_OPTIONS(&choice),
		CLI_JSON_OPTION(&json),
		{ 0 },
	};
	const char *path = cli_parse(argc, argv, options);
	struct part_sheet sheet;
	const struct part *part = &sheet.part;
	struct error err;
	u64 raw_bytes;
	u32 blocks;
	int status = cli_part_describe(&choice, &sheet, &blocks);

	if (status)
		return status;
	if (image_create(path, part, blocks, choice.seed, &err))
		return cli_fail(path, &err);

	raw_bytes = (u64)blocks * part_block_bytes(part);
	if (json)
		return print_json(path, &sheet, blocks, raw_bytes);
	printf("%s: %s of %s, in %u blocks on %u die%s\n", path,
	       format_size(raw_bytes).text, part->name, blocks, part_dies(part),
	       part_dies(part) == 1 ? "" : "s");
	return EXIT_DONE;
}

const struct command create_command = {
	.name = "create",
	.summary = "make a new chip in an image file",
	.operand = "IMAGE",
	.details =
		"IMAGE must not exist. It is sparse, and grows as the chip is written. The size\n"
		"is rounded down to equally many blocks in each plane.\n"
		"'cistern format' then makes a drive on it.\n",
	.examples =
		"cistern create drive.img --part mlc --size 1G\n"
		"cistern create spi.img --part w25n01gv --size 1Gbit\n"
		"cistern create wide.img --part tlc --size 4G --channels 4 --dies-per-channel 2\n"
		"cistern create quiet.img --part slc --size 256M --set errors=0\n",
	.run = run,
};
