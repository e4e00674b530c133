// SPDX-License-Identifier: GPL-2.0
/*
 * The FTL on a medium whose syncs wait for a disk: commits are far apart while
 * there is room, and programs wait in a queue that outlives the process.
 */
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/chip_lab.h"
#include "lib/drives.h"
#include "lib/fixture.h"
#include "lib/suite.h"
#include "media/image.h"

static const struct ftl_options untimed = { .untimed = true };

static int count_sync(struct shim *shim)
{
	++*(u32 *)shim->arg;
	return 0;
}

static void start(struct rig *rig, const char *part, u32 blocks,
		  struct ftl_config config, bool slow_sync)
{
	rig_init(rig, part, blocks, 1);
	rig->shim.media.info.cached = true;
	rig->shim.media.info.slow_sync = slow_sync;
	config.drive = 1;
	rig_format(rig, &config);
	rig_close(rig);
	rig_open(rig, &untimed);
}

/* Overwrites the first third of the drive at random, and counts the syncs. */
static u32 syncs_when_roomy(u8 rewrite, bool slow_sync)
{
	struct rig rig;
	u32 syncs = 0;

	start(&rig, "mlc" RIG_SMALL, 256,
	      (struct ftl_config){ .rewrite = rewrite }, slow_sync);
	rig.shim.on_sync = count_sync;
	rig.shim.arg = &syncs;
	for (u32 i = 0; i < 3000; i++)
		if (rig_write(&rig,
			      (u64)rig_random(&rig, rig.oracle.units / 3) *
				      UNIT_SECTORS,
			      UNIT_SECTORS))
			ck_abort_msg("write %u failed", i);
	rig_verify(&rig, true);
	rig_exit(&rig);
	return syncs;
}

START_TEST(a_drive_with_room_syncs_a_disk_less_often)
{
	ck_assert_uint_lt(3 * syncs_when_roomy(CODING_PLAIN, true),
			  syncs_when_roomy(CODING_PLAIN, false));
	ck_assert_uint_lt(3 * syncs_when_roomy(CODING_RATE_1, true) / 2,
			  syncs_when_roomy(CODING_RATE_1, false));
}
END_TEST

static u64 largest_capacity(const char *part, u32 blocks, u8 rewrite)
{
	struct ftl_config config = { .rewrite = rewrite, .drive = 1 };
	u64 fits = 0, too_many = 1 << 14;
	struct error err;
	struct rig rig;

	rig_init(&rig, part, blocks, 1);
	while (fits + 1 < too_many) {
		u64 units = (fits + too_many) / 2;

		config.capacity_bytes = units * UNIT_BYTES;
		if (ftl_format(&rig.shim.media, &config, true, &err))
			too_many = units;
		else
			fits = units;
	}
	rig_exit(&rig);
	return fits * UNIT_BYTES;
}

/* It starts empty, with long tails, and must give back all that they took. */
static void fill_and_overwrite(struct rig *rig)
{
	for (u32 round = 0; round < 2; round++) {
		ck_assert_int_eq(rig_fill(rig), 0);
		ck_assert_int_eq(rig_overwrite(rig, soaking() ? 20000 : 500),
				 0);
		rig_verify(rig, true);
		ck_assert_int_eq(
			rig_discard(rig, 0,
				    rig->oracle.units * UNIT_SECTORS / 2),
			0);
	}
	ck_assert_int_eq(ftl_health(rig->ftl), FTL_HEALTHY);
}

START_TEST(the_fullest_drive_still_takes_writes)
{
	const struct drive_kind *kind = &drive_kinds[_i];
	struct ftl_config config = { .rewrite = kind->rewrite };
	struct rig rig;

	config.capacity_bytes = largest_capacity(kind->part, 128,
						 kind->rewrite);
	start(&rig, kind->part, 128, config, true);
	fill_and_overwrite(&rig);
	rig_exit(&rig);
}
END_TEST

/* Release 1 formatted these, with the largest capacity that it would accept. */
static const char *const fullest_fixtures[] = { "format1-fullest-plain",
						"format1-fullest-water",
						"format1-fullest-auto" };

START_TEST(the_fullest_format_1_drive_still_takes_writes)
{
	struct rig rig = { .chip = fixture_open(fullest_fixtures[_i]),
			   .version = VERSION_ONES };

	shim_init(&rig.shim, rig.chip);
	rig.shim.media.info.slow_sync = true;
	rig_open(&rig, &untimed);
	ck_assert_uint_eq(rig_stats(&rig).format, 1);
	oracle_init(&rig.oracle, ftl_capacity_bytes(rig.ftl) / UNIT_BYTES);
	fill_and_overwrite(&rig);
	rig_exit(&rig);
}
END_TEST

#define UNITS 300
#define MAX_REQUEST_UNITS 48

