// SPDX-License-Identifier: GPL-2.0
/* Modelled time against datasheet arithmetic. VERBOSE=1 prints the figures. */
#include <stdlib.h>

#include "lib/chip_lab.h"
#include "lib/suite.h"

#define DIE_BLOCKS 8

static struct chip_media *cm;

static void start(const char *spec)
{
	struct part part = lab_part(spec);

	cm = lab_dry_chip(spec, DIE_BLOCKS * part_dies(&part), 1);
}

static void stop(void)
{
	lab_close(cm);
}

static u64 done_ns(enum cistern_opcode opcode, struct cistern_op op, u32 flags)
{
	op.opcode = opcode;
	op.flags = flags;
	op.data.bytes = cm->part.page_bytes;
	op.spare.bytes = cm->part.spare_bytes;
	ck_assert_int_eq(lab_submit(cm, &op), 0);
	return op.done_ns;
}

/* MB/s of data through one block in each of @planes planes of @dies dies. */
static double throughput(enum cistern_opcode opcode, u32 dies, u32 planes,
			 u32 flags)
{
	const struct part *part = &cm->part;
	u64 end_ns = 0;

	for (u32 page = 0; page < part_block_pages(part); page++) {
		for (u32 i = 0; i < dies * planes; i++) {
			struct cistern_op op = lab_pages(
				i / planes * DIE_BLOCKS + i % planes,
				page / part->bits, page % part->bits, 1);

			end_ns = max_t(
				u64, end_ns,
				done_ns(opcode, op,
					flags | (i % planes
							 ? CISTERN_OP_MULTIPLANE
							 : 0)));
		}
	}
	return 1000.0 * dies * planes * part_block_bytes(part) / (double)end_ns;
}

#define READ CISTERN_OP_READ
#define PROGRAM CISTERN_OP_PROGRAM
#define CACHE CISTERN_OP_CACHE

/* A page of 2112 bytes takes 52.8 us at 25 ns a byte. */
static const struct {
	const char *name, *part;
	enum cistern_opcode opcode;
	u32 dies, planes, flags;
	double mb_s;
} rates[] = {
	/* clang-format off */
	{ "program, one die", "slc-hs", PROGRAM, 1, 4, CACHE, 100 },
	{ "program, two channels of two", "slc-hs", PROGRAM, 4, 4, CACHE, 400 },
	{ "read", "slc-2k", READ, 1, 1, 0, 2048 / (20 + 52.8) },
	{ "cache read", "slc-2k", READ, 1, 1, CACHE, 2048 / (3 + 52.8) },
	{ "two-plane read", "slc-2k", READ, 1, 2, 0, 4096 / (20 + 2 * 52.8) },
	{ "read", "mlc-2k", READ, 1, 1, 0, 2048 / (50 + 52.8) },
	{ "cache read", "mlc-2k", READ, 1, 1, CACHE, 2048 / (7 + 52.8) },
	{ "two-plane read", "mlc-2k", READ, 1, 2, 0, 4096 / (50 + 2 * 52.8) },
	{ "cache read, fast bus", "mlc-2k,bus_mb_s=200", READ, 1, 1, CACHE, 2048 / (7 + 50.0) },
	{ "program", "slc-2k", PROGRAM, 1, 1, 0, 2048 / (52.8 + 220) },
	{ "cache program", "slc-2k", PROGRAM, 1, 1, CACHE, 2048 / (3 + 220.0) },
	{ "two-plane program", "mlc-2k", PROGRAM, 1, 2, 0, 4096 / (2 * 52.8 + 650) },
	{ "program, 24 x 4", "mlc-2k,channels=24,dies_per_channel=4", PROGRAM, 96, 1, 0,
	  96 * 2048 / (52.8 + 650) },
	{ "read, 24 x 4", "slc-2k,channels=24,dies_per_channel=4", READ, 96, 1, 0, 24 * 2048 / 52.8 },
	/* clang-format on */
};

START_TEST(throughput_is_the_datasheets)
{
	char spec[128];
	double mb_s;

	snprintf(spec, sizeof(spec), "%s,bad_blocks_ppm=0,errors=0",
		 rates[_i].part);
	start(spec);
	mb_s = throughput(rates[_i].opcode, rates[_i].dies, rates[_i].planes,
			  rates[_i].flags);
	if (getenv("VERBOSE"))
		printf("%s, %s: %.1f MB/s, expected %.1f\n", cm->part.name,
		       rates[_i].name, mb_s, rates[_i].mb_s);
	lab_assert_near(mb_s, rates[_i].mb_s, 0.1);
}
END_TEST

/* Of an operation on an idle chip, without the bus. */
static double array_ns(enum cistern_opcode opcode, struct cistern_op op)
{
	static u64 now_ns;

	now_ns += 1000000000;
	op.start_ns = now_ns;
	return (double)(done_ns(opcode, op, CISTERN_OP_INTERNAL) - now_ns);
}

