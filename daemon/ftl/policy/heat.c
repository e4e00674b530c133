// SPDX-License-Identifier: GPL-2.0
/*
 * The addresses are kept in runs of 64. A run catches up with the epoch when it
 * is touched, so that nothing ever sweeps the whole table.
 */
#include "ftl/policy/heat.h"

#include <stdlib.h>

#define RUN_UNITS 64
#define EPOCHS_PER_FILL 4
#define EPOCHS_PER_HALVING 8

#define COUNT_BITS 4
#define COUNTS_PER_WORD (64 / COUNT_BITS)

struct heat_bits {
	u64 now, before; /* written in this epoch, and in the last */
	u64 hot;
	u32 epoch;
	u32 halvings; /* that the run's counts have had */
};

struct heat_counts {
	u64 words[RUN_UNITS / COUNTS_PER_WORD];
};

int heat_init(struct heat *heat, u32 units, bool count_writes)
{
	size_t runs = DIV_ROUND_UP(units, RUN_UNITS);

	*heat = (struct heat){ .bits = calloc(runs, sizeof(*heat->bits)) };
	if (count_writes)
		heat->counts = calloc(runs, sizeof(*heat->counts));
	return heat->bits && (heat->counts || !count_writes) ? 0 : -ENOMEM;
}

void heat_exit(struct heat *heat)
{
	free(heat->bits);
	free(heat->counts);
}

void heat_cool(struct heat *heat, lba_t lba)
{
	struct heat_bits *run = &heat->bits[lba.n / RUN_UNITS];
	u64 bit = 1ULL << (lba.n % RUN_UNITS);

	if (run->hot & bit) {
		run->hot &= ~bit;
		heat->hot_units--;
	}
}

/* Gives the word that holds an address's count, brought up to date. */
static u64 *count_word(struct heat *heat, lba_t lba)
{
	struct heat_bits *run = &heat->bits[lba.n / RUN_UNITS];
	u64 *words = heat->counts[lba.n / RUN_UNITS].words;
	u32 halvings = heat->epoch / EPOCHS_PER_HALVING;

	for (u32 n = min_t(u32, halvings - run->halvings, COUNT_BITS); n; n--)
		for (u32 i = 0; i < RUN_UNITS / COUNTS_PER_WORD; i++)
			words[i] = words[i] >> 1 & 0x7777777777777777ULL;
	run->halvings = halvings;
	return &words[lba.n % RUN_UNITS / COUNTS_PER_WORD];
}

static u32 count_shift(lba_t lba)
{
	return lba.n % COUNTS_PER_WORD * COUNT_BITS;
}

u32 heat_recent_writes(struct heat *heat, lba_t lba)
{
	if (!heat->counts)
		return 0;
	return *count_word(heat, lba) >> count_shift(lba) & HEAT_MAX_WRITES;
}

static void count_write(struct heat *heat, lba_t lba)
{
	u64 *word = count_word(heat, lba);

	if ((*word >> count_shift(lba) & HEAT_MAX_WRITES) < HEAT_MAX_WRITES)
		*word += 1ULL << count_shift(lba);
}

bool heat_write(struct heat *heat, lba_t lba, u32 valid_units)
{
	struct heat_bits *run = &heat->bits[lba.n / RUN_UNITS];
	u64 bit = 1ULL << (lba.n % RUN_UNITS);
	bool hot;

	if (++heat->epoch_writes > valid_units / EPOCHS_PER_FILL) {
		heat->epoch++;
		heat->epoch_writes = 0;
		heat->writes /= 2;
		heat->hot_writes /= 2;
	}
	if (run->epoch != heat->epoch) {
		run->before = run->epoch + 1 == heat->epoch ? run->now : 0;
		run->now = 0;
		run->epoch = heat->epoch;
	}
	if (heat->counts)
		count_write(heat, lba);

	hot = (run->now | run->before) & bit;
	run->now |= bit;
	heat_cool(heat, lba);
	heat->writes++;
	if (hot) {
		run->hot |= bit;
		heat->hot_units++;
		heat->hot_writes++;
	}
	return hot;
}
