// SPDX-License-Identifier: GPL-2.0
/* A sector keeps the stamp of its last write, which seeds its content. */
#include <stdlib.h>

#include "ftl/ftl.h"
#include "sim/random.h"
#include "sim/shadow.h"

#define UNKNOWN UINT32_MAX

struct shadow {
	u32 last_stamp;
	u32 stamps[]; /* by sector; 0 stands for zeroes */
};

struct shadow *shadow_create(u64 bytes)
{
	u64 size = sizeof(struct shadow) +
		   bytes / FTL_SECTOR_BYTES * sizeof(u32);

	return size == (size_t)size ? calloc(1, size) : NULL;
}

void shadow_destroy(struct shadow *shadow)
{
	free(shadow);
}

static void generate(const struct shadow *shadow, u64 sector, u8 *buf)
{
	u32 stamp = shadow->stamps[sector];
	u64 state = sector << 32 | stamp;

	for (u32 i = 0; i < FTL_SECTOR_BYTES; i += sizeof(u64)) {
		u64 word = stamp ? random_u64(&state) : 0;

		memcpy(buf + i, &word, sizeof(word));
	}
}

void shadow_write(struct shadow *shadow, u64 offset, u64 bytes, void *buf)
{
	shadow->last_stamp = shadow->last_stamp % (UNKNOWN - 1) + 1;
	for (u64 at = 0; at < bytes; at += FTL_SECTOR_BYTES) {
		u64 sector = (offset + at) / FTL_SECTOR_BYTES;

		shadow->stamps[sector] = shadow->last_stamp;
		generate(shadow, sector, (u8 *)buf + at);
	}
}

static void set_stamps(struct shadow *shadow, u64 offset, u64 bytes, u32 stamp)
{
	for (u64 at = 0; at < bytes; at += FTL_SECTOR_BYTES)
		shadow->stamps[(offset + at) / FTL_SECTOR_BYTES] = stamp;
}

void shadow_discard(struct shadow *shadow, u64 offset, u64 bytes)
{
	set_stamps(shadow, offset, bytes, 0);
}

void shadow_forget(struct shadow *shadow, u64 offset, u64 bytes)
{
	set_stamps(shadow, offset, bytes, UNKNOWN);
}

bool shadow_matches(const struct shadow *shadow, u64 offset, u64 bytes,
		    const void *buf)
{
	u8 expected[FTL_SECTOR_BYTES];

	for (u64 at = 0; at < bytes; at += FTL_SECTOR_BYTES) {
		u64 sector = (offset + at) / FTL_SECTOR_BYTES;

		if (shadow->stamps[sector] == UNKNOWN)
			continue;
		generate(shadow, sector, expected);
		if (memcmp((const u8 *)buf + at, expected, sizeof(expected)) !=
		    0)
			return false;
	}
	return true;
}
