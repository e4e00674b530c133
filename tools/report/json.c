// SPDX-License-Identifier: GPL-2.0
/* Whatever bytes go in, the JSON that comes out is valid. */
#include "report/json.h"

#include <stdlib.h>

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

json_t *text_json(const char *text)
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

void put_count(json_t *object, const char *key, u64 count)
{
	json_object_set_new(object, key,
			    json_integer(min_t(u64, count, INT64_MAX)));
}

void put_flag(json_t *object, const char *key, bool value)
{
	json_object_set_new(object, key, json_boolean(value));
}

void put_real(json_t *object, const char *key, double value)
{
	json_object_set_new(object, key, json_real(value));
}

void put_string(json_t *object, const char *key, const char *text)
{
	json_object_set_new(object, key, text_json(text));
}

void put_estimate(json_t *object, const char *key, bool known, double count)
{
	if (known)
		put_count(object, key, min_t(double, count, 0x1p62));
	else
		json_object_set_new(object, key, json_null());
}
