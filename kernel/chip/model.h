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
 * The levels that a wordline's cells are spread evenly over: @base to @top but
 * for those @skipped, or in CISTERN_MODE_PSLC just those two. All zero is an
 * erased wordline.
 */
struct window {
	u16 mode : 8, base : 4, top : 4;
	u16 skipped; /* the part's levels that are not in the window's set */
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
	u32 step;
};

static inline u32 count_levels(u32 mask)
{
	mask -= mask >> 1 & 0x5555;
	mask = (mask & 0x3333) + (mask >> 2 & 0x3333);
	mask = (mask + (mask >> 4)) & 0x0f0f;
	return (mask + (mask >> 8)) & 31;
}

/* The number of the @n-th lowest bit, from 0, of a mask that has more. */
static inline u32 nth_level(u32 mask, u32 n)
{
	while (n--)
		mask &= mask - 1;
	return __builtin_ctz(mask);
}

/* A level set is a mask of the part's levels, or 0 for all of them. */
static inline u16 model_set_mask(const struct part *part, u16 levels)
{
	return levels ? levels : (1U << part_levels(part)) - 1;
}

static inline u32 model_set_size(const struct part *part, u16 levels)
{
	return levels ? count_levels(levels) : part_levels(part);
}

/* Members @base to @base + @height of a level set, which must have them. */
static inline struct window model_set_window(const struct part *part,
					     u16 levels, u32 base, u32 height)
{
	return (struct window){
		.mode = CISTERN_MODE_WINDOW,
		.base = levels ? nth_level(levels, base) : base,
		.top = levels ? nth_level(levels, base + height)
			      : base + height,
		.skipped = model_set_mask(part, 0) &
			   ~model_set_mask(part, levels),
	};
}

/* Over all levels. @base and @height count only in CISTERN_MODE_WINDOW. */
static inline struct window model_window(const struct part *part,
					 enum cistern_mode mode, u32 base,
					 u32 height)
{
	switch (mode) {
	case CISTERN_MODE_PAGES:
		return (struct window){ mode, 0, part_levels(part) - 1, 0 };
	case CISTERN_MODE_PSLC:
		return (struct window){ mode, 0, part_levels(part) / 2, 0 };
	default:
		return model_set_window(part, 0, base, height);
	}
}

/*
 * A new, undisturbed wordline at step 0 in a block that is written in order:
 * the next wordline has since come up to the same window.
 */
struct condition model_condition(struct window window);

static inline bool window_equal(struct window a, struct window b)
{
	return !memcmp(&a, &b, sizeof(a));
}

/* The level set that the window is part of. */
static inline u16 window_set(const struct part *part, struct window window)
{
	return window.skipped ? model_set_mask(part, 0) & ~window.skipped : 0;
}

/* Its own levels. */
static inline u32 window_mask(struct window window)
{
	if (window.mode == CISTERN_MODE_PSLC)
		return 1 | 1U << window.top;
	return ((2U << window.top) - (1U << window.base)) & ~window.skipped;
}

static inline u32 window_levels(struct window window)
{
	return count_levels(window_mask(window));
}

/* The @n-th of them, from the bottom. */
static inline u32 window_level(struct window window, u32 n)
{
	return nth_level(window_mask(window), n);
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

/* The same, and that of each bit of the Gray code: in plain, of each page. */
u32 voltages_error_rate(const struct voltages *v, struct window window,
			const struct refs *refs, u32 page_rate[PART_MAX_BITS]);

/* The read-retry levels of one window and program step. */
struct ladder {
	struct refs fresh, aged; /* levels 0 and CISTERN_RETRY_YEAR */
	s32 rise_uv;		 /* per negative level */
	u32 refs;
};

/* Characterises cells that are rated for @cycles. */
void model_ladder_for(const struct part *part, struct window window, u32 step,
		      u32 cycles, struct ladder *ladder);

/* The same by the part's own ratings, which cover no thinned set. */
void model_ladder(const struct part *part, struct window window, u32 step,
		  struct ladder *ladder);
void ladder_refs(const struct ladder *ladder, s32 retry, struct refs *refs);

#endif
