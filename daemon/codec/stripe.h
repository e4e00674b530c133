/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Between a stream of bytes and a wordline's bit planes. A stripe is a few
 * consecutive chunks of the stream, which share the same cells.
 */
#ifndef CODEC_STRIPE_H
#define CODEC_STRIPE_H

#include "media/media.h"

#define DATA_CHUNK_BYTES 32
#define SPARE_CHUNK_BYTES 4

enum stripe_map {
	STRIPE_PAGES, /* a chunk to each plane: the chip does the Gray coding */
	STRIPE_GRAY,  /* a bit of each chunk makes one cell's level */
	STRIPE_RING,  /* a bit of each of three makes two cells of 3 levels */
};

struct striping {
	enum stripe_map map;
	u32 chunk_bytes; /* as above; or 1, on the ring or for one chunk */
	u32 chunks;	 /* per stripe */
};

/* Bytes of the stream in one stripe. */
static inline u32 stripe_bytes(const struct striping *s)
{
	return s->chunks * s->chunk_bytes;
}

static inline u32 stripe_columns(const struct striping *s)
{
	return s->map == STRIPE_RING ? 2 * s->chunk_bytes : s->chunk_bytes;
}

/* Both take a @span of whole stripes, and ignore its offset. */
void stripe_put(const struct striping *s, const u8 *stream,
		const struct media_span *span);
void stripe_get(const struct striping *s, u8 *stream,
		const struct media_span *span);

#endif
