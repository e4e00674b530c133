// SPDX-License-Identifier: GPL-2.0
/* JSON as the subcommands print it. */
#include <stdio.h>
#include <stdlib.h>

#include "cistern/cli.h"

#define REPLACEMENT "\xef\xbf\xbd"
#define UTF8_MAX_BYTES 4

/* The length of the UTF-8 character at @text as Jansson judges it, or 0. */
static size_t character_bytes(const char *text)
{
	size_t most = strnlen(text, UTF8_MAX_BYTES);

	for (size_t bytes = 1; bytes <= most; bytes++) {
		json_t *valid = json_stringn(text, bytes);

		if (valid) {
			json_decref(valid);
			return bytes;
		}
	}
	return 0;
}

json_t *cli_json_string(const char *text)
{
	char *clean = malloc(strlen(text) * strlen(REPLACEMENT) + 1);
	char *end = clean;
	json_t *string;

	if (!clean)
		return NULL;
	while (*text) {
		size_t bytes = character_bytes(text);

		end = bytes ? mempcpy(end, text, bytes)
			    : stpcpy(end, REPLACEMENT);
		text += bytes ?: 1;
	}
	string = json_stringn(clean, end - clean);
	free(clean);
	return string;
}

int cli_print_json(json_t *root)
{
	if (!root) {
		fputs("cistern: --json: out of memory; free some and try again\n",
		      stderr);
		return EXIT_FAILED;
	}
	json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(10));
	putchar('\n');
	json_decref(root);
	return EXIT_DONE;
}
