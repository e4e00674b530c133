// SPDX-License-Identifier: GPL-2.0
#include "rig.h"

#include <check.h>
#include <stdlib.h>

#include "media/part_file.h"

#define MAX_SECTORS (8 * UNIT_SECTORS)

/* Unlike Check's own, this does not write to a file each time that it holds. */
#define require(condition, ...)                    \
	do {                                       \
		if (!(condition))                  \
			ck_abort_msg(__VA_ARGS__); \
	} while (0)

void rig_init(struct rig *rig, const char *spec, u32 blocks, u64 seed)
{
	struct error err;
	struct part part;

	*rig = (struct rig){ .random = seed, .version = VERSION_ONES };
	require(!part_load(spec, &part, &err) &&
			!memory_create(&part, blocks, seed, false, &rig->chip,
				       &err),
		"%s: %s", spec, err.text);
	shim_init(&rig->shim, rig->chip);
}

void rig_format(struct rig *rig, const struct ftl_config *config)
{
	struct error err;

	require(!ftl_format(&rig->shim.media, config, true, &err), "format: %s",
		err.text);
	oracle_exit(&rig->oracle);
	rig_open(rig, NULL);
	oracle_init(&rig->oracle, ftl_capacity_bytes(rig->ftl) / UNIT_BYTES);
}

void rig_open(struct rig *rig, const struct ftl_options *options)
{
	struct ftl_options checked = options ? *options
					     : (struct ftl_options){ 0 };
	struct error err;

	checked.self_check = true;
	require(!ftl_open(&rig->shim.media, &checked, &rig->ftl, &err),
		"open: %s", err.text);
}

void rig_close(struct rig *rig)
{
	require(!ftl_close(rig->ftl), "the drive did not close");
	rig->ftl = NULL;
	oracle_flush(&rig->oracle);
}

void rig_crash(struct rig *rig)
{
	struct shim shim = rig->shim;

	rig->shim.on_write = NULL;
	rig->shim.on_sync = NULL;
	rig_fault(rig, (struct cistern_fault){ CISTERN_FAULT_CUT, .count = 1,
					       .tear = CISTERN_TEAR_BEFORE });
	if (rig->ftl)
		ftl_close(rig->ftl);
	rig->ftl = NULL;
	rig_cut_after(rig, 0, CISTERN_TEAR_RANDOM);
	rig_fault(rig,
		  (struct cistern_fault){ .kind = CISTERN_FAULT_POWER_ON });
	rig->shim = shim;
}

void rig_exit(struct rig *rig)
{
	rig_crash(rig);
	oracle_exit(&rig->oracle);
	media_close(rig->chip);
}

void rig_start(struct rig *rig, u8 rewrite)
{
	rig_format(rig, &(struct ftl_config){ .rewrite = rewrite, .drive = 1 });
	require(!rig_fill(rig), "the drive could not be filled");
}

u32 rig_random(struct rig *rig, u32 below)
{
	rig->random = rig->random * 6364136223846793005ULL +
		      1442695040888963407ULL;
	return (rig->random >> 32) * below >> 32;
}

int rig_write(struct rig *rig, u64 sector, u32 sectors)
{
	u32 version = rig_random(rig, 16) ? ++rig->version : VERSION_ONES;
	u8 buf[MAX_SECTORS * FTL_SECTOR_BYTES];
	u32 mark = rig->oracle.nr_earlier;
	int ret;

	oracle_write(&rig->oracle, sector, sectors, version, buf);
	ret = ftl_write(rig->ftl, sector * FTL_SECTOR_BYTES,
			(u64)sectors * FTL_SECTOR_BYTES, buf);
	/* A write that is refused must have changed nothing. */
	if (ret == -ENOSPC) {
		oracle_undo(&rig->oracle, mark);
		rig->refusals++;
	}
	return ret;
}

int rig_discard(struct rig *rig, u64 sector, u64 sectors)
{
	oracle_write(&rig->oracle, sector, sectors, VERSION_ZEROES, NULL);
	return ftl_discard(rig->ftl, sector * FTL_SECTOR_BYTES,
			   sectors * FTL_SECTOR_BYTES);
}

int rig_flush(struct rig *rig)
{
	int ret = ftl_flush(rig->ftl);

	if (!ret)
		oracle_flush(&rig->oracle);
	return ret;
}

