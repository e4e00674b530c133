// SPDX-License-Identifier: GPL-2.0
/*
 * A tag is scrambled and checksummed with the key of its place, so one that is
 * read from elsewhere, or in another coding or window, fails its CRC.
 */
#include "codec/tag.h"

#include <endian.h>
#include <isa-l/crc.h>

#include "codec/cpu.h"
#include "codec/scramble.h"

union stored_tag {
	struct {
		struct packed_tag fields;
		u8 reserved; /* written as zero, ignored when read */
		u8 data_crc[4];
		u8 crc[4];
	};
	u64 words[DIV_ROUND_UP(TAG_BYTES, sizeof(u64))];
};

_Static_assert(offsetof(union stored_tag, crc) + 4 == TAG_BYTES, "tag size");

static inline void put_le(u8 *to, size_t bytes, u64 value)
{
#pragma GCC unroll 8
	for (size_t i = 0; i < bytes; i++)
		to[i] = value >> 8 * i;
}

static inline u64 get_le(const u8 *from, size_t bytes)
{
	u64 value = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < bytes; i++)
		value |= (u64)from[i] << 8 * i;
	return value;
}

#define PUT(field, value) put_le(field, sizeof(field), value)
#define GET(field) get_le(field, sizeof(field))

void tag_pack(struct packed_tag *packed, const struct tag *tag)
{
	PUT(packed->seq, tag->seq);
	PUT(packed->drive, tag->drive);
	PUT(packed->address, tag->address);
	PUT(packed->erases, tag->erases);
	packed->kind = tag->kind;
	packed->flags = tag->flags;
}

void tag_unpack(const struct packed_tag *packed, struct tag *tag)
{
	tag->seq = GET(packed->seq);
	tag->drive = GET(packed->drive);
	tag->address = GET(packed->address);
	tag->erases = GET(packed->erases);
	tag->kind = packed->kind;
	tag->flags = packed->flags;
}

static bool crc_by_table;

__attribute__((constructor)) static void choose_crc(void)
{
	crc_by_table = cpu_is_emulated();
}

u32 unit_crc(const void *unit)
{
	if (crc_by_table)
		return ~crc32_iscsi_base((u8 *)unit, UNIT_BYTES, ~0U);
	return ~crc32_iscsi((u8 *)unit, UNIT_BYTES, ~0U);
}

static u32 tag_crc(union stored_tag *stored, u64 key)
{
	return ~crc32_iscsi((u8 *)stored, offsetof(union stored_tag, crc),
			    key >> 32);
}

static void whiten(union stored_tag *stored, u64 key)
{
	for (size_t i = 0; i < ARRAY_SIZE(stored->words); i++)
		stored->words[i] ^= htole64(splitmix64(&key));
}

void tag_seal(u8 *sealed, u64 key, const struct tag *tag, u32 data_crc)
{
	union stored_tag stored = { .words = { 0 } };

	tag_pack(&stored.fields, tag);
	PUT(stored.data_crc, data_crc);
	PUT(stored.crc, tag_crc(&stored, key));
	whiten(&stored, key);
	memcpy(sealed, &stored, TAG_BYTES);
}

bool tag_unseal(const u8 *sealed, u64 key, struct tag *tag, u32 *data_crc)
{
	union stored_tag stored = { .words = { 0 } };

	memcpy(&stored, sealed, TAG_BYTES);
	whiten(&stored, key);
	if (GET(stored.crc) != tag_crc(&stored, key))
		return false;
	tag_unpack(&stored.fields, tag);
	*data_crc = GET(stored.data_crc);
	return true;
}
