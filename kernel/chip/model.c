// SPDX-License-Identifier: GPL-2.0
/* What follows from the voltages: references, error rates and histograms. */
#include "chip/model.h"

#include "chip/fixed.h"

/* Halvings of the distance between two levels in the search for a reference. */
#define SEARCH_ROUNDS 10

struct condition model_condition(struct window window)
{
	struct condition cond = { .window = window };
	struct swing *next = &cond.neighbour[1];
	u32 height = window.top - window.base;

	next->to = window;
	if (window.base) {
		next->from.mode = window.mode;
		next->from.base = window.base - min_t(u32, height, window.base);
		next->from.top = window.base;
	}
	return cond;
}

void model_histogram(const struct part *part, const struct condition *cond,
		     u32 level, s32 first_uv, s32 bin_uv, u32 bins, u32 *share)
{
	struct voltages v;
	s32 mean_uv;

	model_voltages(part, cond, &v);
	mean_uv = voltages_mean_uv(&v, level);
	for (u32 i = 0; i < bins; i++, first_uv += bin_uv) {
		s64 difference;

		/* The smaller tail is the more exact. */
		if (first_uv < mean_uv)
			difference = (s64)voltages_below(&v, level,
							 first_uv + bin_uv) -
				     voltages_below(&v, level, first_uv);
		else
			difference = (s64)voltages_above(&v, level, first_uv) -
				     voltages_above(&v, level,
						    first_uv + bin_uv);
		share[i] = max_t(s64, difference, 0);
	}
}

static u64 crossings(const struct voltages *v, u32 lower, u32 upper, s32 uv)
{
	return (u64)voltages_above(v, lower, uv) + voltages_below(v, upper, uv);
}

/* Bisects on the slope of the errors, which have one minimum. */
static s32 best_ref(const struct voltages *v, u32 lower, u32 upper)
{
	s32 low_uv = voltages_mean_uv(v, lower);
	s32 high_uv = voltages_mean_uv(v, upper);
	s32 probe_uv = (high_uv - low_uv) / 256;

	for (u32 round = 0; round < SEARCH_ROUNDS; round++) {
		s32 uv = (low_uv + high_uv) / 2;
		u64 left = crossings(v, lower, upper, uv - probe_uv);
		u64 right = crossings(v, lower, upper, uv + probe_uv);

		if (left == right)
			break;
		if (left < right)
			high_uv = uv;
		else
			low_uv = uv;
	}
	return (low_uv + high_uv) / 2;
}

static void best_refs(const struct voltages *v, struct window window,
		      struct refs *refs)
{
	memset(refs, 0, sizeof(*refs));
	for (u32 i = 0; i + 1 < window_levels(window); i++)
		refs->uv[i] = best_ref(v, window_level(window, i),
				       window_level(window, i + 1));
}

void model_best_refs(const struct part *part, const struct condition *cond,
		     struct refs *refs)
{
	struct voltages v;

	model_voltages(part, cond, &v);
	best_refs(&v, cond->window, refs);
}

static s32 gray_distance(u32 a, u32 b)
{
	u32 differ = (a ^ b) ^ (a ^ b) >> 1;

	return (differ & 1) + (differ >> 1 & 1) + (differ >> 2 & 1) +
	       (differ >> 3);
}

/* Wrong bits in a cell at the window's @n-th level: one for each crossing. */
static s64 wrong_bits(const struct voltages *v, struct window window, u32 n,
		      const struct refs *refs)
{
	u32 level = window_level(window, n), share = 1;
	s64 bits = 0;

	for (u32 i = n; i + 1 < window_levels(window) && share; i++) {
		share = voltages_above(v, level, refs->uv[i]);
		bits += (s64)share *
			(gray_distance(n, i + 1) - gray_distance(n, i));
	}
	share = 1;
	for (u32 i = n; i > 0 && share; i--) {
		share = voltages_below(v, level, refs->uv[i - 1]);
		bits += (s64)share *
			(gray_distance(n, i - 1) - gray_distance(n, i));
	}
	return max_t(s64, bits, 0);
}

u32 model_error_rate(const struct part *part, const struct condition *cond,
		     const struct refs *refs)
{
	u32 levels = window_levels(cond->window);
	u64 stored_bits = (u64)levels * window_planes(cond->window);
	struct voltages v;
	struct refs best;
	u64 bits = 0;

	if (!stored_bits)
		return 0;
	model_voltages(part, cond, &v);
	if (!refs) {
		best_refs(&v, cond->window, &best);
		refs = &best;
	}
	for (u32 n = 0; n < levels; n++)
		bits += wrong_bits(&v, cond->window, n, refs);
	return min_t(u64, ONE_Q32 - 1, div64_u64(bits, stored_bits));
}

/*
 * The negative rungs reach as far as both neighbours can push a wordline, by
 * going from erased to three quarters of the way up on average.
 */
static s32 rise_per_rung_uv(const struct part *part)
{
	u64 swing_mv = part->verify_mv - part->erased_mv +
		       (part_levels(part) - 2) * part->pitch_mv;
	u64 ratio_ppm = 2 * (part->vertical_ppm + 2 * part->diagonal_ppm);

	return div64_u64(swing_mv * ratio_ppm * 3,
			 4ULL * 1000 * -CISTERN_RETRY_MIN);
}

/* As a vendor would, characterise the part at two points of its life. */
void model_ladder(const struct part *part, struct window window, u32 step,
		  struct ladder *ladder)
{
	u32 life = window.mode == CISTERN_MODE_PSLC ? part->pslc_cycles
						    : part->rated_cycles;
	struct condition cond = model_condition(window);

	cond.step = step;
	cond.cycles = life / 10;
	model_best_refs(part, &cond, &ladder->fresh);
	cond.cycles = life;
	cond.age_s = MODEL_YEAR_S;
	model_best_refs(part, &cond, &ladder->aged);
	ladder->rise_uv = rise_per_rung_uv(part);
	ladder->refs = window_levels(window) - 1;
}

void ladder_refs(const struct ladder *ladder, s32 retry, struct refs *refs)
{
	*refs = ladder->fresh;
	for (u32 i = 0; i < ladder->refs; i++) {
		s32 fall_uv = ladder->fresh.uv[i] - ladder->aged.uv[i];

		refs->uv[i] -= retry * (retry < 0
						? ladder->rise_uv
						: fall_uv / CISTERN_RETRY_YEAR);
		if (i && refs->uv[i] < refs->uv[i - 1])
			refs->uv[i] = refs->uv[i - 1];
	}
}
