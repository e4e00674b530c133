// SPDX-License-Identifier: GPL-2.0
/*
 * Lives, by search on the voltage model. The error rate of a wordline rises
 * with its wear, so a life is found by bisection; and the life of a coding is
 * the least over the situations in which it can leave a wordline.
 */
#include "chip/life.h"

#include "chip/fixed.h"

#define MAX_CYCLES 10000000
#define LN_5_MILLION_Q24 258787690
#define CODEWORD_DATA_BITS 4096
#define PARITY_BITS_PER_ERROR 13

/* The heights of the windows for 1, 1.5, 2 and 3 bits per cell. */
static const u8 heights[] = { 1, 2, 3, 7 };

/* Whether more than @t of @n bits are wrong less than once in 5 million. */
static bool code_suffices(u32 n, u32 t, s64 ln_choices_q24, u64 rate)
{
	/* Each term of the binomial tail is at most this much of the last. */
	u64 ratio_q32 = div64_u64(rate * (n - t - 1), t + 2);
	s64 ln_q24 = ln_choices_q24;

	if (ratio_q32 >= ONE_Q32)
		return false;
	ln_q24 -= (t + 1) * (fixed_ln(ONE_Q32) - fixed_ln(rate));
	ln_q24 -= (n - t - 1) * (rate + (rate * rate >> 33)) >> 8;
	ln_q24 += fixed_ln(ONE_Q32) - fixed_ln(ONE_Q32 - ratio_q32);
	return ln_q24 <= -LN_5_MILLION_Q24;
}

u32 life_rate_limit(u32 ecc_bits)
{
	u32 n = CODEWORD_DATA_BITS + PARITY_BITS_PER_ERROR * ecc_bits;
	s64 ln_choices_q24 = 0;
	u32 limit = 0;

	for (u32 i = 0; i <= ecc_bits; i++)
		ln_choices_q24 += fixed_ln(n - i) - fixed_ln(i + 1);
	for (u32 bit = 1U << 27; bit; bit >>= 1)
		if (code_suffices(n, ecc_bits, ln_choices_q24, limit | bit))
			limit |= bit;
	return limit;
}

/* One wordline under test, and how it is read. */
struct trial {
	const struct part *part;
	u32 limit;
	u32 rated_cycles; /* that @ladder is for; 0 reads at the best refs */
	bool by_page;
	struct condition cond;
	struct ladder ladder;
};

static void trial_begin(struct trial *trial, struct window window, u32 step)
{
	trial->cond = model_condition(window);
	trial->cond.step = step;
	trial->cond.age_s = part_retention_s(trial->part);
	if (trial->rated_cycles)
		model_ladder_for(trial->part, window, step, trial->rated_cycles,
				 &trial->ladder);
}

static u64 trial_rate(const struct trial *trial, const struct voltages *v,
		      const struct refs *refs)
{
	u32 levels = window_levels(trial->cond.window), worst = 0;
	u32 page_rate[PART_MAX_BITS];
	u64 rate = voltages_error_rate(v, trial->cond.window, refs, page_rate);

	for (u32 page = 0; page < PART_MAX_BITS; page++)
		worst = max_t(u32, worst, page_rate[page]);
	if (trial->by_page)
		return worst;
	/*
	 * Unless the levels number a power of two, no Gray code fits them. In
	 * the code of 3 bits in 2 cells, a wrong level spoils 1.3 bits.
	 */
	return levels & (levels - 1) ? div64_u64(rate * 26, 15) : rate;
}

/* The read-retry level whose references lie nearest to midway. */
static s32 central_retry(const struct trial *trial, const struct voltages *v)
{
	struct window window = trial->cond.window;
	s32 retry = CISTERN_RETRY_MIN;
	s64 midway_uv = 0;

	for (u32 i = 0; i < trial->ladder.refs; i++)
		midway_uv +=
			(voltages_mean_uv(v, window_level(window, i)) +
			 voltages_mean_uv(v, window_level(window, i + 1))) /
			2;
	for (; retry < CISTERN_RETRY_MAX; retry++) {
		struct refs refs;
		s64 sum_uv = 0;

		ladder_refs(&trial->ladder, retry, &refs);
		for (u32 i = 0; i < trial->ladder.refs; i++)
			sum_uv += refs.uv[i];
		if (sum_uv <= midway_uv)
			break;
	}
	return retry;
}

