// SPDX-License-Identifier: GPL-2.0
/*
 * Where things lie in the two stores. The records are the chip's state, a table
 * of blocks and a table of wordlines.
 *
 * A program writes cells, then the wordline's record, then the block's, and an
 * erase only the block's. So in stores that keep that order, stopping anywhere
 * is no worse than a power cut.
 */
#include "chip/core.h"

#define BLOCK_TABLE 4096

u64 block_offset(u32 block)
{
	return BLOCK_TABLE + (u64)block * BLOCK_RECORD_BYTES;
}

u64 wordline_offset(const struct chip *chip, u32 block, u32 wordline)
{
	u64 index = (u64)block * chip->config.part.wordlines + wordline;

	return block_offset(chip->config.blocks) +
	       index * WORDLINE_RECORD_BYTES;
}

u64 cells_offset(const struct chip *chip, u32 block, u32 wordline, u32 p)
{
	const struct part *part = &chip->config.part;

	return chip_cells_bytes(part, block) +
	       (u64)(wordline * part->bits + p) * part_columns(part);
}

u64 chip_records_bytes(const struct part *part, u32 blocks)
{
	return block_offset(blocks) +
	       (u64)blocks * part->wordlines * WORDLINE_RECORD_BYTES;
}

u64 chip_cells_bytes(const struct part *part, u32 blocks)
{
	return (u64)blocks * part_block_pages(part) * part_columns(part);
}

/* Points *@raw at the bytes, which are read into @buf unless mapped. */
static int peek(struct chip_store *store, u64 offset, u8 *buf, u32 bytes,
		const u8 **raw)
{
	*raw = store->map ? store->map + offset : buf;
	return store->map ? 0 : store->read(store, offset, buf, bytes);
}

int block_load(struct chip *chip, u32 nr, struct block_record *block)
{
	u8 buf[BLOCK_RECORD_BYTES];
	const u8 *raw;
	int ret = peek(chip->config.records, block_offset(nr), buf, sizeof(buf),
		       &raw);

	if (!ret)
		block_unpack(&chip->config.part, raw, block);
	return ret;
}

int announce_level_set(struct chip *chip, const struct block_record *block)
{
	struct chip_store *records = chip->config.records;

	return block->levels && records->uses_level_sets
		       ? records->uses_level_sets(records)
		       : 0;
}

int block_store(struct chip *chip, u32 nr, const struct block_record *block)
{
	struct chip_store *records = chip->config.records;
	u8 raw[BLOCK_RECORD_BYTES];
	int ret = announce_level_set(chip, block);

	block_pack(block, raw);
	return ret ? ret
		   : records->write(records, block_offset(nr), raw,
				    sizeof(raw));
}

int block_change_flags(struct chip *chip, u32 nr, u16 set, u16 clear)
{
	struct block_record block;
	int ret = block_load(chip, nr, &block);

	if (ret)
		return ret;
	block.flags = (block.flags | set) & ~clear;
	return block_store(chip, nr, &block);
}

int site_load(struct chip *chip, u32 block, u32 wordline, struct site *site)
{
	const struct part *part = &chip->config.part;
	u32 first = wordline ? wordline - 1 : 0, end;
	u8 buf[3 * WORDLINE_RECORD_BYTES];
	const u8 *raw;
	int ret;

	*site = (struct site){ .block_nr = block, .wordline_nr = wordline };
	ret = block_load(chip, block, &site->block);
	end = min_t(u32, wordline + 2, site->block.recorded);
	if (ret || first >= end)
		return ret;
	ret = peek(chip->config.records, wordline_offset(chip, block, first),
		   buf, (end - first) * WORDLINE_RECORD_BYTES, &raw);
	if (ret)
		return ret;

	if (wordline) {
		site->neighbour[0] = wordline_unpack_window(part, raw,
							    &site->block);
		raw += WORDLINE_RECORD_BYTES;
	}
	if (wordline < end)
		wordline_unpack(part, raw, &site->block, &site->wordline);
	if (wordline + 1 < end)
		site->neighbour[1] = wordline_unpack_window(
			part, raw + WORDLINE_RECORD_BYTES, &site->block);
	return 0;
}

static int wordline_store(struct chip *chip, const struct site *site, u32 nr,
			  const struct wordline_record *wordline)
{
	struct chip_store *records = chip->config.records;
	u8 raw[WORDLINE_RECORD_BYTES];

	wordline_pack(wordline, site->block.erases, raw);
	return records->write(records,
			      wordline_offset(chip, site->block_nr, nr), raw,
			      sizeof(raw));
}

