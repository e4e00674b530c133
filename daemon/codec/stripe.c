// SPDX-License-Identifier: GPL-2.0
/*
 * Striping and level mapping in one pass, bit-sliced: every operation on a
 * word maps 32 cells. The mappings are those of rewrite.c.
 *
 * Each loop is written once, and inlined for each chunk size so that the
 * compiler turns the loop over a chunk's words into vector operations.
 */
#include "codec/stripe.h"

#define UNROLLED static inline __attribute__((always_inline))

/* Byte order does not matter: no bit moves within its word. */
typedef u32 word __attribute__((aligned(1), may_alias));

UNROLLED void put_pages(const u8 *in, u8 *out, size_t stride, size_t chunks,
			size_t bytes)
{
	for (size_t c = 0; c < chunks; c++)
		memcpy(out + c * stride, in + c * bytes, bytes);
}

UNROLLED void get_pages(u8 *out, const u8 *in, size_t stride, size_t chunks,
			size_t bytes)
{
	for (size_t c = 0; c < chunks; c++)
		memcpy(out + c * bytes, in + c * stride, bytes);
}

UNROLLED void xor_chunks(u8 *restrict out, const u8 *a, const u8 *b,
			 size_t bytes)
{
	for (size_t i = 0; i < bytes / sizeof(word); i++)
		((word *)out)[i] = ((const word *)a)[i] ^ ((const word *)b)[i];
}

/* A Gray digit is the sum of a binary digit and the one above it. */
UNROLLED void put_gray(const u8 *in, u8 *out, size_t stride, size_t chunks,
		       size_t bytes)
{
	size_t c = chunks - 1;

	memcpy(out + c * stride, in + c * bytes, bytes);
	while (c--)
		xor_chunks(out + c * stride, in + c * bytes,
			   out + (c + 1) * stride, bytes);
}

UNROLLED void get_gray(u8 *out, const u8 *in, size_t stride, size_t chunks,
		       size_t bytes)
{
	size_t c = chunks - 1;

	memcpy(out + c * bytes, in + c * stride, bytes);
	while (c--)
		xor_chunks(out + c * bytes, in + c * stride,
			   in + (c + 1) * stride, bytes);
}

/*
 * Bits g2 g1 g0 against the levels of cells a and b:
 *
 *		b=0	b=1	b=2
 *	a=0	000	001	011
 *	a=1	100	(011)	010
 *	a=2	101	111	110
 *
 * The centre is never written. It reads as 011, one bit from three of its four
 * neighbours, among them both that leaking charge comes from. Chunks have @n
 * words, and the cells b follow the cells a in the planes @low and @high.
 */
UNROLLED void put_ring(const word *restrict g, word *restrict low,
		       word *restrict high, size_t n)
{
	for (size_t i = 0; i < n; i++) {
		u32 g0 = g[i], g1 = g[n + i], g2 = g[2 * n + i];

		low[i] = ~g0 & (g1 ^ g2);
		high[i] = g2 & (g1 | g0);
		low[n + i] = g0 & ~(g1 ^ g2);
		high[n + i] = g1 & ~(g2 & g0);
	}
}

UNROLLED void get_ring(word *restrict g, const word *low, const word *high,
		       size_t n)
{
	for (size_t i = 0; i < n; i++) {
		u32 a1 = low[i], a2 = high[i], a0 = ~(a1 | a2);
		u32 b1 = low[n + i], b2 = high[n + i], b0 = ~(b1 | b2);

		g[i] = b1 | (a0 & b2) | (a2 & b0);
		g[n + i] = b2 | (b1 & ~a0);
		g[2 * n + i] = a2 | (a1 & b0);
	}
}

/* The ring with chunks of one byte. */
static void put_ring_bytes(const u8 *stream, const struct media_span *span)
{
	for (u32 at = 0; at < span->bytes; at += 2, stream += 3) {
		word g[3] = { stream[0], stream[1], stream[2] }, low[2],
		     high[2];

		put_ring(g, low, high, 1);
		for (u32 i = 0; i < 2; i++) {
			span->buf[at + i] = low[i];
			span->buf[span->stride + at + i] = high[i];
		}
	}
}

static void get_ring_bytes(u8 *stream, const struct media_span *span)
{
	for (u32 at = 0; at < span->bytes; at += 2, stream += 3) {
		const u8 *a = span->buf + at, *b = a + span->stride;
		word low[2] = { a[0], a[1] }, high[2] = { b[0], b[1] }, g[3];

		get_ring(g, low, high, 1);
		for (u32 i = 0; i < 3; i++)
			stream[i] = g[i];
	}
}

UNROLLED void put(const struct striping *s, const u8 *stream,
		  const struct media_span *span, size_t bytes)
{
	const size_t chunks = s->chunks, stride = span->stride;
	u8 *column = span->buf, *end = column + span->bytes;

	if (s->map == STRIPE_RING)
		for (; column < end; column += 2 * bytes, stream += 3 * bytes)
			put_ring((const word *)stream, (word *)column,
				 (word *)(column + stride),
				 bytes / sizeof(word));
	else if (chunks == 1)
		memcpy(column, stream, span->bytes);
	else if (s->map == STRIPE_GRAY)
		for (; column < end; column += bytes, stream += chunks * bytes)
			put_gray(stream, column, stride, chunks, bytes);
	else
		for (; column < end; column += bytes, stream += chunks * bytes)
			put_pages(stream, column, stride, chunks, bytes);
}

UNROLLED void get(const struct striping *s, u8 *stream,
		  const struct media_span *span, size_t bytes)
{
	const size_t chunks = s->chunks, stride = span->stride;
	const u8 *column = span->buf, *end = column + span->bytes;

	if (s->map == STRIPE_RING)
		for (; column < end; column += 2 * bytes, stream += 3 * bytes)
			get_ring((word *)stream, (const word *)column,
				 (const word *)(column + stride),
				 bytes / sizeof(word));
	else if (chunks == 1)
		memcpy(stream, column, span->bytes);
	else if (s->map == STRIPE_GRAY)
		for (; column < end; column += bytes, stream += chunks * bytes)
			get_gray(stream, column, stride, chunks, bytes);
	else
		for (; column < end; column += bytes, stream += chunks * bytes)
			get_pages(stream, column, stride, chunks, bytes);
}

void stripe_put(const struct striping *s, const u8 *stream,
		const struct media_span *span)
{
	if (s->chunk_bytes == DATA_CHUNK_BYTES)
		put(s, stream, span, DATA_CHUNK_BYTES);
	else if (s->chunk_bytes == 1 && s->map == STRIPE_RING)
		put_ring_bytes(stream, span);
	else
		put(s, stream, span, SPARE_CHUNK_BYTES);
}

void stripe_get(const struct striping *s, u8 *stream,
		const struct media_span *span)
{
	if (s->chunk_bytes == DATA_CHUNK_BYTES)
		get(s, stream, span, DATA_CHUNK_BYTES);
	else if (s->chunk_bytes == 1 && s->map == STRIPE_RING)
		get_ring_bytes(stream, span);
	else
		get(s, stream, span, SPARE_CHUNK_BYTES);
}
