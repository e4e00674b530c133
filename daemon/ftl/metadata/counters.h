/* SPDX-License-Identifier: GPL-2.0 */
/* The drive's counters, to and from their numbered slots on flash. */
#ifndef FTL_METADATA_COUNTERS_H
#define FTL_METADATA_COUNTERS_H

#include "ftl/layout/ondisk.h"

void counters_save(const struct ftl_counters *counters, le64 *disk);
void counters_load(struct ftl_counters *counters, const le64 *disk);

/* The bytes programmed by cause, less those by rate: 0 if all is well. */
u64 counters_skew(const struct ftl_counters *counters);

#endif
