// SPDX-License-Identifier: GPL-2.0
/*
 * Sizes the batches and the reserves so that a commit and a recovery always
 * find the blocks that they need. needed_blocks must never grow for a given
 * drive: format 1 does not store it, and a full drive would turn read-only.
 */
#include "ftl/layout/provision.h"

#define MAX_STRIPE_DIES 128
#define MIN_TAIL_UNITS 768

/*
 * An open block is half empty on average, so each takes this many to pay for.
 */
#define BLOCKS_PER_STRIPE_DIE 128
#define BLOCKS_FOR_TWO_GROUPS 128
#define BLOCKS_FOR_ALL_GROUPS 1024

/* Deltas that one frame can make: see MAX_PENDING_RUNS in write/writer.c. */
#define FRAME_DELTAS 256

enum coding provision_coding(u8 rewrite)
{
	return rewrite == FTL_REWRITE_AUTO ? CODING_PLAIN : rewrite;
}

static u32 log_blocks(const struct geometry *geo, u32 coding,
		      u64 disk_record_bytes)
{
	/* Headers and the ends of units take less than a sixteenth. */
	u64 units = DIV_ROUND_UP(disk_record_bytes, UNIT_BYTES * 15 / 16);

	/* The last frame may be nearly empty, and another follows it. */
	units += 2ULL * geo->shape[coding].units;
	return DIV_ROUND_UP(units, block_units(geo, coding));
}

static u64 commit_bytes(u32 deltas, u32 open)
{
	return (u64)deltas * sizeof(struct disk_delta) +
	       (u64)open *
		       (sizeof(struct disk_open) + sizeof(struct disk_block));
}

/* The sweep adds as much again. */
u32 provision_commit_blocks(const struct geometry *geo, u32 coding, u32 deltas,
			    u32 open)
{
	return log_blocks(geo, coding, 2 * commit_bytes(deltas, open));
}

/* Returns the open blocks that the drive cannot do without. */
static u32 size_batches(struct provision *prov, const struct geometry *geo,
			u8 rewrite)
{
	u64 tail = (u64)geo->blocks * geo->slots * 3 / 1000;
	u32 open;

	/* Where the page pairing is unknown, each open block costs padding. */
	prov->groups = 1 + (geo->blocks >= BLOCKS_FOR_TWO_GROUPS &&
			    !guard_frames(geo));
	prov->stripe_dies = clamp_t(u32, geo->blocks / BLOCKS_PER_STRIPE_DIE, 1,
				    MAX_STRIPE_DIES);
	prov->stripe_dies = min_t(u32, prov->stripe_dies, geo->dies);
	open = 2 * prov->groups * prov->stripe_dies;

	/*
	 * From 1 GiB up, this keeps a mount under 1% of the pages. A smaller
	 * drive would spend too much on commits.
	 */
	tail = clamp_t(u64, tail, MIN_TAIL_UNITS, MAX_TAIL_UNITS);
	tail = min_t(u64, tail, (u64)(geo->blocks / 32 + 1) * geo->slots);
	prov->tail_units = tail;
	prov->max_deltas = tail + FRAME_DELTAS;
	/* Announced blocks lie idle, so there are few on a small drive. */
	prov->fresh_batch = clamp_t(u32, tail / geo->slots, 1,
				    geo->blocks / 256 + 3);
	prov->fresh_batch = max_t(u32, prov->fresh_batch, prov->stripe_dies);
	if (geo->max_frames && rewrite >= CODING_RATE_1)
		prov->pass_batch = min_t(u32, tail / 6, geo->blocks / 6);
	prov->max_open = open + prov->fresh_batch + prov->pass_batch;
	return open;
}

static struct log_needs size_log(const struct provision *prov,
				 const struct geometry *geo, u32 addresses,
				 u32 coding)
{
	u64 table_bytes = (u64)addresses * sizeof(le32) +
			  (u64)geo->blocks * sizeof(struct disk_block);
	u64 whole_bytes = table_bytes +
			  commit_bytes(prov->max_deltas, prov->max_open);
	u32 checkpoint = log_blocks(geo, coding, whole_bytes) + 1;
	u32 commit = provision_commit_blocks(geo, coding, prov->max_deltas,
					     prov->max_open);
	const struct frame_shape *plain = &geo->shape[CODING_PLAIN];
	u32 guard = guard_frames(geo);
	u32 suspects = SUSPECT_FRAMES + guard + 1 +
		       (guard ? prov->max_open * (guard + 1) : 0);

	suspects *= plain->units;
	/* Runs are long, and without padding only the last one is unsettled. */
	if (plain->run)
		suspects = guard ? min_t(u32, suspects * plain->run,
					 (prov->max_open + SUSPECT_FRAMES) *
						 geo->slots)
				 : plain->run;
	return (struct log_needs){
		.coding = coding,
		.commit = commit,
		.reserve = commit + checkpoint +
			   DIV_ROUND_UP(suspects, block_units(geo, coding)),
		/*
		 * Two sweeps, each half deltas, and a part block at either end.
		 */
		.chain = log_blocks(geo, coding, 4 * table_bytes) + commit + 2,
	};
}

