// SPDX-License-Identifier: GPL-2.0
/*
 * Every change to the medium goes through here, where each unit is given its
 * tag.
 */
#include "ftl/flash/flash.h"

#include <stdlib.h>

#define TAG_MAX_ERASES 0xffffff

int flash_init(struct flash *flash)
{
	flash->scratch = malloc(UNIT_BYTES);
	flash_tick(flash);
	return flash->scratch ? 0 : -ENOMEM;
}

void flash_exit(struct flash *flash)
{
	free(flash->scratch);
}

void flash_tick(struct flash *flash)
{
	flash->now_h = media_clock_s(flash->media) / 3600;
}

int flash_result(struct flash *flash, int ret)
{
	if (ret >= 0 || ret == -EIO)
		return ret;
	if (!flash->error)
		flash->error = ret;
	return -ESHUTDOWN;
}

/* Recovery copes with data that was torn in flight, but not with a torn log. */
static u64 begin_op(struct flash *flash, u32 block)
{
	enum block_state state = block_at(flash->blocks, block)->state;

	flash->media->overlap = flash->prov->overlap &&
				!sequence_is_recovering(flash->seq) &&
				(state == BLOCK_READY || state == BLOCK_OPEN);
	sequence_medium_changed(flash->seq);
	return pipeline_begin_op(flash->pipeline);
}

int flash_erase(struct flash *flash, u32 block, u32 coding, u8 step)
{
	u64 before_ns;
	int ret;

	if (flash->error)
		return -ESHUTDOWN;
	/* The table may be older than the mark. */
	ret = flash_result(flash, media_is_bad(flash->media, block));
	if (ret == -ESHUTDOWN)
		return ret;
	if (ret) {
		lifecycle_fail(flash->blocks, block, true);
		return -EIO;
	}

	before_ns = begin_op(flash, block);
	ret = flash_result(flash, codec_erase(flash->codec, block));
	pipeline_end_op(flash->pipeline, before_ns, block, PIPELINE_ERASE);
	if (ret == -EIO) {
		flash->counters.erase_failures++;
		lifecycle_fail(flash->blocks, block, true);
	}
	if (ret)
		return ret;
	flash->counters.erases++;
	flash_tick(flash);
	lifecycle_erased(flash->blocks, block, coding, step, flash->now_h);
	return 0;
}

static void count_write(struct flash *flash, const struct frame_write *write)
{
	const struct geometry *geo = flash->geo;
	const struct block *b = block_at(flash->blocks, write->block);
	struct ftl_counters *counters = &flash->counters;
	u64 all = max_t(u32, write->frames * geo->shape[b->coding].units,
			write->count);
	u64 bytes = 0;

	for (u32 i = 0; i < write->count; i++)
		counters->programmed_bytes[write->units[i].cause] += UNIT_BYTES;
	counters->programmed_bytes[FTL_PADDING] += (all - write->count) *
						   UNIT_BYTES;
	counters->coded_bytes[block_rate(flash->blocks, b)] += all * UNIT_BYTES;
	if (b->pinned)
		counters->journal_bytes += all * UNIT_BYTES;
	if (geo->format.codings[b->coding].levels)
		counters->thinned_bytes += all * UNIT_BYTES;

	for (u32 rate = 0; rate < FTL_NR_RATES; rate++)
		bytes += counters->coded_bytes[rate];
	if (bytes > counters->plain_erases * geo->slots * UNIT_BYTES)
		counters->plain_erases++;
}

/* Returns how many units there are, with the padding. */
static u32 make_tags(const struct flash *flash, const struct frame_write *write,
		     struct tag *tags, const void **data)
{
	const struct block *b = block_at(flash->blocks, write->block);
	u32 all = max_t(u32, flash->geo->shape[b->coding].units, write->count);

	for (u32 i = 0; i < all; i++) {
		bool padding = i >= write->count;

		tags[i] = (struct tag){
			.seq = write->seq,
			.drive = flash->drive,
			.address = padding ? 0 : write->units[i].address,
			.erases = min_t(u32, b->erases, TAG_MAX_ERASES),
			.kind = padding ? UNIT_PADDING : write->units[i].kind,
			.flags = (sequence_is_settled(flash->seq) ? TAG_SETTLED
								  : 0) |
				 b->step << TAG_STEP_SHIFT |
				 (b->passes & TAG_PASS_MASK) << TAG_PASS_SHIFT,
		};
		data[i] = padding ? NULL : write->units[i].data;
	}
	return all;
}

int flash_program(struct flash *flash, struct frame_write *write)
{
	const struct block *b = block_at(flash->blocks, write->block);
	struct frame_addr addr = { write->block, write->frame, b->coding,
				   .step = b->step };
	struct tag tags[WRITE_MAX_UNITS];
	const void *data[WRITE_MAX_UNITS];
	u32 count = make_tags(flash, write, tags, data);
	u64 before_ns;
	int ret;

	write->frames = 1;
	if (flash->error)
		return -ESHUTDOWN;
	if (coding_rewrites(flash->geo, b->coding))
		addr.window = windows_raise_frame(flash->blocks, addr.block,
						  addr.frame);

	before_ns = begin_op(flash, addr.block);
	ret = flash_result(
		flash, frame_append(flash->codec, &addr, count, tags, data));
	pipeline_end_op(flash->pipeline, before_ns, addr.block,
			write->for_host ? PIPELINE_HOST_FRAME : PIPELINE_FRAME);
	if (ret > 0)
		write->frames = ret;
	count_write(flash, write);
	if (ret == -EIO) {
		flash->counters.program_failures++;
		lifecycle_fail(flash->blocks, addr.block,
			       !addr.frame && b->passes == 1);
	}
	return min_t(int, ret, 0);
}

int flash_sync(struct flash *flash)
{
	/* What the caller waits for is the pipeline's to say. */
	u64 done_ns = flash->media->done_ns;

	if (sequence_begin_sync(flash->seq) && !flash->error)
		flash->error = media_sync(flash->media);
	flash->media->done_ns = done_ns;
	return flash->error ? -ESHUTDOWN : 0;
}

int flash_check_bad(struct flash *flash, u32 block)
{
	int ret = flash_result(flash, media_is_bad(flash->media, block));

	if (!ret || ret == -ESHUTDOWN)
		return ret;
	lifecycle_condemn(flash->blocks, block);
	lifecycle_marked(flash->blocks, block);
	return 1;
}

int flash_mark_bad(struct flash *flash, u32 block)
{
	int ret;

	if (flash->error)
		return -ESHUTDOWN;
	lifecycle_marked(flash->blocks, block);
	sequence_medium_changed(flash->seq);
	ret = flash_result(flash, media_mark_bad(flash->media, block));
	/* The block table remembers a block that will not take the mark. */
	return ret == -EIO ? 0 : ret;
}

int flash_mark_retired(struct flash *flash, bool only_stillborn)
{
	for (u32 block = 0;
	     (block = lifecycle_next_unmarked(flash->blocks, block)) !=
	     NO_BLOCK;
	     block++) {
		int ret;

		if (only_stillborn &&
		    !block_at(flash->blocks, block)->stillborn)
			continue;
		ret = flash_check_bad(flash, block);
		if (!ret)
			ret = flash_mark_bad(flash, block);
		if (ret < 0)
			return ret;
	}
	return flash_sync(flash);
}
