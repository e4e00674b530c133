// SPDX-License-Identifier: GPL-2.0
/* <cistern/drive.h> on flash that the caller drives, and on an image. */
#include <cistern/drive.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/target_drive.h"
#include "lib/suite.h"
#include "media/chip_media.h"
#include "media/image.h"

#define BLOCKS 64
#define PAGES 32
#define PAGE 2048
#define SPARE 126
#define FACTORY_BAD 9
#define CAPACITY (1 << 20)
#define UNIT 4096

static struct {
	u8 cells[BLOCKS][PAGES][PAGE + SPARE];
	u32 next_page[BLOCKS];
	bool bad[BLOCKS], worn[BLOCKS];
	bool power_off;
	u32 changes;
} nand;

static int nand_read(void *context, u32 block, u32 page, void *data,
		     void *spare)
{
	(void)context;
	memcpy(spare, nand.cells[block][page] + PAGE, SPARE);
	if (data) {
		memcpy(data, nand.cells[block][page], PAGE);
		((u8 *)data)[(block * 131 + page * 17) % PAGE] ^= 0x10;
	}
	return nand.power_off ? -ENODEV : 0;
}

static int may_change(u32 block)
{
	if (block == FACTORY_BAD)
		ck_abort_msg("a factory-bad block was changed");
	nand.changes++;
	if (nand.power_off)
		return -ENODEV;
	return nand.worn[block] ? -EIO : 0;
}

static int nand_program(void *context, u32 block, u32 page, const void *data,
			const void *spare)
{
	int ret = may_change(block);

	(void)context;
	if (ret)
		return ret;
	if (page < nand.next_page[block])
		ck_abort_msg("block %u: page %u out of order", block, page);
	nand.next_page[block] = page + 1;
	memcpy(nand.cells[block][page], data, PAGE);
	memcpy(nand.cells[block][page] + PAGE, spare, SPARE);
	return 0;
}

/* The same chip behind a controller that gives no access to the spare area. */
static int bare_read(void *context, u32 block, u32 page, void *data,
		     void *spare)
{
	u8 unseen[SPARE];

	(void)spare;
	return nand_read(context, block, page, data, unseen);
}

static int bare_program(void *context, u32 block, u32 page, const void *data,
			const void *spare)
{
	static const u8 unseen[SPARE];

	ck_assert(spare);
	return nand_program(context, block, page, data, unseen);
}

static int nand_erase(void *context, u32 block)
{
	int ret = may_change(block);

	(void)context;
	if (ret)
		return ret;
	memset(nand.cells[block], 0xff, sizeof(nand.cells[block]));
	nand.next_page[block] = 0;
	return 0;
}

static int nand_is_bad(void *context, u32 block)
{
	return ((const bool *)context)[block];
}

static int nand_mark_bad(void *context, u32 block)
{
	((bool *)context)[block] = true;
	return 0;
}

static const struct cistern_flash flash = {
	.size = sizeof(flash),
	.context = nand.bad,
	.blocks = BLOCKS,
	.block_pages = PAGES,
	.page_bytes = PAGE,
	.spare_bytes = SPARE,
	.ecc_bits = 4,
	.rated_cycles = 50000,
	.read_limit = 100000,
	.read = nand_read,
	.program = nand_program,
	.erase = nand_erase,
	.is_bad = nand_is_bad,
	.mark_bad = nand_mark_bad,
};

static u8 model[CAPACITY];

static void new_chip(void)
{
	memset(&nand, 0, sizeof(nand));
	memset(nand.cells, 0xff, sizeof(nand.cells));
	memset(model, 0, sizeof(model));
	nand.bad[FACTORY_BAD] = true;
}

static struct cistern_drive *open_drive(unsigned int flags)
{
	struct cistern_error error = { "" };
	struct cistern_drive *drive;

	ck_assert_msg(!cistern_flash_open(&flash, flags, &drive, &error), "%s",
		      error.text);
	return drive;
}

static struct cistern_drive *new_drive(void)
{
	struct cistern_error error = { "" };

	ck_assert_msg(!cistern_flash_format(&flash, CAPACITY, 0, &error), "%s",
		      error.text);
	return open_drive(0);
}

