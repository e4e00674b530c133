// SPDX-License-Identifier: GPL-2.0
#include "drive/target_drive.h"

#include "media/chip_media.h"
#include "util/identity.h"
#include "util/units.h"

/* A cut can hide an erase from the FTL, but not in so many blocks at once. */
#define AGEING_SAMPLES 8

static int open_media(const struct target *target, bool read_only,
		      bool driver_ecc, struct drive *drive, struct error *err)
{
	return target_open(target,
			   (read_only ? TARGET_READ_ONLY : 0) |
				   (driver_ecc ? TARGET_DRIVER_ECC : 0),
			   &drive->media, err);
}

int drive_open_media(const struct target *target, bool read_only,
		     struct drive *drive, struct error *err)
{
	int ret = open_media(target, read_only, false, drive, err);

	drive->ftl = NULL;
	/* Some controllers have no raw mode at all. */
	if (ret && ret != -EBUSY && target->kind == TARGET_MTD &&
	    !open_media(target, read_only, true, drive, NULL))
		return 0;
	return ret;
}

/* That every sampled block has had, beyond those that the FTL has counted. */
static u32 unseen_cycles(const struct drive *drive)
{
	struct chip_media *chip = chip_media_of(drive->media);
	u32 unseen = UINT32_MAX;

	for (u32 i = 0; chip && i < AGEING_SAMPLES; i++) {
		u32 block = (u64)drive->media->info.blocks * i / AGEING_SAMPLES;
		struct cistern_block_wear wear;
		struct ftl_block_stats known;

		ftl_block_stats(drive->ftl, block, &known);
		if (known.bad || chip_media_wear(chip, block, 1, &wear))
			continue;
		if (wear.erases <= known.erases)
			return 0;
		unseen = min_t(u32, unseen, wear.erases - known.erases);
	}
	return unseen == UINT32_MAX ? 0 : unseen;
}

void drive_notice_ageing(struct drive *drive)
{
	u32 unseen = unseen_cycles(drive);

	/* A drive that is read-only, or has failed, has no use for them. */
	if (unseen)
		ftl_add_cycles(drive->ftl, unseen);
}

int drive_open_ftl(const struct target *target,
		   const struct ftl_options *options, struct drive *drive,
		   struct error *err)
{
	int ret = ftl_open(drive->media, options, &drive->ftl, err);
	bool try_driver = target->kind == TARGET_MTD && ret != -ESTALE &&
			  !drive->media->info.own_ecc;
	struct error second;
	int other;

	if (!ret) {
		drive_notice_ageing(drive);
		return 0;
	}
	media_close(drive->media);
	if (!try_driver ||
	    open_media(target, options->read_only, true, drive, NULL))
		return ret;
	other = ftl_open(drive->media, options, &drive->ftl, &second);
	if (!other)
		return 0;
	media_close(drive->media);
	/* Of two failures, report the one that found a drive. */
	if (ret == -ENOMEDIUM && (other == -ESTALE || other == -EIO))
		return fail(err, other, "%s", second.text);
	return ret;
}

int drive_open(const struct target *target, const struct ftl_options *options,
	       struct drive *drive, struct error *err)
{
	return drive_open_media(target, options->read_only, drive, err)
		       ?: drive_open_ftl(target, options, drive, err);
}

int drive_open_read_only(const struct target *target, struct drive *drive,
			 struct error *err)
{
	static const struct ftl_options options = { .read_only = true };

	return drive_open(target, &options, drive, err);
}

static int explain_failure(int code, struct error *err)
{
	if (code == -ESHUTDOWN)
		return fail(
			err, code,
			"the chip lost power; open the drive again to recover what was flushed");
	return fail(
		err, code,
		"the medium failed (%s); what was flushed is safe, so make room on its disk or repair it, and open the drive again",
		strerror(-code));
}

int drive_close(struct drive *drive, struct error *err)
{
	struct ftl_stats stats = { 0 };
	int ret;

	if (ftl_health(drive->ftl) == FTL_MEDIA_FAILED)
		ftl_stats(drive->ftl, &stats);
	ret = ftl_close(drive->ftl);
	media_close(drive->media);
	ret = stats.media_error ?: ret;
	return ret ? explain_failure(ret, err) : 0;
}

u64 drive_raw_bytes(const struct media_info *info)
{
	return (u64)info->blocks * info->wordlines * info->bits *
	       info->page_bytes;
}

u64 drive_share_bytes(u64 raw_bytes, u32 ppm)
{
	return max_t(u64, raw_bytes * ppm / PPM, 1);
}

int drive_stats(const struct target *target, struct ftl_stats *stats,
		struct error *err)
{
	struct drive drive;
	int ret = drive_open_read_only(target, &drive, err);

	if (ret)
		return ret;
	ftl_stats(drive.ftl, stats);
	return drive_close(&drive, err);
}

/* Only an opening for writing can record the wear that a chip came with. */
static int record_ageing(const struct target *target, struct error *err)
{
	struct drive drive;
	int ret = drive_open_read_only(target, &drive, err);
	u32 unseen;

	if (ret)
		return ret;
	unseen = unseen_cycles(&drive);
	ret = drive_close(&drive, err);
	if (ret || !unseen)
		return ret;
	ret = drive_open(target, &(struct ftl_options){ 0 }, &drive, err);
	return ret ?: drive_close(&drive, err);
}

int drive_format(const struct target *target, const struct ftl_config *config,
		 u32 capacity_ppm, bool driver_ecc, bool force,
		 struct error *err)
{
	struct ftl_config chosen = *config;
	struct ftl_stats stats;
	struct drive drive;
	int ret;

	/* Read-only, because even reads leave their mark on a chip. */
	if (!force && !drive_stats(target, &stats, NULL))
		return fail(
			err, -EEXIST,
			"already holds a drive; add --force to destroy its data");
	ret = open_media(target, false, driver_ecc, &drive, err);
	if (ret)
		return ret;
	if (capacity_ppm)
		chosen.capacity_bytes = drive_share_bytes(
			drive_raw_bytes(&drive.media->info), capacity_ppm);
	chosen.drive = identity_nonce();
	ret = ftl_format(drive.media, &chosen, force, err);
	media_close(drive.media);
	return ret ?: record_ageing(target, err);
}
