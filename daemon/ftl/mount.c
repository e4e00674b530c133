// SPDX-License-Identifier: GPL-2.0
/*
 * Mounting a drive, as the table of steps in run(). Read the log, or failing
 * that rebuild the map from the units. Add what was written after the last
 * commit. Then, if the drive is to take writes, begin a new log that depends on
 * nothing that a cut may have torn.
 */
#include <stdlib.h>

#include "ftl/instance.h"
#include "ftl/recovery/log_replay.h"
#include "ftl/recovery/rebuild.h"
#include "ftl/recovery/tail.h"

struct mount {
	struct media *media;
	const struct ftl_options *options;
	struct error *err;
	struct ftl *ftl;
	struct codec_format stated;
	bool has_stated; /* a format other than that of a new drive */
	struct anchor_search anchor;
	struct commit commit;
	struct tail tail;
	bool blank;
};

static int begin(struct mount *m)
{
	int ret;

	instance_free(m->ftl);
	free(m->commit.open);
	m->commit.open = NULL;
	ret = instance_new(m->media, m->has_stated ? &m->stated : NULL, &m->ftl,
			   m->err);
	return ret ? ret : anchors_find(&m->ftl->anchors, &m->anchor);
}

/* Returns -ERESTART if the flash must be read again, in the format stated. */
static int check_format(struct mount *m, const struct disk_anchor *super)
{
	struct geometry *geo = &m->ftl->geo;
	u8 ours[CODEC_FORMAT_BYTES];
	int ret = super_stated_format(super, &m->stated, m->err);

	if (ret)
		return ret;
	if (le32toh(super->super.version) == 1) {
		geometry_keep_format_1(geo);
		return 0;
	}
	codec_format_pack(&geo->format, ours);
	if (!memcmp(ours, super->terms.codec, sizeof(ours)))
		return 0;
	if (m->has_stated)
		return fail(
			m->err, -EUCLEAN,
			"the drive's superblocks disagree; restore a backup, or format it again");
	m->has_stated = true;
	return -ERESTART;
}

static int configure(struct mount *m, const struct disk_anchor *super)
{
	struct ftl *ftl = m->ftl;
	int ret = check_format(m, super)
			  ?: super_load(&ftl->super, &ftl->geo, super, m->err);

	if (ret)
		return ret;
	counters_load(&ftl->flash.counters, super->super.counters);
	ftl->read_only = m->options->read_only || ftl->super.read_only;
	ftl->untimed = m->options->untimed;
	return instance_build(ftl, ftl->read_only ? NULL : m->options->buffer);
}

static int load_log(struct mount *m)
{
	const struct disk_anchor *anchor = &m->anchor.newest;
	u32 max_open = m->ftl->geo.blocks;
	int ret;

	if (m->options->rebuild || !m->anchor.found || m->anchor.damaged ||
	    le32toh(anchor->log_block) == NO_BLOCK)
		return -EUCLEAN;
	ret = configure(m, anchor);
	if (ret)
		return ret;
	m->commit.open = calloc(max_open, sizeof(*m->commit.open));
	if (!m->commit.open)
		return -ENOMEM;
	return log_replay(&m->ftl->log, anchor, &m->commit, max_open);
}

static int load_units(struct mount *m)
{
	struct ftl *ftl = m->ftl;
	u64 anchor_seq = sequence_last(&ftl->seq);
	struct rebuild rebuild = { USES(flash), USES(geo), USES(blocks),
				   USES(seq), USES(map) };
	int ret = rebuild_survey(&rebuild, m->options->rebuild);

	m->blank = rebuild.blank;
	if (!ret && !m->anchor.found && !rebuild.super_seq)
		ret = fail(
			m->err, -ENOMEDIUM,
			"holds no Cistern drive; make one with 'cistern format'");
	if (rebuild.super_seq <= anchor_seq)
		rebuild.super = m->anchor.newest;
	/* A format wants this even of a drive that cannot be opened. */
	rebuild_wear(&ftl->blocks, &rebuild.super.super);
	if (!ret)
		ret = configure(m, &rebuild.super);
	if (!ret)
		ret = rebuild_map(&rebuild, &m->commit);
	rebuild_exit(&rebuild);
	ftl->rebuilt = true;
	return ret;
}

static int load_once(struct mount *m)
{
	int ret = begin(m);

	if (!ret)
		ret = load_log(m);
	if (ret != -EUCLEAN)
		return ret;
	/* A log that broke off has left its marks in the tables. */
	ret = m->ftl->map.entries ? begin(m) : 0;
	return ret ? ret : load_units(m);
}

static int load(struct mount *m)
{
	int ret = load_once(m);

	return ret == -ERESTART ? load_once(m) : ret;
}

/*
 * Blocks are sorted out before the doubtful units are adopted, and none after:
 * what those replace must stay until the new log is anchored.
 */
static int add_tail(struct mount *m)
{
	struct ftl *ftl = m->ftl;
	int ret;

	anchors_claim(&ftl->anchors);
	m->tail = (struct tail){ USES(flash), USES(geo), USES(blocks),
				 USES(seq),   USES(map), USES(prov) };
	ret = tail_scan(&m->tail, &m->commit);
	if (ret)
		return ret;
	instance_configure(ftl, &m->options->ageing);
	for (u32 i = 0; i < ftl->geo.blocks; i++) {
		const struct block *b = block_at(&ftl->blocks, i);

		if (b->state == BLOCK_UNSORTED && !b->valid)
			lifecycle_release(&ftl->blocks, i);
	}
	ftl->counter_skew = counters_skew(&ftl->flash.counters);
	ftl->health = m->commit.health;
	/*
	 * With no anchor left, there is no telling how the drive was stopped.
	 */
	ftl->recovered = !m->commit.clean && anchors_good_blocks(&ftl->anchors);
	ret = tail_adopt(&m->tail);
	ftl->open_reads = ftl->flash.reads;
	return ret;
}

