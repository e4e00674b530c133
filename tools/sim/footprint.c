// SPDX-License-Identifier: GPL-2.0
/*
 * A hash table of extents of 64 units, with a bit for each. When it is half
 * full, it goes on with only those extents whose hash ends in one more zero
 * bit, and each then stands for twice as many (Wegman's adaptive sampling).
 */
#include "sim/footprint.h"

#include <stdlib.h>

#include "ftl/ftl.h"
#include "sim/random.h"

#define EXTENT_UNITS 64
#define SLOT_BITS 20
#define SLOTS (1U << SLOT_BITS)

struct extent {
	u64 hash;
	u64 touched, written; /* an empty slot has touched nothing */
};

struct footprint {
	u32 count, halvings;
	u64 touched_units, written_units; /* in the table */
	struct extent slots[SLOTS];
};

struct footprint *footprint_create(void)
{
	return calloc(1, sizeof(struct footprint));
}

static bool is_sampled(const struct footprint *footprint, u64 hash)
{
	return !(hash & ((1ULL << footprint->halvings) - 1));
}

static void insert(struct footprint *footprint, struct extent extent)
{
	u32 i = extent.hash >> (64 - SLOT_BITS);
	struct extent *slots = footprint->slots;

	if (!is_sampled(footprint, extent.hash))
		return;
	while (slots[i].touched && slots[i].hash != extent.hash)
		i = (i + 1) % SLOTS;
	footprint->count += !slots[i].touched;
	footprint->touched_units += __builtin_popcountll(extent.touched &
							 ~slots[i].touched);
	footprint->written_units += __builtin_popcountll(extent.written &
							 ~slots[i].written);
	slots[i].hash = extent.hash;
	slots[i].touched |= extent.touched;
	slots[i].written |= extent.written;
}

/* Starts from an empty slot, so that each run is put back from its start. */
static void halve(struct footprint *footprint)
{
	u32 start = 0;

	while (footprint->slots[start].touched)
		start++;
	footprint->halvings++;
	footprint->count = 0;
	footprint->touched_units = 0;
	footprint->written_units = 0;
	for (u32 i = 1; i < SLOTS; i++) {
		struct extent *slot = &footprint->slots[(start + i) % SLOTS];
		struct extent extent = *slot;

		*slot = (struct extent){ 0 };
		if (extent.touched)
			insert(footprint, extent);
	}
}

void footprint_add(struct footprint *footprint, const struct request *request)
{
	u64 unit = request->offset / UNIT_BYTES, device = request->device;
	u64 end = DIV_ROUND_UP(request->offset + request->bytes, UNIT_BYTES);
	u64 salt = random_u64(&device);

	while (request->bytes && unit < end) {
		u32 first = unit % EXTENT_UNITS;
		u32 count = min_t(u64, end - unit, EXTENT_UNITS - first);
		u64 bits = UINT64_MAX >> (EXTENT_UNITS - count) << first;
		u64 key = salt + unit / EXTENT_UNITS;

		insert(footprint,
		       (struct extent){ random_u64(&key), bits,
					request->op == REQUEST_WRITE ? bits
								     : 0 });
		if (footprint->count > SLOTS / 2)
			halve(footprint);
		unit += count;
	}
}

struct footprint_bytes footprint_bytes(const struct footprint *footprint)
{
	u64 each = (u64)UNIT_BYTES << footprint->halvings;

	return (struct footprint_bytes){ each * footprint->touched_units,
					 each * footprint->written_units,
					 !footprint->halvings };
}
