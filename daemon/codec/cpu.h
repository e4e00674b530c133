/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CODEC_CPU_H
#define CODEC_CPU_H

#include "chip/types.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

/*
 * Whether this is QEMU without KVM. It offers carry-less multiplication and CRC
 * instructions but works them out a bit at a time, so tables are many times
 * faster there. Slow: ask once.
 */
static inline bool cpu_is_emulated(void)
{
#ifdef __x86_64__
	u32 leaves, name[3];

	__cpuid(0x40000000, leaves, name[0], name[1], name[2]);
	return !memcmp(name, "TCGTCGTCGTCG", sizeof(name));
#else
	return false;
#endif
}

#endif