static int attach_buffer(struct mount *m)
{
	const struct ftl_options *options = m->options;
	struct ftl *ftl = m->ftl;
	bool resume = options->resume && options->buffer && !ftl->read_only;

	ftl->anchors.mount_id = options->buffer ? options->nonce : 0;
	if (buffer_attach(&ftl->buffer, ftl->anchors.mount_id, resume,
			  le64toh(m->anchor.newest.mount_id),
			  sequence_last(&ftl->seq)))
		return fail(
			m->err, -ESTALE,
			"the drive has been opened or restored since its daemon died, so that daemon's last writes no longer apply; mount it afresh");
	return 0;
}

static int recover(struct mount *m)
{
	struct ftl *ftl = m->ftl;
	/* What a killed process wrote was read, and may not be durable yet. */
	int ret = flash_sync(&ftl->flash);

	/* Blocks of older logs count as free now, so nothing may lead there. */
	if (!ret && ftl->rebuilt) {
		tail_free_blocks(&m->tail, ftl->prov.reserve_blocks);
		ret = anchors_write(&ftl->anchors, NULL);
	} else if (!ret) {
		ret = anchors_erase_older(&ftl->anchors);
	}
	if (!ret)
		ret = tail_copy_suspects(&m->tail, &ftl->writer);
	/* After the commit, a cut would leave the rest undone for good. */
	while (!ret && !tail_is_mended(&m->tail) &&
	       blocks_nr_free(&ftl->blocks) > ftl->prov.reserve_blocks)
		ret = tail_mend_next(&m->tail, &ftl->writer);
	return ret ? ret : instance_start(ftl);
}

/* Mends what there was no room for before collection could run. */
static int catch_up(struct mount *m)
{
	struct ftl *ftl = m->ftl;
	int ret = 0;

	while (!ret && !tail_is_mended(&m->tail)) {
		ret = gc_pay(&ftl->gc);
		if (ret == -ENOSPC)
			return 0;
		if (!ret)
			ret = tail_mend_next(&m->tail, &ftl->writer);
	}
	if (!ret)
		ret = writer_drain_moved(&ftl->writer);
	return ret ? ret : commit_barrier(&ftl->committer);
}

/*
 * A drive that could not even commit its last failures has left only the marks
 * on its free blocks. A mount that writes would run into those, so one that
 * does not must look, or it would report another health.
 */
static int probe_free_blocks(struct ftl *ftl)
{
	u32 good = 0, bad = 0, block;

	while (good < ftl->prov.reserve_blocks &&
	       (block = lifecycle_take_free(&ftl->blocks, BLOCK_READY, NULL)) !=
		       NO_BLOCK) {
		int ret = flash_result(&ftl->flash,
				       media_is_bad(ftl->flash.media, block));

		if (ret == -ESHUTDOWN)
			return ret;
		if (ret)
			lifecycle_fail(&ftl->blocks, block, true);
		bad += !!ret;
		good += !ret;
	}
	if (bad && good < ftl->prov.reserve_blocks)
		ftl->health = instance_cause_of_death(ftl);
	return 0;
}

static int start(struct mount *m)
{
	struct ftl *ftl = m->ftl;
	bool writable = !ftl->read_only && ftl->health == FTL_HEALTHY;
	int ret = writable ? instance_check_sequence(ftl, m->err) : 0;

	if (ret)
		return ret;
	if (writable)
		ret = recover(m);
	else if (ftl->health == FTL_HEALTHY)
		ret = probe_free_blocks(ftl);
	instance_release_blocks(ftl, BLOCK_UNSORTED);
	instance_release_blocks(ftl, BLOCK_READY);
	if (writable && !ret)
		ret = catch_up(m);
	else
		tail_hold_suspects(&m->tail, &ftl->writer);
	writer_resume(&ftl->writer);
	if (writable && !ret && writer_is_dirty(&ftl->writer))
		ret = writer_flush(&ftl->writer);
	room_update(&ftl->room);
	if (!ret && ftl->health == FTL_HEALTHY && room_is_gone(&ftl->room))
		ret = -EROFS;
	if (ret != -EROFS)
		return ret;
	if (writable)
		instance_give_up(ftl);
	else
		ftl->health = instance_cause_of_death(ftl);
	return 0;
}

static int check(struct mount *m)
{
	if (!m->options->self_check)
		return 0;
	ftl_enable_self_check(m->ftl);
	return ftl_self_check(m->ftl, m->err);
}

static int run(struct mount *m)
{
	static int (*const steps[])(struct mount * m) = {
		load, add_tail, attach_buffer, start, check,
	};
	int ret = 0;

	for (u32 i = 0; i < ARRAY_SIZE(steps) && !ret; i++)
		ret = steps[i](m);
	tail_exit(&m->tail);
	free(m->commit.open);
	return instance_explain(m->ftl, ret, m->err);
}

int ftl_open(struct media *media, const struct ftl_options *options,
	     struct ftl **ftl, struct error *err)
{
	struct mount m = { media, options, .err = err };
	int ret = run(&m);

	if (ret)
		instance_free(m.ftl);
	else
		*ftl = m.ftl;
	return ret;
}

int instance_inspect(struct media *media, bool rebuild, struct ftl **ftl,
		     bool *blank, struct error *err)
{
	struct ftl_options options = { .read_only = true, .rebuild = rebuild };
	struct mount m = { media, &options, .err = err };
	int ret = run(&m);

	*ftl = m.ftl;
	*blank = m.blank;
	return ret;
}
