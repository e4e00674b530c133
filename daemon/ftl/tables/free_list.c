// SPDX-License-Identifier: GPL-2.0
/*
 * Binary heaps of block numbers. Each has room for all the blocks of its plane.
 */
#include "ftl/tables/free_list.h"

#include <stdlib.h>

#include "ftl/tables/endurance.h"

static u32 nr_heaps(const struct free_list *list)
{
	return list->geo->dies * list->geo->planes;
}

static u32 *heap_at(const struct free_list *list, u32 index)
{
	return &list->heaps[(size_t)index *
			    (list->geo->die_blocks / list->geo->planes)];
}

int free_list_init(struct free_list *list, const struct geometry *geo)
{
	*list = (struct free_list){ .geo = geo };
	list->heaps = calloc(geo->blocks, sizeof(u32));
	list->sizes = calloc(nr_heaps(list), sizeof(u32));
	return list->heaps && list->sizes ? 0 : -ENOMEM;
}

void free_list_exit(struct free_list *list)
{
	free(list->heaps);
	free(list->sizes);
}

/* By the share of its own life that each has used. */
static bool less_worn(const struct blocks *blocks, u32 x, u32 y)
{
	const struct block *a = block_at(blocks, x), *b = block_at(blocks, y);
	u64 left = (u64)a->wear * block_limit(blocks, b);
	u64 right = (u64)b->wear * block_limit(blocks, a);

	return left != right ? left < right : x < y;
}

void free_list_add(struct free_list *list, const struct blocks *blocks,
		   u32 block)
{
	u32 index = chip_plane(list->geo, block);
	u32 *heap = heap_at(list, index);
	u32 at = list->sizes[index]++;

	for (; at && less_worn(blocks, block, heap[(at - 1) / 2]);
	     at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = block;
	list->count++;
}

static u32 pop(struct free_list *list, const struct blocks *blocks, u32 index)
{
	u32 *heap = heap_at(list, index);
	u32 size = --list->sizes[index];
	u32 top = heap[0], last = heap[size], at = 0;

	for (u32 child = 1; child < size; child = 2 * at + 1) {
		if (child + 1 < size &&
		    less_worn(blocks, heap[child + 1], heap[child]))
			child++;
		if (!less_worn(blocks, heap[child], last))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = last;
	list->count--;
	return top;
}

/* Gives the heap of @die with the least worn block, or nr_heaps() for none. */
static u32 best_heap(const struct free_list *list, const struct blocks *blocks,
		     u32 die, const u8 *avoid)
{
	u32 planes = list->geo->planes, best = nr_heaps(list);

	for (u32 i = die * planes; i < (die + 1) * planes; i++) {
		if (!list->sizes[i] || (avoid && avoid[i]))
			continue;
		if (best == nr_heaps(list) ||
		    less_worn(blocks, *heap_at(list, i), *heap_at(list, best)))
			best = i;
	}
	return best;
}

u32 free_list_take(struct free_list *list, const struct blocks *blocks,
		   const u8 *avoid)
{
	for (u32 tried = 0;; tried++) {
		u32 index;

		list->last_die = (list->last_die + 1) % list->geo->dies;
		index = best_heap(list, blocks, list->last_die,
				  tried < list->geo->dies ? avoid : NULL);
		if (index < nr_heaps(list))
			return pop(list, blocks, index);
	}
}

void free_list_tally(const struct free_list *list, u8 *listed)
{
	for (u32 index = 0; index < nr_heaps(list); index++)
		for (u32 i = 0; i < list->sizes[index]; i++)
			listed[heap_at(list, index)[i]]++;
}
