// SPDX-License-Identifier: GPL-2.0
/* Long chains of bad luck: crashes of the host, and cuts that keep coming. */
#include <stdlib.h>

#include "ftl/instance.h"
#include "lib/drives.h"
#include "lib/suite.h"

#define BLOCKS 64

struct saved_write {
	struct media_io io;
	bool erase;
	u8 *planes;
};

/* The disk under an image: the chip at the last sync, and the writes since. */
struct disk {
	struct rig rig;
	struct memory_snapshot *synced;
	struct saved_write *writes;
	u32 count;
};

static u8 *save_span(struct media_span *span, u32 planes, u8 *to)
{
	for (size_t p = 0; p < planes; p++)
		memcpy(to + p * span->bytes, span->buf + p * span->stride,
		       span->bytes);
	span->buf = to;
	span->stride = span->bytes;
	return to + (size_t)planes * span->bytes;
}

static void save_planes(const struct shim *shim, struct saved_write *saved)
{
	struct media_io *io = &saved->io;
	u32 planes = io->mode == MEDIA_WINDOW
			     ? 32U - __builtin_clz(io->height)
			     : shim_operations(
				       shim, &(struct shim_write){ .io = io });

	saved->planes = calloc(planes, io->data.bytes + io->spare.bytes);
	if (!saved->planes)
		abort();
	save_span(&io->spare, planes,
		  save_span(&io->data, planes, saved->planes));
}

static void note_write(struct shim *shim, const struct shim_write *write)
{
	struct disk *disk = shim->arg;
	struct saved_write saved = { .io.block = write->block,
				     .erase = !write->io };

	if (write->io) {
		saved.io = *write->io;
		save_planes(shim, &saved);
	}
	disk->writes = reallocarray(disk->writes, disk->count + 1,
				    sizeof(saved));
	if (!disk->writes)
		abort();
	disk->writes[disk->count++] = saved;
}

static int note_sync(struct shim *shim)
{
	struct disk *disk = shim->arg;

	while (disk->count)
		free(disk->writes[--disk->count].planes);
	return memory_snapshot(disk->rig.chip, &disk->synced);
}

static void watch_disk(struct disk *disk)
{
	struct shim *shim = &disk->rig.shim;

	shim->on_write = note_write;
	shim->on_sync = note_sync;
	shim->arg = disk;
	ck_assert_int_eq(note_sync(shim), 0);
}

static void disk_start(struct disk *disk, const struct drive_kind *kind,
		       u64 seed)
{
	struct rig *rig = &disk->rig;

	*disk = (struct disk){ 0 };
	rig_init(rig, kind->part, seed % 3 ? BLOCKS : 4 * BLOCKS, seed);
	rig->shim.media.info.cached = true;
	rig_start(rig, kind->rewrite);
	watch_disk(disk);
}

static void disk_exit(struct disk *disk)
{
	note_sync(&disk->rig.shim);
	free(disk->writes);
	memory_snapshot_free(disk->synced);
	rig_exit(&disk->rig);
}

/* Each block keeps its first few writes, and the last of them may be torn. */
static void crash_host(struct disk *disk)
{
	struct rig *rig = &disk->rig;
	u32 odds = 2U << rig_random(rig, 5);
	bool ended[4 * BLOCKS] = { false };

	rig_crash(rig);
	ck_assert_int_eq(memory_restore(rig->chip, disk->synced), 0);
	rig_crash(rig);
	for (u32 i = 0; i < disk->count; i++) {
		const struct saved_write *saved = &disk->writes[i];
		struct shim_write write = { saved->erase ? NULL : &saved->io,
					    saved->io.block };

		if (ended[write.block])
			continue;
		ended[write.block] = !rig_random(rig, odds);
		if (ended[write.block])
			rig_cut_after(rig, 1,
				      rig_random(rig, 2) ? CISTERN_TEAR_BEFORE
							 : CISTERN_TEAR_TORN);
		if (shim_do(&rig->shim, &write))
			rig_crash(rig);
	}
	ck_assert_int_eq(note_sync(&rig->shim), 0);
}

/* Returns whether the drive opened before the power failed. */
static bool open_with_cut(struct rig *rig, bool rebuild, u32 writes)
{
	struct ftl_options options = {
		.rebuild = rebuild, .untimed = rig->shim.media.info.slow_sync
	};
	struct error err;
	int ret;

	rig_cut_after(rig, writes, CISTERN_TEAR_BEFORE);
	ret = ftl_open(&rig->shim.media, &options, &rig->ftl, &err);
	ck_assert_msg(!ret || ret == -ESHUTDOWN, "open: %s", err.text);
	return !ret;
}

