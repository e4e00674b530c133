/* SPDX-License-Identifier: GPL-2.0 */
/* A tag's bytes on flash. */
#ifndef CODEC_TAG_H
#define CODEC_TAG_H

#include "codec/layout.h"

/* Little-endian. */
struct packed_tag {
	u8 seq[6];
	u8 drive[4];
	u8 address[4];
	u8 erases[3];
	u8 kind;
	u8 flags;
};

void tag_pack(struct packed_tag *packed, const struct tag *tag);
void tag_unpack(const struct packed_tag *packed, struct tag *tag);

/* The CRC32C of a unit. */
u32 unit_crc(const void *unit);

/* Makes the TAG_BYTES that are stored: fields and CRCs, scrambled by @key. */
void tag_seal(u8 *sealed, u64 key, const struct tag *tag, u32 data_crc);

/* Returns false, and fills in nothing, unless the tag's own CRC holds. */
bool tag_unseal(const u8 *sealed, u64 key, struct tag *tag, u32 *data_crc);

#endif