int rig_fill(struct rig *rig)
{
	int ret = 0;

	for (u64 unit = 0; unit < rig->oracle.units && !ret; unit++)
		ret = rig_write(rig, unit * UNIT_SECTORS, UNIT_SECTORS);
	return ret ? ret : rig_flush(rig);
}

int rig_overwrite(struct rig *rig, u64 units)
{
	int ret = 0;

	for (u64 i = 0; i < units && !ret; i++) {
		ret = rig_write(rig,
				(u64)rig_random(rig, rig->oracle.units) *
					UNIT_SECTORS,
				UNIT_SECTORS);
		if (!ret && i % 1024 == 1023)
			ret = rig_flush(rig);
	}
	return ret;
}

static int read_back(struct rig *rig, u32 unit)
{
	u8 data[UNIT_BYTES];
	int ret = ftl_read(rig->ftl, (u64)unit * UNIT_BYTES, UNIT_BYTES, data);

	require(ret || oracle_matches(&rig->oracle, unit, data),
		"unit %u has wrong data while the drive runs", unit);
	return ret;
}

static int request(struct rig *rig)
{
	u32 units = rig->oracle.units, kind = rig_random(rig, 100);
	/* Half of the requests go to an eighth of the drive. */
	u32 unit = rig_random(rig, rig_random(rig, 2) ? units : units / 8 + 1);
	u64 sector = (u64)unit * UNIT_SECTORS;
	u32 sectors = UNIT_SECTORS;

	if (kind % 4 == 0) {
		sector += rig_random(rig, UNIT_SECTORS);
		sectors = 1 + rig_random(rig, MAX_SECTORS / 2);
		sectors = min_t(u64, sectors,
				(u64)units * UNIT_SECTORS - sector);
	}
	if (kind < 72)
		return rig_write(rig, sector, sectors);
	if (kind < 78)
		return rig_discard(rig, sector, sectors);
	if (kind < 88)
		return rig_flush(rig);
	if (kind < 96)
		return read_back(rig, unit);
	if (kind < 99)
		return min_t(int, ftl_background(rig->ftl), 0);
	return ftl_settle(rig->ftl);
}

int rig_work(struct rig *rig, u32 requests)
{
	int ret = 0;

	for (u32 i = 0; i < requests && !ret; i++) {
		ret = request(rig);
		ret = ret == -ENOSPC ? 0 : ret;
	}
	return ret;
}

void rig_idle(struct rig *rig)
{
	for (u32 steps = 0; ftl_background(rig->ftl); steps++)
		require(steps < 10000000, "background work never ends");
}

void rig_verify(struct rig *rig, bool newest)
{
	const char *fault;
	struct error err;

	require(!ftl_self_check(rig->ftl, &err), "%s", err.text);
	if (newest)
		oracle_flush(&rig->oracle);
	fault = oracle_check(&rig->oracle, rig->ftl, NULL);
	require(!fault, "%s", fault);
}

void rig_fault(struct rig *rig, struct cistern_fault fault)
{
	struct error err;

	require(!chip_media_fault(rig->shim.chip, &fault, &err), "%s",
		err.text);
}

void rig_cut_after(struct rig *rig, u64 writes, enum cistern_tear tear)
{
	rig_fault(rig, (struct cistern_fault){ CISTERN_FAULT_CUT, tear,
					       CISTERN_FAULT_WRITES_ONLY,
					       .count = writes });
}

void rig_age(struct rig *rig, u32 cycles, u64 seconds)
{
	struct error err;

	require(!chip_media_age(rig->shim.chip, CISTERN_WHOLE_CHIP, cycles,
				seconds, &err),
		"%s", err.text);
	require(!cycles || !ftl_add_cycles(rig->ftl, cycles),
		"the drive did not take the cycles");
}

struct ftl_stats rig_stats(const struct rig *rig)
{
	struct ftl_stats stats;

	ftl_stats(rig->ftl, &stats);
	return stats;
}

struct cistern_counters rig_chip_counters(const struct rig *rig)
{
	struct cistern_info info;

	require(!chip_media_info(rig->shim.chip, &info),
		"the chip does not answer");
	return info.counters;
}

bool soaking(void)
{
	const char *soak = getenv("SOAK");

	return soak && !strcmp(soak, "1");
}