static u64 retry_rate(const struct trial *trial, const struct voltages *v,
		      s32 retry)
{
	struct refs refs;

	if (retry < CISTERN_RETRY_MIN || retry > CISTERN_RETRY_MAX)
		return ~0ULL;
	ladder_refs(&trial->ladder, retry, &refs);
	return trial_rate(trial, v, &refs);
}

/* The rate has one minimum along the retry levels, so walk downhill. */
static bool readable(struct trial *trial, u32 cycles)
{
	struct voltages v;
	u64 rate, next;
	s32 retry;

	trial->cond.cycles = cycles;
	model_voltages(trial->part, &trial->cond, &v);
	if (!trial->rated_cycles)
		return trial_rate(trial, &v, NULL) <= trial->limit;
	retry = central_retry(trial, &v);
	rate = retry_rate(trial, &v, retry);
	for (s32 stride = -1; stride <= 1; stride += 2) {
		while (rate > trial->limit &&
		       (next = retry_rate(trial, &v, retry + stride)) < rate) {
			rate = next;
			retry += stride;
		}
	}
	return rate <= trial->limit;
}

/* The trial's life, or @bound if that is less. It is quickest near @bound. */
static u32 longest(struct trial *trial, u32 bound)
{
	u32 low = bound, high = bound, stride = bound / 128 + 1;

	while (low && !readable(trial, low)) {
		high = low;
		low -= min_t(u32, stride, low - low / 4);
		stride = min_t(u32, 4 * stride, bound);
	}
	while (high - low > low / 128 + 1) {
		u32 middle = low + (high - low) / 2;

		if (readable(trial, middle))
			low = middle;
		else
			high = middle;
	}
	return low;
}

/* In a block that is written in order, whose last wordline has no next. */
static u32 longest_in_order(struct trial *trial, struct window window, u32 step,
			    u32 bound)
{
	trial_begin(trial, window, step);
	bound = longest(trial, bound);
	trial->cond.neighbour[1] = (struct swing){ 0 };
	return longest(trial, bound);
}

static u32 mode_cycles(struct trial *trial, enum cistern_mode mode, u32 step)
{
	return longest_in_order(trial, model_window(trial->part, mode, 0, 0),
				step, MAX_CYCLES);
}

u32 life_plain_cycles(const struct part *part, u32 limit, u32 step)
{
	struct trial trial = { .part = part, .limit = limit };

	return mode_cycles(&trial, CISTERN_MODE_PAGES, step);
}

u32 life_pslc_cycles(const struct part *part, u32 limit)
{
	struct trial trial = { .part = part, .limit = limit };

	return mode_cycles(&trial, CISTERN_MODE_PSLC, 0);
}

u32 life_page_cycles(const struct part *part, u32 limit, u32 rated_cycles,
		     u32 step)
{
	struct trial trial = { .part = part,
			       .limit = limit,
			       .rated_cycles = rated_cycles,
			       .by_page = true };

	return mode_cycles(&trial, CISTERN_MODE_PAGES, step);
}

/* A set's windows of one height follow each other from its first member up. */
static u32 set_writes(const struct part *part, u16 levels, u32 height)
{
	return (model_set_size(part, levels) - 1) / height;
}

/* The window that a wordline is in after @writes, and erased before any. */
static struct window window_at(const struct part *part, u16 levels, u32 height,
			       u32 writes)
{
	if (!writes)
		return (struct window){ 0 };
	return model_set_window(part, levels, (writes - 1) * height, height);
}

/* A window that spans a whole set is not rewritten, and has its own life. */
static bool rewrites(const struct part *part, u16 levels, u32 height)
{
	return height == 1 || set_writes(part, levels, height) > 1;
}

static u32 lockstep(struct trial *trial, u16 levels, u32 bound)
{
	const struct part *part = trial->part;

	for (u32 i = 0; i < ARRAY_SIZE(heights); i++) {
		u32 height = heights[i];

		/* The top windows tend to go first, which saves bisections. */
		for (u32 n = set_writes(part, levels, height);
		     n && rewrites(part, levels, height); n--)
			bound = longest_in_order(
				trial, window_at(part, levels, height, n), 0,
				bound);
	}
	return bound;
}

