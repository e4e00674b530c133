// SPDX-License-Identifier: GPL-2.0
/*
 * A format erases nothing but anchors. The new drive has a new number, so old
 * units mean nothing to it, and blocks are erased as they are needed. Its first
 * anchor is the moment at which the old drive ends and the new one begins.
 */
#include "ftl/instance.h"

/* Takes over what the old drive knew about the flash itself. */
static void inherit(struct ftl *ftl, const struct ftl *old)
{
	for (u32 i = 0; i < ftl->geo.blocks; i++)
		lifecycle_inherit(&ftl->blocks, i, block_at(&old->blocks, i));
	sequence_observe(&ftl->seq, sequence_last(&old->seq));
	sequence_skip_gap(&ftl->seq);
	ftl->anchors.block = old->anchors.block;
}

static bool inspection_failed(const struct ftl *old, int ret)
{
	return !old || ret == -ENOMEM || old->flash.error;
}

/* Looks at what is on the flash, and at whether it may go. */
static int inspect(struct ftl *ftl, bool force, u32 *old_drive,
		   struct error *err)
{
	struct media *media = ftl->flash.media;
	struct ftl *old;
	bool blank;
	int ret = instance_inspect(media, false, &old, &blank, err);

	/* The new drive's sequence must begin above that of every old unit. */
	if (force && ret && !blank && !inspection_failed(old, ret)) {
		instance_free(old);
		ret = instance_inspect(media, true, &old, &blank, err);
	}
	if (inspection_failed(old, ret))
		goto out;
	if (!force && (ret != -ENOMEDIUM || !blank)) {
		ret = fail(err, -EEXIST, "holds %s; give --force to destroy it",
			   ret == -ENOMEDIUM ? "data of another kind"
					     : "a Cistern drive");
		goto out;
	}
	/* A drive whose codings do not suit this medium has no tables. */
	if (old->blocks.table)
		inherit(ftl, old);
	*old_drive = old->flash.drive;
	ret = instance_check_sequence(ftl, err);
out:
	instance_free(old);
	return ret;
}

static int count_good(struct ftl *ftl, u32 *good)
{
	*good = 0;
	for (u32 i = 0; i < ftl->geo.blocks; i++) {
		int ret = flash_check_bad(&ftl->flash, i);

		if (ret < 0)
			return ret;
		*good += block_at(&ftl->blocks, i)->state != BLOCK_BAD;
	}
	return 0;
}

static int plan_drive(struct ftl *ftl, const struct ftl_config *config,
		      bool force, struct error *err)
{
	u32 good, old_drive = 0;
	int ret = 0;

	/* What cannot fit even with no bad block is refused at once. */
	ret = super_make(&ftl->super, config, &ftl->geo, ftl->geo.blocks, err);
	if (!ret && !ftl->geo.info->dry)
		ret = inspect(ftl, force, &old_drive, err);
	if (!ret)
		ret = count_good(ftl, &good);
	if (ret)
		return ret;

	ftl->super.anchor_blocks = anchors_zone(&ftl->blocks);
	if (!ftl->super.anchor_blocks)
		return fail(
			err, -ENOSPC,
			"the first blocks are nearly all bad; use a partition that starts further on");
	ret = super_make(&ftl->super, config, &ftl->geo, good, err);
	if (ftl->super.config.drive == old_drive)
		ftl->super.config.drive++;
	ftl->super.formatted_s = media_clock_s(ftl->flash.media);
	return ret;
}

static int write_drive(struct ftl *ftl, const struct ftl_config *config)
{
	int ret = instance_build(ftl, NULL);

	if (!ret)
		ret = buffer_attach(&ftl->buffer, 0, false, 0, 0);
	if (ret)
		return ret;
	anchors_claim(&ftl->anchors);
	instance_configure(ftl, &config->ageing);
	instance_release_blocks(ftl, BLOCK_UNSORTED);
	/* Any block of the zone may hold what looks like an anchor. */
	ftl->anchors.used = ~0ULL;
	ret = anchors_write(&ftl->anchors, NULL);
	return ret ? ret : instance_start(ftl);
}

static int create_once(struct media *media, const struct ftl_config *config,
		       bool force, struct ftl **ftl, u64 *failures,
		       struct error *err)
{
	int ret = instance_new(media, NULL, ftl, err);

	if (!ret)
		ret = plan_drive(*ftl, config, force, err);
	if (!ret)
		ret = write_drive(*ftl, config);
	if (!*ftl)
		return instance_explain(NULL, -ENOMEM, err);
	*failures = (*ftl)->flash.counters.program_failures +
		    (*ftl)->flash.counters.erase_failures;
	if (!ret)
		return 0;
	if (ret == -EROFS)
		flash_mark_retired(&(*ftl)->flash, true);
	if (ret != -ESHUTDOWN || (*ftl)->flash.error)
		ret = instance_explain(*ftl, ret, err);
	instance_free(*ftl);
	return ret;
}

/*
 * Blocks that fail during the format were counted as good when the capacity and
 * the anchors were chosen, so it is done again until none does.
 */
static int create(struct media *media, const struct ftl_config *config,
		  bool force, struct ftl **ftl, struct error *err)
{
	for (u32 tries = 1;; tries++) {
		u64 failures = 0;
		int ret = create_once(media, config, force || tries > 1, ftl,
				      &failures, err);

		if (!failures || (ret && ret != -EROFS) ||
		    tries == MAX_ANCHOR_ZONE || media->info.dry)
			return ret;
		if (!ret)
			instance_free(*ftl);
	}
}

int ftl_create(struct media *media, const struct ftl_config *config,
	       struct ftl **ftl, struct error *err)
{
	return create(media, config, true, ftl, err);
}

int ftl_format(struct media *media, const struct ftl_config *config, bool force,
	       struct error *err)
{
	struct ftl *ftl;
	int ret = create(media, config, force, &ftl, err);

	if (ret)
		return ret;
	ret = instance_explain(ftl, commit_stop(&ftl->committer, FTL_HEALTHY),
			       err);
	instance_free(ftl);
	return ret;
}