START_TEST(a_host_crash_keeps_the_promise)
{
	struct disk disk;
	struct rig *rig = &disk.rig;

	disk_start(&disk, &drive_kinds[_i % NR_DRIVE_KINDS], _i);
	/* On a disk, and with room, commits are further apart. */
	rig->shim.media.info.slow_sync = _i % 2;
	for (u32 crash = 0; crash < (soaking() ? 60 : 5); crash++) {
		if (_i % 2)
			ck_assert_int_eq(rig_discard(rig, 0,
						     rig->oracle.units * 3 / 4 *
							     UNIT_SECTORS),
					 0);
		rig_cut_after(rig, 1 + rig_random(rig, 300),
			      CISTERN_TEAR_BEFORE);
		if (rig_random(rig, 2))
			rig_work(rig, UINT32_MAX);
		else
			rig_overwrite(rig, UINT32_MAX);
		ck_assert_int_eq(ftl_health(rig->ftl), FTL_MEDIA_FAILED);
		do
			crash_host(&disk);
		while (!open_with_cut(rig, !rig_random(rig, 6),
				      rig_random(rig, 2) *
					      rig_random(rig, 40)));
		rig_cut_after(rig, 0, CISTERN_TEAR_BEFORE);
		rig_verify(rig, false);
	}
	disk_exit(&disk);
}
END_TEST

static struct unit_place locate(const struct rig *rig, u64 unit)
{
	struct unit_place place;

	ck_assert_int_eq(ftl_locate(rig->ftl, unit * UNIT_BYTES, &place), 0);
	return place;
}

/* A host crash that loses one wordline, or with @torn its data alone. */
static void crash_host_at(struct disk *disk, struct unit_place at, bool torn)
{
	struct rig *rig = &disk->rig;
	u32 hits = 0;

	rig_crash(rig);
	ck_assert_int_eq(memory_restore(rig->chip, disk->synced), 0);
	for (u32 i = 0; i < disk->count; i++) {
		struct saved_write *saved = &disk->writes[i];
		struct shim_write write = { saved->erase ? NULL : &saved->io,
					    saved->io.block };
		bool hit = !saved->erase && write.block == at.block &&
			   saved->io.wordline == at.wordline;

		if (hit && torn)
			memset(saved->planes, 0, saved->io.data.bytes);
		if (!hit || torn)
			ck_assert_int_eq(shim_do(&rig->shim, &write), 0);
		hits += hit;
	}
	ck_assert_uint_eq(hits, 1);
	ck_assert_int_eq(note_sync(&rig->shim), 0);
}

static void write_units(struct rig *rig, u64 first, u32 units)
{
	for (u64 unit = first; unit < first + units; unit++)
		ck_assert_int_eq(
			rig_write(rig, unit * UNIT_SECTORS, UNIT_SECTORS), 0);
}

static void start_empty(struct disk *disk, u8 rewrite)
{
	struct rig *rig = &disk->rig;

	*disk = (struct disk){ 0 };
	rig_init(rig, "mlc" RIG_SMALL ",errors=0", 2 * BLOCKS - 2, 1);
	rig->shim.media.info.cached = true;
	rig_format(rig, &(struct ftl_config){ 64ULL * UNIT_BYTES, rewrite,
					      .drive = 1 });
	watch_disk(disk);
}

/* Both at once, and after a write that vouches for every frame before it. */
static void expect_rebuild_to_agree(struct rig *rig)
{
	rig_verify(rig, false);
	for (u32 i = 0; i < 2; i++) {
		if (i)
			ck_assert_int_eq(
				rig_write(rig, 63ULL * UNIT_SECTORS, 1), 0);
		rig_close(rig);
		rig_open(rig, &(struct ftl_options){ .read_only = true,
						     .rebuild = true });
		rig_verify(rig, true);
		rig_close(rig);
		rig_open(rig, NULL);
	}
}

/* Writes until the head has just one frame left, and commits. */
static void reach_last_frame(struct rig *rig)
{
	do {
		ck_assert_int_eq(rig_write(rig, 63ULL * UNIT_SECTORS, 1), 0);
		ck_assert_int_eq(rig_flush(rig), 0);
	} while (locate(rig, 63).wordline != 6);
	ck_assert_int_eq(ftl_settle(rig->ftl), 0);
}

