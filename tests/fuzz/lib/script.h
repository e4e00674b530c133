/* SPDX-License-Identifier: GPL-2.0 */
/* A fuzzer's input, taken a few bytes at a time as choices. */
#ifndef FUZZ_SCRIPT_H
#define FUZZ_SCRIPT_H

#include "chip/types.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

struct script {
	const u8 *next, *end;
};

/* Zeroes once the script has run out. */
static inline u64 take(struct script *script, u32 bytes)
{
	u64 value = 0;

	while (bytes-- && script->next < script->end)
		value = value << 8 | *script->next++;
	return value;
}

#endif
