/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The log: a chain of blocks from which the map and the block table can be read
 * quickly. It only saves time. The units say the same, and outlive it.
 *
 * A commit appends what changed, and the blocks that may be written next. It
 * also carries a sweep over the whole tables a little further, so that there is
 * never a long pause for a checkpoint. When a sweep ends, the anchor moves up
 * to where it began and the blocks before that are freed.
 *
 * Another frame always follows a commit's last. So an unreadable frame with
 * nothing after it was torn, and nothing was built on it.
 */
#ifndef FTL_METADATA_LOG_H
#define FTL_METADATA_LOG_H

#include "ftl/layout/provision.h"
#include "ftl/metadata/anchor.h"
#include "ftl/tables/map.h"

struct commit {
	u64 seq;
	u32 clock_h;
	bool clean;
	enum ftl_health health;
	struct disk_open *open;
	u32 nr_open;
};

struct log {
	struct flash *flash;
	const struct geometry *geo;
	struct blocks *blocks;
	struct sequence *seq;
	struct map *map;
	struct anchors *anchors;
	const struct provision *prov;

	u32 *chain, nr_chain; /* the last block is erased, and next */
	u32 first_serial, id;
	u8 coding;    /* of the whole chain */
	u32 frame;    /* the next in its block */
	bool restart; /* the next commit must begin a new chain */
	int error;    /* in this commit; records then go nowhere */

	u8 *units;	  /* the frame being filled */
	u32 unit, record; /* where its last record is */
	u64 bytes;	  /* of all items so far */

	bool sweeping;
	u32 sweep_start; /* in the chain */
	u32 sweep_block;
	lba_t sweep_lba;
};

int log_init(struct log *log);
void log_exit(struct log *log);

/* Blocks that a chain can have at most, with its successor while it is made. */
static inline u32 log_max_chain(const struct provision *prov)
{
	return 3 * prov->worn_log.chain;
}

/*
 * Durably records the map and the block table, after a barrier. Returns -EROFS
 * if there are no blocks for that; the last commit then still holds.
 */
int log_commit(struct log *log, const struct commit *commit);

/* Makes the next commit begin a new chain, with the whole of both tables. */
static inline void log_request_restart(struct log *log)
{
	log->restart = true;
}

/* For recovery: adds a block to the chain. -EUCLEAN if there are too many. */
int log_adopt_block(struct log *log, u32 block);

/* For the self-check: adds one to @listed[block] for each of the chain. */
void log_tally(const struct log *log, u8 *listed);

#endif
