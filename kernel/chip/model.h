/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Threshold voltages by Pan's model, as pure functions of a part. The chip
 * draws its errors from these; reports and researchers may call them too. The
 * FTL may not. Probabilities are in units of 2^-32.
 */
#ifndef CHIP_MODEL_H
#define CHIP_MODEL_H

#include <cistern/nand.h>

#include "chip/part.h"

#define MODEL_YEAR_S (365U * 24 * 3600)

/*
 * The levels that a wordline's cells are spread evenly over: @base to @top, or
 * in CISTERN_MODE_PSLC just those two. All zero is an erased wordline.
 */
struct window {
	u8 mode, base, top;
};

/* How a neighbour has changed since a wordline was programmed. */
struct swing {
	struct window from, to;
};

/* All that the voltages of a wordline depend on. */
struct condition {
	u32 cycles;
	u32 age_s;
	u32 disturb_uv; /* of erased cells, by reads and programs */
	struct swing neighbour[2];
	struct window window;
	u8 step;
};

/* @base and @height count only in CISTERN_MODE_WINDOW. */
struct window model_window(const struct part *part, enum cistern_mode mode,
			   u32 base, u32 height);

/*
 * A new, undisturbed wordline at step 0 in a block that is written in order:
 * the next wordline has since come up to the same window.
 */
struct condition model_condition(struct window window);

/* The share of the cells at @level that lie above, or below, a voltage. */
u32 model_above(const struct part *part, const struct condition *cond,
		u32 level, s32 uv);
u32 model_below(const struct part *part, const struct condition *cond,
		u32 level, s32 uv);

/* Shares of the cells at @level in @bins bins of @bin_uv, from @first_uv up. */
void model_histogram(const struct part *part, const struct condition *cond,
		     u32 level, s32 first_uv, s32 bin_uv, u32 bins, u32 *share);

/* References, ascending, between the levels of a window. */
struct refs {
	s32 uv[CISTERN_MAX_REFS];
};

void model_best_refs(const struct part *part, const struct condition *cond,
		     struct refs *refs);

/* The references of a rung of the read-retry ladder. */
void model_retry_refs(const struct part *part, struct window window, u32 step,
		      s32 retry, struct refs *refs);

/*
 * The raw bit error rate of random data at @refs, or with NULL at the best
 * references. In a window of three levels, a cell read at the wrong level is
 * one wrong bit in two.
 */
u32 model_error_rate(const struct part *part, const struct condition *cond,
		     const struct refs *refs);

#endif
