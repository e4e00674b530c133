// SPDX-License-Identifier: GPL-2.0
/*
 * A fit turns two dials, each by bisection on the model, and keeps the levels
 * where they are. Blur scales all that widens a level of a new cell; it is
 * turned down only if a weak code would otherwise have little left for wear.
 * Oxide then scales all that wear does, in the proportions of Pan's equations 3
 * and 9.
 */
#include "media/part_cells.h"

#include "chip/life.h"

/* Dials are in these fractions of where they stood. */
#define DIAL_ONE 10000
#define MAX_OXIDE (100 * DIAL_ONE)

/* The most of the rated error rate that new cells may already have. */
#define UNWORN_SHARE 0.1

/* What reading a block up to its limit may add to the rated error rate. */
#define READ_DISTURB_COST 1.1

/* The most defects in a good block, over the range that Pan studies. */
#define USUAL_DEFECTS 12

/* The presets' program disturb is meant for blocks of up to this many pages. */
#define PATTERN_BLOCK_PAGES 128

static u32 to_q32(double rate)
{
	return (u32)(rate * 0x1p32);
}

double cells_sized_rate(const struct part *part)
{
	return life_rate_limit(part->ecc_bits) * 0x1p-32;
}

/* Of a full block, at the end of the retention time. */
static double rate_after(const struct part *part, u32 cycles, u32 reads)
{
	struct condition cond =
		model_condition(model_window(part, CISTERN_MODE_PAGES, 0, 0));
	u64 disturb_nv = (u64)part_block_pages(part) *
				 part->program_disturb_nv +
			 (u64)reads * part->read_disturb_nv;

	cond.cycles = cycles;
	cond.age_s = part_retention_s(part);
	cond.disturb_uv = min_t(u64, disturb_nv / 1000, MODEL_MAX_UV);
	return model_error_rate(part, &cond, NULL) * 0x1p-32;
}

double cells_rated_rate(const struct part *part)
{
	return rate_after(part, part->rated_cycles, 0);
}

/* The highest setting up to @most at which @rate_at is within @rate, or 0. */
static u32 highest_within(const struct part *part, double rate, u32 most,
			  double (*rate_at)(const struct part *part,
					    u32 setting))
{
	u32 good = 0, bad = most;

	if (rate_at(part, most) <= rate)
		return most;
	while (bad - good > 1) {
		u32 middle = good + (bad - good) / 2;

		if (rate_at(part, middle) <= rate)
			good = middle;
		else
			bad = middle;
	}
	return good;
}

static double rate_at_cycles(const struct part *part, u32 cycles)
{
	return rate_after(part, cycles, 0);
}

u32 cells_cycles_at(const struct part *part, double rate)
{
	return highest_within(part, rate, part->rated_cycles, rate_at_cycles);
}

struct part cells_pattern(u32 bits)
{
	struct part part;

	/* The presets start with slc, mlc, tlc and qlc. */
	part_preset(bits - 1, &part, NULL);
	return part;
}

static bool key_between(const struct part_key *key, size_t first, size_t last)
{
	return key->offset >= first && key->offset <= last;
}

bool key_is_cells(const struct part_key *key)
{
	return key_between(key, offsetof(struct part, erased_mv),
			   offsetof(struct part, program_disturb_nv));
}

bool key_is_limit(const struct part_key *key)
{
	return key_between(key, offsetof(struct part, pslc_cycles),
			   offsetof(struct part, kept_rewrites));
}

/* Scales one key, within its range. */
static void turn(struct part *part, const char *name, u64 dial)
{
	const struct part_key *key = part_key_named(name);
	u64 value = (part_get(part, key) * dial + DIAL_ONE / 2) / DIAL_ONE;

	part_put(part, key, clamp_t(u64, value, key->min, key->max));
}

static struct part with_blur(const struct part *part, u32 dial)
{
	static const char *const names[] = {
		"erased_sigma_mv", "step0_mv",	   "step1_mv",	   "step2_mv",
		"step3_mv",	   "vertical_ppm", "diagonal_ppm",
	};
	struct part changed = *part;

	for (u32 i = 0; i < ARRAY_SIZE(names); i++)
		turn(&changed, names[i], dial);
	return changed;
}

static struct part with_oxide(const struct part *part, u32 dial)
{
	struct part changed = *part;

