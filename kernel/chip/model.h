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
#define MODEL_MAX_UV 33000000 /* voltages are cut off here, on either side */

/*
 * The levels that a wordline's cells are spread evenly over: @base to @top, or
 * in CISTERN_MODE_PSLC just those two. All zero is an erased wordline.
 */
struct window {
	u16 mode : 8, base : 4, top : 4;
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
	u16 step;
};

/* @base and @height count only in CISTERN_MODE_WINDOW. */
static inline struct window model_window(const struct part *part,
					 enum cistern_mode mode, u32 base,
					 u32 height)
{
	switch (mode) {
	case CISTERN_MODE_PAGES:
		return (struct window){ mode, 0, part_levels(part) - 1 };
	case CISTERN_MODE_PSLC:
		return (struct window){ mode, 0, part_levels(part) / 2 };
	default:
		return (struct window){ mode, base, base + height };
	}
}

/*
 * A new, undisturbed wordline at step 0 in a block that is written in order:
 * the next wordline has since come up to the same window.
 */
struct condition model_condition(struct window window);

static inline bool window_equal(struct window a, struct window b)
{
	return a.mode == b.mode && a.base == b.base && a.top == b.top;
}

static inline u32 window_levels(struct window window)
{
	return window.mode == CISTERN_MODE_PSLC ? 2
						: window.top - window.base + 1;
}

/* The @n-th of them, from the bottom. */
static inline u32 window_level(struct window window, u32 n)
{
	return window.mode == CISTERN_MODE_PSLC && n ? window.top
						     : window.base + n;
}

/* Bits that tell its levels apart. */
static inline u32 window_planes(struct window window)
{
	u32 highest = window_levels(window) - 1;

	return highest ? 32 - __builtin_clz(highest) : 0;
}

#define MIXTURE_LUMPS 16

/* A distribution of voltages, as a weighted sum of Gaussians. */
struct mixture {
	u32 lumps;
	u32 weight; /* of all lumps: about 2^16 */
	struct lump {
		u32 weight;
		s32 mean_uv;
		u64 variance_uv2;
	} lump[MIXTURE_LUMPS];
};

/* A condition, worked out once for many questions. */
struct voltages {
	const struct part *part;
	struct mixture interference;
	u32 step_uv, disturb_uv, telegraph_uv;
	/* Retention's mean and variance, per uV above the erased mean. */
	u32 loss_q16, loss_variance_uv_q8;
};

void model_voltages(const struct part *part, const struct condition *cond,
		    struct voltages *v);

s32 voltages_mean_uv(const struct voltages *v, u32 level);

/* The share of the cells at @level that lie above, or below, a voltage. */
u32 voltages_above(const struct voltages *v, u32 level, s32 uv);
u32 voltages_below(const struct voltages *v, u32 level, s32 uv);

/* Shares of the cells at @level in @bins bins of @bin_uv, from @first_uv up. */
void model_histogram(const struct part *part, const struct condition *cond,
		     u32 level, s32 first_uv, s32 bin_uv, u32 bins, u32 *share);

/* References, ascending, between the levels of a window. */
struct refs {
	s32 uv[CISTERN_MAX_REFS];
};

void model_best_refs(const struct part *part, const struct condition *cond,
		     struct refs *refs);

/*
 * The raw bit error rate of random data at @refs, or with NULL at the best
 * references. Levels are taken to be Gray-coded, in a window too.
 */
u32 model_error_rate(const struct part *part, const struct condition *cond,
		     const struct refs *refs);

/* The read-retry ladder of one window and program step. */
struct ladder {
	struct refs fresh, aged; /* rungs 0 and CISTERN_RETRY_YEAR */
	s32 rise_uv;		 /* per negative rung */
	u32 refs;
};

void model_ladder(const struct part *part, struct window window, u32 step,
		  struct ladder *ladder);
void ladder_refs(const struct ladder *ladder, s32 retry, struct refs *refs);

#endif
