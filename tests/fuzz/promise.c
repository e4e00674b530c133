// SPDX-License-Identifier: GPL-2.0
/*
 * Looks for a run of bad luck that breaks the promise. The script chooses a
 * drive, and then episodes: some trouble, an opening, work, and how it ends. An
 * early end falls in the opening. After each opening that gets through, both
 * the drive and a rebuild of it must hold what the oracle allows.
 */
#include <stdio.h>

#include "ftl/layout/ondisk.h"
#include "lib/script.h"
#include "lib/table.h"

#define MAX_EPISODES 24
#define MAX_UNITS (TABLE_MAX_BLOCKS * TABLE_FRAMES * TABLE_UNITS)

enum style {
	MIXED,
	WRITES_AND_DISCARDS,
	WRITES,
	SHORT_AND_STOPPED,
	NR_STYLES
};

struct run {
	struct table table;
	struct script script;
	struct ftl_options options;
	u32 episode;
	bool damaged, failing;
	u32 host_crashes;
	bool unmended; /* the recovery from one was cut after its anchor */

	/* Writes that a cut overtook, which a rebuild may find: promise.md. */
	struct oracle overtaken;
	bool in_doubt[MAX_UNITS];
};

static void demand(const struct run *run, const char *what, const char *fault)
{
	if (!fault)
		return;
	fprintf(stderr, "episode %u, %s: %s\n", run->episode, what, fault);
	abort();
}

static void damage_checkpoint(struct table *t, u32 first)
{
	u32 frames = t->media.info.blocks * TABLE_FRAMES;

	for (u32 i = first; i < first + frames; i++) {
		struct frame *f = table_change(t, i % frames / TABLE_FRAMES,
					       i % TABLE_FRAMES);

		if (f->health == FRAME_GOOD && f->tags[0].kind >= UNIT_LOG) {
			f->health = FRAME_GARBAGE;
			return;
		}
	}
}

static void make_trouble(struct run *run)
{
	struct table *t = &run->table;
	u32 kind = take(&run->script, 1) % 16, where = take(&run->script, 1);
	struct table_block *b = &t->blocks[where % t->media.info.blocks];

	run->options.rebuild = kind == 1;
	if (kind == 2)
		damage_checkpoint(t, where * 3);
	if (kind == 3)
		t->clock_s += 2ULL * 86400 * where;
	b->fails_program |= kind == 4;
	b->fails_erase |= kind == 5;
	run->damaged |= kind == 2;
	run->failing |= kind == 4 || kind == 5;
}

/* The first of a unit's earlier states is the one that was flushed. */
static void note_overtaken(struct run *run)
{
	const struct oracle *oracle = &run->table.rig.oracle;
	bool seen[MAX_UNITS] = { false };

	for (u32 i = 0; i < oracle->nr_earlier; i++) {
		u32 unit = oracle->earlier[i].unit;

		oracle_allow(&run->overtaken, seen[unit] ? &oracle->earlier[i]
							 : &oracle->now[unit]);
		seen[unit] = run->in_doubt[unit] = true;
	}
}

/* Returns false if a rebuild may have met the limits in promise.md. */
static bool check(struct run *run, struct oracle *oracle, struct ftl *ftl)
{
	u32 lost = 0, excused = 0;
	struct ftl_stats stats;
	u8 data[UNIT_BYTES];

	ftl_stats(ftl, &stats);
	if (!stats.rebuilt) {
		demand(run, "log", oracle_check(oracle, ftl, NULL));
		return true;
	}
	if (run->unmended)
		return false;
	for (u32 i = 0; i < run->overtaken.nr_earlier; i++)
		oracle_allow(oracle, &run->overtaken.earlier[i]);
	demand(run, "rebuild", oracle_check(oracle, ftl, &lost));
	for (u64 unit = 0; lost && unit < oracle->units; unit++)
		excused += (run->in_doubt[unit] || run->failing ||
			    run->host_crashes > 1) &&
			   ftl_read(ftl, unit * UNIT_BYTES, UNIT_BYTES, data);
	demand(run, "rebuild", lost > excused ? "a unit is lost" : NULL);
	return !lost;
}

static void check_rebuild(struct run *run)
{
	static const struct ftl_options options = { .read_only = true,
						    .rebuild = true,
						    .self_check = true };
	struct oracle oracle;
	struct error err;
	struct ftl *ftl;

	if (ftl_open(&run->table.media, &options, &ftl, &err))
		demand(run, "rebuild", err.text);
	oracle_copy(&oracle, &run->table.rig.oracle);
	check(run, &oracle, ftl);
	oracle_exit(&oracle);
	ftl_close(ftl);
}