/* The later bitmap takes unit 0 for mapped, by a write that is then lost. */
START_TEST(a_flushed_discard_outlives_a_host_crash_and_then_the_log)
{
	struct disk disk;
	struct rig *rig = &disk.rig;

	start_empty(&disk, CODING_PLAIN);
	ck_assert_int_eq(rig_fill(rig), 0);
	ck_assert_int_eq(rig_discard(rig, 0, UNIT_SECTORS), 0);
	reach_last_frame(rig);
	write_units(rig, 0, 2);
	ck_assert_int_eq(rig_discard(rig, 2ULL * UNIT_SECTORS, UNIT_SECTORS),
			 0);
	write_units(rig, 3, 11);
	crash_host_at(&disk, locate(rig, 0), false);
	rig_open(rig, NULL);
	expect_rebuild_to_agree(rig);
	disk_exit(&disk);
}
END_TEST

/* A torn frame with good tags is newer than what its addresses hold. */
START_TEST(a_cut_recovery_leaves_no_torn_unit_for_a_rebuild)
{
	struct memory_snapshot *crashed = NULL;
	struct oracle before;
	struct disk disk;
	struct rig *rig = &disk.rig;
	bool opened = false;

	start_empty(&disk, CODING_PLAIN);
	ck_assert_int_eq(rig_fill(rig), 0);
	reach_last_frame(rig);
	write_units(rig, 0, 14);
	crash_host_at(&disk, locate(rig, 0), true);
	ck_assert_int_eq(memory_snapshot(rig->chip, &crashed), 0);
	before = rig->oracle;
	for (u32 cut = 1; !opened; cut++) {
		oracle_copy(&rig->oracle, &before);
		opened = open_with_cut(rig, false, cut);
		rig_crash(rig);
		rig_open(rig, NULL);
		expect_rebuild_to_agree(rig);
		rig_crash(rig);
		oracle_exit(&rig->oracle);
		ck_assert_int_eq(memory_restore(rig->chip, crashed), 0);
	}
	rig->oracle = before;
	memory_snapshot_free(crashed);
	disk_exit(&disk);
}
END_TEST

/* It rose with no erase, so its first frame is old and the next ones new. */
START_TEST(recovery_looks_past_a_lost_frame_of_a_block_in_lockstep)
{
	struct ftl_block_stats block;
	struct unit_place first;
	struct disk disk;
	struct rig *rig = &disk.rig;

	start_empty(&disk, CODING_RATE_1);
	rig_age(rig, 9000, 0);
	ck_assert_int_eq(rig_overwrite(rig, 1500), 0);
	for (u32 tries = 0;; tries++) {
		ck_assert_uint_lt(tries, 1000);
		ck_assert_int_eq(rig_flush(rig), 0);
		ck_assert_int_eq(ftl_settle(rig->ftl), 0);
		write_units(rig, 0, 3);
		first = locate(rig, 0);
		ftl_block_stats(rig->ftl, first.block, &block);
		if (!first.wordline && disk.count == 3)
			break;
	}
	ck_assert_int_eq(block.coding, CODING_RATE_1);
	crash_host_at(&disk, first, false);
	rig_open(rig, NULL);
	expect_rebuild_to_agree(rig);
	disk_exit(&disk);
}
END_TEST

static void note_first_write(struct shim *shim, const struct shim_write *write)
{
	*(u32 *)shim->arg = write->block;
	shim->on_write = NULL;
}

/* Were the newer one to fail, the older would lead to a log erased in part. */
START_TEST(recovery_begins_by_erasing_a_superseded_anchor)
{
	struct memory_snapshot *saved = NULL;
	u32 writes = 0, block = NO_BLOCK;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL, BLOCKS, 1);
	rig_start(&rig, CODING_PLAIN);
	rig_close(&rig);
	ck_assert_int_eq(memory_snapshot(rig.chip, &saved), 0);
	for (bool opened = false; !opened;) {
		opened = open_with_cut(&rig, false, ++writes);
		rig_crash(&rig);
		ck_assert_int_eq(memory_restore(rig.chip, saved), 0);
	}
	/* An opening's last write is the erase of the older anchor. */
	ck_assert(!open_with_cut(&rig, false, writes - 1));
	rig_crash(&rig);
	rig.shim.on_write = note_first_write;
	rig.shim.arg = &block;
	rig_open(&rig, NULL);
	ck_assert_uint_lt(block, ANCHOR_BLOCKS);
	memory_snapshot_free(saved);
	rig_exit(&rig);
}
END_TEST

