// SPDX-License-Identifier: GPL-2.0
/*
 * Joins the drive's table of codings with the medium's datasheet, and refuses a
 * flash that is past the FTL's limits. A coding whose level set the datasheet
 * does not know has a life of 0: it can be read, and is never chosen.
 */
#include "ftl/layout/geometry.h"

#define MIN_FRAMES 2
#define MAX_SLOTS 16384

static enum coding rate_of(const struct coding_row *row)
{
	if (row->mode != MEDIA_WINDOW)
		return row->mode == MEDIA_PSLC ? CODING_PSLC : CODING_PLAIN;
	if (row->cells > 1)
		return CODING_RATE_1_5;
	return row->bits == 1	? CODING_RATE_1
	       : row->bits == 2 ? CODING_RATE_2
				: CODING_RATE_3;
}

static const struct media_level_set *find_set(const struct media_life *life,
					      u16 levels)
{
	static const struct media_level_set unknown = { .single_wear = 256,
							.rewrite_wear = 256 };

	for (u32 i = 0; i < life->nr_sets; i++)
		if (life->sets[i].levels == levels)
			return &life->sets[i];
	return &unknown;
}

static struct coding_traits describe(const struct geometry *geo, u32 coding)
{
	const struct coding_row *row = &geo->format.codings[coding];
	const struct media_level_set *set = find_set(geo->life, row->levels);
	const struct frame_shape *shape = &geo->shape[coding];
	struct coding_traits t = {
		.rate = rate_of(row),
		.levels = coding_levels(row, geo->info->bits),
		.units = shape->units * shape->frames,
		.cycles = geo->life->rated_cycles,
		.retry_cycles = geo->life->rated_cycles,
		.kept_cycles = set->kept_cycles,
		.single_wear = geo->life->plain_wear,
		.full_wear = geo->life->plain_wear,
	};

	if (row->mode == MEDIA_PSLC) {
		t.cycles = t.retry_cycles = geo->life->pslc_cycles;
		t.single_wear = t.full_wear = geo->life->pslc_wear;
	} else if (row->mode == MEDIA_WINDOW) {
		bool whole_set = shape->height + 1 == t.levels;

		t.cycles = whole_set ? set->single_cycles
				     : set->lockstep_cycles;
		if (row->levels)
			t.retry_cycles = set->lockstep_cycles;
		t.single_wear = set->single_wear;
		t.full_wear = whole_set ? set->single_wear : set->rewrite_wear;
	}
	return t;
}

static void add_coding(struct geometry *geo, u32 coding,
		       const struct frame_shape *shape)
{
	/* An odd block must not give a sparser coding more slots than plain. */
	if (!shape->units || shape->frames < MIN_FRAMES ||
	    shape->units * shape->frames > geo->slots)
		return;
	geo->shape[coding] = *shape;
	geo->traits[coding] = describe(geo, coding);
	if (coding_rewrites(geo, coding))
		geo->max_frames = max_t(u32, geo->max_frames, shape->frames);
}

int geometry_init(struct geometry *geo, const struct media_info *info,
		  const struct codec_format *format, const struct codec *codec,
		  struct error *err)
{
	const struct frame_shape *plain = codec_shape(codec, CODING_PLAIN);

	*geo = (struct geometry){
		.info = info,
		.life = &info->life,
		.format = *format,
		.nr_codings = format->nr_codings,
		.blocks = info->blocks,
		.dies = info->dies,
		.die_blocks = info->blocks / info->dies,
		.planes = max_t(u32, info->planes, 1),
		.slots = plain->units * plain->frames,
	};
	if (plain->frames < MIN_FRAMES ||
	    (plain->run &&
	     codec_shape(codec, CODING_SINGLE)->frames < MIN_FRAMES) ||
	    geo->slots > MAX_SLOTS)
		return fail(
			err, -EOPNOTSUPP,
			"a block must hold at least %u frames and at most 64 MiB; use another part",
			MIN_FRAMES);
	if ((u64)geo->blocks * geo->slots * UNIT_BYTES > FTL_MAX_RAW_BYTES)
		return fail(
			err, -EFBIG,
			"the largest drive is %llu TiB raw; use a smaller chip or a partition",
			FTL_MAX_RAW_BYTES >> 40);

	if (geo->die_blocks % geo->planes)
		geo->planes = 1;
	for (u32 coding = 0; coding < geo->nr_codings; coding++)
		add_coding(geo, coding, codec_shape(codec, coding));
	while (1U << geo->slot_shift < geo->slots)
		geo->slot_shift++;
	return 0;
}

void geometry_keep_format_1(struct geometry *geo)
{
	while (geo->nr_codings > FORMAT_1_CODINGS) {
		geo->nr_codings--;
		geo->shape[geo->nr_codings] = (struct frame_shape){ 0 };
		geo->traits[geo->nr_codings] = (struct coding_traits){ 0 };
	}
}
