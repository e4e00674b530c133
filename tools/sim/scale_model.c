// SPDX-License-Identifier: GPL-2.0
/*
 * Write amplification depends on shares, not on sizes, as long as the blocks
 * are many and each holds many units. The FTL keeps a fixed number of blocks
 * for itself, so the model gives up wordlines before it gives up blocks.
 */
#include "sim/scale_model.h"

#include <math.h>

#include "ftl/ftl.h"
#include "media/memory.h"

#define ENOUGH_BLOCKS 2048
#define MIN_BLOCKS 512
#define MIN_WORDLINES                                          \
	16 /* and a multiple, so that every frame divides them \
	    */
/* Of a block: in its whole life, and at least within the part's rating. */
#define LIFE_ERASES 40
#define RATED_ERASES 6
#define DEFAULT_FILL 0.8
#define MAX_WEAR_FACTOR 100000

void scale_model_shrink(struct scale_model *model, const struct part *part,
			u32 blocks, u64 model_bytes)
{
	u32 wordline_bytes = part->bits * part->page_bytes;
	u32 planes = part_dies(part) * part->planes;
	u64 wordlines = model_bytes / wordline_bytes /
			min_t(u32, blocks, ENOUGH_BLOCKS);
	u64 wanted;

	*model = (struct scale_model){
		.part = *part,
		.real_raw_bytes = (u64)blocks * part_block_bytes(part),
	};
	if (wordlines < part->wordlines && part->wordlines > MIN_WORDLINES)
		model->part.wordlines = MIN_WORDLINES *
					max_t(u64, wordlines / MIN_WORDLINES,
					      1);
	wanted = max_t(u64, model_bytes / part_block_bytes(&model->part),
		       MIN_BLOCKS);
	model->blocks = min_t(u64, blocks,
			      DIV_ROUND_UP(wanted, planes) * planes);
	if (model_bytes >= model->real_raw_bytes) {
		model->part = *part;
		model->blocks = blocks;
	}
	model->size_ratio = (double)model->real_raw_bytes / model->blocks /
			    part_block_bytes(&model->part);
}

/* The longest life among the codings that could hold the data at all. */
static u32 longest_life(const struct media_info *info, double fill_share)
{
	const struct media_life *life = &info->life;
	double bits = fill_share * info->bits;
	u32 cycles = life->rated_cycles;

	if (info->pslc && bits < 1)
		return max_t(u32, cycles, life->pslc_cycles);
	for (u32 i = 1; i < life->nr_sets; i++)
		if (bits < log2(__builtin_popcount(life->sets[i].levels)))
			cycles = max_t(u32, cycles,
				       life->sets[i].single_cycles);
	return cycles;
}

int scale_model_accelerate(struct scale_model *model, double fill_share,
			   u32 cycles, u8 rewrite, struct error *err)
{
	struct part *part = &model->part;
	u32 life = part->rated_cycles, factor;
	struct media *media;
	int ret;

	/* The user has chosen. */
	if (part->wear_factor > 1)
		return 0;
	ret = memory_create(part, model->blocks, 0, true, &media, err);
	if (ret)
		return ret;
	/* With a fixed rate, the default capacity is of fewer bits a cell. */
	if (!fill_share)
		fill_share = DEFAULT_FILL /
			     (rewrite == FTL_REWRITE_AUTO ? 1 : part->bits);
	if (rewrite != CODING_PLAIN)
		life = longest_life(&media->info, fill_share);
	media_close(media);
	factor = (life - min_t(u32, cycles, life)) / LIFE_ERASES;
	factor = min_t(u32, factor, part->rated_cycles / RATED_ERASES);
	part->wear_factor = clamp_t(u32, factor, 1, MAX_WEAR_FACTOR);
	return 0;
}