/* What outlives the process that is killed. */
struct ledger {
	u32 acknowledged[UNITS];
	u32 version, first, units; /* of the request under way */
	u8 buffer[] __attribute__((aligned(UNIT_BYTES)));
};

static struct ledger *ledger;
static const struct media_ops *image_ops;
static u32 programs_left;
static void *queue; /* NULL if the image is not on a disk after all */

static int program_or_die(struct media *media, const struct media_io *io)
{
	if (!--programs_left)
		raise(SIGKILL);
	return image_ops->program(media, io);
}

static struct ftl *take_over(const char *path, u32 life, struct media **media)
{
	struct ftl_options options = { .untimed = true,
				       .buffer = ledger->buffer,
				       .resume = life > 0,
				       .nonce = 1 + life };
	struct error err;
	struct ftl *ftl;

	if (image_open(path, false, media, &err) ||
	    (queue && image_start_queue(*media, queue, &err)) ||
	    ftl_open(*media, &options, &ftl, &err))
		ck_abort_msg("%s", err.text);
	return ftl;
}

static void expect_acknowledged(struct ftl *ftl)
{
	for (u32 unit = 0; unit < UNITS; unit++) {
		u32 words[UNIT_BYTES / sizeof(u32)];

		if (ftl_read(ftl, (u64)unit * UNIT_BYTES, UNIT_BYTES, words))
			ck_abort_msg("unit %u is lost", unit);
		if (unit - ledger->first < ledger->units &&
		    words[0] == ledger->version)
			ledger->acknowledged[unit] = words[0];
		if (words[0] != ledger->acknowledged[unit])
			ck_abort_msg("unit %u has version %u, not %u", unit,
				     words[0], ledger->acknowledged[unit]);
	}
}

/* Large writes and single units take turns, and none is flushed. */
static void write_until_killed(struct ftl *ftl, struct media *media)
{
	static u32 data[MAX_REQUEST_UNITS][UNIT_BYTES / sizeof(u32)];
	struct media_ops ops = *media->ops;

	image_ops = media->ops;
	ops.program = program_or_die;
	media->ops = &ops;
	programs_left = 1 + random() % 150;
	for (;;) {
		ledger->units = random() % 2 ? 1
					     : MAX_REQUEST_UNITS - random() % 8;
		ledger->first = random() % (UNITS - ledger->units);
		ledger->version++;
		for (u32 i = 0; i < ledger->units; i++)
			data[i][0] = ledger->version;
		if (ftl_write(ftl, (u64)ledger->first * UNIT_BYTES,
			      (u64)ledger->units * UNIT_BYTES, data))
			ck_abort_msg("a write failed");
		for (u32 i = 0; i < ledger->units; i++)
			ledger->acknowledged[ledger->first + i] =
				ledger->version;
	}
}

static void live_and_die(const char *path, u32 life)
{
	pid_t child = fork();
	int status;

	if (!child) {
		struct media *media;
		struct ftl *ftl = take_over(path, life, &media);

		expect_acknowledged(ftl);
		srandom(life + 1);
		write_until_killed(ftl, media);
	}
	ck_assert_int_eq(waitpid(child, &status, 0), child);
	ck_assert_msg(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL,
		      "life %u found an acknowledged write missing", life);
}

static void *shared_memory(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	ck_assert_ptr_ne(memory, MAP_FAILED);
	return memory;
}

START_TEST(a_kill_loses_no_acknowledged_write)
{
	const struct ftl_config config = { .rewrite = _i ? CODING_RATE_1
							 : CODING_PLAIN,
					   .drive = 1 };
	struct part part = lab_part("tlc" RIG_SMALL);
	struct media *media;
	struct error err;
	char path[4200];

	/* Beside this program, which is most likely on a disk. */
	snprintf(path, sizeof(path), "%s-%d.img", program_invocation_name,
		 getpid());
	if (image_create(path, &part, 128, 1, &err) ||
	    image_open(path, false, &media, &err) ||
	    ftl_format(media, &config, true, &err))
		ck_abort_msg("%s", err.text);
	if (image_queue_bytes(media))
		queue = shared_memory(image_queue_bytes(media));
	media_close(media);
	ledger = shared_memory(sizeof(*ledger) + ftl_buffer_bytes());

	for (u32 life = 0; life < (soaking() ? 500 : 12); life++)
		live_and_die(path, life);
	unlink(path);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_test(tc, a_drive_with_room_syncs_a_disk_less_often);
	/* The first of mlc's are plain and water-filled. */
	tcase_add_loop_test(tc, the_fullest_drive_still_takes_writes, 1,
			    soaking() ? NR_DRIVE_KINDS : 3);
	tcase_add_loop_test(tc, a_kill_loses_no_acknowledged_write, 0, 2);
	tcase_add_loop_test(tc, the_fullest_format_1_drive_still_takes_writes,
			    0, ARRAY_SIZE(fullest_fixtures));
}
