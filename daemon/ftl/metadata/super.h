/* SPDX-License-Identifier: GPL-2.0 */
/* What a drive was formatted as, checked on its way from a user or flash. */
#ifndef FTL_METADATA_SUPER_H
#define FTL_METADATA_SUPER_H

#include "ftl/metadata/counters.h"
#include "ftl/tables/endurance.h"

struct super {
	struct ftl_config config;
	struct policies policies;
	u32 anchor_blocks;
	u32 version;
	/* In format 2: what the provision came to, and when it was made. */
	u32 overhead_blocks, needed_blocks;
	u64 formatted_s;
	bool read_only; /* it has features that this version cannot write */
};

static inline u32 super_units(const struct super *super)
{
	return super->config.capacity_bytes / UNIT_BYTES;
}

/* Completes and checks a user's choices, for a flash with @good_blocks. */
int super_make(struct super *super, const struct ftl_config *config,
	       const struct geometry *geo, u32 good_blocks, struct error *err);

/* Fills all of an anchor but the fields that tell of the log. */
void super_save(const struct super *super, const struct blocks *blocks,
		const struct ftl_counters *counters, struct disk_anchor *disk);

/*
 * Gives the codec's format that a superblock states, and leaves @format alone
 * if it states none. Refuses a superblock that is damaged or too new.
 */
int super_stated_format(const struct disk_anchor *disk,
			struct codec_format *format, struct error *err);

/* After super_stated_format(), with the geometry of that format. */
int super_load(struct super *super, const struct geometry *geo,
	       const struct disk_anchor *disk, struct error *err);

#endif
