// SPDX-License-Identifier: GPL-2.0
/*
 * The key picks a stretch of one fixed random pad and is added to each word of
 * it. That costs a load and two XORs a vector, with no chain from one vector to
 * the next as a shift register would have.
 */
#include "codec/scramble.h"

#include <endian.h>

/* The width that SSE2 and NEON share: wider gains little on 4 KiB. */
typedef u64 vector __attribute__((vector_size(16), aligned(1), may_alias));

void scrambler_init(struct scrambler *s)
{
	u64 state = 0;

	for (size_t i = 0; i < ARRAY_SIZE(s->pad); i++)
		s->pad[i] = htole64(splitmix64(&state));
}

u64 scramble_key(const struct frame_addr *addr, u32 unit)
{
	u64 place = (u64)addr->block << 32 | addr->frame << 12 | unit << 8 |
		    addr->coding << 4 | addr->window;

	return splitmix64(&place);
}

void scramble(const struct scrambler *s, u64 key, void *out, const void *in)
{
	static const u8 zeroes[UNIT_BYTES];
	const vector *pad = (const vector *)&s->pad[key % SCRAMBLE_STARTS];
	const vector *from = in ? in : zeroes;
	const vector keys = { htole64(key), htole64(key) };
	vector *to = out;

#pragma GCC unroll 8
	for (size_t i = 0; i < UNIT_BYTES / sizeof(vector); i++)
		to[i] = from[i] ^ pad[i] ^ keys;
}
