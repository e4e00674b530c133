/* SPDX-License-Identifier: GPL-2.0 */
/* A target with an FTL open on it. */
#ifndef DRIVE_TARGET_DRIVE_H
#define DRIVE_TARGET_DRIVE_H

#include "ftl/ftl.h"
#include "media/mtd.h"

struct drive {
	struct media *media;
	struct ftl *ftl;
};

/*
 * Finds the drive in whichever mode it was formatted with. Returns as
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
 * An emulated chip can be aged without the FTL: before the format, or through
 * sysfs. The FTL must know before it writes, or it would take the cells for
 * younger than they are. This samples the chip's own erase counts for it, and
 * leaves @ageing empty on other flash. Opening and formatting here do so.
 */
void drive_sample_ageing(struct media *media, struct ftl_ageing *ageing);

/* Tells an open drive of such ageing. */
void drive_notice_ageing(struct drive *drive);

/* Flushes and closes both, whatever the result. */
int drive_close(struct drive *drive, struct error *err);

/* Opens a drive that is not served, read-only, just to take its measure. */
int drive_stats(const struct target *target, struct ftl_stats *stats,
		struct error *err);

/*
 * Returns true, and says what to do, if the next boot would destroy the drive.
 * The target may be in use. Whoever serves or reports on a drive asks this.
 */
bool drive_in_danger(const struct target *target, struct error *warning);

/* All zeroes leave every choice to drive_format(). */
struct format_options {
	u32 capacity_ppm; /* of the raw bytes, in place of the config's */
	bool force;
	/* The rest is for a TARGET_MTD. */
	enum {
		ECC_AUTO,
		ECC_BCH,
		ECC_DRIVER
	} ecc;
	enum {
		PLACE_AUTO,
		PLACE_SPARE,
		PLACE_DATA
	} tags;
	u32 ecc_bits; /* in 512 bytes, that the chip asks for */
};

struct format_result {
	bool own_ecc; /* the driver corrects the data */
	enum tag_place tags;
	/* The modes that were passed over, each with its reason. */
	struct error rejected[NR_MTD_MODES];
	u32 nr_rejected;
};

/*
 * ftl_format() with a random config->drive, counting any wear that the chip is
 * known to have. On a TARGET_MTD it also chooses and proves the mode.
 */
int drive_format(const struct target *target, const struct ftl_config *config,
		 const struct format_options *options,
		 struct format_result *result, struct error *err);

/* Returns -EEXIST, and tells the user of --force. */
int drive_refuse_overwrite(struct error *err);

u64 drive_raw_bytes(const struct media_info *info);

/* @ppm millionths of @raw_bytes. Never 0, which would ask for the default. */
u64 drive_share_bytes(u64 raw_bytes, u32 ppm);

#endif
