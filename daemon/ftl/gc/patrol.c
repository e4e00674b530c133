// SPDX-License-Identifier: GPL-2.0
/*
 * Walks the blocks a few reads at a time. It only asks for a refresh: gc.c
 * moves the data.
 */
#include "ftl/gc/patrol.h"

#include "ftl/flash/reader.h"

#define ROUND_H (7 * 24)
#define STEP_READS 8
#define STEP_BLOCKS 1024

/* Cells are rated for a time, and for the charge that they lose in it. */
#define MAX_AGE_SHARE 0.74
#define YEAR_H (365 * 24)
#define MAX_CHARGE_LOSS 0.8

void patrol_begin_round(struct patrol *patrol)
{
	patrol->started_h = patrol->flash->now_h;
	patrol->block = 0;
	patrol->slot = 0;
}

static u32 age_h(const struct flash *flash, const struct block *b)
{
	return flash->now_h > b->written_h ? flash->now_h - b->written_h : 0;
}

static bool is_overdue(const struct flash *flash, const struct block *b)
{
	u32 rated_h = min_t(u32, flash->geo->life->retention_h, YEAR_H);

	return age_h(flash, b) >= MAX_AGE_SHARE * rated_h ||
	       reader_charge_loss(flash, b) >= MAX_CHARGE_LOSS;
}

/* Whether a block is too worn for its data, which would be safer elsewhere. */
static bool is_outworn(const struct patrol *patrol, const struct block *b)
{
	u32 units = patrol->room->overtime ? b->overtime_units : b->safe_units;

	if (!block_is_past_life(patrol->blocks, b))
		return false;
	return b->coding == CODING_BY_PAGE ||
	       block_units(patrol->geo, b->coding) > units ||
	       coding_rewrites(patrol->geo, b->coding);
}

/* The first unit that is read tunes the references for the others. */
static int read_some(struct patrol *patrol)
{
	struct flash *flash = patrol->flash;
	const struct geometry *geo = patrol->geo;
	bool tuned = patrol->slot;

	for (u32 reads = 0; patrol->slot < geo->slots && reads < STEP_READS;) {
		ppa_t ppa = make_ppa(geo, patrol->block, patrol->slot++);
		struct tag tag;

		if (!blocks_unit_is_valid(patrol->blocks, ppa))
			continue;
		if ((tuned ? reader_read_valid(flash, ppa, &tag, flash->scratch)
			   : reader_calibrate(flash, ppa)) == -ESHUTDOWN)
			return -ESHUTDOWN;
		tuned = true;
		reads++;
	}
	if (patrol->slot == geo->slots) {
		patrol->slot = 0;
		patrol->block++;
	}
	return 1;
}

/* A new chain and a new anchor replace the old. */
static int renew_log(struct patrol *patrol)
{
	log_request_restart(patrol->log);
	return commit_now(patrol->committer);
}

int patrol_step(struct patrol *patrol)
{
	struct flash *flash = patrol->flash;
	u32 blocks = patrol->geo->blocks;

	if (patrol->block == blocks) {
		if (flash->now_h - patrol->started_h < ROUND_H)
			return 0;
		patrol_begin_round(patrol);
	}

	for (u32 i = 0; i < STEP_BLOCKS && patrol->block < blocks; i++) {
		const struct block *b = block_at(patrol->blocks, patrol->block);
		bool old = age_h(flash, b) >= ROUND_H;
		bool refresh = b->valid && (is_outworn(patrol, b) ||
					    (old && is_overdue(flash, b)));

		if (old && b->valid && !refresh)
			return read_some(patrol);
		if (refresh)
			blocks_add_job(patrol->blocks, patrol->block,
				       JOB_REFRESH);
		patrol->block++;
		patrol->slot = 0;
		if (old && b->state == BLOCK_LOG && is_overdue(flash, b)) {
			int ret = renew_log(patrol);

			return ret ? ret : 1;
		}
	}
	return 1;
}
