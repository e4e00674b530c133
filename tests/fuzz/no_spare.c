// SPDX-License-Identifier: GPL-2.0
/*
 * The real codec under the FTL, on a small chip with no spare bytes. The script
 * chooses the page size, and then episodes of work that each end in a power
 * cut. After every one the drive must hold what the oracle allows. Last, it
 * wrecks some pages or their headers, which may lose data but must upset
 * nothing.
 */
#include <stdio.h>

#include "../unit/lib/frames.h"
#include "../unit/lib/rig.h"
#include "lib/script.h"

#define BLOCKS 40
#define MAX_EPISODES 8
#define MAX_WRECKS 32
#define ONE_DIE \
	",errors=0,channels=1,dies_per_channel=1,planes=1,bad_blocks_ppm=0"

static const char *const parts[] = {
	"slc-2k,wordlines=16" ONE_DIE,
	"slc-2k,wordlines=72" ONE_DIE,
	"slc-2k,page_bytes=512,wordlines=64" ONE_DIE,
	"slc-2k,page_bytes=8192,wordlines=6" ONE_DIE,
};

static void demand(const char *fault)
{
	if (!fault)
		return;
	fprintf(stderr, "%s\n", fault);
	abort();
}

static void arm_cut(struct rig *rig, struct script *script)
{
	u32 writes = take(script, 1);

	rig_cut_after(rig, writes, take(script, 1) % CISTERN_NR_TEARS);
}

/* The first mount may be cut too. */
static void episode(struct rig *rig, struct script *script)
{
	struct ftl_options options = { .self_check = true };
	struct error err;

	rig->random = take(script, 2);
	arm_cut(rig, script);
	rig_work(rig, take(script, 1));
	rig_crash(rig);
	options.rebuild = take(script, 1) % 4 == 1;
	arm_cut(rig, script);
	if (ftl_open(&rig->shim.media, &options, &rig->ftl, &err)) {
		rig_crash(rig);
		if (ftl_open(&rig->shim.media, &options, &rig->ftl, &err))
			demand(err.text);
	}
	rig_cut_after(rig, 0, CISTERN_TEAR_RANDOM);
	demand(oracle_check(&rig->oracle, rig->ftl, NULL));
}

/*
 * Each flip inverts one bit in all copies of a header, or a stretch of a page.
 */
static void wreck(struct rig *rig, struct script *script)
{
	const struct media_info *info = &rig->shim.media.info;
	struct cistern_fault fault = { .kind = CISTERN_FAULT_FLIP };
	u32 where;

	fault.block = take(script, 1) % info->blocks;
	fault.wordline = take(script, 1) % info->wordlines;
	where = take(script, 1);
	fault.count = fault.bits = where < 128 ? 1 : 64;
	for (u32 i = 0; i < (where < 128 ? 7 : 1); i++) {
		fault.bit = where < 128 ? 8 * i + where % 8
					: 16 * (where - 128);
		rig_fault(rig, fault);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct script script = { data, data + size };
	struct ftl_options options = { .rebuild = true };
	struct ftl_check check = { 0 };
	u32 kind = take(&script, 1), episodes = take(&script, 1);
	struct error err;
	struct rig rig;

	rig_init(&rig, parts[kind % ARRAY_SIZE(parts)], BLOCKS, kind);
	frames_hide_spare(&rig.shim.media.info);
	rig.shim.media.info.cached = kind & 4;
	rig_format(&rig,
		   &(struct ftl_config){ .capacity_bytes = 24ULL * UNIT_BYTES,
					 .drive = 1 });
	for (u32 i = 0; i <= episodes % MAX_EPISODES; i++)
		episode(&rig, &script);

	rig_crash(&rig);
	for (u32 i = 0; i < episodes / MAX_EPISODES % MAX_WRECKS; i++)
		wreck(&rig, &script);
	if (!ftl_open(&rig.shim.media, &options, &rig.ftl, &err))
		ftl_check(rig.ftl, &check);
	rig_exit(&rig);
	return 0;
}
