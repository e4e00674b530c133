/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A small chip that wears fast, whose whole life can be simulated in seconds,
 * standing in for a large one whose life would take weeks.
 */
#ifndef SIM_SCALE_MODEL_H
#define SIM_SCALE_MODEL_H

#include "chip/part.h"
#include "media/media.h"

struct scale_model {
	struct part part;
	u32 blocks;
	u64 real_raw_bytes;
	double size_ratio; /* of the real chip's raw bytes to the model's */
};

/* What the model will be put through. */
struct scale_model_use {
	u64 model_bytes; /* wanted; 0 for as many as can be worn out quickly */
	u64 live_bytes;	 /* on the real chip; 0 for its default capacity */
	u32 cycles;	 /* of wear to start with */
	u8 rewrite;	 /* as in struct ftl_config */
};

/* The chip as a model of itself. */
void scale_model_init(struct scale_model *model, const struct part *part,
		      u32 blocks);

/* Then shrinks it, unless it is small already, and speeds up its wear. */
int scale_model_fit(struct scale_model *model,
		    const struct scale_model_use *use, struct error *err);

#endif
