/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A source with its waiting cut out, for living years in seconds. What a pause
 * costs in wear stays: the drive still settles in it.
 */
#ifndef SIM_HURRY_H
#define SIM_HURRY_H

#include "sim/host_request.h"

struct hurry {
	struct request_source source;
	struct request_source *from;
	u64 last_ns;
	bool written; /* since the last pause */
	u64 pauses;   /* only those that follow a write */
};

void hurry_init(struct hurry *hurry, struct request_source *from);

#endif
