// SPDX-License-Identifier: GPL-2.0
/*
 * On NAND, the chip's pages are the MTD's own, written raw with their spare
 * areas. Other MTDs have no spare area, so there each page is followed by its
 * own, and a block takes as many of the MTD's as it needs. Bits that a fault
 * flips are noted in RAM, and never reach the MTD.
 *
 * The driver below may allocate, and does so under the chip's lock.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mtd/mtd.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "backing.h"
#include "controller.h"
#include "ram.h"

struct cistern_backing {
	struct chip_store store;
	struct mtd_info *mtd;
	struct part part;
	struct chip_store *flips;      /* laid out as the cells are */
	u32 page_stride, block_stride; /* in the MTD's bytes */
	u8 *page;		       /* with its spare area; fit for DMA */
};

static struct cistern_backing *to_backing(struct chip_store *store)
{
	return container_of(store, struct cistern_backing, store);
}

static loff_t block_address(const struct cistern_backing *backing, u32 block)
{
	return (loff_t)block * backing->block_stride;
}

/* The MTD's address of the page that holds byte @offset of the cells. */
static loff_t page_address(const struct cistern_backing *backing, u64 offset,
			   u32 *column)
{
	u64 row = div_u64_rem(offset, part_columns(&backing->part), column);
	u32 page;
	u32 block = div_u64_rem(row, part_block_pages(&backing->part), &page);

	return block_address(backing, block) + page * backing->page_stride;
}

static int transfer(struct cistern_backing *backing, loff_t address, bool write)
{
	struct mtd_oob_ops ops = {
		.mode = MTD_OPS_RAW,
		.datbuf = backing->page,
		.len = backing->page_stride,
		.ooblen = part_columns(&backing->part) - backing->page_stride,
	};
	unsigned int noio = memalloc_noio_save();
	int ret;

	if (ops.ooblen)
		ops.oobbuf = backing->page + ops.len;
	ret = write ? mtd_write_oob(backing->mtd, address, &ops)
		    : mtd_read_oob(backing->mtd, address, &ops);
	memalloc_noio_restore(noio);
	/* Bit errors are the business of whoever reads this chip. */
	if (!write && mtd_is_bitflip_or_eccerr(ret))
		ret = 0;
	return !ret && ops.retlen != backing->page_stride ? -EIO : ret;
}

static void invert(u8 *buf, const u8 *mask, u32 bytes)
{
	for (u32 i = 0; i < bytes; i++)
		buf[i] ^= mask[i];
}

static int backing_read(struct chip_store *store, u64 offset, void *buf,
			u32 bytes)
{
	struct cistern_backing *backing = to_backing(store);
	u32 column;
	loff_t address = page_address(backing, offset, &column);
	int ret;

	if (bytes > part_columns(&backing->part) - column)
		return -EINVAL;
	ret = backing->flips->read(backing->flips, offset, buf, bytes);
	if (!ret)
		ret = transfer(backing, address, false);
	if (!ret)
		invert(buf, backing->page + column, bytes);
	return ret;
}

static int backing_flip(struct chip_store *store, u64 offset, const u8 *mask)
{
	struct cistern_backing *backing = to_backing(store);
	struct chip_store *flips = backing->flips;
	u32 bytes = part_columns(&backing->part);
	int ret = flips->read(flips, offset, backing->page, bytes);

	invert(backing->page, mask, bytes);
	return ret ?: flips->write(flips, offset, backing->page, bytes);
}

static int backing_write(struct chip_store *store, u64 offset, const void *buf,
			 u32 bytes)
{
	struct cistern_backing *backing = to_backing(store);
	u32 column;
	loff_t address = page_address(backing, offset, &column);
	int ret = 0;

	if (column || bytes != part_columns(&backing->part))
		return -EINVAL;
	if (mtd_type_is_nand(backing->mtd))
		memset(backing->page, 0xff, bytes);
	else
		ret = transfer(backing, address, false);
	/* A second program must not set a bit again, as RAM would let it. */
	for (u32 i = 0; i < bytes; i++)
		backing->page[i] &= ((const u8 *)buf)[i];
	return ret ?: transfer(backing, address, true);
}

static int backing_erase(struct chip_store *store, u64 offset, u32 bytes)
{
	struct cistern_backing *backing = to_backing(store);
	u32 column;
	struct erase_info erase = {
		.addr = page_address(backing, offset, &column),
		.len = backing->block_stride,
	};
	unsigned int noio = memalloc_noio_save();
	int ret = mtd_erase(backing->mtd, &erase);

	memalloc_noio_restore(noio);
	return ret ?: backing->flips->discard(backing->flips, offset, bytes);
}

