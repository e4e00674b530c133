// SPDX-License-Identifier: GPL-2.0
/* Faults are planted in the FTL's tables, and the self-check must name each. */
#include "ftl/instance.h"
#include "lib/rig.h"
#include "lib/suite.h"

static struct block *first_in_state(struct ftl *ftl, enum block_state state)
{
	for (u32 i = 0; i < ftl->geo.blocks; i++)
		if (block_at(&ftl->blocks, i)->state == state)
			return &ftl->blocks.table[i];
	ck_abort_msg("no block is in state %d", state);
	return NULL;
}

static void share_a_place(struct ftl *ftl)
{
	ftl->map.entries[1] = ftl->map.entries[0];
}

static void map_past_the_end(struct ftl *ftl)
{
	ftl->map.entries[0] = make_ppa(&ftl->geo, ftl->geo.blocks, 0);
}

static void forget_an_address(struct ftl *ftl)
{
	ftl->map.entries[0] = PPA_NONE;
}

static void miscount_the_map(struct ftl *ftl)
{
	ftl->map.valid++;
}

static void clear_a_valid_bit(struct ftl *ftl)
{
	bit_clear(ftl->blocks.valid, ftl->map.entries[0].n - 1);
}

static void miscount_a_block(struct ftl *ftl)
{
	first_in_state(ftl, BLOCK_FULL)->valid++;
}

static void free_without_listing(struct ftl *ftl)
{
	first_in_state(ftl, BLOCK_FULL)->state = BLOCK_FREE;
}

static void list_a_block_twice(struct ftl *ftl)
{
	free_list_add(&ftl->blocks.free, &ftl->blocks,
		      first_in_state(ftl, BLOCK_FREE) - ftl->blocks.table);
}

static void leak_a_block(struct ftl *ftl)
{
	lifecycle_take_free(&ftl->blocks, BLOCK_READY, NULL);
}

static void wear_behind_the_total(struct ftl *ftl)
{
	first_in_state(ftl, BLOCK_FULL)->wear++;
}

static void miscount_a_coding(struct ftl *ftl)
{
	ftl->blocks.nr_at_rate[CODING_PSLC]++;
}

static void count_bytes_once(struct ftl *ftl)
{
	ftl->flash.counters.programmed_bytes[FTL_HOST] += UNIT_BYTES;
}

static const struct {
	void (*plant)(struct ftl *ftl);
	const char *complaint;
} faults[] = {
	{ share_a_place, "shares its place" },
	{ map_past_the_end, "outside the flash" },
	{ forget_an_address, "mapped addresses" },
	{ miscount_the_map, "the map has" },
	{ clear_a_valid_bit, "valid bit" },
	{ miscount_a_block, "valid units" },
	{ free_without_listing, "free list 0 times" },
	{ list_a_block_twice, "free list 2 times" },
	{ leak_a_block, "0 holders" },
	{ wear_behind_the_total, "total wear" },
	{ miscount_a_coding, "at rate pslc" },
	{ count_bytes_once, "by cause" },
};

static void start(struct rig *rig)
{
	rig_init(rig, "mlc" RIG_SMALL ",errors=0", 48, 1);
	rig_start(rig, CODING_PLAIN);
	rig_verify(rig, true);
}

START_TEST(a_planted_fault_is_named)
{
	struct error err;
	struct rig rig;

	start(&rig);
	faults[_i].plant(rig.ftl);
	ck_assert_int_eq(ftl_self_check(rig.ftl, &err), -EUCLEAN);
	ck_assert_msg(strstr(err.text, faults[_i].complaint), "%s", err.text);
	rig.ftl->read_only = true;
	rig_exit(&rig);
}
END_TEST

START_TEST(a_drive_that_fails_the_check_stops_and_keeps_its_data)
{
	struct rig rig;

	start(&rig);
	miscount_a_coding(rig.ftl);
	ck_assert_int_eq(rig_overwrite(&rig, 1000), -EIO);
	ck_assert_int_eq(ftl_health(rig.ftl), FTL_MEDIA_FAILED);
	ck_assert_int_eq(rig_stats(&rig).media_error, -EUCLEAN);
	rig_crash(&rig);
	rig_open(&rig, NULL);
	rig_verify(&rig, false);
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, a_planted_fault_is_named, 0,
			    ARRAY_SIZE(faults));
	tcase_add_test(tc,
		       a_drive_that_fails_the_check_stops_and_keeps_its_data);
}
