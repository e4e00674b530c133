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
	u32 below = ((2U << window.base) - 1) & ~window.skipped;
	u32 members = count_levels(below), height = window_levels(window) - 1;

	next->to = window;
	if (members > 1) {
		next->from = window;
		next->from.base = nth_level(
			below, members - 1 - min_t(u32, height, members - 1));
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

/*
 * Cells of the @n-th level that cross from region @from to the next one, @to,
 * have one more bit of their Gray code wrong, or one fewer.
 */
static void count_crossing(s64 *wrong, u32 n, u32 from, u32 to, u32 share)
{
	u32 page = __builtin_ctz(max_t(u32, from, to));
	u32 differ = (n ^ to) ^ (n ^ to) >> 1;

	wrong[page] += differ >> page & 1 ? (s64)share : -(s64)share;
}

static void count_wrong_bits(const struct voltages *v, struct window window,
			     u32 n, const struct refs *refs, s64 *wrong)
{
	u32 level = window_level(window, n), share = 1;

	for (u32 i = n; i + 1 < window_levels(window) && share; i++) {
		share = voltages_above(v, level, refs->uv[i]);
		count_crossing(wrong, n, i, i + 1, share);
	}
	share = 1;
	for (u32 i = n; i > 0 && share; i--) {
		share = voltages_below(v, level, refs->uv[i - 1]);
		count_crossing(wrong, n, i, i - 1, share);
	}
}

static u32 mean_share(s64 sum, u32 count)
{
	if (sum <= 0 || !count)
		return 0;
	return min_t(u64, ONE_Q32 - 1, div64_u64(sum, count));
}

u32 voltages_error_rate(const struct voltages *v, struct window window,
			const struct refs *refs, u32 page_rate[PART_MAX_BITS])
{
	u32 levels = window_levels(window);
	s64 wrong[PART_MAX_BITS] = { 0 }, all = 0;
	struct refs best;

	if (!refs) {
		best_refs(v, window, &best);
		refs = &best;
	}
	for (u32 n = 0; n < levels; n++)
		count_wrong_bits(v, window, n, refs, wrong);
	for (u32 page = 0; page < PART_MAX_BITS; page++) {
		page_rate[page] = mean_share(wrong[page], levels);
		all += wrong[page];
	}
	return mean_share(all, levels * window_planes(window));
}

u32 model_error_rate(const struct part *part, const struct condition *cond,
		     const struct refs *refs)
{
	u32 page_rate[PART_MAX_BITS];
	struct voltages v;

	model_voltages(part, cond, &v);
	return voltages_error_rate(&v, cond->window, refs, page_rate);
}

/*
 * The negative retry levels reach as far as both neighbours can push a
 * wordline, by going from erased to three quarters of the way up on average.
 */
static s32 rise_per_retry_uv(const struct part *part)
{
	u64 swing_mv = part->verify_mv - part->erased_mv +
		       (part_levels(part) - 2) * part->pitch_mv;
	u64 ratio_ppm = 2 * (part->vertical_ppm + 2 * part->diagonal_ppm);

	return div64_u64(swing_mv * ratio_ppm * 3,
			 4ULL * 1000 * -CISTERN_RETRY_MIN);
}

/* As a vendor would, characterise the part at two points of its life. */
void model_ladder_for(const struct part *part, struct window window, u32 step,
		      u32 cycles, struct ladder *ladder)
{
	struct condition cond = model_condition(window);

	cond.step = step;
	cond.cycles = cycles / 10;
	model_best_refs(part, &cond, &ladder->fresh);
	cond.cycles = cycles;
	cond.age_s = MODEL_YEAR_S;
	model_best_refs(part, &cond, &ladder->aged);
	ladder->rise_uv = rise_per_retry_uv(part);
	ladder->refs = window_levels(window) - 1;
}

void model_ladder(const struct part *part, struct window window, u32 step,
		  struct ladder *ladder)
{
	model_ladder_for(part, window, step,
			 window.mode == CISTERN_MODE_PSLC ? part->pslc_cycles
							  : part->rated_cycles,
			 ladder);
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
