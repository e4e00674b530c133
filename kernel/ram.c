// SPDX-License-Identifier: GPL-2.0
/*
 * A sparse array of pages. One that is missing reads as zeroes, and one that a
 * discard leaves all zero is freed, so memory follows the data on the chip.
 */
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "ram.h"

/* The write that needs a page may be the one that reclaim is waiting for. */
#define RAM_GFP (GFP_NOIO | __GFP_HIGH)

struct ram {
	struct chip_store store;
	struct xarray pages;
	unsigned long nr_pages;
};

static struct ram *to_ram(const struct chip_store *store)
{
	return container_of(store, struct ram, store);
}

/* How many of @bytes from @offset lie in the first page. */
static u32 in_page(u64 offset, u32 bytes)
{
	u32 n = min_t(u32, bytes, PAGE_SIZE - offset_in_page(offset));

	/* Knowing the bound, GCC would inline a copy slower than memcpy(). */
	OPTIMIZER_HIDE_VAR(n);
	return n;
}

static struct page *add_page(struct ram *ram, pgoff_t index)
{
	struct page *page = alloc_page(RAM_GFP | __GFP_HIGHMEM | __GFP_ZERO);

	if (!page)
		return NULL;
	if (xa_insert(&ram->pages, index, page, RAM_GFP)) {
		__free_page(page);
		return NULL;
	}
	ram->nr_pages++;
	return page;
}

static int ram_read(struct chip_store *store, u64 offset, void *buf, u32 bytes)
{
	for (u32 n; bytes; offset += n, buf += n, bytes -= n) {
		struct page *page = xa_load(&to_ram(store)->pages,
					    offset >> PAGE_SHIFT);

		n = in_page(offset, bytes);
		if (page)
			memcpy_from_page(buf, page, offset_in_page(offset), n);
		else
			memset(buf, 0, n);
	}
	return 0;
}

static int ram_write(struct chip_store *store, u64 offset, const void *buf,
		     u32 bytes)
{
	struct ram *ram = to_ram(store);

	for (u32 n; bytes; offset += n, buf += n, bytes -= n) {
		struct page *page = xa_load(&ram->pages, offset >> PAGE_SHIFT);

		n = in_page(offset, bytes);
		if (!page && !memchr_inv(buf, 0, n))
			continue;
		if (!page)
			page = add_page(ram, offset >> PAGE_SHIFT);
		if (!page)
			return -ENOMEM;
		memcpy_to_page(page, offset_in_page(offset), buf, n);
	}
	return 0;
}

/* Returns whether the whole page is zero afterwards. */
static bool clear_part(struct page *page, u32 offset, u32 bytes)
{
	u8 *data = kmap_local_page(page);
	bool empty;

	memset(data + offset, 0, bytes);
	empty = !memchr_inv(data, 0, PAGE_SIZE);
	kunmap_local(data);
	return empty;
}

static int ram_discard(struct chip_store *store, u64 offset, u32 bytes)
{
	struct ram *ram = to_ram(store);

	for (u32 n; bytes; offset += n, bytes -= n) {
		struct page *page = xa_load(&ram->pages, offset >> PAGE_SHIFT);

		n = in_page(offset, bytes);
		if (!page || (n < PAGE_SIZE &&
			      !clear_part(page, offset_in_page(offset), n)))
			continue;
		xa_erase(&ram->pages, offset >> PAGE_SHIFT);
		__free_page(page);
		ram->nr_pages--;
	}
	return 0;
}

struct chip_store *cistern_ram_create(void)
{
	struct ram *ram = kzalloc(sizeof(*ram), GFP_KERNEL);

	if (!ram)
		return NULL;
	xa_init(&ram->pages);
	ram->store.read = ram_read;
	ram->store.write = ram_write;
	ram->store.discard = ram_discard;
	return &ram->store;
}

void cistern_ram_destroy(struct chip_store *store)
{
	unsigned long index;
	struct page *page;

	if (!store)
		return;
	xa_for_each(&to_ram(store)->pages, index, page) {
		__free_page(page);
		cond_resched();
	}
	xa_destroy(&to_ram(store)->pages);
	kfree(to_ram(store));
}

u64 cistern_ram_bytes(const struct chip_store *store)
{
	return (u64)to_ram(store)->nr_pages << PAGE_SHIFT;
}
