/* SPDX-License-Identifier: GPL-2.0 */
/* A drive on a chip in memory, a seeded workload, and an oracle beside them. */
#ifndef TESTS_RIG_H
#define TESTS_RIG_H

#include "media/memory.h"
#include "oracle.h"
#include "shim.h"

/* Small blocks on two dies, so that everything happens often. */
#define RIG_SMALL \
	",wordlines=8,channels=1,dies_per_channel=2,planes=1,bad_blocks_ppm=0"

struct rig {
	struct media *chip;
	struct shim shim; /* what the FTL sees */
	struct ftl *ftl;
	struct oracle oracle;
	u64 random;
	u32 version;
	u32 refusals; /* writes that got -ENOSPC */
};

/* The chip, with no drive on it yet. These fail the test if they fail. */
void rig_init(struct rig *rig, const char *part, u32 blocks, u64 seed);
void rig_format(struct rig *rig, const struct ftl_config *config);
void rig_open(struct rig *rig, const struct ftl_options *options);
void rig_close(struct rig *rig);
void rig_exit(struct rig *rig);

/* Formats with @rewrite at the default capacity, opens and writes all of it. */
void rig_start(struct rig *rig, u8 rewrite);

/* Forgets the open drive as a power cut does, and powers the chip again. */
void rig_crash(struct rig *rig);

u32 rig_random(struct rig *rig, u32 below);

/* These return what the FTL does. */
int rig_write(struct rig *rig, u64 sector, u32 sectors);
int rig_discard(struct rig *rig, u64 sector, u64 sectors);
int rig_flush(struct rig *rig);
int rig_fill(struct rig *rig);
int rig_overwrite(struct rig *rig, u64 units); /* at random, one by one */

/*
 * Random writes of any size, discards, flushes and idle time. May be refused.
 */
int rig_work(struct rig *rig, u32 requests);

/* Lets the drive do all that it wants to in the background. */
void rig_idle(struct rig *rig);

/* Fails unless the drive holds what it may; with @newest, just that. */
void rig_verify(struct rig *rig, bool newest);

void rig_fault(struct rig *rig, struct cistern_fault fault);
void rig_cut_after(struct rig *rig, u64 writes, enum cistern_tear tear);
void rig_age(struct rig *rig, u32 cycles, u64 seconds);
struct ftl_stats rig_stats(const struct rig *rig);
struct cistern_counters rig_chip_counters(const struct rig *rig);

/* Whether to run the long form of a test. */
bool soaking(void);

#endif
