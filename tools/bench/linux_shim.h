/* SPDX-License-Identifier: GPL-2.0 */
/* Stands for every kernel header that Linux's lib/bch.c includes. */
#ifndef BENCH_LINUX_SHIM_H
#define BENCH_LINUX_SHIM_H

#include <endian.h>
#include <stdlib.h>

#include "chip/types.h"

#define EXPORT_SYMBOL_GPL(symbol)
#define MODULE_AUTHOR(text)
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)
#define WARN_ON(condition) __builtin_expect(condition, 0)

#define kmalloc(bytes, flags) malloc(bytes)
#define kzalloc(bytes, flags) calloc(1, bytes)
#define kfree free
#define cpu_to_be32 htobe32
#define fls(x) ((x) ? 32 - __builtin_clz(x) : 0)
/* Only for swap_bits, which the benchmark leaves off. */
#define bitrev8(byte) (abort(), 0)

#define swap(a, b)                  \
	do {                        \
		typeof(a) held = a; \
		a = b;              \
		b = held;           \
	} while (0)

#endif
