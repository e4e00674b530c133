/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The free blocks, in a heap for each plane of each die, with the least worn on
 * top. Dies take turns, so that blocks which are taken together can be written
 * in parallel.
 */
#ifndef FTL_TABLES_FREE_LIST_H
#define FTL_TABLES_FREE_LIST_H

#include "ftl/layout/geometry.h"

struct blocks;

struct free_list {
	const struct geometry *geo;
	u32 *heaps, *sizes;
	u32 last_die; /* that a block was taken from */
	u32 count;
};

int free_list_init(struct free_list *list, const struct geometry *geo);
void free_list_exit(struct free_list *list);

/* @blocks tells how worn each block is. */
void free_list_add(struct free_list *list, const struct blocks *blocks,
		   u32 block);
/*
 * The list must not be empty. @avoid is NULL, or has a flag for each plane of
 * the chip that should give a block only if no other can.
 */
u32 free_list_take(struct free_list *list, const struct blocks *blocks,
		   const u8 *avoid);

/* For the self-check: adds one to @listed[block] for each entry. */
void free_list_tally(const struct free_list *list, u8 *listed);

#endif
