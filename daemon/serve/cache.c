// SPDX-License-Identifier: GPL-2.0
/*
 * The volatile write cache. A cached unit is always newer than the FTL's.
 *
 * The slots and their labels may outlive the process, which can be killed
 * between any two stores. So a labelled slot is never changed: new content goes
 * to a free slot, which is labelled before the old one is cleared, and a label
 * is cleared only once the FTL has the unit. If both labels remain, the newer
 * write was not acknowledged, and either content will do.
 */
#include "serve/cache.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "chip/fixed.h"
#include "util/units.h"

#define MAX_CACHE_BYTES (1ULL << 30)
#define NO_SLOT UINT32_MAX

/* A label is 0 for a free slot, or one of these and the unit's number. */
#define LABEL_DATA (1ULL << 32)
#define LABEL_DISCARD (2ULL << 32)

/* A discard takes a slot for each unit, so a longer one is passed on. */
#define MAX_DISCARD_BYTES (1 << 20)

/* Bounds the lookups that one question about extents can cost. */
#define MAX_EXTENT_BYTES (1 << 20)

/* The slots' data follow the labels. */
struct cache_memory {
	u64 nr_slots;
	u64 labels[];
};

struct cache {
	struct ftl *ftl;
	struct cache_memory *memory;
	bool own_memory;
	u32 units, used; /* there is one slot more, to replace a unit in */
	u64 seed, draws;
	/* Each of these has an entry for each slot. */
	u32 *order;    /* the slots, with those in use first */
	u32 *position; /* of a slot in @order */
	u32 *buckets;  /* the first slot of each hash chain */
	u32 *next;     /* in a slot's chain */
	u32 tables[];
};

/* The part of a range that lies in its first unit. */
struct extent {
	u32 unit, skip, bytes;
};

static struct extent first_extent(u64 offset, u64 bytes)
{
	u32 skip = offset % UNIT_BYTES;

	return (struct extent){ offset / UNIT_BYTES, skip,
				min_t(u64, bytes, UNIT_BYTES - skip) };
}

int cache_parse_size(const char *text, u64 *bytes, struct error *err)
{
	int ret = parse_size(text, bytes, err);

	if (!ret && (*bytes % UNIT_BYTES || *bytes > MAX_CACHE_BYTES))
		return fail(
			err, -ERANGE,
			"give 0 for no cache, or a multiple of 4K up to 1G");
	return ret;
}

static size_t data_offset(u64 nr_slots)
{
	return DIV_ROUND_UP((nr_slots + 1) * sizeof(u64), UNIT_BYTES) *
	       UNIT_BYTES;
}

size_t cache_memory_bytes(u32 units)
{
	return units ? data_offset(units + 1) + (size_t)(units + 1) * UNIT_BYTES
		     : 0;
}

static u8 *slot_data(const struct cache_memory *memory, u32 slot)
{
	return (u8 *)memory + data_offset(memory->nr_slots) +
	       (size_t)slot * UNIT_BYTES;
}

static u32 slot_unit(const struct cache_memory *memory, u32 slot)
{
	return (u32)memory->labels[slot];
}

static void store_in_order(u64 *word, u64 value)
{
	atomic_signal_fence(memory_order_seq_cst);
	__atomic_store_n(word, value, __ATOMIC_RELAXED);
	atomic_signal_fence(memory_order_seq_cst);
}

static int pass_on(struct ftl *ftl, const struct cache_memory *memory, u32 slot)
{
	u64 offset = (u64)slot_unit(memory, slot) * UNIT_BYTES;

	if (memory->labels[slot] & LABEL_DISCARD)
		return ftl_discard(ftl, offset, UNIT_BYTES);
	return ftl_write(ftl, offset, UNIT_BYTES, slot_data(memory, slot));
}

int cache_replay(struct ftl *ftl, const void *memory, size_t bytes)
{
	const struct cache_memory *left = memory;
	int ret = 0;

	if (bytes < sizeof(*left) || !left->nr_slots)
		return 0;
	if (left->nr_slots < 2 || left->nr_slots > bytes / UNIT_BYTES ||
	    cache_memory_bytes(left->nr_slots - 1) > bytes)
		return -EINVAL;
	for (u32 slot = 0; slot < left->nr_slots; slot++)
		if (left->labels[slot])
			ret = pass_on(ftl, left, slot) ?: ret;
	return ret;
}

struct cache *cache_create(struct ftl *ftl, u32 units, void *memory)
{
	size_t slots = units + 1;
	struct cache *c = calloc(1, sizeof(*c) + 4 * slots * sizeof(u32));