int site_store_wordline(struct chip *chip, const struct site *site)
{
	return wordline_store(chip, site, site->wordline_nr, &site->wordline);
}

int site_store(struct chip *chip, struct site *site)
{
	static const struct wordline_record erased;
	struct block_record *block = &site->block;
	int ret = site_store_wordline(chip, site);

	for (; !ret && block->recorded <= site->wordline_nr; block->recorded++)
		if (block->recorded < site->wordline_nr)
			ret = wordline_store(chip, site, block->recorded,
					     &erased);
	return ret ? ret : block_store(chip, site->block_nr, block);
}

/*
 * An erase leaves the old cells in the store. If the host crashes, new records
 * can reach the disk without their cells, and what was erased would come back.
 * Masking the cells with the erase count turns that into a torn page.
 */
static u8 cells_mask(const struct chip *chip, const struct site *site)
{
	return chip->config.stacked ? 0 : site->block.erases;
}

void prefetch_planes(const struct chip *chip, u32 block, u32 wordline, u32 mask,
		     u32 column, u32 bytes)
{
	struct chip_store *cells = chip->config.cells;

	for (; mask && cells && cells->prefetch; mask &= mask - 1)
		cells->prefetch(cells,
				cells_offset(chip, block, wordline,
					     __builtin_ctz(mask)) +
					column,
				bytes);
}

void chip_prefetch(const struct chip *chip, u32 block, u32 wordline,
		   u32 first_plane, u32 planes, u32 column, u32 bytes)
{
	struct chip_store *records = chip->config.records;

	if (records->prefetch) {
		records->prefetch(records, block_offset(block),
				  BLOCK_RECORD_BYTES);
		records->prefetch(records,
				  wordline_offset(chip, block, wordline) -
					  WORDLINE_RECORD_BYTES,
				  3 * WORDLINE_RECORD_BYTES);
	}
	prefetch_planes(chip, block, wordline,
			((1U << planes) - 1) << first_plane, column, bytes);
}

int site_read_planes(struct chip *chip, const struct site *site, u32 column,
		     u32 bytes, struct planes to, u32 mask)
{
	u64 offset = cells_offset(chip, site->block_nr, site->wordline_nr, 0) +
		     column;
	u32 columns = part_columns(&chip->config.part);
	struct chip_store *cells = chip->config.cells;

	for (u32 p = 0; p < to.count; p++, offset += columns) {
		int ret;

		if (!(mask & 1U << p))
			continue;
		ret = cells->read(cells, offset, plane(to, p), bytes);
		if (ret)
			return ret;
		plane_xor(plane(to, p), bytes, cells_mask(chip, site));
	}
	return 0;
}

int site_read_cells(struct chip *chip, const struct site *site, u32 column,
		    u32 bytes, struct planes to)
{
	return site_read_planes(chip, site, column, bytes, to, ~0U);
}

int chip_stored_page(struct chip *chip, u32 block, u32 wordline, u32 page,
		     u8 *buf)
{
	const struct part *part = &chip->config.part;
	struct chip_store *cells = chip->config.cells;
	struct site site;
	int ret;

	if (block >= chip->config.blocks || wordline >= part->wordlines ||
	    page >= part->bits)
		return -EINVAL;
	ret = site_load(chip, block, wordline, &site);
	if (ret)
		return ret;
	if (!cells || site.wordline.window.mode != CISTERN_MODE_PAGES)
		return -ENODATA;
	if (page >= site.wordline.planes && !chip->config.stacked) {
		memset(buf, 0xff, part_columns(part));
		return 0;
	}
	ret = cells->read(cells, cells_offset(chip, block, wordline, page), buf,
			  part_columns(part));
	plane_xor(buf, part_columns(part), cells_mask(chip, &site));
	return ret;
}

int site_write_pages(struct chip *chip, const struct site *site, u32 first,
		     struct planes pages)
{
	u64 offset = cells_offset(chip, site->block_nr, site->wordline_nr,
				  first);
	struct chip_store *cells = chip->config.cells;
	u32 columns = part_columns(&chip->config.part);
	int ret = 0;

	for (u32 p = 0; p < pages.count; p++)
		plane_xor(plane(pages, p), columns, cells_mask(chip, site));
	if (cells->gather)
		return cells->gather(cells, offset, pages.buf, columns,
				     pages.stride, pages.count);
	for (u32 p = 0; !ret && p < pages.count; p++, offset += columns)
		ret = cells->write(cells, offset, plane(pages, p), columns);
	return ret;
}
