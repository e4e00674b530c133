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

int flash_erase(struct flash *flash, u32 block, enum coding coding, u8 step)
{
	int ret;

	if (flash->error)
		return -ESHUTDOWN;
	/* The table may be older than the mark. */
	ret = flash_result(flash, media_is_bad(flash->media, block));
	if (ret == -ESHUTDOWN)
		return ret;
	if (ret) {
		lifecycle_fail(flash->blocks, block);
		return -EIO;
	}

	sequence_medium_changed(flash->seq);
	ret = flash_result(flash, codec_erase(flash->codec, block));
	if (ret == -EIO) {
		flash->counters.erase_failures++;
		lifecycle_fail(flash->blocks, block);
	}
	if (ret)
		return ret;
	flash->counters.erases++;
	flash_tick(flash);
	lifecycle_erased(flash->blocks, block, coding, step, flash->now_h);
	return 0;
}

static void count_frame(struct flash *flash, enum coding coding,
			const struct frame_unit *units, u32 count)
{
	const struct geometry *geo = flash->geo;
	struct ftl_counters *counters = &flash->counters;
	u64 all = geo->shape[coding].units, bytes = 0;

	for (u32 i = 0; i < count; i++)
		counters->programmed_bytes[units[i].cause] += UNIT_BYTES;
	counters->programmed_bytes[FTL_PADDING] += (all - count) * UNIT_BYTES;
	counters->coded_bytes[coding] += all * UNIT_BYTES;

	for (u32 c = 0; c < NR_CODINGS; c++)
		bytes += counters->coded_bytes[c];
	if (bytes > counters->plain_erases * geo->slots * UNIT_BYTES)
		counters->plain_erases++;
}

int flash_program(struct flash *flash, u32 block, u32 frame, u64 seq,
		  const struct frame_unit *units, u32 count)
{
	const struct block *b = block_at(flash->blocks, block);
	struct frame_addr addr = { block, frame, b->coding, .step = b->step };
	struct tag tags[FRAME_MAX_UNITS];
	const void *data[FRAME_MAX_UNITS];
	int ret;

	if (flash->error)
		return -ESHUTDOWN;
	if (coding_rewrites(b->coding))
		addr.window = windows_raise_frame(flash->blocks, block, frame);
	for (u32 i = 0; i < flash->geo->shape[b->coding].units; i++) {
		tags[i] = (struct tag){
			.seq = seq,
			.drive = flash->drive,
			.address = i < count ? units[i].address : 0,
			.erases = min_t(u32, b->erases, TAG_MAX_ERASES),
			.kind = i < count ? units[i].kind : UNIT_PADDING,
			.flags = (sequence_is_settled(flash->seq) ? TAG_SETTLED
								  : 0) |
				 b->step << TAG_STEP_SHIFT |
				 (b->passes & TAG_PASS_MASK) << TAG_PASS_SHIFT,
		};
		data[i] = i < count ? units[i].data : NULL;
	}

	sequence_medium_changed(flash->seq);
	count_frame(flash, b->coding, units, count);
	ret = flash_result(flash,
			   frame_program(flash->codec, &addr, tags, data));
	if (ret == -EIO) {
		flash->counters.program_failures++;
		lifecycle_fail(flash->blocks, block);
	}
	return ret;
}

int flash_sync(struct flash *flash)
{
	if (sequence_begin_sync(flash->seq) && !flash->error)
		flash->error = media_sync(flash->media);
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

int flash_mark_retired(struct flash *flash)
{
	u32 block = 0;

	while ((block = lifecycle_next_unmarked(flash->blocks, block)) !=
	       NO_BLOCK) {
		int ret = flash_check_bad(flash, block);

		if (!ret)
			ret = flash_mark_bad(flash, block);
		if (ret < 0)
			return ret;
	}
	return flash_sync(flash);
}
