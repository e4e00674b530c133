/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A small chip that wears fast, whose whole life can be simulated in seconds,
 * standing in for a large one whose life would take weeks.
 */
#ifndef SIM_SCALE_MODEL_H
#define SIM_SCALE_MODEL_H

#include "chip/part.h"
#include "media/media.h"

#define SCALE_MODEL_DEFAULT_BYTES (512 << 20)

struct scale_model {
	struct part part;
	u32 blocks;
	u64 real_raw_bytes;
	double size_ratio; /* of the real chip's raw bytes to the model's */
};

/* Shrinks a chip to about @model_bytes. A smaller one stays as it is. */
void scale_model_shrink(struct scale_model *model, const struct part *part,
			u32 blocks, u64 model_bytes);

/*
 * Chooses the model's wear_factor, for a drive with @fill_share of its raw
 * bytes live, or for 0 its default capacity, that starts at @cycles of wear.
 */
int scale_model_accelerate(struct scale_model *model, double fill_share,
			   u32 cycles, u8 rewrite, struct error *err);

#endif
