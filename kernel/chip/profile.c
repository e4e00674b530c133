// SPDX-License-Identifier: GPL-2.0
/*
 * Works out profiles from the voltage model, and caches them and the read-retry
 * levels that they are read at. Keys are rounded, so that wordlines share them.
 */
#include "chip/profile.h"

#include "chip/fixed.h"
#include "chip/planes.h"

/* Rounds @value + 2^@floor to @bits after its leading one. Zero stays zero. */
static u32 quantise(u32 value, u32 floor, u32 bits)
{
	u64 raised = value + (1ULL << floor);
	u32 shift = max_t(u32, top_bit(raised), bits) - bits;

	raised = (raised + (1ULL << shift >> 1)) >> shift << shift;
	return min_t(u64, raised - (1ULL << floor), 0xffffffff);
}

/* Each rounding moves an error rate by a few percent at most. */
static void round_key(const struct part *part, struct profile_key *key)
{
	struct condition *cond = &key->cond;

	if (!part->errors) {
		*cond = (struct condition){ .window = cond->window };
		key->step = 0;
		key->retry = key->retry == PROFILE_OWN_REFS ? key->retry : 0;
		return;
	}
	cond->cycles = quantise(cond->cycles,
				top_bit(part->rated_cycles / 16 + 1), 5);
	cond->age_s = quantise(cond->age_s, 12, 4);
	cond->disturb_uv = quantise(cond->disturb_uv, 16, 4);
}

static u32 hash_key(const struct profile_key *key)
{
	u64 word[sizeof(*key) / 8], hash = 0;

	memcpy(word, key, sizeof(word));
	for (u32 i = 0; i < ARRAY_SIZE(word); i++)
		hash = (hash << 23 | hash >> 41) +
		       word[i] * 0x9e3779b97f4a7c15ULL;
	return draw(hash, 0) | 1U << 31;
}

static const struct ladder *find_ladder(struct profile_cache *cache,
					const struct part *part,
					struct window view, u32 step)
{
	u32 slot = draw(view.skipped, view.base << 8 | view.top << 4 | step);
	u16 levels = window_set(part, view);
	struct known_ladder *known = NULL;

	for (u32 probe = 0; probe < LADDER_PROBES; probe++) {
		known = &cache->ladder[(slot + probe) % LADDER_SLOTS];
		if (window_equal(known->view, view) && known->step == step)
			return &known->ladder;
		if (!known->view.top)
			break;
	}
	known->view = view;
	known->step = step;
	if (levels)
		model_ladder_for(part, view, step,
				 life_rate_set(&cache->ratings, part, levels)
					 .retry_cycles,
				 &known->ladder);
	else
		model_ladder(part, view, step, &known->ladder);
	return &known->ladder;
}

static void find_refs(struct profile_cache *cache, const struct part *part,
		      const struct profile_key *key, struct refs *refs)
{
	if (key->retry == PROFILE_OWN_REFS)
		for (u32 i = 0; i < CISTERN_MAX_REFS; i++)
			refs->uv[i] = key->refs_mv[i] * 1000;
	else
		ladder_refs(find_ladder(cache, part, key->view, key->step),
			    key->retry, refs);
}

/* Most cells of a level read as its mean does. The rest stray from there. */
static void profile_symbol(struct profile *profile, const struct voltages *v,
			   const struct refs *refs, u32 symbol)
{
	const struct profile_key *key = &profile->key;
	u32 level = symbol_level(key->cond.window, key->planes, symbol);
	u32 nr_refs = window_levels(key->view) - 1, region = 0;
	s32 mean_uv = voltages_mean_uv(v, level);
	struct noise *noise = &profile->noise;

	while (region < nr_refs && refs->uv[region] <= mean_uv)
		region++;
	noise->region[symbol] = region;
	profile->reads_as[symbol] = noise->symbol[region];
	if (!v->part->errors)
		return;

	for (u32 n = 0; n < region; n++)
		if (!noise_set(
			    noise, NOISE_DOWN, symbol, n,
			    voltages_below(v, level, refs->uv[region - 1 - n])))
			break;
	for (u32 n = 0; region + n < nr_refs; n++)
		if (!noise_set(noise, NOISE_UP, symbol, n,
			       voltages_above(v, level, refs->uv[region + n])))
			break;
}

static void profile_cells(struct profile *profile, const struct part *part,
			  const struct refs *refs)
{
	const struct profile_key *key = &profile->key;
	struct voltages v;

	model_voltages(part, &key->cond, &v);
	for (u32 n = 0; n < window_levels(key->view); n++)
		profile->noise.symbol[n] = window_symbol(key->view, n);
	profile->verbatim = key->planes == window_planes(key->view);
	for (u32 symbol = 0; symbol < 1U << key->planes; symbol++) {
		profile_symbol(profile, &v, refs, symbol);
		/* A window of three levels holds no fourth symbol. */
		if (symbol < window_levels(key->cond.window) ||
		    key->cond.window.mode != CISTERN_MODE_WINDOW)
			profile->verbatim &= profile->reads_as[symbol] ==
					     symbol;
	}
}

static void profile_rates(struct profile *profile, const struct part *part,
			  const struct refs *refs)
{
	const struct profile_key *key = &profile->key;
	struct voltages v;

	if (!key->cond.window.top)
		return;
	if (!window_equal(key->cond.window, key->view)) {
		profile->error_rate = ONE_Q32 / 2;
		for (u32 page = 0; page < PART_MAX_BITS; page++)
			profile->page_rate[page] = ONE_Q32 / 2;
	} else if (part->errors) {
		model_voltages(part, &key->cond, &v);
		profile->error_rate = voltages_error_rate(&v, key->view, refs,
							  profile->page_rate);
	}
}

static void profile_fill(struct profile_cache *cache, const struct part *part,
			 bool dry, const struct profile_key *key,
			 struct profile *profile)
{
	struct refs refs;

	memset(profile, 0, sizeof(*profile));
	profile->key = *key;
	find_refs(cache, part, key, &refs);
	if (dry)
		profile_rates(profile, part, &refs);
	else
		profile_cells(profile, part, &refs);
}

const struct profile *profile_get(struct profile_cache *cache,
				  const struct part *part, bool dry,
				  struct profile_key *key)
{
	u32 hash, set, way;

	_Static_assert(sizeof(*key) == 80, "a key has padding");
	round_key(part, key);
	hash = hash_key(key);
	set = hash % PROFILE_SETS;
	for (way = 0; way < PROFILE_WAYS; way++)
		if (cache->set[set].hash[way] == hash &&
		    !memcmp(&cache->profile[set][way].key, key, sizeof(*key)))
			return &cache->profile[set][way];

	way = draw_below(draw(hash, cache->misses++), PROFILE_WAYS);
	cache->set[set].hash[way] = hash;
	profile_fill(cache, part, dry, key, &cache->profile[set][way]);
	return &cache->profile[set][way];
}
