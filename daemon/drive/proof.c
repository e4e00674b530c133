// SPDX-License-Identifier: GPL-2.0
/*
 * Writes noise to the first pages of a block and counts, for each column, the
 * pages in which it reads back wrong. Wear scatters its errors, and a stuck bit
 * spoils half of the pages. A byte that the driver drops, or overwrites with
 * parity, is wrong in nearly all.
 */
#include "drive/proof.h"

#include "codec/scramble.h"
#include "media/mtd.h"

#define PROOF_PAGES 16
/* So that one failing block does not condemn a mode. */
#define PROOF_BLOCKS 3

struct proof {
	struct media *media;
	u32 columns; /* of the data area and then the spare area */
	u8 *page, *expected;
	u8 *misreads; /* of each column */
};

static struct media_io page_io(const struct proof *p, u32 block, u32 page)
{
	const struct media_info *info = &p->media->info;

	return (struct media_io){
		.block = block,
		.wordline = page,
		.data = { p->page, info->page_bytes, 0, info->page_bytes },
		.spare = { p->page + info->page_bytes, info->spare_bytes, 0,
			   info->spare_bytes },
	};
}

static int read_page(const struct proof *p, u32 block, u32 page)
{
	struct media_io io = page_io(p, block, page);
	struct media_result result;

	return media_read(p->media, &io, &result);
}

static void make_noise(u8 *to, u32 bytes, u64 seed)
{
	for (u32 i = 0; i < bytes; i++)
		to[i] = splitmix64(&seed);
}

static bool is_blank(const struct proof *p, u32 block)
{
	u32 written = 0;

	if (read_page(p, block, 0))
		return false;
	for (u32 i = 0; i < p->columns; i++)
		written += p->page[i] != 0xff;
	return written < p->columns / 64;
}

static int write_and_read(const struct proof *p, u32 block, u32 pages)
{
	int ret = media_erase(p->media, block);

	for (u32 page = 0; page < pages && !ret; page++) {
		struct media_io io = page_io(p, block, page);

		make_noise(p->page, p->columns, page);
		ret = media_program(p->media, &io);
	}
	memset(p->misreads, 0, p->columns);
	for (u32 page = 0; page < pages && !ret; page++) {
		ret = read_page(p, block, page);
		make_noise(p->expected, p->columns, page);
		for (u32 i = 0; i < p->columns; i++)
			p->misreads[i] += p->page[i] != p->expected[i];
	}
	return ret;
}

static int judge(const struct proof *p, u32 block, u32 pages, struct error *err)
{
	const struct media_info *info = &p->media->info;
	u32 lost_data = 0, lost_spare = 0;

	for (u32 i = 0; i < p->columns; i++)
		if (8 * p->misreads[i] > 7 * pages)
			++*(i < info->page_bytes ? &lost_data : &lost_spare);
	if (lost_data)
		return fail(
			err, -EBADMSG,
			"%u of a page's %u data bytes do not come back as written; try another --ecc, and test the driver with nandtest",
			lost_data, info->page_bytes);
	if (lost_spare)
		return fail(
			err, -EBADMSG,
			"%u of a page's %u spare bytes do not come back as written; use --ecc driver --tags data",
			lost_spare, info->spare_bytes);
	if (info->spare_bytes && mtd_shows_marker(p->media, block) > 0)
		return fail(
			err, -EBADMSG,
			"a written block looks marked bad to Linux; use --ecc driver --tags data");
	return 0;
}

static int try_block(const struct proof *p, u32 block, struct error *err)
{
	u32 pages = min_t(u32, PROOF_PAGES, p->media->info.wordlines);
	int ret = write_and_read(p, block, pages);

	if (ret)
		fail(err, ret,
		     "a trial write to block %u failed (%s); try another --ecc, and test the driver with nandtest",
		     block, strerror(-ret));
	else
		ret = judge(p, block, pages, err);
	/* If this fails, the drive retires the block when it meets it. */
	media_erase(p->media, block);
	return ret;
}

/* From the end, where no anchors are; and written blocks only if it must. */
static int try_blocks(const struct proof *p, struct error *err)
{
	u32 blocks = p->media->info.blocks, tried = 0;
	int ret = fail(err, -ENOSPC, "every block is bad; use other flash");

	for (u32 i = 0; i < 2 * blocks && tried < PROOF_BLOCKS; i++) {
		u32 block = (i < blocks ? blocks : 2 * blocks) - 1 - i;

		if (media_is_bad(p->media, block) ||
		    (i < blocks && !is_blank(p, block)))
			continue;
		tried++;
		ret = try_block(p, block, err);
		if (ret != -EIO)
			break;
	}
	return ret;
}

int proof_of_mode(struct media *media, struct error *err)
{
	u32 columns = media->info.page_bytes + media->info.spare_bytes;
	u8 *memory = calloc(3, columns);
	struct proof p = { media, columns, .page = memory };
	int ret;

	if (!memory)
		return fail(err, -ENOMEM, "out of memory; free some");
	p.expected = p.page + columns;
	p.misreads = p.expected + columns;
	ret = try_blocks(&p, err);
	free(memory);
	return ret;
}
