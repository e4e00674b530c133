// SPDX-License-Identifier: GPL-2.0
/* Putting a drive's parts together, starting it and stopping it. */
#include "ftl/drive.h"

#include <stdlib.h>

int drive_new(struct media *media, struct ftl **out, struct error *err)
{
	struct ftl *ftl = calloc(1, sizeof(*ftl));
	int ret;

	*out = ftl;
	if (!ftl)
		return -ENOMEM;
	ret = codec_create(media, &ftl->codec, err);
	if (!ret)
		ret = geometry_init(&ftl->geo, &media->info, ftl->codec, err);
	if (!ret)
		ret = blocks_init(&ftl->blocks, &ftl->geo);
	if (!ret)
		ret = flash_init(&ftl->flash, media, ftl->codec, &ftl->blocks);
	anchors_init(&ftl->anchors, &ftl->flash, &ftl->super);
	return ret;
}

int drive_build(struct ftl *ftl, void *buffer)
{
	const struct super *super = &ftl->super;
	u32 units = super_units(super);
	int ret;

	ftl->flash.drive = super->config.drive;
	provision_init(&ftl->prov, &ftl->geo, units, super->config.rewrite);
	plan_init(&ftl->plan, &ftl->map, &ftl->heat, &ftl->prov,
		  super->config.rewrite);
	ftl->partial = malloc(UNIT_BYTES);
	ret = ftl->partial ? heat_init(&ftl->heat, units) : -ENOMEM;
	if (!ret)
		ret = map_init(&ftl->map, &ftl->blocks, units,
			       ftl->prov.max_deltas);
	if (!ret)
		ret = pool_init(&ftl->pool, &ftl->flash, &ftl->plan,
				!super->config.fixed_step && !ftl->untimed);
	if (!ret)
		ret = log_init(&ftl->log, &ftl->map, &ftl->anchors, &ftl->prov);
	if (!ret)
		ret = writer_init(&ftl->writer, &ftl->pool, &ftl->log,
				  super->policies.levelling->defects, buffer);
	if (ret)
		return ret;
	collector_init(&ftl->collector, &ftl->writer, &ftl->heat,
		       &super->policies);
	patrol_init(&ftl->patrol, &ftl->writer);
	return 0;
}

void drive_free(struct ftl *ftl)
{
	if (!ftl)
		return;
	writer_exit(&ftl->writer);
	log_exit(&ftl->log);
	pool_exit(&ftl->pool);
	map_exit(&ftl->map);
	heat_exit(&ftl->heat);
	free(ftl->partial);
	flash_exit(&ftl->flash);
	blocks_exit(&ftl->blocks);
	if (ftl->codec)
		codec_destroy(ftl->codec);
	free(ftl);
}

void drive_release_blocks(struct ftl *ftl, enum block_state state)
{
	for (u32 i = 0; i < ftl->geo.blocks; i++)
		if (block_at(&ftl->blocks, i)->state == state)
			blocks_release(&ftl->blocks, i);
}

static int write_super(struct ftl *ftl)
{
	int ret = writer_copy(&ftl->writer, map_super_lba(&ftl->map),
			      UNIT_SUPER, NULL);

	return ret ? ret : writer_drain_moved(&ftl->writer);
}

int drive_start(struct ftl *ftl)
{
	int ret = map_get(&ftl->map, map_super_lba(&ftl->map)).n
			  ? writer_drain_moved(&ftl->writer)
			  : write_super(ftl);

	ftl->flash.seq += SEQ_OPENING_GAP;
	if (!ret)
		ret = writer_commit(&ftl->writer);
	if (ret)
		return ret;
	ftl->pool.recovering = false;
	ftl->flash.settled = true;
	ftl->open_seq = ftl->flash.seq;
	return 0;
}

int drive_explain(const struct ftl *ftl, int ret, struct error *err)
{
	if (ret == -ENOMEM)
		return fail(
			err, ret,
			"out of memory; a drive needs about 1.5 MiB for each GiB of flash");
	if (ret == -EROFS)
		return fail(err, ret,
			    "too many blocks have failed; use other flash");
	if (ret != -ESHUTDOWN)
		return ret;
	if (ftl->flash.error == -ESHUTDOWN)
		return fail(err, ret, "the chip's power is cut; try again");
	return fail(err, ftl->flash.error,
		    "the medium failed (%s); mend that and try again",
		    strerror(-ftl->flash.error));
}

/*
 * The superblock goes last, and vouches for the host's last frame should the
 * log ever be lost.
 */
static int stop(struct ftl *ftl)
{
	int flushed = writer_flush(&ftl->writer), ret = 0;

	if (!flushed && ftl->flash.seq != ftl->open_seq)
		ret = write_super(ftl);
	if (ret != -ESHUTDOWN)
		ret = writer_stop(&ftl->writer, ftl->health);
	/* Without its last commit the drive only opens more slowly. */
	return flushed ? flushed : ret == -EROFS ? 0 : ret;
}

void drive_give_up(struct ftl *ftl)
{
	const struct blocks *blocks = &ftl->blocks;

	ftl->health = blocks->retire_at_limit && (blocks->nr_worn ||
						  blocks_used(blocks) > 0.9)
			      ? FTL_WORN_OUT
			      : FTL_NO_SPARES;
	ftl->pool.last_resort = true;
	if (!ftl->pool.recovering)
		stop(ftl);
}

int ftl_close(struct ftl *ftl)
{
	int ret = 0;

	ftl->pool.last_resort = true;
	if (!ftl->read_only)
		ret = ftl_health(ftl) == FTL_HEALTHY ? stop(ftl)
						     : ftl_flush(ftl);
	drive_free(ftl);
	return ret ? -EIO : 0;
}
