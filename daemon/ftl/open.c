// SPDX-License-Identifier: GPL-2.0
/*
 * Opening a drive: read the log, or failing that rebuild the map; add the tail;
 * and, to write, begin a new log that depends on nothing a cut may have torn.
 */
#include <stdlib.h>

#include "ftl/drive.h"
#include "ftl/rebuild.h"
#include "ftl/tail.h"

struct opening {
	struct media *media;
	const struct ftl_options *options;
	struct error *err;
	struct ftl *ftl;
	struct anchor_search anchor;
	struct commit commit;
	struct tail tail;
	bool blank;
};

static int begin(struct opening *o)
{
	int ret;

	drive_free(o->ftl);
	free(o->commit.open);
	o->commit.open = NULL;
	ret = drive_new(o->media, &o->ftl, o->err);
	return ret ? ret : anchors_find(&o->ftl->anchors, &o->anchor);
}

static int configure(struct opening *o, const struct disk_super *super)
{
	struct ftl *ftl = o->ftl;
	int ret = super_load(&ftl->super, &ftl->geo, super, o->err);

	if (ret)
		return ret;
	counters_load(&ftl->flash.counters, super->counters);
	ftl->read_only = o->options->read_only || ftl->super.read_only;
	ftl->untimed = o->options->untimed;
	return drive_build(ftl, ftl->read_only ? NULL : o->options->buffer);
}

static int load_log(struct opening *o)
{
	const struct disk_anchor *anchor = &o->anchor.newest;
	u32 max_open = o->ftl->geo.blocks;
	int ret;

	if (o->options->rebuild || !o->anchor.found || o->anchor.damaged ||
	    le32toh(anchor->log_block) == NO_BLOCK)
		return -EUCLEAN;
	ret = configure(o, &anchor->super);
	if (ret)
		return ret;
	o->commit.open = calloc(max_open, sizeof(*o->commit.open));
	if (!o->commit.open)
		return -ENOMEM;
	return log_replay(&o->ftl->log, anchor, &o->commit, max_open);
}

static int load_units(struct opening *o)
{
	struct ftl *ftl = o->ftl;
	u64 anchor_seq = ftl->flash.seq;
	struct rebuild rebuild;
	int ret = rebuild_survey(&rebuild, &ftl->flash, o->options->rebuild);

	o->blank = rebuild.blank;
	if (!ret && !o->anchor.found && !rebuild.super_seq)
		ret = fail(
			o->err, -ENOMEDIUM,
			"holds no Cistern drive; make one with 'cistern format'");
	if (rebuild.super_seq <= anchor_seq)
		rebuild.super = o->anchor.newest.super;
	/* A format wants this even of a drive that cannot be opened. */
	rebuild_wear(&ftl->blocks, &rebuild.super);
	if (!ret)
		ret = configure(o, &rebuild.super);
	if (!ret)
		ret = rebuild_map(&rebuild, &ftl->map, &o->commit);
	rebuild_exit(&rebuild);
	ftl->rebuilt = true;
	return ret;
}

static int load(struct opening *o)
{
	int ret = begin(o);

	if (!ret)
		ret = load_log(o);
	if (ret != -EUCLEAN)
		return ret;
	/* A log that broke off has left its marks in the tables. */
	ret = o->ftl->map.entries ? begin(o) : 0;
	return ret ? ret : load_units(o);
}

/*
 * Blocks are sorted out before the doubtful units are adopted, and none after:
 * what those replace must stay until the new log is anchored.
 */
static int add_tail(struct opening *o)
{
	struct ftl *ftl = o->ftl;
	int ret;

	anchors_claim(&ftl->anchors);
	ret = tail_scan(&o->tail, &ftl->map, &ftl->flash, &o->commit);
	if (ret)
		return ret;
	blocks_configure(&ftl->blocks, &ftl->super.config,
			 ftl->super.policies.levelling);
	for (u32 i = 0; i < ftl->geo.blocks; i++) {
		const struct block *b = block_at(&ftl->blocks, i);

		if (b->state == BLOCK_HELD && !b->live)
			blocks_release(&ftl->blocks, i);
	}
	ftl->health = o->commit.health;
	ftl->recovered = !o->commit.clean;
	ret = tail_adopt(&o->tail);
	ftl->open_reads = ftl->flash.reads;
	return ret;
}

