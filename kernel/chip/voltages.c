// SPDX-License-Identifier: GPL-2.0
/*
 * Pan's threshold-voltage model (section 2), in closed form.
 *
 * A cell starts uniform over one program step, or Gaussian if erased, and gains
 * Laplace telegraph noise and interference. Retention then takes a share of its
 * height above the erased mean, and adds Gaussian noise. Interference depends
 * on the neighbours' levels, taken as random, and is kept as a few Gaussians.
 * For each of them the whole sum has an exact tail, so nothing is convolved on
 * a grid.
 */
#include "chip/fixed.h"
#include "chip/model.h"

#define WEIGHT_ONE (1U << 16)
#define RETENTION_T0_S 3600
#define MIN_VARIANCE_UV2 2500

/* Merges lumps whose means are close, and keeps their first two moments. */
struct sieve {
	s32 first_uv;
	u32 shift;
	struct {
		u64 weight, sum, squares;
	} bin[MIXTURE_LUMPS];
};

static void sieve_init(struct sieve *sieve, s32 first_uv, s32 last_uv)
{
	memset(sieve, 0, sizeof(*sieve));
	sieve->first_uv = first_uv;
	while ((last_uv - first_uv) >> sieve->shift >= MIXTURE_LUMPS)
		sieve->shift++;
}

static void sieve_add(struct sieve *sieve, u32 weight, s32 mean_uv,
		      u64 variance_uv2)
{
	u32 height_uv = mean_uv - sieve->first_uv;
	u32 i = height_uv >> sieve->shift;
	u64 within_uv = height_uv - (i << sieve->shift);

	sieve->bin[i].weight += weight;
	sieve->bin[i].sum += weight * within_uv;
	sieve->bin[i].squares += weight *
				 (variance_uv2 + within_uv * within_uv);
}

static void sieve_finish(const struct sieve *sieve, struct mixture *mixture)
{
	mixture->lumps = 0;
	mixture->weight = 0;
	for (u32 i = 0; i < MIXTURE_LUMPS; i++) {
		u64 weight = sieve->bin[i].weight, mean_uv;

		if (!weight)
			continue;
		mean_uv = div64_u64(sieve->bin[i].sum, weight);
		mixture->weight += weight;
		mixture->lump[mixture->lumps++] = (struct lump){
			.weight = weight,
			.mean_uv = sieve->first_uv + (i << sieve->shift) +
				   mean_uv,
			.variance_uv2 = div64_u64(sieve->bin[i].squares,
						  weight) -
					mean_uv * mean_uv,
		};
	}
}

/* Adds an independent variable to @sum. Lumps ascend by their means. */
static void mixture_add(struct mixture *sum, const struct mixture *term)
{
	const struct lump *a_end = sum->lump + sum->lumps;
	const struct lump *b_end = term->lump + term->lumps;
	struct sieve sieve;

	sieve_init(&sieve, sum->lump[0].mean_uv + term->lump[0].mean_uv,
		   a_end[-1].mean_uv + b_end[-1].mean_uv);
	for (const struct lump *a = sum->lump; a < a_end; a++)
		for (const struct lump *b = term->lump; b < b_end; b++)
			sieve_add(
				&sieve,
				((u64)a->weight * b->weight + WEIGHT_ONE / 2) >>
					16,
				a->mean_uv + b->mean_uv,
				a->variance_uv2 + b->variance_uv2);
	sieve_finish(&sieve, sum);
}

/* The mean of a level as programmed (Pan, equations 1 and 2). */
static s32 level_uv(const struct voltages *v, u32 level)
{
	const struct part *part = v->part;

	if (!level)
		return part->erased_mv * 1000;
	return (part->verify_mv + (level - 1) * part->pitch_mv) * 1000 +
	       v->step_uv / 2;
}

static u64 coupled(u64 uv, u32 ratio_ppm)
{
	return div64_u64(uv * ratio_ppm, 1000000);
}

static u64 coupled_variance(const struct voltages *v, u32 level, u32 ratio_ppm)
{
	u64 uv = coupled(level ? v->step_uv : v->part->erased_sigma_mv * 1000,
			 ratio_ppm);

	return div64_u64(uv * uv, level ? 12 : 1);
}

