/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a drive should hold, in four bytes a sector: a sector's content follows
 * from its address and from which write came last. Ranges are whole sectors.
 */
#ifndef SIM_SHADOW_H
#define SIM_SHADOW_H

#include "chip/types.h"

struct shadow;

/* Starts as zeroes. Returns NULL without the memory. */
struct shadow *shadow_create(u64 bytes);
void shadow_destroy(struct shadow *shadow);

/* Invents new content for the range and puts it in @buf. */
void shadow_write(struct shadow *shadow, u64 offset, u64 bytes, void *buf);
void shadow_discard(struct shadow *shadow, u64 offset, u64 bytes);
/* After a write that failed, the range may hold anything. */
void shadow_forget(struct shadow *shadow, u64 offset, u64 bytes);
bool shadow_matches(const struct shadow *shadow, u64 offset, u64 bytes,
		    const void *buf);

#endif