static struct mtd_info *find_mtd(const char *name)
{
	const char *digits = name;
	u16 number;

	digits += str_has_prefix(digits, "/dev/");
	digits += str_has_prefix(digits, "mtd");
	if (kstrtou16(digits, 10, &number))
		return get_mtd_device_nm(name);
	return get_mtd_device(NULL, number);
}

static int fit_part(const struct mtd_info *mtd, struct part *part)
{
	struct part_error why;

	if (!(mtd->flags & MTD_WRITEABLE) || !mtd->erasesize ||
	    mtd->numeraseregions > 1 ||
	    (!mtd_type_is_nand(mtd) && mtd->writesize != 1)) {
		pr_err("backing: mtd%d is read-only or of an unsuitable kind; choose writable NAND, NOR or mtdram\n",
		       mtd->index);
		return -EINVAL;
	}
	if (!mtd_type_is_nand(mtd))
		return 0;
	part->page_bytes = mtd->writesize;
	part->spare_bytes = mtd->oobsize;
	part->wordlines = mtd->erasesize / mtd->writesize / part->bits;
	if (part_check(part, &why)) {
		pr_err("backing: the part cannot take mtd%d's geometry: %s\n",
		       mtd->index, why.text);
		return -EINVAL;
	}
	/* As on retail chips, about half the spare area is left to the user. */
	if (cistern_ecc_strength(part) < part->ecc_bits)
		part->ecc_bits = max(cistern_ecc_strength(part) / 2, 1U);
	return 0;
}

static void free_backing(struct cistern_backing *backing)
{
	cistern_ram_destroy(backing->flips);
	kfree(backing->page);
	kfree(backing);
}

static struct cistern_backing *stack_on(struct mtd_info *mtd,
					const struct part *part)
{
	struct cistern_backing *backing = kzalloc(sizeof(*backing), GFP_KERNEL);

	if (!backing)
		return NULL;
	backing->page = kzalloc(part_columns(part), GFP_KERNEL);
	backing->flips = cistern_ram_create();
	if (!backing->page || !backing->flips) {
		free_backing(backing);
		return NULL;
	}
	backing->store.read = backing_read;
	backing->store.write = backing_write;
	backing->store.discard = backing_erase;
	backing->store.flip = backing_flip;
	backing->mtd = mtd;
	backing->part = *part;
	backing->page_stride = mtd_type_is_nand(mtd) ? part->page_bytes
						     : part_columns(part);
	backing->block_stride = roundup(
		backing->page_stride * part_block_pages(part), mtd->erasesize);
	return backing;
}

struct cistern_backing *cistern_backing_open(const char *name,
					     struct part *part)
{
	struct mtd_info *mtd = find_mtd(name);
	struct cistern_backing *backing;
	int ret;

	if (IS_ERR(mtd)) {
		pr_err("backing: cannot open MTD \"%s\" (%pe); name one from /proc/mtd, such as mtd0\n",
		       name, mtd);
		return ERR_CAST(mtd);
	}
	ret = fit_part(mtd, part);
	if (!ret) {
		backing = stack_on(mtd, part);
		if (backing)
			return backing;
		ret = -ENOMEM;
	}
	put_mtd_device(mtd);
	return ERR_PTR(ret);
}

void cistern_backing_close(struct cistern_backing *backing)
{
	if (!backing)
		return;
	mtd_sync(backing->mtd);
	put_mtd_device(backing->mtd);
	free_backing(backing);
}

struct chip_store *cistern_backing_store(struct cistern_backing *backing)
{
	return &backing->store;
}

int cistern_backing_mtd_number(const struct cistern_backing *backing)
{
	return backing->mtd->index;
}

u64 cistern_backing_bytes(const struct cistern_backing *backing)
{
	return div_u64(backing->mtd->size, backing->block_stride) *
	       part_block_bytes(&backing->part);
}

int cistern_backing_is_bad(struct cistern_backing *backing, u32 block)
{
	return mtd_block_isbad(backing->mtd, block_address(backing, block));
}

int cistern_backing_mark_bad(struct cistern_backing *backing, u32 block)
{
	unsigned int noio;
	int ret;

	if (!mtd_can_have_bb(backing->mtd))
		return 0;
	noio = memalloc_noio_save();
	ret = mtd_block_markbad(backing->mtd, block_address(backing, block));
	memalloc_noio_restore(noio);
	return ret;
}