/*
 * What one neighbouring cell adds (equation 4). The coupling ratio is all but
 * uniform within 10% of its mean (equation 7): a relative variance of 1/300.
 */
static void couple(const struct voltages *v, const struct swing *swing,
		   u32 ratio_ppm, struct mixture *mixture)
{
	u32 froms = window_levels(swing->from), tos = window_levels(swing->to);
	struct sieve sieve;

	sieve_init(&sieve, 0,
		   coupled(level_uv(v, swing->to.top) - level_uv(v, 0),
			   ratio_ppm));
	for (u32 pair = 0; pair < froms * tos; pair++) {
		u32 from = window_level(swing->from, pair / tos);
		u32 to = window_level(swing->to, pair % tos);
		u64 uv = 0, variance_uv2 = 0;

		if (to > from) {
			uv = coupled(level_uv(v, to) - level_uv(v, from),
				     ratio_ppm);
			variance_uv2 = coupled_variance(v, from, ratio_ppm) +
				       coupled_variance(v, to, ratio_ppm) +
				       div64_u64(uv * uv, 300);
		}
		sieve_add(&sieve, WEIGHT_ONE / (froms * tos), uv, variance_uv2);
	}
	sieve_finish(&sieve, mixture);
}

/* A cell has one vertical and two diagonal neighbours in each next wordline. */
static void interfere(struct voltages *v, const struct swing *swing)
{
	struct mixture term;

	if (window_equal(swing->from, swing->to))
		return;
	couple(v, swing, v->part->diagonal_ppm, &term);
	mixture_add(&v->interference, &term);
	mixture_add(&v->interference, &term);
	couple(v, swing, v->part->vertical_ppm, &term);
	mixture_add(&v->interference, &term);
}

/* N^0.6, in Q8, as N exp(-0.4 ln N). */
static u64 trap_power_q8(u32 cycles)
{
	if (!cycles)
		return 0;
	return cycles * fixed_decay(div64_u64(fixed_ln(cycles) * 2, 5)) >> 24;
}

void model_voltages(const struct part *part, const struct condition *cond,
		    struct voltages *v)
{
	u32 cycles = min_t(u32, cond->cycles, 1U << 24);
	u64 root_q8 = fixed_sqrt((u64)cycles << 16);
	u64 log_q12 = (fixed_ln((u64)cond->age_s + RETENTION_T0_S) -
		       fixed_ln(RETENTION_T0_S)) >>
		      12;

	v->part = part;
	v->step_uv = part->step_mv[cond->step] * 1000;
	v->disturb_uv = min_t(u32, cond->disturb_uv,
			      level_uv(v, 1) - level_uv(v, 0));
	/* Equation 3. */
	v->telegraph_uv = div64_u64(part->telegraph_nv * root_q8, 256 * 1000);
	/* Equation 9, which would take more than all the charge in the end. */
	v->loss_q16 =
		min_t(u64, 15U << 12,
		      div64_u64(part->retention_mean_ppb * root_q8 * log_q12,
				1000000000ULL * 16));
	v->loss_variance_uv_q8 =
		min_t(u64, 1U << 28,
		      div64_u64((trap_power_q8(cycles) * log_q12 >> 12) *
					part->retention_variance_pv,
				1000000));

	v->interference.lumps = 1;
	v->interference.weight = WEIGHT_ONE;
	v->interference.lump[0] = (struct lump){ .weight = WEIGHT_ONE };
	interfere(v, &cond->neighbour[0]);
	interfere(v, &cond->neighbour[1]);
}

static s64 retained(const struct voltages *v, s64 amount)
{
	return amount - (amount * v->loss_q16 >> 16);
}

/* The mean height of a level above the erased mean, before retention. */
static s32 height_uv(const struct voltages *v, u32 level)
{
	return level ? level_uv(v, level) - level_uv(v, 0) : (s32)v->disturb_uv;
}

