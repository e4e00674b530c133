/* SPDX-License-Identifier: GPL-2.0 */
/* Building JSON from C's numbers, and from text that may be any bytes. */
#ifndef REPORT_JSON_H
#define REPORT_JSON_H

#include <jansson.h>

#include "chip/types.h"

/* A string in which the bytes that are not UTF-8 have become U+FFFD. */
json_t *text_json(const char *text);

/* Each sets one key of @object. A count stops at the largest JSON integer. */
void put_count(json_t *object, const char *key, u64 count);
void put_flag(json_t *object, const char *key, bool value);
void put_real(json_t *object, const char *key, double value);
void put_string(json_t *object, const char *key, const char *text);

/* A count, or null unless it is @known. */
void put_estimate(json_t *object, const char *key, bool known, double count);

#endif