/* Enough to fill the chip, and so to make the FTL collect. */
static void churn(struct cistern_drive *drive)
{
	unsigned int seed = 1;

	for (u32 i = 0; i < 3 * BLOCKS * PAGES * PAGE / UNIT; i++) {
		u32 offset = rand_r(&seed) % (CAPACITY / UNIT) * UNIT;
		bool discard = i % 16 == 0;
		int ret;

		memset(model + offset, discard ? 0 : i, UNIT);
		ret = discard ? cistern_drive_discard(drive, offset, UNIT)
			      : cistern_drive_write(drive, offset, UNIT,
						    model + offset);
		ck_assert_int_eq(ret, 0);
	}
	ck_assert_int_ge(cistern_drive_background(drive), 0);
	ck_assert_int_eq(cistern_drive_flush(drive), 0);
}

static void expect_model_and_close(struct cistern_drive *drive)
{
	static u8 found[CAPACITY];

	ck_assert_uint_eq(cistern_drive_capacity(drive), CAPACITY);
	ck_assert_int_eq(cistern_drive_read(drive, 0, CAPACITY, found), 0);
	ck_assert_mem_eq(found, model, CAPACITY);
	ck_assert_int_eq(cistern_drive_close(drive), 0);
}

START_TEST(flushed_data_outlives_bit_errors_a_worn_block_and_a_cut)
{
	struct cistern_drive *drive = new_drive();

	nand.worn[40] = true;
	churn(drive);
	ck_assert(nand.bad[40]);
	nand.power_off = true;
	cistern_drive_close(drive);
	nand.power_off = false;
	expect_model_and_close(open_drive(0));
}
END_TEST

START_TEST(a_read_only_drive_changes_nothing)
{
	struct cistern_drive *drive;

	ck_assert_int_eq(cistern_drive_close(new_drive()), 0);
	nand.changes = 0;
	drive = open_drive(CISTERN_OPEN_READ_ONLY);
	ck_assert_int_eq(cistern_drive_write(drive, 0, UNIT, model), -EROFS);
	ck_assert_int_eq(cistern_drive_read(drive, 1, UNIT, model), -EINVAL);
	expect_model_and_close(drive);
	ck_assert_uint_eq(nand.changes, 0);
}
END_TEST

START_TEST(format_needs_force_over_a_drive)
{
	struct cistern_drive *drive;

	ck_assert_int_eq(cistern_flash_open(&flash, 0, &drive, NULL),
			 -ENOMEDIUM);
	ck_assert_int_eq(cistern_drive_close(new_drive()), 0);
	ck_assert_int_eq(cistern_flash_format(&flash, 0, 0, NULL), -EEXIST);
	ck_assert_int_eq(
		cistern_flash_format(&flash, 0, CISTERN_FORMAT_FORCE, NULL), 0);
}
END_TEST

static void refused(const struct cistern_flash *wrong, unsigned int flags,
		    const char *cause)
{
	struct cistern_error error = { "" };

	ck_assert_int_lt(cistern_flash_format(wrong, 0, flags, &error), 0);
	ck_assert_msg(strstr(error.text, cause), "said: %s", error.text);
	ck_assert_uint_eq(nand.changes, 0);
}

START_TEST(a_wrong_description_is_refused_with_its_cause)
{
	struct cistern_flash wrong = flash;

	refused(&flash, CISTERN_OPEN_READ_ONLY, "flags");
	wrong.pair_distance = PAGES;
	refused(&wrong, 0, "pair_distance");
	wrong = flash;
	wrong.spare_bytes = 4;
	refused(&wrong, 0, "spare");
	wrong.blocks = 0;
	refused(&wrong, 0, "blocks");
	wrong.erase = NULL;
	refused(&wrong, 0, "callback");
	wrong.size = 0;
	refused(&wrong, 0, "sizeof");
}
END_TEST

