/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much valid data the drive can hold, now that its blocks are as worn as
 * they are. Each block counts with the densest coding that is safe for it.
 *
 * While that holds the capacity, the host may use all of it. After that the
 * drive has shrunk: it takes new data only up to a limit, which leaves garbage
 * collection some air, and overwrites for as long as the valid data fit at all.
 * A drive that may not shrink turns read-only instead.
 */
#ifndef FTL_CODING_ROOM_H
#define FTL_CODING_ROOM_H

#include "ftl/layout/provision.h"
#include "ftl/tables/map.h"

struct room {
	const struct geometry *geo;
	const struct menu *menu;
	const struct blocks *blocks;
	const struct map *map;
	struct provision *prov;

	bool shrinks;
	/*
	 * Plain coding is in use past its rating: nothing else holds the data.
	 */
	bool overtime;
	u32 fit;   /* mapped addresses that the blocks can hold */
	u32 limit; /* up to which new ones are taken */

	/* What those were worked out from. */
	u64 seen_room;
	u32 seen_valid;
};

void room_init(struct room *room, const struct ftl_config *config);

/* Works the room out again, and has the provision follow it. */
void room_update(struct room *room);

/* The same, if enough has changed. Cheap enough for every write. */
static inline void room_review(struct room *room)
{
	u32 valid = room->map->valid;

	if (room->seen_room !=
		    room->blocks->safe_room + room->blocks->overtime_room ||
	    valid > room->seen_valid + room->geo->slots ||
	    valid + room->geo->slots < room->seen_valid)
		room_update(room);
}

static inline bool room_has_shrunk(const struct room *room)
{
	return room->shrinks && room->limit < room->map->addresses;
}

/* Whether more is valid than fits, so that only a discard can help. */
static inline bool room_is_exceeded(const struct room *room)
{
	return room->shrinks && room->map->valid > room->fit;
}

/* Whether the drive must turn read-only. */
bool room_is_gone(const struct room *room);

/*
 * Whether the valid data are near the limit that a little more wear will set.
 */
bool room_is_low(const struct room *room);

#endif
