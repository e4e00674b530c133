// SPDX-License-Identifier: GPL-2.0
/*
 * The key picks a stretch of one fixed random pad and is added to each word of
 * it. That costs a load and two XORs a vector, with no chain from one vector to
 * the next as a shift register would have.
 */
#include "codec/scramble.h"

#include <endian.h>

#ifdef __x86_64__
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

typedef u64 vector __attribute__((vector_size(32), aligned(1), may_alias));

void scrambler_init(struct scrambler *s)
{
	u64 state = 0;

	for (size_t i = 0; i < ARRAY_SIZE(s->pad); i++)
		s->pad[i] = htole64(splitmix64(&state));
}

u64 scramble_salt(u32 name, u16 levels)
{
	u64 state = levels;

	return (name << 4) + (levels ? splitmix64(&state) : 0);
}

u64 scramble_key(const struct frame_addr *addr, u32 unit, u64 salt)
{
	u64 place = ((u64)addr->block << 32 | addr->frame << 12 | unit << 8 |
		     addr->window) +
		    salt;

	return splitmix64(&place);
}

WIDEST static void add_pad(vector *to, const vector *from, const vector *pad,
			   u64 key)
{
#pragma GCC unroll 8
	for (size_t i = 0; i < UNIT_BYTES / sizeof(vector); i++)
		to[i] = from[i] ^ pad[i] ^ key;
}

void scramble(const struct scrambler *s, u64 key, void *out, const void *in)
{
	static const u8 zeroes[UNIT_BYTES];

	add_pad(out, in ?: zeroes,
		(const vector *)&s->pad[key % SCRAMBLE_STARTS], htole64(key));
}
