// SPDX-License-Identifier: GPL-2.0
/* Each caveat is one line of text, whatever a file's name brings into it. */
#include "report/caveats.h"

#include <stdarg.h>

#include "report/stats.h"

void caveats_add(struct caveats *caveats, const char *fmt, ...)
{
	va_list args;
	char *text;

	if (caveats->count == MAX_CAVEATS)
		return;
	text = caveats->text[caveats->count++];
	va_start(args, fmt);
	vsnprintf(text, sizeof(caveats->text[0]), fmt, args);
	va_end(args);
	for (; *text; text++)
		if ((u8)*text < ' ')
			*text = '?';
}

void caveats_print(const struct caveats *caveats)
{
	for (u32 i = 0; i < caveats->count; i++)
		printf(STATS_LABEL "%s\n", "Note", caveats->text[i]);
}

void caveats_put(json_t *object, const struct caveats *caveats)
{
	json_t *list = json_array();

	for (u32 i = 0; i < caveats->count; i++)
		json_array_append_new(list, text_json(caveats->text[i]));
	json_object_set_new(object, "caveats", list);
}