	turn(&changed, "telegraph_nv", dial);
	turn(&changed, "retention_mean_ppb", dial);
	turn(&changed, "retention_variance_pv", (u64)dial * dial / DIAL_ONE);
	return changed;
}

static double unworn_rate_at_blur(const struct part *part, u32 dial)
{
	struct part changed = with_blur(part, dial);

	return rate_after(&changed, 0, 0);
}

static double rated_rate_at_oxide(const struct part *part, u32 dial)
{
	struct part changed = with_oxide(part, dial);

	return cells_rated_rate(&changed);
}

void cells_fit(struct part *part, double rate)
{
	u32 disturb_nv = (u64)cells_pattern(part->bits).program_disturb_nv *
			 PATTERN_BLOCK_PAGES / part_block_pages(part);

	part->program_disturb_nv = min_t(u32, part->program_disturb_nv,
					 disturb_nv);
	*part = with_blur(part, highest_within(part, UNWORN_SHARE * rate,
					       DIAL_ONE, unworn_rate_at_blur));
	*part = with_oxide(part, highest_within(part, rate, MAX_OXIDE,
						rated_rate_at_oxide));
}

static double rated_rate_at_reads(const struct part *part, u32 reads)
{
	return rate_after(part, part->rated_cycles, reads);
}

/* The sum of the lives that a part gives its windows, or 0 if one is unsafe. */
static u64 window_cycles(const struct part *part, const u32 *safe_cycles)
{
	u64 sum = 0;

	for (u32 top = 2; top < part_levels(part); top++) {
		if (part_level_cycles(part, top) > safe_cycles[top])
			return 0;
		sum += part_level_cycles(part, top);
	}
	return sum;
}

/*
 * A part states the lives of its lowest and highest windows, and those between
 * are interpolated. So try each pair, in steps of 1%, for the best that is
 * safe.
 */
static void derive_windows(struct part *part, u32 limit)
{
	u32 safe[PART_MAX_LEVELS], rated = part->rated_cycles;
	struct part trial = *part;
	u64 best = 0;

	life_kept_cycles(part, limit, rated, 0, safe);
	part->rewrite_cycles = part->low_rewrite_cycles = 0;
	for (u64 high = 100; high; high--) {
		trial.rewrite_cycles = safe[part_levels(part) - 1] * high / 100;
		for (u64 low = 100; low; low--) {
			trial.low_rewrite_cycles = safe[2] * low / 100;
			if (window_cycles(&trial, safe) > best) {
				best = window_cycles(&trial, safe);
				*part = trial;
			}
		}
	}
	part->lockstep_cycles = life_lockstep_cycles(part, limit, rated, 0);
	part->kept_rewrites = cells_pattern(part->bits).kept_rewrites;
}

/* The mean number of errors in a codeword that a code of @bits is sized for. */
static double sized_errors(u32 bits)
{
	return bits ? life_rate_limit(bits) * (4096 + 13.0 * bits) : 0;
}

/*
 * Each defect leaves the code one bit fewer for the errors of wear. The FTL
 * charges the same for each, so this is the most that they cost on average.
 */
static u32 defect_cycles(const struct part *part, double rate)
{
	u32 bits = part->ecc_bits, most = 0;

	for (u32 defects = 1; defects <= min_t(u32, bits, USUAL_DEFECTS);
	     defects++) {
		double share = sized_errors(bits - defects) /
			       sized_errors(bits);
		u32 lost = part->rated_cycles -
			   cells_cycles_at(part, share * rate);

		most = max_t(u32, most, DIV_ROUND_UP(lost, defects));
	}
	return most;
}

void cells_derive_limits(struct part *part)
{
	double rate = cells_rated_rate(part);
	u32 rated = part->rated_cycles, limit = to_q32(rate);

	for (u32 step = 1; step < PART_STEPS; step++)
		part->step_cycles[step - 1] =
			min_t(u32, rated, life_plain_cycles(part, limit, step));
	part->defect_cycles = defect_cycles(part, rate);
	part->read_limit = highest_within(part, READ_DISTURB_COST * rate,
					  part->read_limit, rated_rate_at_reads)
				   ?: 1;
	if (part->bits == 1) {
		part->pslc_cycles = rated;
		return;
	}
	part->pslc_cycles = max_t(
		u32, rated,
		min_t(u32, part->pslc_cycles, life_pslc_cycles(part, limit)));
	derive_windows(part, limit);
}