static int count_sync(struct shim *shim)
{
	++*(u32 *)shim->arg;
	return 0;
}

static void demand_sync(struct shim *shim, const struct shim_write *write)
{
	ck_assert_msg(*(u32 *)shim->arg, "block %u was written before a sync",
		      write->block);
}

/* A killed daemon's last anchor, which frees blocks, may not be on the disk. */
START_TEST(recovery_syncs_before_it_writes)
{
	struct rig rig;
	u32 syncs = 0;

	rig_init(&rig, "mlc" RIG_SMALL, BLOCKS, 1);
	rig_start(&rig, CODING_PLAIN);
	rig_crash(&rig);
	rig.shim.on_write = demand_sync;
	rig.shim.on_sync = count_sync;
	rig.shim.arg = &syncs;
	rig_open(&rig, NULL);
	rig_exit(&rig);
}
END_TEST

/* Fills a drive and leaves it with as few free blocks as it ever has. */
static void start_busy(struct rig *rig, u64 seed)
{
	rig_init(rig, "mlc" RIG_SMALL, BLOCKS, seed);
	rig_start(rig, CODING_PLAIN);
	ck_assert_int_eq(rig_overwrite(rig, rig->oracle.units), 0);
}

START_TEST(the_same_cut_again_and_again_costs_no_blocks)
{
	bool rebuild = _i % 2;
	struct rig rig;

	start_busy(&rig, _i);
	for (u32 cut = 0; cut < 20; cut++) {
		rig_crash(&rig);
		if (open_with_cut(&rig, rebuild, 4 + _i / 2 * 3))
			ck_assert_int_eq(rig_overwrite(&rig, UINT32_MAX), -EIO);
	}
	rig_crash(&rig);
	rig_open(&rig, NULL);
	rig_verify(&rig, false);
	ck_assert_int_eq(rig_work(&rig, 200), 0);
	rig_exit(&rig);
}
END_TEST

static u32 place_of(const struct rig *rig, u32 unit)
{
	return map_get(&rig->ftl->map, LBA(unit)).n;
}

/* The copy waits in the buffer while the host's rewrites come full circle. */
START_TEST(a_moved_unit_does_not_outlive_its_place)
{
	struct rig rig;
	struct slot *slot;
	u32 place;

	rig_init(&rig, "mlc" RIG_SMALL, BLOCKS, 1);
	rig_format(&rig,
		   &(struct ftl_config){ .capacity_bytes = 2ULL * UNIT_BYTES });
	ck_assert_int_eq(rig_fill(&rig), 0);
	place = place_of(&rig, 0);
	ck_assert_int_eq(writer_fetch(&rig.ftl->writer, (ppa_t){ place },
				      FTL_COLLECTION, &slot),
			 0);
	ck_assert_int_eq(writer_add_moved(&rig.ftl->writer, STREAM_MOVED, slot),
			 0);
	for (u32 i = 0; !i || place_of(&rig, 0) != place; i++)
		if (i == 100000 || rig_fill(&rig))
			ck_abort_msg("the unit never came back");
	ck_assert_int_eq(writer_drain_moved(&rig.ftl->writer), 0);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* Without its mark, a rebuild would take the block for a good one. */
START_TEST(blocks_that_fail_in_a_recovery_are_marked)
{
	struct rig rig;
	u32 marked = 0;

	rig_init(&rig, "mlc" RIG_SMALL, 4 * BLOCKS, 1);
	rig_format(&rig, &(struct ftl_config){ .capacity_bytes = 1 << 20 });
	ck_assert_int_eq(rig_fill(&rig), 0);
	rig_crash(&rig);
	for (u32 i = ANCHOR_BLOCKS; i < BLOCKS / 2; i++)
		rig_fault(&rig, (struct cistern_fault){
					CISTERN_FAULT_FAIL_ERASE, .block = i });
	rig_open(&rig, NULL);
	for (u32 i = 0; i < 4 * BLOCKS; i++)
		marked += media_is_bad(rig.chip, i);
	ck_assert_uint_gt(rig_stats(&rig).bad_blocks, 0);
	ck_assert_uint_eq(marked, rig_stats(&rig).bad_blocks);
	rig_exit(&rig);
}
END_TEST

START_TEST(ageing_does_not_strand_a_victim)
{
	struct rig rig;

	start_busy(&rig, 1);
	for (u32 i = 0; i < 200; i++) {
		ck_assert_int_eq(rig_overwrite(&rig, 3), 0);
		rig_age(&rig, 1, 0);
	}
	rig_idle(&rig);
	ck_assert_int_eq(writer_drain_moved(&rig.ftl->writer), 0);
	for (u32 i = 0; i < BLOCKS; i++)
		ck_assert(!block_at(&rig.ftl->blocks, i)->drained);
	rig_exit(&rig);
}
END_TEST

/* A kill in the middle of the copy would leave half of each. */
START_TEST(a_buffered_unit_is_not_overwritten_in_place)
{
	const void *first, *second;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL, BLOCKS, 1);
	rig_format(&rig, &(struct ftl_config){ 0 });
	ck_assert_int_eq(rig_write(&rig, 0, UNIT_SECTORS), 0);
	ck_assert(writer_peek(&rig.ftl->writer, LBA(0), &first) ==
		  BUFFERED_DATA);
	ck_assert_int_eq(rig_write(&rig, 0, UNIT_SECTORS), 0);
	ck_assert(writer_peek(&rig.ftl->writer, LBA(0), &second) ==
		  BUFFERED_DATA);
	ck_assert_ptr_ne(first, second);
	rig_verify(&rig, true);
	rig_exit(&rig);
}
END_TEST

