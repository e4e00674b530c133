/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How many different 4 KiB units a trace touches, in bounded memory: exactly
 * while they lie in no more than 128 GiB of extents, and beyond from a sample.
 */
#ifndef SIM_FOOTPRINT_H
#define SIM_FOOTPRINT_H

#include "sim/host_request.h"

struct footprint;

struct footprint_bytes {
	u64 touched, written;
	bool exact;
};

/* Returns NULL without the memory. free() releases it. */
struct footprint *footprint_create(void);
/* Counts a read or a write. */
void footprint_add(struct footprint *footprint, const struct request *request);
struct footprint_bytes footprint_bytes(const struct footprint *footprint);

#endif
