// SPDX-License-Identifier: GPL-2.0
/* Wires a drive's parts together, starts it and stops it. */
#include "ftl/instance.h"

#include <stdlib.h>

/* Tells each part which others it may use. */
static void wire(struct ftl *ftl, struct media *media)
{
	ftl->blocks = (struct blocks){ USES(geo), USES(menu) };
	ftl->map = (struct map){ USES(geo), USES(blocks) };
	ftl->pipeline = (struct pipeline){ media, USES(geo) };
	ftl->flash = (struct flash){ media,	   ftl->codec, USES(geo),
				     USES(blocks), USES(seq),  USES(pipeline),
				     USES(prov) };
	ftl->defects = (struct defects){ USES(flash), USES(geo), USES(blocks) };
	ftl->room = (struct room){ USES(geo), USES(menu), USES(blocks),
				   USES(map), USES(prov) };
	ftl->plan = (struct plan){ USES(geo), USES(menu), USES(blocks),
				   USES(map), USES(heat), USES(room),
				   USES(prov) };
	ftl->passes = (struct passes){ USES(flash), USES(geo), USES(blocks) };
	ftl->anchors = (struct anchors){ USES(flash), USES(geo), USES(blocks),
					 USES(seq), USES(super) };
	ftl->log = (struct log){ USES(flash), USES(geo), USES(blocks),
				 USES(seq),   USES(map), USES(anchors),
				 USES(prov) };
	ftl->pool = (struct pool){ USES(flash), USES(geo),  USES(blocks),
				   USES(seq),	USES(prov), USES(plan),
				   USES(passes) };
	ftl->stripes = (struct stripes){ USES(pool), USES(flash), USES(geo),
					 USES(seq),  USES(prov),  USES(plan) };
	ftl->journal = (struct journal){
		USES(pool),   USES(pipeline), USES(geo),
		USES(blocks), USES(prov),     .counters = &ftl->flash.counters
	};
	ftl->committer = (struct committer){ USES(flash),   USES(pipeline),
					     USES(seq),	    USES(prov),
					     USES(map),	    USES(log),
					     USES(buffer),  USES(pool),
					     USES(stripes), USES(journal) };
	ftl->writer =
		(struct writer){ USES(flash),	 USES(geo),	USES(prov),
				 USES(super),	 USES(plan),	USES(blocks),
				 USES(seq),	 USES(map),	USES(defects),
				 USES(buffer),	 USES(stripes), USES(journal),
				 USES(committer) };
	ftl->gc = (struct gc){ USES(writer), USES(committer),
			       USES(pool),   USES(plan),
			       USES(room),   USES(flash),
			       USES(geo),    USES(prov),
			       USES(map),    USES(blocks),
			       USES(heat),   .policies = &ftl->super.policies };
	ftl->patrol =
		(struct patrol){ USES(committer), USES(room), USES(log),
				 USES(flash),	  USES(geo),  USES(blocks) };
}

int instance_new(struct media *media, const struct codec_format *format,
		 struct ftl **out, struct error *err)
{
	struct ftl *ftl = calloc(1, sizeof(*ftl));
	struct codec_format newest;
	int ret;

	*out = ftl;
	if (!ftl)
		return -ENOMEM;
	ret = format ? 0 : codec_format_2(&media->info, &newest, err);
	format = format ? format : &newest;
	if (!ret)
		ret = codec_create_as(media, format, &ftl->codec, err);
	if (!ret)
		ret = geometry_init(&ftl->geo, &media->info, format, ftl->codec,
				    err);
	if (ret)
		return ret;
	wire(ftl, media);
	sequence_init(&ftl->seq, &ftl->geo);
	return blocks_init(&ftl->blocks) ?: pipeline_init(&ftl->pipeline) ?: flash_init(&ftl->flash);
}

/* A new drive states its provision. Later versions keep to what it states. */
static void provide(struct ftl *ftl)
{
	struct super *super = &ftl->super;
	struct provision *prov = &ftl->prov;

	provision_init(prov, &ftl->geo, super_units(super),
		       super->config.rewrite);
	if (super->needed_blocks) {
		prov->overhead_blocks = super->overhead_blocks;
		prov->needed_blocks = super->needed_blocks;
	}
	super->overhead_blocks = prov->overhead_blocks;
	super->needed_blocks = prov->needed_blocks;
	if (prov->overlap_blocks)
		sequence_allow_overlap(&ftl->seq);
}

static u32 max_deltas(const struct ftl *ftl)
{
	return ftl->prov.max_deltas +
	       ftl->pool.spacing.max_blocks * ftl->geo.slots;
}