/* The copy is of the same opening, and lacks acknowledged writes. */
START_TEST(a_buffer_is_not_resumed_on_an_earlier_copy)
{
	struct ftl_options options = { .buffer = calloc(1, ftl_buffer_bytes()),
				       .nonce = 1 };
	struct memory_snapshot *copy = NULL;
	struct rig rig;

	rig_init(&rig, "mlc" RIG_SMALL, BLOCKS, 1);
	rig_format(&rig, &(struct ftl_config){ 0 });
	rig_close(&rig);
	rig_open(&rig, &options);
	ck_assert_int_eq(memory_snapshot(rig.chip, &copy), 0);
	ck_assert_int_eq(rig_overwrite(&rig, 20), 0);
	rig_crash(&rig);
	ck_assert_int_eq(memory_restore(rig.chip, copy), 0);
	options.resume = true;
	options.nonce++;
	ck_assert_int_eq(ftl_open(&rig.shim.media, &options, &rig.ftl, NULL),
			 -ESTALE);
	memory_snapshot_free(copy);
	free(options.buffer);
	rig_exit(&rig);
}
END_TEST

/* A worn block that passes for new gets a program step too coarse for it. */
START_TEST(a_rebuild_remembers_wear)
{
	struct ftl_stats before, after;
	struct rig rig;

	start_busy(&rig, 1);
	rig_age(&rig, 5000, 0);
	before = rig_stats(&rig);
	rig_crash(&rig);
	rig_open(&rig, &(struct ftl_options){ .rebuild = true });
	after = rig_stats(&rig);
	ck_assert_uint_ge(after.erase_count_min, before.erase_count_min);
	ck_assert_double_eq_tol(after.life_used_ppm, before.life_used_ppm,
				1000);
	ck_assert_int_eq(rig_overwrite(&rig, rig.oracle.units), 0);
	rig_verify(&rig, false);
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, a_host_crash_keeps_the_promise, 0,
			    (soaking() ? 6 : 1) * NR_DRIVE_KINDS);
	tcase_add_test(
		tc, a_flushed_discard_outlives_a_host_crash_and_then_the_log);
	tcase_add_test(tc, a_cut_recovery_leaves_no_torn_unit_for_a_rebuild);
	tcase_add_test(tc,
		       recovery_looks_past_a_lost_frame_of_a_block_in_lockstep);
	tcase_add_test(tc, recovery_begins_by_erasing_a_superseded_anchor);
	tcase_add_test(tc, recovery_syncs_before_it_writes);
	tcase_add_loop_test(tc, the_same_cut_again_and_again_costs_no_blocks, 0,
			    24);
	tcase_add_test(tc, a_moved_unit_does_not_outlive_its_place);
	tcase_add_test(tc, blocks_that_fail_in_a_recovery_are_marked);
	tcase_add_test(tc, ageing_does_not_strand_a_victim);
	tcase_add_test(tc, a_buffered_unit_is_not_overwritten_in_place);
	tcase_add_test(tc, a_buffer_is_not_resumed_on_an_earlier_copy);
	tcase_add_test(tc, a_rebuild_remembers_wear);
}