/* What format 2 adds, none of which counts against the capacity. */
static void size_extras(struct provision *prov, const struct geometry *geo)
{
	u32 in_flight = 2 * geo->dies * geo->planes *
			geo->shape[CODING_PLAIN].units;

	if (geo->nr_codings <= FORMAT_1_CODINGS || prov->groups == 1)
		return;
	/* The buffer has room for only two groups' runs. */
	if (geo->shape[CODING_PLAIN].run)
		return;
	if (geo->blocks >= BLOCKS_FOR_ALL_GROUPS)
		prov->groups = MAX_GROUPS;
	prov->stripe_planes = geo->planes;
	if (geo->planes > 1)
		prov->overlap_blocks = DIV_ROUND_UP(
			in_flight, block_units(geo, prov->young_log.coding));
}

void provision_init(struct provision *prov, const struct geometry *geo,
		    u32 capacity_units, u8 rewrite)
{
	u32 addresses = mapped_addresses(capacity_units);
	u32 units = block_units(geo, provision_coding(rewrite));
	u32 open, slack;
	struct menu menu;

	*prov = (struct provision){ .stripe_planes = 1 };
	menu_init(&menu, geo, rewrite);
	open = size_batches(prov, geo, rewrite);
	prov->young_log = size_log(prov, geo, addresses,
				   geo->shape[CODING_PLAIN].run ? CODING_SINGLE
								: menu.base);
	prov->worn_log = prov->young_log;
	if (menu.thins && block_units(geo, CODING_PSLC))
		prov->worn_log = size_log(prov, geo, addresses, CODING_PSLC);
	/* A block for each moved stream, and some that grow with the drive. */
	prov->margin_blocks = 3 + min_t(u32, geo->blocks / 512, 64);
	provision_adjust(prov, 0, false);
	prov->overhead_blocks = open + prov->target_blocks + prov->log.chain;

	/* Commits that pad need more slack. */
	slack = addresses / (guard_frames(geo) ? 4 : SLACK_ONE_IN - 1);
	prov->needed_blocks = prov->overhead_blocks +
			      DIV_ROUND_UP(addresses + slack, units);
	size_extras(prov, geo);
}

/* What a stripe over several dies costs, in open blocks. */
static u32 stripe_blocks(const struct provision *prov)
{
	return 2 * min_t(u32, prov->groups, 2) * (prov->stripe_dies - 1);
}

/* A worn drive's log is larger, and it would rather be slow than be full. */
u32 provision_overhead(const struct provision *prov, bool worn)
{
	u32 blocks = prov->overhead_blocks;

	if (!worn)
		return blocks;
	blocks += prov->worn_log.reserve + prov->worn_log.chain -
		  prov->young_log.reserve - prov->young_log.chain;
	return blocks - min_t(u32, blocks, stripe_blocks(prov));
}

void provision_adjust(struct provision *prov, u32 spare_blocks, bool worn)
{
	u32 extra;

	prov->log = worn ? prov->worn_log : prov->young_log;
	prov->overlap = prov->overlap_blocks &&
			prov->overlap_blocks <= spare_blocks;
	/* The chip may be aged at any time, and the next log must then fit. */
	extra = prov->worn_log.reserve - prov->log.reserve +
		(prov->overlap ? prov->overlap_blocks : 0);
	extra = min_t(u32, extra, spare_blocks);
	prov->spare_blocks = spare_blocks - extra;
	prov->narrow = worn && prov->spare_blocks < 2 * stripe_blocks(prov);

	/*
	 * The margin lies idle anyway, so the extra reserve comes from it
	 * first.
	 */
	prov->last_blocks = prov->log.commit;
	prov->reserve_blocks = prov->log.reserve + extra;
	prov->floor_blocks = prov->log.reserve +
			     max_t(u32, prov->margin_blocks, extra + 1);
	prov->target_blocks = prov->floor_blocks + prov->fresh_batch + 1;
}

static bool fits(const struct geometry *geo, u32 units, u32 good_blocks,
		 u8 rewrite)
{
	u32 spares = DIV_ROUND_UP(geo->blocks, 50) + 1;
	struct provision prov;

	provision_init(&prov, geo, units, rewrite);
	return prov.needed_blocks + spares <= good_blocks;
}

u32 provision_max_units(const struct geometry *geo, u32 good_blocks, u8 rewrite)
{
	u32 low = 0, high = geo->blocks * geo->slots;

	while (low < high) {
		u32 units = high - (high - low) / 2;

		if (fits(geo, units, good_blocks, rewrite))
			low = units;
		else
			high = units - 1;
	}
	return low;
}

u32 provision_min_blocks(const struct geometry *geo, u8 rewrite)
{
	struct geometry larger = *geo;

	larger.blocks = ANCHOR_BLOCKS;
	while (larger.blocks < BLOCKS_FOR_ALL_GROUPS &&
	       !fits(&larger, 1, larger.blocks - ANCHOR_BLOCKS, rewrite))
		larger.blocks++;
	return larger.blocks;
}