int instance_build(struct ftl *ftl, void *buffer)
{
	const struct super *super = &ftl->super;
	u32 units = super_units(super);

	ftl->flash.drive = super->config.drive;
	menu_init(&ftl->menu, &ftl->geo, super->config.rewrite);
	provide(ftl);
	/* Under real timing the drive is to behave as it does on any medium. */
	if (ftl->geo.info->slow_sync && ftl->untimed)
		spacing_init(&ftl->pool.spacing, &ftl->geo, &ftl->prov,
			     mapped_addresses(units));
	room_init(&ftl->room, &super->config);
	plan_init(&ftl->plan, super->config.rewrite);
	passes_init(&ftl->passes);
	gc_init(&ftl->gc);
	patrol_begin_round(&ftl->patrol);
	ftl->partial = malloc(UNIT_BYTES);
	if (!ftl->partial)
		return -ENOMEM;
	/* clang-format off */
	return heat_init(&ftl->heat, units, ftl->prov.groups > 2) ?:
	       map_init(&ftl->map, units, max_deltas(ftl)) ?:
	       defects_init(&ftl->defects, super->policies.levelling->defects) ?:
	       log_init(&ftl->log) ?:
	       pool_init(&ftl->pool, !super->config.fixed_step && !ftl->untimed) ?:
	       buffer_init(&ftl->buffer, buffer) ?:
	       stripes_init(&ftl->stripes) ?:
	       journal_init(&ftl->journal) ?:
	       commit_init(&ftl->committer) ?:
	       writer_init(&ftl->writer);
	/* clang-format on */
}

void instance_free(struct ftl *ftl)
{
	if (!ftl)
		return;
	writer_exit(&ftl->writer);
	commit_exit(&ftl->committer);
	journal_exit(&ftl->journal);
	stripes_exit(&ftl->stripes);
	buffer_exit(&ftl->buffer);
	pool_exit(&ftl->pool);
	log_exit(&ftl->log);
	defects_exit(&ftl->defects);
	map_exit(&ftl->map);
	heat_exit(&ftl->heat);
	free(ftl->partial);
	flash_exit(&ftl->flash);
	pipeline_exit(&ftl->pipeline);
	blocks_exit(&ftl->blocks);
	codec_destroy(ftl->codec);
	free(ftl);
}

/* A cut can hide an erase from the FTL, but not in so many blocks at once. */
u32 ftl_unseen_cycles(const struct ftl *ftl, const struct ftl_ageing *ageing)
{
	u32 unseen = UINT32_MAX;

	for (u32 i = 0; i < min_t(u32, ageing->count, FTL_AGEING_SAMPLES);
	     i++) {
		const struct block *b = block_at(
			&ftl->blocks, ageing->blocks[i] % ftl->geo.blocks);

		if (b->state == BLOCK_BAD || b->failing)
			continue;
		if (ageing->erases[i] <= b->erases)
			return 0;
		unseen = min_t(u32, unseen, ageing->erases[i] - b->erases);
	}
	return unseen == UINT32_MAX ? 0 : unseen;
}

void instance_configure(struct ftl *ftl, const struct ftl_ageing *ageing)
{
	u32 unseen = ftl_unseen_cycles(ftl, ageing);

	endurance_configure(&ftl->blocks, &ftl->super.config,
			    ftl->super.policies.levelling);
	if (unseen)
		endurance_add_cycles(&ftl->blocks, unseen);
	room_update(&ftl->room);
	plan_refresh(&ftl->plan);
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
		ret = commit_now(&ftl->committer);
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

/*
 * Often enough to catch a fault early, and at a cost that stays in proportion.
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

/* No chip lasts for that many programs, so only damage leads here. */
int instance_check_sequence(const struct ftl *ftl, struct error *err)
{
	if (sequence_last(&ftl->seq) < SEQ_LIMIT / 2)
		return 0;
	return fail(
		err, -EUCLEAN,
		"the drive's sequence numbers are nearly used up, so it can only be read; copy its data off, then erase the flash or make a new image");
}

int instance_explain(const struct ftl *ftl, int ret, struct error *err)
{
	if (ret == -ENOMEM)
		return fail(
			err, ret,
			"out of memory; the FTL needs about 1.5 MiB for each GiB of flash");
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
		ret = commit_stop(&ftl->committer, ftl->health);
	/* Without its last commit the drive only opens more slowly. */
	return flushed ? flushed : ret == -EROFS ? 0 : ret;
}

enum ftl_health instance_cause_of_death(const struct ftl *ftl)
{
	const struct blocks *blocks = &ftl->blocks;

	if (ftl->menu.thins &&
	    blocks->safe_room < (u64)blocks->nr_good * ftl->geo.slots)
		return FTL_WORN_OUT;
	return blocks->retire_at_limit &&
			       (blocks->nr_worn || blocks_used(blocks) > 0.9)
		       ? FTL_WORN_OUT
		       : FTL_NO_SPARES;
}

void instance_give_up(struct ftl *ftl)
{
	ftl->health = instance_cause_of_death(ftl);
	pool_allow_last_resort(&ftl->pool);
	if (!sequence_is_recovering(&ftl->seq))
		stop(ftl);
	if (!ftl->flash.error)
		flash_mark_retired(&ftl->flash, true);
}

int ftl_close(struct ftl *ftl)
{
	int ret = 0;

	pool_allow_last_resort(&ftl->pool);
	if (!ftl->read_only)
		ret = ftl_health(ftl) == FTL_HEALTHY ? stop(ftl)
						     : ftl_flush(ftl);
	if (ret)
		ret = ftl->flash.error ? ftl->flash.error : -EIO;
	instance_free(ftl);
	return ret;
}
