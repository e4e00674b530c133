// SPDX-License-Identifier: GPL-2.0
#include "drive/target_drive.h"

#include "drive/modes.h"
#include "media/chip_media.h"
#include "util/identity.h"
#include "util/units.h"

int drive_open_media(const struct target *target, bool read_only,
		     struct drive *drive, struct error *err)
{
	drive->ftl = NULL;
	return target_open(target, read_only ? TARGET_READ_ONLY : 0,
			   &drive->media, err);
}

void drive_sample_ageing(struct media *media, struct ftl_ageing *ageing)
{
	struct chip_media *chip = chip_media_of(media);

	ageing->count = 0;
	for (u32 i = 0; chip && i < FTL_AGEING_SAMPLES; i++) {
		u32 block = (u64)media->info.blocks * i / FTL_AGEING_SAMPLES;
		struct cistern_block_wear wear;

		if (chip_media_wear(chip, block, 1, &wear))
			continue;
		ageing->blocks[ageing->count] = block;
		ageing->erases[ageing->count++] = wear.erases;
	}
}

void drive_notice_ageing(struct drive *drive)
{
	struct ftl_ageing ageing;
	u32 unseen;

	drive_sample_ageing(drive->media, &ageing);
	unseen = ftl_unseen_cycles(drive->ftl, &ageing);
	/* A drive that is read-only, or has failed, has no use for them. */
	if (unseen)
		ftl_add_cycles(drive->ftl, unseen);
}

/* Of several failures, reports the first that found a drive. */
static int open_in_any_mode(const struct ftl_options *options,
			    struct drive *drive, struct error *err)
{
	enum mtd_mode first = mode_guess(drive->media);
	bool tried = false;
	int failure = 0;

	for (u32 i = 0; i < NR_MTD_MODES; i++) {
		enum mtd_mode mode = (first + i) % NR_MTD_MODES;
		struct codec_format format;
		struct error why;
		int ret = mode_enter(drive->media, mode, &format, &why);

		if (ret) {
			failure = failure ?: fail(err, ret, "%s", why.text);
			continue;
		}
		ret = ftl_open(drive->media, options, &drive->ftl, &why);
		if (!ret)
			return 0;
		if (!tried || failure == -ENOMEDIUM || ret == -ESTALE)
			failure = fail(err, ret, "%s", why.text);
		tried = true;
		if (ret == -ESTALE)
			break;
	}
	return failure;
}

int drive_open_ftl(const struct target *target,
		   const struct ftl_options *options, struct drive *drive,
		   struct error *err)
{
	struct ftl_options aged = *options;
	int ret;

	drive_sample_ageing(drive->media, &aged.ageing);
	if (target->kind == TARGET_MTD)
		ret = open_in_any_mode(&aged, drive, err);
	else
		ret = ftl_open(drive->media, &aged, &drive->ftl, err);
	if (ret)
		media_close(drive->media);
	return ret;
}

bool drive_in_danger(const struct target *target, struct error *warning)
{
	u32 blocks = mtd_endangered_blocks(target);

	if (blocks)
		fail(warning, -EUCLEAN,
		     "%u blocks have data on their bad-block markers, and Linux will take them for bad, for good, at the next boot; before that, copy the drive's data elsewhere and run 'cistern format --force'",
		     blocks);
	return blocks;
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

int drive_refuse_overwrite(struct error *err)
{
	return fail(err, -EEXIST,
		    "already holds a drive; add --force to destroy its data");
}

static int check_emulated(const struct target *target,
			  const struct format_options *options,
			  struct error *err)
{
	struct ftl_stats stats;

	if (options->ecc == ECC_DRIVER || options->tags == PLACE_DATA ||
	    options->ecc_bits)
		return fail(
			err, -EINVAL,
			"an emulated chip is driven directly, with its part's ECC and spare area; leave out --ecc, --ecc-bits and --tags");
	/* Read-only, because even reads leave their mark on a chip. */
	if (!options->force && !drive_stats(target, &stats, NULL))
		return drive_refuse_overwrite(err);
	return 0;
}

int drive_format(const struct target *target, const struct ftl_config *config,
		 const struct format_options *options,
		 struct format_result *result, struct error *err)
{
	struct ftl_config chosen = *config;
	struct drive drive;
	int ret = 0;

	*result = (struct format_result){ .tags = TAGS_IN_SPARE };
	if (target->kind != TARGET_MTD)
		ret = check_emulated(target, options, err);
	if (!ret)
		ret = drive_open_media(target, false, &drive, err);
	if (ret)
		return ret;
	if (options->capacity_ppm)
		chosen.capacity_bytes =
			drive_share_bytes(drive_raw_bytes(&drive.media->info),
					  options->capacity_ppm);
	chosen.drive = identity_nonce();
	drive_sample_ageing(drive.media, &chosen.ageing);
	if (target->kind == TARGET_MTD)
		ret = mode_format(target, drive.media, &chosen, options, result,
				  err);
	else
		ret = ftl_format(drive.media, &chosen, options->force, err);
	media_close(drive.media);
	return ret;
}
