/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a reader has to know before trusting a result. Caveats are collected
 * once, so that the text, the JSON and the page cannot differ in them.
 */
#ifndef REPORT_CAVEATS_H
#define REPORT_CAVEATS_H

#include "report/json.h"

#define MAX_CAVEATS 48

/* A zeroed list is empty. */
struct caveats {
	u32 count;
	char text[MAX_CAVEATS][512];
};

void caveats_add(struct caveats *caveats, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

void caveats_print(const struct caveats *caveats);
/* Sets the key "caveats" of @object. */
void caveats_put(json_t *object, const struct caveats *caveats);

#endif
