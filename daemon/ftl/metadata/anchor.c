// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the newest anchor, and appends new ones. After each write only one
 * block holds anchors, so an old one is never mistaken for the newest.
 */
#include "ftl/metadata/anchor.h"

#include "ftl/flash/reader.h"
#include "ftl/layout/provision.h"

/* The medium alone decides this, as nothing else is known yet. */
static enum coding anchor_coding(const struct geometry *geo)
{
	return geo->shape[CODING_PSLC].units ? CODING_PSLC : CODING_PLAIN;
}

static int search_block(struct anchors *anchors, u32 block,
			struct anchor_search *search)
{
	struct flash *flash = anchors->flash;
	const struct geometry *geo = anchors->geo;
	const struct frame_shape *shape = &geo->shape[anchor_coding(geo)];
	bool last_is_good = true;

	lifecycle_identify(anchors->blocks, block, anchor_coding(geo), 0);
	for (u32 frame = 0; frame < shape->frames; frame++) {
		struct tag tag;
		int ret = reader_read_any(
			flash, make_ppa(geo, block, frame * shape->units), &tag,
			flash->scratch);

		if (ret == -ESHUTDOWN)
			return ret;
		if (ret == -ENODATA)
			break;
		anchors->used |= 1ULL << block;
		last_is_good = !ret && tag.kind == UNIT_ANCHOR &&
			       tag.seq < SEQ_LIMIT;
		if (!last_is_good ||
		    (search->found && tag.seq < sequence_last(anchors->seq)))
			continue;
		search->found = true;
		memcpy(&search->newest, flash->scratch, sizeof(search->newest));
		sequence_observe(anchors->seq, tag.seq);
		anchors->block = block;
	}
	search->damaged |= !last_is_good;
	return 0;
}

int anchors_find(struct anchors *anchors, struct anchor_search *search)
{
	struct flash *flash = anchors->flash;
	u32 end = min_t(u32, anchors->geo->blocks, MAX_ANCHOR_ZONE);
	u32 good = 0;

	*search = (struct anchor_search){ 0 };
	for (u32 block = 0; block < end && good < ANCHOR_BLOCKS; block++) {
		int ret;

		/* Blocks that have gone bad since do not widen the zone. */
		if (search->found &&
		    block >= le32toh(search->newest.super.anchor_blocks))
			break;
		ret = flash_check_bad(flash, block);
		if (!ret) {
			good++;
			ret = search_block(anchors, block, search);
		}
		if (ret < 0)
			return ret;
	}
	return 0;
}

u32 anchors_zone(const struct blocks *blocks)
{
	u32 end = min_t(u32, blocks->geo->blocks, MAX_ANCHOR_ZONE), good = 0;

	for (u32 block = 0; block < end; block++) {
		good += block_at(blocks, block)->state != BLOCK_BAD;
		if (good == ANCHOR_BLOCKS)
			return block + 1;
	}
	return 0;
}

void anchors_claim(struct anchors *anchors)
{
	for (u32 i = 0; i < anchors->super->anchor_blocks; i++)
		lifecycle_claim(anchors->blocks, i, BLOCK_ANCHOR);
}

static bool is_anchor_block(const struct anchors *anchors, u32 block)
{
	return block_at(anchors->blocks, block)->state == BLOCK_ANCHOR;
}

u32 anchors_good_blocks(const struct anchors *anchors)
{
	u32 good = 0;

	for (u32 i = 0; i < anchors->super->anchor_blocks; i++)
		good += is_anchor_block(anchors, i);
	return good;
}

/* Retires a block if @ret says that it failed. */
static int retire_failed(struct anchors *anchors, u32 block, int ret)
{
	if (ret != -EIO)
		return ret;
	lifecycle_condemn(anchors->blocks, block);
	return flash_mark_bad(anchors->flash, block);
}

static int erase(struct anchors *anchors, u32 block)
{
	struct flash *flash = anchors->flash;

	/*
	 * One that looks blank may be half erased, unless we saw its erase end.
	 */
	if (anchors->erased >> block & 1)
		return 0;
	anchors->erased |= 1ULL << block;
	anchors->used &= ~(1ULL << block);
	return flash_erase(flash, block, anchor_coding(anchors->geo), 0);
}

static bool next_block(struct anchors *anchors)
{
	u32 zone = anchors->super->anchor_blocks;

	for (u32 i = 0; i < zone; i++) {
		anchors->block = (anchors->block + 1) % zone;
		if (is_anchor_block(anchors, anchors->block))
			return true;
	}
	return false;
}

static int append(struct anchors *anchors, const struct log_position *log)
{
	struct flash *flash = anchors->flash;
	struct frame_unit unit = { flash->scratch, 0, UNIT_ANCHOR,
				   FTL_METADATA };
	struct frame_write write = { anchors->block, anchors->frame,
				     sequence_next(anchors->seq), &unit,
				     .count = 1 };
	struct disk_anchor *anchor = (struct disk_anchor *)flash->scratch;

	memset(flash->scratch, 0, UNIT_BYTES);
	super_save(anchors->super, anchors->blocks, &flash->counters, anchor);
	anchor->mount_id = htole64(anchors->mount_id);
	anchor->log_block = htole32(log->block);
	anchor->first_serial = htole32(log->first_serial);
	anchor->end_serial = htole32(log->end_serial);
	anchor->log_id = htole32(log->id);
	if (anchors->super->version > 1)
		anchor->log_coding = log->coding;
	anchors->used |= 1ULL << anchors->block;
	anchors->erased &= ~(1ULL << anchors->block);
	return flash_program(flash, &write);
}

int anchors_erase_older(struct anchors *anchors)
{
	int ret = flash_sync(anchors->flash);

	for (u32 i = 0; i < anchors->super->anchor_blocks && !ret; i++)
		if (i != anchors->block && anchors->used >> i & 1 &&
		    is_anchor_block(anchors, i))
			ret = retire_failed(anchors, i, erase(anchors, i));
	return ret ? ret : flash_sync(anchors->flash);
}

int anchors_write(struct anchors *anchors, const struct log_position *log)
{
	static const struct log_position none = { .block = NO_BLOCK };
	const struct geometry *geo = anchors->geo;

	/* With no good block left there is no anchor, and mounts are slow. */
	while (anchors->frame || next_block(anchors)) {
		int ret = anchors->frame ? 0 : erase(anchors, anchors->block);

		if (!ret)
			ret = append(anchors, log ? log : &none);
		if (!ret) {
			anchors->frame = (anchors->frame + 1) %
					 geo->shape[anchor_coding(geo)].frames;
			break;
		}
		anchors->frame = 0;
		ret = retire_failed(anchors, anchors->block, ret);
		if (ret)
			return ret;
	}
	return anchors_erase_older(anchors);
}
