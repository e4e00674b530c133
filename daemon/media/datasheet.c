// SPDX-License-Identifier: GPL-2.0
/*
 * The part states the lives of all its levels together. Those of thinned sets
 * and of single pages come from the model, by chip/life.h. Either way, a user
 * who lowers rated_cycles need not lower all that depends on it.
 */
#include "media/datasheet.h"

#include <pthread.h>

#include "chip/chip.h"
#include "chip/life.h"

/* Characterising cells is slow, and a process seldom meets two kinds. */
static void find_sheet(const struct part *part, struct life_sheet *sheet)
{
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	static struct life_sheet last;
	const struct life_sheet *preset = life_preset_sheet(part);

	if (preset) {
		*sheet = *preset;
		return;
	}
	pthread_mutex_lock(&lock);
	if (last.fingerprint != life_fingerprint(part))
		life_characterise(part, &last);
	*sheet = last;
	pthread_mutex_unlock(&lock);
}

static void add_set(const struct part *part, u32 plain_cycles,
		    const struct life_set *from, struct media_life *life)
{
	struct media_level_set *set = &life->sets[life->nr_sets++];
	u32 size = model_set_size(part, from->levels);

	set->levels = from->levels;
	set->single_cycles = life_derate_set(part, plain_cycles,
					     from->single_cycles);
	set->lockstep_cycles = life_derate_set(part, plain_cycles,
					       from->lockstep_cycles);
	for (u32 n = 0; n < size; n++)
		set->kept_cycles[n] = life_derate_set(part, plain_cycles,
						      from->kept_cycles[n]);
	set->single_wear = chip_set_wear(part, from->levels, size - 1);
	set->rewrite_wear = chip_set_wear(part, from->levels, 1);
}

static void add_modelled_lives(const struct part *part, bool levels,
			       struct media_life *life)
{
	struct life_sheet sheet;

	memcpy(life->page_cycles, life->step_cycles, sizeof(life->page_cycles));
	if (part->bits == 1)
		return;
	find_sheet(part, &sheet);
	for (u32 step = 0; step < life->steps; step++)
		life->page_cycles[step] =
			min_t(u32, life->step_cycles[step],
			      life_derate(part, sheet.plain_cycles,
					  sheet.page_cycles[step]));
	for (u32 i = 0; levels && i < sheet.nr_sets; i++)
		add_set(part, sheet.plain_cycles, &sheet.sets[i], life);
}

void datasheet_life(const struct part *part, bool levels,
		    struct media_life *life)
{
	struct chip_wear_weights weights = chip_wear_weights(part);
	struct media_level_set *all = &life->sets[0];

	*life = (struct media_life){
		.rated_cycles = part->rated_cycles,
		.pslc_cycles = part->pslc_cycles,
		.rewrite_cycles = min_t(u32, part->rewrite_cycles,
					part->rated_cycles),
		.retention_h = part->retention_hours,
		.steps = levels ? PART_STEPS : 1,
		.step_cycles = { part->rated_cycles },
		.max_defects = part_max_defects(part),
		.defect_cycles = part->defect_cycles,
		.read_limit = part->read_limit,
		.kept_rewrites = part->kept_rewrites,
		.plain_wear = weights.plain,
		.pslc_wear = weights.pslc,
		.nr_sets = 1,
	};
	for (u32 top = 0; top < part_levels(part); top++)
		all->kept_cycles[top] = part_level_cycles(part, top);
	for (u32 step = 1; step < life->steps; step++)
		life->step_cycles[step] = min_t(u32,
						part->step_cycles[step - 1],
						life->step_cycles[step - 1]);
	all->single_cycles = life->rated_cycles;
	all->lockstep_cycles = min_t(u32, part->lockstep_cycles,
				     part->rated_cycles);
	all->single_wear = life->plain_wear;
	all->rewrite_wear = weights.rewrite;
	add_modelled_lives(part, levels, life);
}
