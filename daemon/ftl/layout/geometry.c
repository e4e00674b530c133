// SPDX-License-Identifier: GPL-2.0
/*
 * Works out the geometry from the medium and the codec, and refuses a flash
 * that is past the FTL's limits.
 */
#include "ftl/layout/geometry.h"

#define MIN_FRAMES 2
#define MAX_SLOTS 16384

struct rewrite_limit rewrite_limit(const struct geometry *geo,
				   enum coding coding, u32 cycles)
{
	static const u32 heights[NR_CODINGS] = {
		[CODING_RATE_1] = 1,
		[CODING_RATE_1_5] = 2,
		[CODING_RATE_2] = 3,
		[CODING_RATE_3] = 7,
	};
	const struct media_life *life = geo->life;
	u32 all = geo->shape[coding].writes, writes = all;

	/* The top windows leak most, and are the first to go. */
	while (writes &&
	       cycles >= life->level_cycles[(size_t)writes * heights[coding]])
		writes--;
	/* Moving what is live before each pass costs about a third. */
	if (3 * writes <= 2 * all && cycles < life->lockstep_cycles)
		return (struct rewrite_limit){ all, true };
	return (struct rewrite_limit){ writes, false };
}

int geometry_init(struct geometry *geo, const struct media_info *info,
		  const struct codec *codec, struct error *err)
{
	*geo = (struct geometry){
		.info = info,
		.life = &info->life,
		.dies = info->dies,
		.blocks = info->blocks,
		.die_blocks = info->blocks / info->dies,
	};
	for (u32 c = 0; c < NR_CODINGS; c++) {
		const struct frame_shape *shape = codec_shape(codec, c);

		if (!shape->units || shape->frames < MIN_FRAMES)
			continue;
		geo->shape[c] = *shape;
		if (coding_rewrites(c))
			geo->max_frames = max_t(u32, geo->max_frames,
						shape->frames);
	}

	geo->slots = block_units(geo, CODING_PLAIN);
	if (!geo->slots || geo->slots > MAX_SLOTS)
		return fail(
			err, -EOPNOTSUPP,
			"a block must hold at least %u frames and at most 64 MiB; use another part",
			MIN_FRAMES);
	if ((u64)geo->blocks * geo->slots * UNIT_BYTES > FTL_MAX_RAW_BYTES)
		return fail(
			err, -EFBIG,
			"the largest drive is %llu TiB raw; use a smaller chip or a partition",
			FTL_MAX_RAW_BYTES >> 40);

	/* An odd block must not give a sparser coding more slots than plain. */
	for (u32 c = 0; c < NR_CODINGS; c++)
		if (block_units(geo, c) > geo->slots)
			geo->shape[c] = (struct frame_shape){ 0 };
	while (1U << geo->slot_shift < geo->slots)
		geo->slot_shift++;
	return 0;
}