	if (!c)
		return NULL;
	c->ftl = ftl;
	c->units = units;
	c->order = c->tables;
	c->position = c->order + slots;
	c->buckets = c->position + slots;
	c->next = c->buckets + slots;
	for (u32 slot = 0; slot < slots; slot++) {
		c->order[slot] = c->position[slot] = slot;
		c->buckets[slot] = NO_SLOT;
	}
	c->own_memory = !memory;
	c->memory = memory ?: malloc(cache_memory_bytes(units) ?: sizeof(u64));
	if (!c->memory) {
		free(c);
		return NULL;
	}
	store_in_order(&c->memory->nr_slots, 0);
	if (units) {
		memset(c->memory->labels, 0, slots * sizeof(u64));
		store_in_order(&c->memory->nr_slots, slots);
	}
	return c;
}

void cache_destroy(struct cache *c)
{
	if (c->own_memory)
		free(c->memory);
	free(c);
}

void cache_seed(struct cache *c, u64 seed)
{
	c->seed = seed;
	c->draws = 0;
}

static u32 random_below(struct cache *c, u32 limit)
{
	return draw_below(draw(c->seed, c->draws++), limit);
}

static u32 random_slot(struct cache *c)
{
	return c->order[random_below(c, c->used)];
}

/* Returns the link that holds @unit's slot, or NO_SLOT if it is not cached. */
static u32 *link_to(struct cache *c, u32 unit)
{
	u32 *link = &c->buckets[draw_below(draw(0, unit), c->units + 1)];

	while (*link != NO_SLOT && slot_unit(c->memory, *link) != unit)
		link = &c->next[*link];
	return link;
}

static void free_slot(struct cache *c, u32 slot)
{
	u32 last = c->order[--c->used], place = c->position[slot];

	store_in_order(&c->memory->labels[slot], 0);
	c->order[place] = last;
	c->position[last] = place;
	c->order[c->used] = slot;
	c->position[slot] = c->used;
}

static int forget(struct cache *c, u32 slot)
{
	*link_to(c, slot_unit(c->memory, slot)) = c->next[slot];
	free_slot(c, slot);
	return 0;
}

static int write_back(struct cache *c, u32 slot)
{
	return pass_on(c->ftl, c->memory, slot) ?: forget(c, slot);
}

/* Applies forget() or write_back() to each cached unit that a range touches. */
static int for_range(struct cache *c, u64 offset, u64 bytes,
		     int (*apply)(struct cache *c, u32 slot))
{
	u32 first = offset / UNIT_BYTES;
	u32 count = DIV_ROUND_UP(offset + bytes, UNIT_BYTES) - first;
	bool by_unit = count < c->used;
	int ret = 0;

	/* Freeing a slot moves only the last in use, which we have passed. */
	for (u32 i = by_unit ? count : c->used; !ret && i--;) {
		u32 slot = by_unit ? *link_to(c, first + i) : c->order[i];

		if (slot != NO_SLOT &&
		    slot_unit(c->memory, slot) - first < count)
			ret = apply(c, slot);
	}
	return ret;
}

/* How many of the @bytes from @offset on are not cached. The first is not. */
static u64 uncached_bytes(struct cache *c, u64 offset, u64 bytes)
{
	u64 run = first_extent(offset, bytes).bytes;

	while (run < bytes &&
	       *link_to(c, (offset + run) / UNIT_BYTES) == NO_SLOT)
		run = min_t(u64, run + UNIT_BYTES, bytes);
	return run;
}

u64 cache_extent(struct cache *c, u64 offset, u64 bytes, bool *allocated)
{
	struct extent e = first_extent(offset, bytes);
	u32 slot = *link_to(c, e.unit);

	if (slot != NO_SLOT) {
		*allocated = c->memory->labels[slot] & LABEL_DATA;
		return e.bytes;
	}
	if (c->used)
		bytes = uncached_bytes(
			c, offset,
			min_t(u64, bytes, MAX_EXTENT_BYTES - e.skip));
	return ftl_extent(c->ftl, offset, bytes, allocated);
}

int cache_read(struct cache *c, u64 offset, u64 bytes, void *buf)
{
	int ret = 0;

	if (!c->used || ftl_health(c->ftl) == FTL_MEDIA_FAILED)
		return ftl_read(c->ftl, offset, bytes, buf);
	for (u64 done = 0, step; !ret && done < bytes; done += step) {
		struct extent e = first_extent(offset + done, bytes - done);
		u32 slot = *link_to(c, e.unit);
		u8 *to = (u8 *)buf + done;

		step = e.bytes;
		if (slot == NO_SLOT) {
			step = uncached_bytes(c, offset + done, bytes - done);
			ret = ftl_read(c->ftl, offset + done, step, to);
		} else if (c->memory->labels[slot] & LABEL_DISCARD) {
			memset(to, 0, step);
		} else {
			memcpy(to, slot_data(c->memory, slot) + e.skip, step);
		}
	}
	return ret;
}

