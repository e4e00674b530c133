// SPDX-License-Identifier: GPL-2.0
/* Three bitmaps over the host's addresses, in groups of 64 that age lazily. */
#include "ftl/policy/heat.h"

#include <stdlib.h>

#define GROUP_UNITS 64
#define EPOCHS_PER_FILL 4

/* Groups catch up with the epoch when touched, so that none needs a sweep. */
struct heat_group {
	u64 now, before; /* written in this epoch, and in the last */
	u64 hot;
	u32 epoch;
};

int heat_init(struct heat *heat, u32 units)
{
	*heat = (struct heat){ 0 };
	heat->groups = calloc(DIV_ROUND_UP(units, GROUP_UNITS),
			      sizeof(*heat->groups));
	return heat->groups ? 0 : -ENOMEM;
}

void heat_exit(struct heat *heat)
{
	free(heat->groups);
}

void heat_cool(struct heat *heat, lba_t lba)
{
	struct heat_group *group = &heat->groups[lba.n / GROUP_UNITS];
	u64 bit = 1ULL << (lba.n % GROUP_UNITS);

	if (group->hot & bit) {
		group->hot &= ~bit;
		heat->hot_units--;
	}
}

bool heat_write(struct heat *heat, lba_t lba, u32 valid_units)
{
	struct heat_group *group = &heat->groups[lba.n / GROUP_UNITS];
	u64 bit = 1ULL << (lba.n % GROUP_UNITS);
	bool hot;

	if (++heat->epoch_writes > valid_units / EPOCHS_PER_FILL) {
		heat->epoch++;
		heat->epoch_writes = 0;
		heat->writes /= 2;
		heat->hot_writes /= 2;
	}
	if (group->epoch != heat->epoch) {
		group->before = group->epoch + 1 == heat->epoch ? group->now
								: 0;
		group->now = 0;
		group->epoch = heat->epoch;
	}

	hot = (group->now | group->before) & bit;
	group->now |= bit;
	heat_cool(heat, lba);
	heat->writes++;
	if (hot) {
		group->hot |= bit;
		heat->hot_units++;
		heat->hot_writes++;
	}
	return hot;
}