START_TEST(program_time_is_inverse_to_the_step)
{
	start("mlc" LAB_QUIET);
	for (u32 step = 0; step < PART_STEPS; step++) {
		struct cistern_op op = lab_pages(0, step, 0, 2);

		op.step = step;
		lab_assert_near(array_ns(PROGRAM, op),
				1200000 * 0.30 / (0.30 + 0.05 * step), 0.001);
	}
}
END_TEST

START_TEST(fast_pages_pseudo_slc_and_narrow_windows_are_quicker)
{
	enum cistern_opcode opcode = _i ? PROGRAM : READ;
	double fast_ns, slow_ns, narrow_ns, wide_ns;

	start("qlc" LAB_QUIET);
	fast_ns = array_ns(opcode, lab_pages(0, 0, 0, 1));
	slow_ns = array_ns(opcode, lab_pages(0, 0, 3, 1));
	narrow_ns = array_ns(
		opcode,
		lab_op(1, 0, (struct window){ CISTERN_MODE_WINDOW, 0, 1, 0 }));
	wide_ns = array_ns(
		opcode,
		lab_op(1, 0, (struct window){ CISTERN_MODE_WINDOW, 1, 8, 0 }));
	ck_assert_double_gt(slow_ns, 2 * fast_ns);
	ck_assert_double_eq(
		array_ns(opcode,
			 lab_op(2, 0,
				(struct window){ CISTERN_MODE_PSLC, 0, 8, 0 })),
		fast_ns);
	ck_assert_double_ge(narrow_ns, fast_ns);
	ck_assert_double_gt(wide_ns, 2 * narrow_ns);
	ck_assert_double_gt(array_ns(opcode, lab_pages(3, 0, 0, 4)),
			    1.5 * wide_ns);
}
END_TEST

START_TEST(a_busy_die_does_not_hold_up_its_channel)
{
	start("slc-2k,dies_per_channel=2" LAB_QUIET);
	ck_assert_uint_eq(done_ns(CISTERN_OP_ERASE, lab_pages(0, 0, 0, 0), 0),
			  1500000);
	ck_assert_uint_eq(done_ns(CISTERN_OP_ERASE, lab_pages(1, 0, 0, 0),
				  CISTERN_OP_MULTIPLANE),
			  1500000);
	ck_assert_uint_eq(done_ns(READ, lab_pages(0, 0, 0, 1), 0),
			  1500000 + 72800);
	/* Twenty reads of the other die fit before that one, and no more. */
	for (u64 i = 1; i <= 20; i++)
		ck_assert_uint_eq(
			done_ns(READ, lab_pages(DIE_BLOCKS, 0, 0, 1), 0),
			i * 72800);
	ck_assert_uint_eq(done_ns(READ, lab_pages(DIE_BLOCKS, 0, 0, 1), 0),
			  1500000 + 72800 + 52800);
}
END_TEST

START_TEST(planes_pair_only_on_the_same_page)
{
	struct cistern_op unpaired[] = { lab_pages(2, 0, 0, 1),
					 lab_pages(1, 1, 0, 1),
					 lab_pages(1, 0, 1, 1),
					 lab_pages(DIE_BLOCKS + 1, 0, 0, 1) };

	start("mlc" LAB_QUIET);
	done_ns(READ, lab_pages(0, 0, 0, 1), 0);
	unpaired[_i].flags = CISTERN_OP_MULTIPLANE;
	ck_assert_int_eq(lab_submit(cm, &unpaired[_i]), -EPERM);
	ck_assert_uint_eq(lab_counters(cm).violations, 1);
}
END_TEST

START_TEST(a_program_waits_for_the_reads_of_its_request)
{
	struct media_io from = { .block = 0 }, to = { .block = DIE_BLOCKS };
	struct media *media;

	start("slc" LAB_QUIET);
	media = &cm->media;
	media->start_ns = media->done_ns = 1000;
	ck_assert_int_eq(media_read(media, &from, NULL), 0);
	ck_assert_int_eq(media_program(media, &to), 0);
	ck_assert_uint_eq(media->done_ns, 1000 + 25000 + 250000);

	media->start_ns = media->done_ns = 2000;
	to.block += DIE_BLOCKS;
	ck_assert_int_eq(media_program(media, &to), 0);
	ck_assert_uint_eq(media->done_ns, 2000 + 250000);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, NULL, stop);
	tcase_add_loop_test(tc, throughput_is_the_datasheets, 0,
			    ARRAY_SIZE(rates));
	tcase_add_test(tc, program_time_is_inverse_to_the_step);
	tcase_add_loop_test(
		tc, fast_pages_pseudo_slc_and_narrow_windows_are_quicker, 0, 2);
	tcase_add_test(tc, a_busy_die_does_not_hold_up_its_channel);
	tcase_add_loop_test(tc, planes_pair_only_on_the_same_page, 0, 4);
	tcase_add_test(tc, a_program_waits_for_the_reads_of_its_request);
}
