// SPDX-License-Identifier: GPL-2.0
/* Wrong values are refused here, before a drive is made for them. */
#include "cistern/cli_attach.h"

#include "serve/cache.h"

int cli_via(const char *text, void *way, struct error *err)
{
	int choice = cli_choice(text, attach_way_names, err);

	if (choice >= 0)
		*(enum attach_way *)way = choice;
	return choice;
}

int cli_cache(const char *text, void *bytes, struct error *err)
{
	return cache_parse_size(text, bytes, err);
}