static int request(struct rig *rig, enum style style)
{
	u64 sector = (u64)rig_random(rig, rig->oracle.units) * UNIT_SECTORS;

	if (style == WRITES_AND_DISCARDS && rig_random(rig, 2))
		return rig_discard(rig, sector, UNIT_SECTORS);
	if (style == WRITES_AND_DISCARDS || style == WRITES)
		return rig_write(rig, sector, UNIT_SECTORS);
	return rig_work(rig, 1);
}

static void work(struct run *run, enum style style, bool to_be_killed)
{
	struct rig *rig = &run->table.rig;

	for (u32 i = style == SHORT_AND_STOPPED ? 20 : 2000; i; i--) {
		int ret = request(rig, style);

		if (ret == -ENOSPC)
			continue;
		if (ret && ftl_health(rig->ftl) == FTL_MEDIA_FAILED &&
		    !run->table.off)
			demand(run, "request", "the self-check failed");
		if (ret && ftl_health(rig->ftl) == FTL_HEALTHY)
			demand(run, "request", strerror(-ret));
		if (ret || run->table.off)
			return;
		/* A successor owes the host all that was acknowledged. */
		if (to_be_killed)
			oracle_flush(&rig->oracle);
	}
	if (!ftl_close(rig->ftl))
		oracle_flush(&rig->oracle);
	rig->ftl = NULL;
}

static void arm_cut(struct table *t, u32 when, u32 how, bool kill)
{
	t->cut_after = 1 + (when < 128 ? when % 32 : (when - 128) * 2);
	t->tear = 1 + how % (CISTERN_NR_TEARS - 1);
	/* Only a real loss of power reaches back to an earlier page. */
	if (kill && t->tear == CISTERN_TEAR_PAIRED)
		t->tear = CISTERN_TEAR_TORN;
}

/* Returns whether the drive can go on. */
static bool play_episode(struct run *run)
{
	struct table *t = &run->table;
	u32 when = take(&run->script, 1), how = take(&run->script, 1);
	bool kill = how % 4 == 3;
	int ret;

	make_trouble(run);
	t->rig.random = t->rig.random * 31 + take(&run->script, 1);
	arm_cut(t, when, how / 16, kill || run->options.resume);
	run->damaged |= t->tear == CISTERN_TEAR_WEAK;
	t->anchors = 0;
	run->options.nonce++;
	ret = table_open(t, &run->options);
	/* With no anchor, a successor cannot tell the buffer for its own. */
	if (ret == -ESTALE && (run->damaged || run->failing))
		return false;
	if (ret && !t->off)
		demand(run, "open", strerror(-ret));

	if (ret) {
		kill = run->options.resume;
		run->unmended |= run->host_crashes && t->anchors;
	} else {
		if (!check(run, &t->rig.oracle, t->rig.ftl))
			return false;
		if (ftl_health(t->rig.ftl) != FTL_HEALTHY) {
			demand(run, "open", run->failing ? NULL : "read-only");
			return false;
		}
		check_rebuild(run);
		work(run, how / 4 % NR_STYLES, kill);
		note_overtaken(run);
	}
	table_crash(t);
	run->options.resume = kill;
	/* Any of the operations in flight may be lost, as in a host crash. */
	if ((t->media.info.cached || t->overlapped) && !kill) {
		table_lose_some(t, 2U << how % 4 * 2);
		run->host_crashes++;
	}
	return true;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct run run;
	u32 kind;

	run = (struct run){
		.table = run.table,
		.script = { data, data + size },
		.options.buffer = calloc(1, ftl_buffer_bytes()),
	};
	kind = take(&run.script, 1);
	table_start(&run.table, kind, take(&run.script, 1) % 101);
	run.table.media.info.cached = kind & TABLE_KINDS &&
				      run.table.media.info.levels;
	/* As for an image on a disk, which spaces its commits. */
	run.table.media.info.slow_sync = run.options.untimed = kind &
							       2 * TABLE_KINDS;
	run.table.strict = true;

	while (run.episode < MAX_EPISODES && run.script.next < run.script.end &&
	       play_episode(&run))
		run.episode++;
	table_crash(&run.table);
	oracle_exit(&run.overtaken);
	free(run.options.buffer);
	return 0;
}