/* Here and below, a NULL @data stands for a discard. */
static int insert(struct cache *c, struct extent e, const u8 *data)
{
	bool whole = e.bytes == UNIT_BYTES;
	u32 slot, old, *link;
	u8 *content;
	int ret = 0;

	if (c->used == c->units && *link_to(c, e.unit) == NO_SLOT)
		ret = write_back(c, random_slot(c));
	slot = c->order[c->used];
	content = slot_data(c->memory, slot);
	if (!ret && !whole)
		ret = cache_read(c, (u64)e.unit * UNIT_BYTES, UNIT_BYTES,
				 content);
	if (ret)
		return ret;
	if (data)
		memcpy(content + e.skip, data, e.bytes);
	else if (!whole)
		memset(content + e.skip, 0, e.bytes);

	link = link_to(c, e.unit);
	old = *link;
	store_in_order(&c->memory->labels[slot],
		       (data || !whole ? LABEL_DATA : LABEL_DISCARD) | e.unit);
	c->used++;
	c->next[slot] = old == NO_SLOT ? NO_SLOT : c->next[old];
	*link = slot;
	if (old != NO_SLOT)
		free_slot(c, old);
	return 0;
}

static int write_through(struct cache *c, u64 offset, u64 bytes, const u8 *data)
{
	int ret = 0;

	/*
	 * The rest of a unit that is changed in part must reach the FTL first.
	 */
	if (offset % UNIT_BYTES)
		ret = for_range(c, offset, 1, write_back);
	if (!ret && (offset + bytes) % UNIT_BYTES)
		ret = for_range(c, offset + bytes, 1, write_back);
	if (!ret)
		ret = data ? ftl_write(c->ftl, offset, bytes, data)
			   : ftl_discard(c->ftl, offset, bytes);
	return ret ?: for_range(c, offset, bytes, forget);
}

/* Empties the cache in random order, but for discards if room runs out. */
static int drain(struct cache *c)
{
	int ret = 0;

	while (!ret && c->used)
		ret = write_back(c, random_slot(c));
	if (ret != -ENOSPC)
		return ret;
	for (u32 i = c->used; i--;)
		if (c->memory->labels[c->order[i]] & LABEL_DISCARD)
			write_back(c, c->order[i]);
	return for_range(c, 0, ftl_capacity_bytes(c->ftl), write_back);
}

/* Whether a drive that has shrunk might not take the cache and @bytes more. */
static bool room_is_short(const struct cache *c, u64 bytes)
{
	u64 room_bytes = ftl_room_bytes(c->ftl);

	return room_bytes < ftl_capacity_bytes(c->ftl) &&
	       room_bytes < cache_dirty_bytes(c) + bytes + 2ULL * UNIT_BYTES;
}

static int change(struct cache *c, u64 offset, u64 bytes, const u8 *data)
{
	int ret = 0;

	/* Then the write that does not fit is the one to get -ENOSPC. */
	if (c->units && room_is_short(c, bytes))
		return (data ? drain(c) : 0)
			       ?: write_through(c, offset, bytes, data);
	if (!c->units || ftl_health(c->ftl) != FTL_HEALTHY ||
	    (!data && bytes > MAX_DISCARD_BYTES))
		return write_through(c, offset, bytes, data);
	for (u64 done = 0; !ret && done < bytes;) {
		struct extent e = first_extent(offset + done, bytes - done);

		ret = insert(c, e, data ? data + done : NULL);
		done += e.bytes;
	}
	return ret;
}

int cache_write(struct cache *c, u64 offset, u64 bytes, const void *buf)
{
	return change(c, offset, bytes, buf);
}

int cache_discard(struct cache *c, u64 offset, u64 bytes)
{
	return change(c, offset, bytes, NULL);
}

/* A flush that could not store what was acknowledged is an I/O error. */
static int finish_flush(struct cache *c, int ret)
{
	int flushed = ftl_flush(c->ftl);

	return ret == -EROFS ? -EIO : ret ?: flushed;
}

int cache_flush(struct cache *c)
{
	return finish_flush(c, drain(c));
}

int cache_flush_range(struct cache *c, u64 offset, u64 bytes)
{
	return finish_flush(c, for_range(c, offset, bytes, write_back));
}

void cache_lose(struct cache *c)
{
	/* Every count is as likely, so that some cuts keep all or nothing. */
	u32 lost = random_below(c, c->used + 1);

	while (c->used > lost && !write_back(c, random_slot(c)))
		;
	while (c->used)
		forget(c, c->order[0]);
}

u64 cache_dirty_bytes(const struct cache *c)
{
	return (u64)c->used * UNIT_BYTES;
}