s32 voltages_mean_uv(const struct voltages *v, u32 level)
{
	const struct mixture *mixture = &v->interference;
	u64 sum = 0;

	for (u32 i = 0; i < mixture->lumps; i++)
		sum += (u64)mixture->lump[i].weight * mixture->lump[i].mean_uv;
	return level_uv(v, 0) +
	       retained(v,
			height_uv(v, level) + div64_u64(sum, mixture->weight));
}

/* Retention's variance, for cells that it has brought to @uv on average. */
static u64 loss_variance_uv2(const struct voltages *v, s64 uv)
{
	u64 origin_uv = div64_u64(max_t(s64, uv, 0) << 16,
				  (1U << 16) - v->loss_q16);

	return origin_uv * v->loss_variance_uv_q8 >> 8;
}

/*
 * That variance grows with a cell's voltage. So take it where the cells that
 * stray as far as @at_uv most likely came from: short of there by retention's
 * own part of the @beyond_uv that they have strayed.
 */
static u64 tail_variance_uv2(const struct voltages *v, u64 other_uv2, s32 at_uv,
			     s32 beyond_uv, s32 sign)
{
	u32 lambda_uv = retained(v, v->telegraph_uv);
	u64 own_uv2 = loss_variance_uv2(v, at_uv - sign * beyond_uv / 2);
	u64 part_uv =
		beyond_uv * div64_u64(own_uv2 << 12, own_uv2 + other_uv2) >> 12;

	/* Far out, the rest of the way is telegraph noise. */
	if (lambda_uv)
		part_uv = min_t(u64, part_uv, div64_u64(own_uv2, lambda_uv));
	return other_uv2 + loss_variance_uv2(v, at_uv - sign * (s64)part_uv);
}

/*
 * The share of one lump beyond a height above the erased mean: above it if
 * @sign is 1, below it if -1. A uniform term turns a tail into a difference of
 * two excesses. So that one formula serves, the erased Gaussian lends a little
 * of its variance to such a term.
 */
static u64 lump_tail(const struct voltages *v, const struct lump *lump,
		     u32 level, s32 at_uv, s32 sign)
{
	u64 erased_uv = v->part->erased_sigma_mv * 1000ULL;
	s32 half_uv = retained(v, level ? v->step_uv / 2 : erased_uv / 4);
	s32 centre_uv = retained(v, height_uv(v, level) + lump->mean_uv);
	s32 distance_uv = sign * (at_uv - centre_uv);
	s32 beyond_uv = max_t(s32, distance_uv - half_uv, 0);
	u32 lambda_uv = retained(v, v->telegraph_uv), sigma_uv;
	u64 variance_uv2 = lump->variance_uv2;
	s64 excess;

	if (!level)
		variance_uv2 += div64_u64(erased_uv * erased_uv * 47, 48);
	variance_uv2 = retained(v, retained(v, variance_uv2)) +
		       MIN_VARIANCE_UV2;
	if (distance_uv < -half_uv)
		at_uv = centre_uv - sign * half_uv;
	sigma_uv = fixed_sqrt(
		tail_variance_uv2(v, variance_uv2, at_uv, beyond_uv, sign));

	excess = fixed_excess(distance_uv - half_uv, sigma_uv, lambda_uv) -
		 fixed_excess(distance_uv + half_uv, sigma_uv, lambda_uv);
	return div64_u64(max_t(s64, excess, 0), 2 * (u64)half_uv);
}

static u32 level_tail(const struct voltages *v, u32 level, s32 uv, s32 sign)
{
	const struct mixture *mixture = &v->interference;
	s32 at_uv = clamp_t(s32, uv, -MODEL_MAX_UV, MODEL_MAX_UV) -
		    level_uv(v, 0);
	u64 sum = 0;

	for (u32 i = 0; i < mixture->lumps; i++) {
		const struct lump *lump = &mixture->lump[i];

		sum += lump->weight * lump_tail(v, lump, level, at_uv, sign);
	}
	return min_t(u64, div64_u64(sum, mixture->weight), ONE_Q32 - 1);
}

u32 voltages_above(const struct voltages *v, u32 level, s32 uv)
{
	return level_tail(v, level, uv, 1);
}

u32 voltages_below(const struct voltages *v, u32 level, s32 uv)
{
	return level_tail(v, level, uv, -1);
}
