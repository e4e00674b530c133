/* SPDX-License-Identifier: GPL-2.0 */
/* A target with an FTL open on it. */
#ifndef DRIVE_TARGET_DRIVE_H
#define DRIVE_TARGET_DRIVE_H

#include "ftl/ftl.h"
#include "media/target.h"

struct drive {
	struct media *media;
	struct ftl *ftl;
};

/*
 * Finds the drive under whichever ECC it was formatted with. Returns as
 * target_open() and ftl_open() do: -EBUSY if the target is in use, -ENOMEDIUM
 * if it holds no drive. A failure leaves nothing open.
 */
int drive_open(const struct target *target, const struct ftl_options *options,
	       struct drive *drive, struct error *err);
int drive_open_read_only(const struct target *target, struct drive *drive,
			 struct error *err);

/* The same in two steps, for a caller with work to do once it has the lock. */
int drive_open_media(const struct target *target, bool read_only,
		     struct drive *drive, struct error *err);
int drive_open_ftl(const struct target *target,
		   const struct ftl_options *options, struct drive *drive,
		   struct error *err);

/*
 * Tells the FTL of cycles that were added to the whole chip without it: before
 * the format, or through sysfs. It would take the cells for younger than they
 * are, and program them too coarsely. Opening a drive does this once.
 */
void drive_notice_ageing(struct drive *drive);

/* Flushes and closes both, whatever the result. */
int drive_close(struct drive *drive, struct error *err);

/* Opens a drive that is not served, read-only, just to take its measure. */
int drive_stats(const struct target *target, struct ftl_stats *stats,
		struct error *err);

/*
 * ftl_format() with a random config->drive, counting any wear that an emulated
 * chip already has. Without @force it also refuses to overwrite a drive that
 * was formatted with the other ECC.
 * Unless @capacity_ppm is 0, the capacity is that share of the raw bytes.
 */
int drive_format(const struct target *target, const struct ftl_config *config,
		 u32 capacity_ppm, bool driver_ecc, bool force,
		 struct error *err);

u64 drive_raw_bytes(const struct media_info *info);

/* @ppm millionths of @raw_bytes. Never 0, which would ask for the default. */
u64 drive_share_bytes(u64 raw_bytes, u32 ppm);

#endif
