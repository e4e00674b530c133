/* SPDX-License-Identifier: GPL-2.0 */
/* The memory that a simulation takes, against what this process may have. */
#ifndef SIM_MEMORY_NEED_H
#define SIM_MEMORY_NEED_H

#include "chip/part.h"
#include "util/error.h"

/* Refuses a drive that will not fit, and names the limit that it meets. */
int memory_need_check(const struct part *part, u32 blocks, bool payloads,
		      struct error *err);

/* Words an allocation that failed all the same. Returns -ENOMEM. */
int memory_need_unmet(const struct part *part, u32 blocks, bool payloads,
		      struct error *err);

#endif