u32 life_lockstep_cycles(const struct part *part, u32 limit, u32 rated_cycles,
			 u16 levels)
{
	struct trial trial = { .part = part,
			       .limit = limit,
			       .rated_cycles = rated_cycles };

	return lockstep(&trial, levels, rated_cycles);
}

static u32 longest_beside(struct trial *trial, struct window from,
			  struct window to, u32 bound)
{
	trial->cond.neighbour[0] = (struct swing){ from, to };
	trial->cond.neighbour[1] = trial->cond.neighbour[0];
	return longest(trial, bound);
}

/*
 * The worst swings start lowest, where the erased level is wide, and either go
 * one window up or all the way. The longest can also push new data past the
 * reach of the negative retry levels, before any charge has leaked away.
 */
static u32 longest_kept(struct trial *trial, u16 levels, u32 height, u32 write,
			u32 bound)
{
	const struct part *part = trial->part;
	struct window erased = window_at(part, levels, height, 0);
	struct window first = window_at(part, levels, height, 1);
	struct window last = window_at(part, levels, height,
				       set_writes(part, levels, height));

	trial_begin(trial, window_at(part, levels, height, write), 0);
	bound = longest_beside(trial, first, last, bound);
	bound = longest_beside(trial, erased, erased, bound);
	bound = longest_beside(trial, erased, first, bound);
	bound = longest_beside(trial, erased, last, bound);
	trial->cond.age_s = 0;
	return longest(trial, bound);
}

void life_kept_cycles(const struct part *part, u32 limit, u32 rated_cycles,
		      u16 levels, u32 cycles[PART_MAX_LEVELS])
{
	struct trial trial = { .part = part,
			       .limit = limit,
			       .rated_cycles = rated_cycles };
	u32 bound = rated_cycles;

	memset(cycles, 0, PART_MAX_LEVELS * sizeof(*cycles));
	cycles[0] = bound;
	for (u32 n = 1; n < model_set_size(part, levels); n++) {
		for (u32 i = 0; i < ARRAY_SIZE(heights); i++)
			if (n % heights[i] == 0 &&
			    rewrites(part, levels, heights[i]))
				bound = longest_kept(&trial, levels, heights[i],
						     n / heights[i], bound);
		cycles[n] = bound;
	}
}

/*
 * A set's retry levels are made for its lockstep life, which in turn is read
 * through them. So start from the life at the best references, and shorten it
 * until it holds.
 */
static void characterise_set(const struct part *part, u32 limit,
			     struct life_set *set)
{
	struct trial trial = { .part = part, .limit = limit };
	u32 size = model_set_size(part, set->levels);
	u32 cycles = lockstep(&trial, set->levels, MAX_CYCLES);

	while (cycles != trial.rated_cycles) {
		trial.rated_cycles = cycles;
		cycles = lockstep(&trial, set->levels, cycles);
	}
	set->lockstep_cycles = cycles;
	trial.rated_cycles = max_t(u32, cycles, 1);
	set->single_cycles = longest_in_order(
		&trial, model_set_window(part, set->levels, 0, size - 1), 0,
		MAX_CYCLES);
}

/* The lives of windows of two levels, each worked out when first needed. */
struct pair_lives {
	struct trial trial;
	u32 cycles[PART_MAX_LEVELS * (PART_MAX_LEVELS - 1) / 2]; /* plus 1 */
};

static u32 pair_cycles(struct pair_lives *pairs, u32 lower, u32 upper)
{
	u32 *known = &pairs->cycles[upper * (upper - 1) / 2 + lower];
	u16 levels = 1U << lower | 1U << upper;

	if (!*known) {
		trial_begin(&pairs->trial,
			    model_set_window(pairs->trial.part, levels, 0, 1),
			    0);
		*known = longest(&pairs->trial, MAX_CYCLES) + 1;
	}
	return *known - 1;
}

/*
 * Climbs from the erased level, always to the nearest level that stays apart
 * from the last for at least @cycles. No set that lasts so long has more
 * members. Notes each size reached, and returns the life of the weakest pair.
 */
