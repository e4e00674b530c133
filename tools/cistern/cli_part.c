// SPDX-License-Identifier: GPL-2.0
/* Every override becomes an item of the list that part_describe() takes. */
#include "cistern/cli_part.h"

#include <stdio.h>

#include "util/units.h"

static int append(char *overrides, const char *key, const char *text,
		  struct error *err)
{
	size_t used = strlen(overrides), room = CLI_OVERRIDES_BYTES - used;

	if ((size_t)snprintf(overrides + used, room, ",%s%s", key, text) >=
	    room)
		return fail(err, -E2BIG,
			    "too many changes; put them in a part file");
	return 0;
}

static int append_number(char *overrides, const char *key, const char *text,
			 struct error *err)
{
	u32 number;

	return cli_u32(text, &number, err) ?: append(overrides, key, text, err);
}

int cli_raw_size(const char *text, void *dest, struct error *err)
{
	u64 *bytes = dest;
	int ret = parse_size(text, bytes, err);

	if (ret)
		return ret;
	if (!*bytes)
		return fail(err, -EINVAL, "it is zero; give one such as 256M");
	if (size_may_mean_bits(text))
		fprintf(stderr,
			"cistern: warning: --size: %s is taken as %s, but in a datasheet it means %s; write %sit for that\n",
			text, format_size(*bytes).text,
			format_size(*bytes / 8).text, text);
	return 0;
}

int cli_set(const char *text, void *dest, struct error *err)
{
	if (!strchr(text, '='))
		return fail(err, -EINVAL,
			    "'%s' has no value; write it like errors=0", text);
	return append(dest, "", text, err);
}

int cli_channels(const char *text, void *dest, struct error *err)
{
	return append_number(dest, "channels=", text, err);
}

int cli_dies(const char *text, void *dest, struct error *err)
{
	return append_number(dest, "dies_per_channel=", text, err);
}

int cli_planes(const char *text, void *dest, struct error *err)
{
	return append_number(dest, "planes=", text, err);
}

struct cli_part_spec cli_part_spec(const struct cli_part *choice)
{
	struct cli_part_spec spec;

	snprintf(spec.text, sizeof(spec.text), "%s%s", choice->name,
		 choice->overrides);
	return spec;
}

int cli_part_read(const char *name, const char *spec, struct part_sheet *sheet)
{
	struct error err;

	if (part_describe(spec, sheet, &err))
		return cli_fail(name, &err);
	for (u32 i = 0; i < sheet->nr_warnings; i++)
		fprintf(stderr, "cistern: warning: %s: %s\n", name,
			sheet->warnings[i].text);
	return EXIT_DONE;
}

void cli_part_put_warnings(json_t *object, const struct part_sheet *sheet)
{
	json_t *list = json_array();

	for (u32 i = 0; i < sheet->nr_warnings; i++)
		json_array_append_new(list, text_json(sheet->warnings[i].text));
	json_object_set_new(object, "warnings", list);
}

int cli_part_describe(const struct cli_part *choice, struct part_sheet *sheet,
		      u32 *blocks)
{
	struct error err;
	int status;

	if (!choice->name)
		return cli_usage(
			"--part is missing; 'cistern parts' lists them");
	if (strlen(choice->name) >= PATH_MAX)
		return cli_usage("--part: the name is too long");
	status = cli_part_read(choice->name, cli_part_spec(choice).text, sheet);
	if (status)
		return status;
	sheet->raw_bytes = choice->raw_bytes ?: sheet->raw_bytes;
	if (!sheet->raw_bytes)
		return cli_usage("--size is missing; give one such as 256M");
	if (part_fit(&sheet->part, sheet->raw_bytes, blocks, &err))
		return cli_fail(choice->raw_bytes ? "--size" : choice->name,
				&err);
	return EXIT_DONE;
}

int cli_part_load(const struct cli_part *choice, struct part *part, u32 *blocks)
{
	struct part_sheet sheet;
	int status = cli_part_describe(choice, &sheet, blocks);

	if (!status)
		*part = sheet.part;
	return status;
}
