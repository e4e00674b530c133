// SPDX-License-Identifier: GPL-2.0
/* Every override becomes an item of the list that part_load() takes. */
#include "cistern/cli_part.h"

#include <stdio.h>

#include "media/part_file.h"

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

int cli_part_load(const struct cli_part *choice, struct part *part, u32 *blocks)
{
	struct error err;

	if (!choice->name)
		return cli_usage(
			"--part is missing; 'cistern parts' lists them");
	if (!choice->raw_bytes)
		return cli_usage(
			"--size is missing or zero; give one such as 256M");
	if (strlen(choice->name) >= PATH_MAX)
		return cli_usage("--part: the name is too long");
	if (part_load(cli_part_spec(choice).text, part, &err))
		return cli_fail(choice->name, &err);
	if (part_fit(part, choice->raw_bytes, blocks, &err))
		return cli_fail("--size", &err);
	return EXIT_DONE;
}