START_TEST(wear_from_before_the_format_is_noticed)
{
	struct target image = { .kind = TARGET_IMAGE };
	const char *path = image.path;
	struct cistern_drive *drive;
	struct ftl_stats stats;
	struct media *media;

	snprintf(image.path, sizeof(image.path), "%s-%d.img",
		 program_invocation_name, getpid());
	ck_assert(!cistern_image_create(path, "mlc", 32 << 20, 1, NULL));
	ck_assert(!image_open(path, false, &media, NULL));
	ck_assert(!chip_media_age(chip_media_of(media), CISTERN_WHOLE_CHIP,
				  9000, 0, NULL));
	media_close(media);
	ck_assert(!cistern_image_format(path, 0, NULL, 0, NULL));
	ck_assert(!cistern_image_open(path, 0, &drive, NULL));
	ck_assert(!cistern_drive_close(drive));
	ck_assert(!drive_stats(&image, &stats, NULL));
	unlink(path);
	ck_assert_uint_ge(stats.erase_count_min, 9000);
}
END_TEST

START_TEST(a_drive_that_has_shrunk_gives_enospc)
{
	struct cistern_drive *drive;
	char path[PATH_MAX];
	struct media *media;
	u64 offset = 0;
	int ret;

	snprintf(path, sizeof(path), "%s-%d.img", program_invocation_name,
		 getpid());
	ck_assert(!cistern_image_create(path, "qlc,wordlines=8", 16 << 20, 1,
					NULL));
	ck_assert(!cistern_image_format(path, 0, NULL, 0, NULL));
	ck_assert(!image_open(path, false, &media, NULL));
	ck_assert(!chip_media_age(chip_media_of(media), CISTERN_WHOLE_CHIP,
				  40000, 0, NULL));
	media_close(media);
	ck_assert(!cistern_image_open(path, 0, &drive, NULL));
	unlink(path);
	while (!(ret = cistern_drive_write(drive, offset, UNIT, model)))
		offset += UNIT;
	ck_assert_int_eq(ret, -ENOSPC);
	ck_assert(!cistern_drive_discard(drive, 0, UNIT * 64ULL));
	ck_assert(!cistern_drive_write(drive, offset, UNIT, model));
	ck_assert(!cistern_drive_close(drive));
}
END_TEST

START_TEST(flash_needs_no_spare_bytes)
{
	struct cistern_flash bare = flash;
	struct cistern_drive *drive;

	bare.spare_bytes = 0;
	bare.read = bare_read;
	bare.program = bare_program;
	ck_assert(!cistern_flash_format(&bare, CAPACITY, 0, NULL));
	ck_assert(!cistern_flash_open(&bare, 0, &drive, NULL));
	churn(drive);
	ck_assert(!cistern_drive_close(drive));
	ck_assert(!cistern_flash_open(&bare, 0, &drive, NULL));
	expect_model_and_close(drive);
}
END_TEST

START_TEST(an_image_never_takes_a_closed_standard_descriptor)
{
	struct cistern_drive *drive;
	char path[PATH_MAX];
	int saved, opened;
	bool taken;

	snprintf(path, sizeof(path), "%s-%d.img", program_invocation_name,
		 getpid());
	ck_assert(!cistern_image_create(path, "mlc", 32 << 20, 1, NULL));
	ck_assert(!cistern_image_format(path, 0, NULL, 0, NULL));
	saved = dup(_i);
	close(_i);
	opened = cistern_image_open(path, 0, &drive, NULL);
	taken = fcntl(_i, F_GETFD) >= 0;
	dup2(saved, _i);
	unlink(path);
	ck_assert(!opened);
	ck_assert(!cistern_drive_close(drive));
	ck_assert(!taken);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_checked_fixture(tc, new_chip, NULL);
	tcase_add_test(tc,
		       flushed_data_outlives_bit_errors_a_worn_block_and_a_cut);
	tcase_add_test(tc, a_read_only_drive_changes_nothing);
	tcase_add_test(tc, format_needs_force_over_a_drive);
	tcase_add_test(tc, a_wrong_description_is_refused_with_its_cause);
	tcase_add_test(tc, wear_from_before_the_format_is_noticed);
	tcase_add_test(tc, a_drive_that_has_shrunk_gives_enospc);
	tcase_add_test(tc, flash_needs_no_spare_bytes);
	tcase_add_loop_test(tc,
			    an_image_never_takes_a_closed_standard_descriptor,
			    STDIN_FILENO, STDERR_FILENO + 1);
}
