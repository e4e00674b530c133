/* SPDX-License-Identifier: GPL-2.0 */
/* What a drive was formatted as, checked on its way from a user or flash. */
#ifndef FTL_METADATA_SUPER_H
#define FTL_METADATA_SUPER_H

#include "ftl/tables/endurance.h"

struct super {
	struct ftl_config config;
	struct policies policies;
	u32 anchor_blocks;
	bool read_only; /* it has features that this version cannot write */
};

static inline u32 super_units(const struct super *super)
{
	return super->config.capacity_bytes / UNIT_BYTES;
}

/* Completes and checks a user's choices, for a flash with @good_blocks. */
int super_make(struct super *super, const struct ftl_config *config,
	       const struct geometry *geo, u32 good_blocks, struct error *err);

void super_save(const struct super *super, const struct blocks *blocks,
		const struct ftl_counters *counters, struct disk_super *disk);
int super_load(struct super *super, const struct geometry *geo,
	       const struct disk_super *disk, struct error *err);

void counters_save(const struct ftl_counters *counters, le64 *disk);
void counters_load(struct ftl_counters *counters, const le64 *disk);

/* The bytes programmed by cause, less those by coding: 0 if all is well. */
u64 counters_skew(const struct ftl_counters *counters);

#endif
