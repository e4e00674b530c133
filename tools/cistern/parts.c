// SPDX-License-Identifier: GPL-2.0
/* cistern parts: lists the presets, or prints one part as a file. */
#include <stdio.h>

#include "cistern/cli_part.h"
#include "media/part_cells.h"
#include "util/units.h"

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
	put_real(object, "rated_error_rate", cells_rated_rate(part));
	put_real(object, "ecc_error_rate", cells_sized_rate(part));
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

static int print_json(const struct part_sheet *sheet)
{
	json_t *root = part_json(&sheet->part);

	if (sheet->raw_bytes)
		put_count(root, "raw_bytes", sheet->raw_bytes);
	cli_part_put_warnings(root, sheet);
	return cli_print_json(root);
}

static int print_file(const struct part_sheet *sheet)
{
	const struct part *part = &sheet->part;

	part_write(part, stdout);
	if (sheet->raw_bytes)
		printf("\n[chip]\nsize = %llu\n",
		       (unsigned long long)sheet->raw_bytes);
	printf("\n# Raw bit error rate after %u cycles and %s: %.2g. The ECC is sized for %.2g.\n",
	       part->rated_cycles, format_duration(part_retention_s(part)).text,
	       cells_rated_rate(part), cells_sized_rate(part));
	return EXIT_DONE;
}

static int run(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = { CLI_JSON_OPTION(&json), { 0 } };
	const char *name = cli_parse(argc, argv, options);
	struct part_sheet sheet;

	if (!name)
		return json ? list_json() : list_text();
	return cli_part_read(name, name, &sheet)
		       ?: json ? print_json(&sheet)
			       : print_file(&sheet);
}

const struct command parts_command = {
	.name = "parts",
	.summary = "list the NAND parts, or print one as a file to edit",
	.operand = "[NAME]",
	.details =
		"The list gives bits per cell, bytes in a page, pages in a block, the bits that\n"
		"ECC must correct in 512 bytes, and rated cycles. NAME is a preset or a part\n"
		"file, and what is printed for it is a file that --part takes back.\n"
		"\n"
		"A file may also read like a datasheet, and the cells are then fitted to it:\n"
		"\n"
		"  cell = TLC                read_time = 60us      endurance = 3000\n"
		"  page = 16384 + 1968       program_time = 400us  retention = 1 year at 30 C\n"
		"  pages_per_block = 2112    erase_time = 10ms     ecc = 33 bits per 512 bytes\n"
		"  size = 512Gbit            bus = 1600MT/s        modes = plain\n"
		"\n"
		"Give one key on each line. Others are blocks, dies, bad_blocks, fit and\n"
		"error_rate.\n",
	.examples = "cistern parts\n"
		    "cistern parts mlc > mine.ini\n"
		    "cistern parts tlc,endurance=5K\n"
		    "cistern parts tlc --json | jq .rated_cycles\n",
	.run = run,
};
