// SPDX-License-Identifier: GPL-2.0
/* Decides how far apart commits may be: see spacing.h. */
#include "ftl/write/spacing.h"

/* Garbage collection works in what is left, so only this share is borrowed. */
#define SPARE_ONE_IN 8
#define IDLE_SPARE_ONE_IN 4

/* A mount after a cut reads the whole tail, which is at most 128 MiB. */
#define MAX_SPACED_UNITS (2 * MAX_TAIL_UNITS)

void spacing_init(struct spacing *spacing, const struct geometry *geo,
		  const struct provision *prov, u32 addresses)
{
	/*
	 * No commit then outgrows a checkpoint, which the chain has room for.
	 */
	u32 units = min_t(u32, MAX_SPACED_UNITS - prov->tail_units,
			  addresses / 4);

	*spacing = (struct spacing){ .max_blocks = units / geo->slots };
	spacing->log_blocks = provision_commit_blocks(
		geo, prov->worn_log.coding, units, spacing->max_blocks);
}

void spacing_review(struct spacing *spacing, const struct provision *prov,
		    bool idle)
{
	u32 spare = prov->spare_blocks -
		    min_t(u32, prov->spare_blocks, spacing_margin(spacing));

	spacing->wanted_blocks =
		min_t(u32, spare / (idle ? IDLE_SPARE_ONE_IN : SPARE_ONE_IN),
		      spacing->max_blocks);
}

void spacing_grant(struct spacing *spacing, const struct provision *prov,
		   const struct blocks *blocks)
{
	bool can_log = blocks_nr_free(blocks) >=
		       prov->reserve_blocks + spacing->log_blocks;

	spacing->tail_units =
		can_log ? spacing->wanted_blocks * blocks->geo->slots : 0;
}
