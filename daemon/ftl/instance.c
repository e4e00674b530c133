// SPDX-License-Identifier: GPL-2.0
/* Wires a drive's parts together, starts it and stops it. */
#include "ftl/instance.h"

#include <stdlib.h>

/* Tells each part which others it may use. */
static void wire(struct ftl *ftl)
{
	ftl->flash = (struct flash){ ftl->flash.media, ftl->codec, USES(geo),
				     USES(blocks), USES(seq) };
	ftl->map = (struct map){ USES(geo), USES(blocks) };
	ftl->defects = (struct defects){ USES(flash), USES(geo), USES(blocks) };
	ftl->plan = (struct plan){ USES(geo), USES(blocks), USES(map),
				   USES(heat), USES(prov) };
	ftl->passes = (struct passes){ USES(flash), USES(geo), USES(blocks) };
	ftl->anchors = (struct anchors){ USES(flash), USES(geo), USES(blocks),
					 USES(seq), USES(super) };
	ftl->log = (struct log){ USES(flash), USES(geo), USES(blocks),
				 USES(seq),   USES(map), USES(anchors),
				 USES(prov) };
	ftl->pool = (struct pool){ USES(flash), USES(geo),  USES(blocks),
				   USES(seq),	USES(prov), USES(plan),
				   USES(passes) };
	ftl->writer = (struct writer){ USES(flash),  USES(geo),	   USES(prov),
				       USES(super),  USES(blocks), USES(seq),
				       USES(map),    USES(pool),   USES(log),
				       USES(defects) };
	ftl->gc = (struct gc){ USES(writer), USES(pool),
			       USES(plan),   USES(flash),
			       USES(geo),    USES(prov),
			       USES(map),    USES(blocks),
			       USES(heat),   .policies = &ftl->super.policies };
	ftl->patrol = (struct patrol){ USES(writer), USES(log), USES(flash),
				       USES(geo), USES(blocks) };
}

int instance_new(struct media *media, struct ftl **out, struct error *err)
{
	struct ftl *ftl = calloc(1, sizeof(*ftl));
	int ret;

	*out = ftl;
	if (!ftl)
		return -ENOMEM;
	ret = codec_create(media, &ftl->codec, err);
	if (!ret)
		ret = geometry_init(&ftl->geo, &media->info, ftl->codec, err);
	if (ret)
		return ret;
	sequence_init(&ftl->seq, &ftl->geo);
	ftl->flash.media = media;

	wire(ftl);
	ret = blocks_init(&ftl->blocks, &ftl->geo);
	return ret ? ret : flash_init(&ftl->flash);
}

int instance_build(struct ftl *ftl, void *buffer)
{
	const struct super *super = &ftl->super;
	u32 units = super_units(super);
	int ret;

	ftl->flash.drive = super->config.drive;
	provision_init(&ftl->prov, &ftl->geo, units, super->config.rewrite);
	plan_init(&ftl->plan, super->config.rewrite);
	passes_init(&ftl->passes);
	gc_init(&ftl->gc);
	patrol_begin_round(&ftl->patrol);
	ftl->partial = malloc(UNIT_BYTES);
	ret = ftl->partial ? heat_init(&ftl->heat, units) : -ENOMEM;
	if (!ret)
		ret = map_init(&ftl->map, units, ftl->prov.max_deltas);
	if (!ret)
		ret = defects_init(&ftl->defects,
				   super->policies.levelling->defects);
	if (!ret)
		ret = pool_init(&ftl->pool,
				!super->config.fixed_step && !ftl->untimed);
	if (!ret)
		ret = log_init(&ftl->log);
	return ret ? ret : writer_init(&ftl->writer, buffer);
}

void instance_free(struct ftl *ftl)
{
	if (!ftl)
		return;
	writer_exit(&ftl->writer);
	log_exit(&ftl->log);
	pool_exit(&ftl->pool);
	defects_exit(&ftl->defects);
	map_exit(&ftl->map);
	heat_exit(&ftl->heat);
	free(ftl->partial);
	flash_exit(&ftl->flash);
	blocks_exit(&ftl->blocks);
	if (ftl->codec)
		codec_destroy(ftl->codec);
	free(ftl);
}

void instance_release_blocks(struct ftl *ftl, enum block_state state)
{
	for (u32 i = 0; i < ftl->geo.blocks; i++)
		if (block_at(&ftl->blocks, i)->state == state)
			lifecycle_release(&ftl->blocks, i);
}

static int write_super(struct ftl *ftl)
{
	int ret = writer_copy(&ftl->writer, map_super_lba(&ftl->map),
			      UNIT_SUPER, NULL);

	return ret ? ret : writer_drain_moved(&ftl->writer);
}

int instance_start(struct ftl *ftl)
{
	int ret = map_get(&ftl->map, map_super_lba(&ftl->map)).n
			  ? writer_drain_moved(&ftl->writer)
			  : write_super(ftl);

	sequence_skip_gap(&ftl->seq);
	if (!ret)
		ret = writer_commit(&ftl->writer);
	if (ret)
		return ret;
	sequence_end_recovery(&ftl->seq);
	ftl->mount_seq = sequence_last(&ftl->seq);
	return 0;
}

void ftl_enable_self_check(struct ftl *ftl)
{
	ftl->self_check = true;
}

/* Often enough to catch a fault early, and at a cost that stays in proportion.
 */
void instance_watch(struct ftl *ftl)
{
	if (!ftl->self_check || ftl->flash.error ||
	    sequence_last(&ftl->seq) < ftl->next_check_seq)
		return;
	ftl->next_check_seq = sequence_last(&ftl->seq) + ftl->geo.blocks;
	if (ftl_self_check(ftl, NULL) == -EUCLEAN)
		flash_result(&ftl->flash, -EUCLEAN);
}

int instance_explain(const struct ftl *ftl, int ret, struct error *err)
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

	if (!flushed && sequence_last(&ftl->seq) != ftl->mount_seq)
		ret = write_super(ftl);
	if (ret != -ESHUTDOWN)
		ret = writer_stop(&ftl->writer, ftl->health);
	/* Without its last commit the drive only opens more slowly. */
	return flushed ? flushed : ret == -EROFS ? 0 : ret;
}

void instance_give_up(struct ftl *ftl)
{
	const struct blocks *blocks = &ftl->blocks;

	ftl->health = blocks->retire_at_limit && (blocks->nr_worn ||
						  blocks_used(blocks) > 0.9)
			      ? FTL_WORN_OUT
			      : FTL_NO_SPARES;
	ftl->pool.last_resort = true;
	if (!sequence_is_recovering(&ftl->seq))
		stop(ftl);
}

int ftl_close(struct ftl *ftl)
{
	int ret = 0;

	ftl->pool.last_resort = true;
	if (!ftl->read_only)
		ret = ftl_health(ftl) == FTL_HEALTHY ? stop(ftl)
						     : ftl_flush(ftl);
	instance_free(ftl);
	return ret ? -EIO : 0;
}