static int attach_buffer(struct opening *o)
{
	const struct ftl_options *options = o->options;
	struct ftl *ftl = o->ftl;
	bool resume = options->resume && options->buffer && !ftl->read_only;

	ftl->anchors.opening = options->buffer ? options->nonce : 0;
	if (buffer_attach(&ftl->writer.buffer, ftl->anchors.opening, resume,
			  le64toh(o->anchor.newest.opening), ftl->flash.seq))
		return fail(
			o->err, -ESTALE,
			"the drive has been opened or restored since its daemon died, so that daemon's last writes no longer apply; mount it afresh");
	return 0;
}

static int recover(struct opening *o)
{
	struct ftl *ftl = o->ftl;
	/* What a killed process wrote was read, and may not be durable yet. */
	int ret = flash_sync(&ftl->flash);

	/* Blocks of older logs count as free now, so nothing may lead there. */
	if (!ret && ftl->rebuilt) {
		tail_free_blocks(&o->tail, ftl->prov.reserve_blocks);
		ret = anchors_write(&ftl->anchors, NULL);
	} else if (!ret) {
		ret = anchors_erase_older(&ftl->anchors);
	}
	if (!ret)
		ret = tail_copy_suspects(&o->tail, &ftl->writer);
	/* After the commit, a cut would leave the rest undone for good. */
	while (!ret && !tail_is_mended(&o->tail) &&
	       ftl->blocks.nr_free > ftl->prov.reserve_blocks)
		ret = tail_mend_next(&o->tail, &ftl->writer);
	return ret ? ret : drive_start(ftl);
}

/* Mends what there was no room for before collection could run. */
static int catch_up(struct opening *o)
{
	struct ftl *ftl = o->ftl;
	int ret = 0;

	while (!ret && !tail_is_mended(&o->tail)) {
		ret = collector_pay(&ftl->collector);
		if (!ret)
			ret = tail_mend_next(&o->tail, &ftl->writer);
	}
	if (!ret)
		ret = writer_drain_moved(&ftl->writer);
	return ret ? ret : pool_barrier(&ftl->pool);
}

static int start(struct opening *o)
{
	struct ftl *ftl = o->ftl;
	bool writable = !ftl->read_only && ftl->health == FTL_HEALTHY;
	int ret = writable ? recover(o) : 0;

	drive_release_blocks(ftl, BLOCK_HELD);
	drive_release_blocks(ftl, BLOCK_READY);
	if (writable && !ret)
		ret = catch_up(o);
	else
		tail_hold_suspects(&o->tail, &ftl->writer);
	writer_resume(&ftl->writer);
	if (writable && !ret && writer_is_dirty(&ftl->writer))
		ret = writer_flush(&ftl->writer);
	if (ret != -EROFS)
		return ret;
	drive_give_up(ftl);
	return 0;
}

static int run(struct opening *o)
{
	static int (*const steps[])(struct opening * o) = {
		load,
		add_tail,
		attach_buffer,
		start,
	};
	int ret = 0;

	for (u32 i = 0; i < ARRAY_SIZE(steps) && !ret; i++)
		ret = steps[i](o);
	tail_exit(&o->tail);
	free(o->commit.open);
	return drive_explain(o->ftl, ret, o->err);
}

int ftl_open(struct media *media, const struct ftl_options *options,
	     struct ftl **ftl, struct error *err)
{
	struct opening o = { media, options, .err = err };
	int ret = run(&o);

	if (ret)
		drive_free(o.ftl);
	else
		*ftl = o.ftl;
	return ret;
}

int drive_inspect(struct media *media, bool rebuild, struct ftl **ftl,
		  bool *blank, struct error *err)
{
	struct ftl_options options = { .read_only = true, .rebuild = rebuild };
	struct opening o = { media, &options, .err = err };
	int ret = run(&o);

	*ftl = o.ftl;
	*blank = o.blank;
	return ret;
}