static u32 climb(struct pair_lives *pairs, u32 cycles, struct life_sheet *sheet)
{
	u32 all = part_levels(pairs->trial.part), weakest = MAX_CYCLES;
	u32 last = 0, size = 1;
	u16 levels = 1;

	for (u32 next = 1; next < all; next++) {
		u32 life = pair_cycles(pairs, last, next);

		if (life < cycles)
			continue;
		weakest = min_t(u32, weakest, life);
		levels |= 1U << next;
		last = next;
		if (++size >= LIFE_MIN_LEVELS && size < all)
			sheet->sets[all - 1 - size].levels = levels;
	}
	return size < LIFE_MIN_LEVELS ? MAX_CYCLES : weakest;
}

static void choose_sets(const struct part *part, u32 limit,
			struct life_sheet *sheet)
{
	struct pair_lives pairs = { .trial = { .part = part, .limit = limit } };

	sheet->nr_sets = part_levels(part) - LIFE_MIN_LEVELS;
	for (u32 cycles = 0; cycles <= MAX_CYCLES;)
		cycles = climb(&pairs, cycles, sheet) + 1;
}

u64 life_fingerprint(const struct part *part)
{
	const u32 keys[] = {
		part->bits,
		part->ecc_bits,
		part_has_levels(part),
		part->erased_mv,
		part->erased_sigma_mv,
		part->verify_mv,
		part->pitch_mv,
		part->telegraph_nv,
		part->vertical_ppm,
		part->diagonal_ppm,
		part->retention_mean_ppb,
		part->retention_variance_pv,
		part->retention_hours,
	};
	u64 hash = 0;

	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		hash = draw(hash, keys[i]);
	for (u32 step = 0; step < PART_STEPS; step++)
		hash = draw(hash, part->step_mv[step]);
	return hash;
}

void life_characterise(const struct part *part, struct life_sheet *sheet)
{
	u32 limit = life_rate_limit(part->ecc_bits);
	u32 steps = part_has_levels(part) ? PART_STEPS : 1;

	memset(sheet, 0, sizeof(*sheet));
	sheet->fingerprint = life_fingerprint(part);
	sheet->plain_cycles = life_plain_cycles(part, limit, 0);
	for (u32 step = 0; step < steps; step++)
		sheet->page_cycles[step] = life_page_cycles(
			part, limit, sheet->plain_cycles, step);
	if (part_has_levels(part) && part_levels(part) > LIFE_MIN_LEVELS)
		choose_sets(part, limit, sheet);
	for (u32 i = 0; i < sheet->nr_sets; i++) {
		struct life_set *set = &sheet->sets[i];

		characterise_set(part, limit, set);
		life_kept_cycles(part, limit, set->lockstep_cycles, set->levels,
				 set->kept_cycles);
	}
}

u32 life_derate(const struct part *part, u32 plain_cycles, u32 cycles)
{
	if (part->rated_cycles < plain_cycles)
		cycles = div64_u64((u64)cycles * part->rated_cycles,
				   plain_cycles);
	return cycles;
}

static struct life_rating rate_set(const struct part *part, u16 levels)
{
	const struct life_sheet *sheet = life_preset_sheet(part);
	u32 limit = life_rate_limit(part->ecc_bits), plain_cycles, cycles,
	    i = 0;
	struct life_set set = { .levels = levels };

	while (sheet && i < sheet->nr_sets && sheet->sets[i].levels != levels)
		i++;
	if (sheet && i < sheet->nr_sets)
		set = sheet->sets[i];
	else
		characterise_set(part, limit, &set);
	plain_cycles = sheet ? sheet->plain_cycles
			     : life_plain_cycles(part, limit, 0);
	/* Leaving levels out never makes a block fail sooner than plain. */
	cycles = max_t(u32, set.single_cycles, set.lockstep_cycles);
	cycles = max_t(u32, life_derate(part, plain_cycles, cycles),
		       part->rated_cycles);
	return (struct life_rating){
		.levels = levels,
		.retry_cycles = life_derate_set(part, plain_cycles,
						set.lockstep_cycles),
		.fail_cycles = min_t(u32, cycles, part->pslc_cycles),
	};
}

struct life_rating life_rate_set(struct life_ratings *cache,
				 const struct part *part, u16 levels)
{
	struct life_rating *rating = cache->rating;

	while (rating < cache->rating + LIFE_RATINGS)
		if (rating++->levels == levels)
			return rating[-1];
	rating = &cache->rating[cache->misses++ % LIFE_RATINGS];
	*rating = rate_set(part, levels);
	return *rating;
}
