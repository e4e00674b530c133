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

#define DEFAULT_BYTES (512 << 20) /* if it lives for LIFE_ERASES */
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

void scale_model_init(struct scale_model *model, const struct part *part,
		      u32 blocks)
{
	*model = (struct scale_model){
		.part = *part,
		.blocks = blocks,
		.real_raw_bytes = (u64)blocks * part_block_bytes(part),
		.size_ratio = 1,
	};
}

static void shrink(struct scale_model *model, u64 bytes)
{
	struct part *part = &model->part;
	u32 wordline_bytes = part->bits * part->page_bytes;
	u32 planes = part_dies(part) * part->planes;
	u64 wordlines = bytes / wordline_bytes /
			min_t(u32, model->blocks, ENOUGH_BLOCKS);
	u64 blocks;

	if (bytes >= model->real_raw_bytes)
		return;
	wordlines = MIN_WORDLINES * max_t(u64, wordlines / MIN_WORDLINES, 1);
	part->wordlines = min_t(u64, part->wordlines, wordlines);
	blocks = max_t(u64, bytes / part_block_bytes(part), MIN_BLOCKS);
	model->blocks = min_t(u64, model->blocks,
			      DIV_ROUND_UP(blocks, planes) * planes);
	model->size_ratio = (double)model->real_raw_bytes / model->blocks /
			    part_block_bytes(part);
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

/*
 * Returns the cycles that a block may be expected to go through, or an errno.
 */
static int expected_cycles(const struct scale_model *model,
			   const struct scale_model_use *use, struct error *err)
{
	double fill_share = (double)use->live_bytes / model->real_raw_bytes;
	u32 life = model->part.rated_cycles;
	struct scale_model small = *model;
	struct media *media;
	int ret;

	/* With a fixed rate, the default capacity is of fewer bits a cell. */
	if (!fill_share)
		fill_share = DEFAULT_FILL / (use->rewrite == FTL_REWRITE_AUTO
						     ? 1
						     : model->part.bits);
	shrink(&small, 0);
	ret = memory_create(&small.part, small.blocks, 0, true, &media, err);
	if (ret)
		return ret;
	if (use->rewrite != CODING_PLAIN)
		life = longest_life(&media->info, fill_share);
	media_close(media);
	return life - min_t(u32, use->cycles, life);
}

int scale_model_fit(struct scale_model *model,
		    const struct scale_model_use *use, struct error *err)
{
	int cycles = expected_cycles(model, use, err);
	struct part *part = &model->part;
	u32 factor, erases;

	if (cycles < 0)
		return cycles;
	factor = min_t(u32, cycles / LIFE_ERASES,
		       part->rated_cycles / RATED_ERASES);
	/* Any other is the user's choice. */
	if (part->wear_factor == 1)
		part->wear_factor = clamp_t(u32, factor, 1, MAX_WEAR_FACTOR);
	erases = max_t(u32, cycles / part->wear_factor, LIFE_ERASES);
	shrink(model,
	       use->model_bytes ?: (u64)DEFAULT_BYTES * LIFE_ERASES / erases);
	return 0;
}
