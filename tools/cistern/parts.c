// SPDX-License-Identifier: GPL-2.0
/* cistern parts: lists the presets, or prints one part as a file. */
#include <stdio.h>

#include "cistern/cli.h"
#include "media/part_file.h"

static json_t *part_json(const struct part *part)
{
	json_t *object = json_pack("{so}", "name", text_json(part->name));
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++) {
		u32 value = part_get(part, key);

		if (key->words)
			put_string(object, key->name, key->words[value]);
		else
			put_count(object, key->name, value);
	}
	return object;
}

static int list_json(void)
{
	json_t *list = json_array();
	const char *summary;
	struct part part;

	for (u32 i = 0; part_preset(i, &part, &summary); i++) {
		json_t *object = part_json(&part);

		put_string(object, "summary", summary);
		json_array_append_new(list, object);
	}
	return cli_print_json(json_pack("{so}", "parts", list));
}

static int list_text(void)
{
	const char *summary;
	struct part part;

	printf("%-14s %4s %10s %5s %3s %6s  %s\n", "NAME", "BITS", "PAGE+SPARE",
	       "PAGES", "ECC", "CYCLES", "SUMMARY");
	for (u32 i = 0; part_preset(i, &part, &summary); i++)
		printf("%-14s %4u %5u+%-4u %5u %3u %6u  %s\n", part.name,
		       part.bits, part.page_bytes, part.spare_bytes,
		       part_block_pages(&part), part.ecc_bits,
		       part.rated_cycles, summary);
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { CLI_JSON_OPTION(&json), { 0 } };
	const char *name = cli_parse(argc, argv, options);
	struct error err;
	struct part part;

	if (!name)
		return json ? list_json() : list_text();
	if (part_load(name, &part, &err))
		return cli_fail(name, &err);
	if (json)
		return cli_print_json(part_json(&part));
	part_write(&part, stdout);
	return EXIT_DONE;
}

const struct command parts_command = {
	.name = "parts",
	.summary = "list the NAND parts, or print one as a file to edit",
	.operand = "[NAME]",
	.details =
		"The list gives bits per cell, bytes in a page, pages in a block, the bits that\n"
		"ECC must correct in 512 bytes, and rated cycles. NAME is a preset or a part\n"
		"file, and what is printed for it is a file that --part takes back.\n",
	.examples = "cistern parts\n"
		    "cistern parts mlc > mine.ini\n"
		    "cistern parts tlc --json | jq .rated_cycles\n",
	.run = run,
};
