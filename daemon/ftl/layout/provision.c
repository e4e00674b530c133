// SPDX-License-Identifier: GPL-2.0
/*
 * Sizes the batches and the reserves so that a commit and a recovery always
 * find the blocks that they need.
 */
#include "ftl/layout/provision.h"

#define MAX_LANES 128
#define MIN_TAIL_UNITS 768
#define MAX_TAIL_UNITS 16384

/* Deltas that one frame can make: see MAX_PENDING_RUNS. */
#define FRAME_DELTAS 256

enum coding provision_coding(u8 rewrite)
{
	return rewrite == FTL_REWRITE_AUTO ? CODING_PLAIN : rewrite;
}

static u32 log_blocks(const struct provision *prov, const struct geometry *geo,
		      u64 record_bytes)
{
	/* Headers and the ends of units take less than a sixteenth. */
	u64 units = DIV_ROUND_UP(record_bytes, UNIT_BYTES * 15 / 16);

	/* The last frame may be nearly empty, and another follows it. */
	units += 2ULL * geo->shape[prov->log_coding].units;
	return DIV_ROUND_UP(units, block_units(geo, prov->log_coding));
}

static void size_batches(struct provision *prov, const struct geometry *geo,
			 u8 rewrite)
{
	u64 tail = (u64)geo->blocks * geo->slots * 3 / 1000;
	u32 heads;

	/* Each open block costs space, and padding where pairing is unknown. */
	prov->split_streams = geo->blocks >= 128 && !guard_frames(geo);
	prov->lanes = clamp_t(u32, geo->blocks / 128, 1, MAX_LANES);
	prov->lanes = min_t(u32, prov->lanes, geo->dies);
	heads = prov->lanes * (prov->split_streams ? NR_STREAMS : 2);

	/*
	 * From 1 GiB up, this keeps an opening under 1% of the pages. A smaller
	 * drive would spend too much on commits.
	 */
	tail = clamp_t(u64, tail, MIN_TAIL_UNITS, MAX_TAIL_UNITS);
	tail = min_t(u64, tail, (u64)(geo->blocks / 32 + 1) * geo->slots);
	prov->tail_units = tail;
	prov->max_deltas = tail + FRAME_DELTAS;
	/* Announced blocks lie idle, so there are few on a small drive. */
	prov->fresh_batch = clamp_t(u32, tail / geo->slots, 1,
				    geo->blocks / 256 + 3);
	prov->fresh_batch = max_t(u32, prov->fresh_batch, prov->lanes);
	prov->pass_batch = 0;
	if (geo->max_frames && rewrite >= CODING_RATE_1)
		prov->pass_batch = min_t(u32, tail / 6, geo->blocks / 6);
	prov->max_open = heads + prov->fresh_batch + prov->pass_batch;
	prov->overhead_blocks = heads;
}

void provision_init(struct provision *prov, const struct geometry *geo,
		    u32 capacity_units, u8 rewrite)
{
	u32 addresses = mapped_addresses(capacity_units);
	u32 units = block_units(geo, provision_coding(rewrite));
	u32 guard = guard_frames(geo);
	u32 commit, checkpoint, suspects, slack;
	u64 table_bytes, commit_bytes;

	size_batches(prov, geo, rewrite);
	prov->log_coding = rewrite == CODING_PSLC ? CODING_PSLC : CODING_PLAIN;

	table_bytes = (u64)addresses * sizeof(le32) +
		      (u64)geo->blocks * sizeof(struct disk_block);
	commit_bytes = (u64)prov->max_deltas * sizeof(struct disk_delta) +
		       (u64)prov->max_open * (sizeof(struct disk_open) +
					      sizeof(struct disk_block));
	commit = log_blocks(prov, geo, 2 * commit_bytes);
	checkpoint = log_blocks(prov, geo, table_bytes + commit_bytes) + 1;
	/* Two sweeps, each half deltas, and a block in part at either end. */
	prov->max_log_blocks = log_blocks(prov, geo, 4 * table_bytes) + commit +
			       2;

	suspects = SUSPECT_FRAMES + (guard ? prov->max_open * (guard + 1) : 0);
	suspects = (suspects + guard + 1) * geo->shape[CODING_PLAIN].units;

	prov->last_blocks = commit;
	prov->reserve_blocks = commit + checkpoint +
			       DIV_ROUND_UP(suspects,
					    block_units(geo, prov->log_coding));
	/* A block for each moved stream, and some to ride out failures. */
	prov->floor_blocks = prov->reserve_blocks + 3 +
			     min_t(u32, geo->blocks / 512, 64);
	prov->target_blocks = prov->floor_blocks + prov->fresh_batch + 1;
	prov->overhead_blocks += prov->target_blocks + prov->max_log_blocks;

	/* Collection needs dead units to win, and more if commits pad. */
	slack = addresses / (guard ? 4 : 31);
	prov->needed_blocks = prov->overhead_blocks +
			      DIV_ROUND_UP(addresses + slack, units);
}

u32 provision_max_units(const struct geometry *geo, u32 good_blocks, u8 rewrite)
{
	u32 spares = DIV_ROUND_UP(geo->blocks, 50) + 1;
	u32 low = 0, high = geo->blocks * geo->slots;

	while (low < high) {
		u32 units = high - (high - low) / 2;
		struct provision prov;

		provision_init(&prov, geo, units, rewrite);
		if (prov.needed_blocks + spares <= good_blocks)
			low = units;
		else
			high = units - 1;
	}
	return low;
}
