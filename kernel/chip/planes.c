// SPDX-License-Identifier: GPL-2.0
/* Symbols and levels, and work on whole planes, 64 cells at a time. */
#include "chip/planes.h"

static u64 load_word(const u8 *at)
{
	u64 word;

	memcpy(&word, at, sizeof(word));
	return word;
}

static void store_word(u8 *at, u64 word)
{
	memcpy(at, &word, sizeof(word));
}

u32 window_symbol(struct window window, u32 n)
{
	if (window.mode == CISTERN_MODE_WINDOW)
		return n;
	return ~(n ^ n >> 1) & ((1U << window_planes(window)) - 1);
}

u32 symbol_level(struct window window, u32 planes, u32 symbol)
{
	u32 n = ~symbol & ((1U << planes) - 1);

	if (window.mode == CISTERN_MODE_WINDOW)
		return window_level(
			window, min_t(u32, symbol, window_levels(window) - 1));
	n ^= n >> 1;
	return window.mode == CISTERN_MODE_PSLC && n ? window.top : n ^ n >> 2;
}

#if defined(__x86_64__) && !defined(__KERNEL__)
typedef u64 vector __attribute__((vector_size(32), aligned(1), may_alias));

static __attribute__((target("avx2"))) u8 *xor_avx2(u8 *buf, const u8 *end,
						    u64 word)
{
	for (; end - buf >= 128; buf += 128) {
		vector *v = (vector *)buf;

		v[0] ^= word;
		v[1] ^= word;
		v[2] ^= word;
		v[3] ^= word;
	}
	return buf;
}

/* Does what the vector unit can, and returns where it stopped. */
static u8 *xor_vectors(u8 *buf, const u8 *end, u64 word)
{
	if (end - buf < 128 || !__builtin_cpu_supports("avx2"))
		return buf;
	return xor_avx2(buf, end, word);
}
#else
static u8 *xor_vectors(u8 *buf, const u8 *end __attribute__((unused)),
		       u64 word __attribute__((unused)))
{
	return buf;
}
#endif

void plane_xor(u8 *buf, u32 bytes, u8 mask)
{
	u64 word = mask * 0x0101010101010101ULL;
	u8 *end = buf + bytes;

	if (!mask)
		return;
	buf = xor_vectors(buf, end, word);
	for (; end - buf >= 32; buf += 32) {
		store_word(buf, load_word(buf) ^ word);
		store_word(buf + 8, load_word(buf + 8) ^ word);
		store_word(buf + 16, load_word(buf + 16) ^ word);
		store_word(buf + 24, load_word(buf + 24) ^ word);
	}
	for (; end - buf >= 8; buf += 8)
		store_word(buf, load_word(buf) ^ word);
	while (buf < end)
		*buf++ ^= mask;
}

void planes_fill(struct planes to, u32 bytes, u32 symbol)
{
	for (u32 p = 0; p < to.count; p++)
		memset(plane(to, p), symbol >> p & 1 ? 0xff : 0, bytes);
}

/* Sorts 64 cells: has[s] gets a bit for each whose symbol is s. */
static void sort_cells(struct planes planes, u32 column, u64 *has)
{
	has[0] = ~0ULL;
	for (u32 p = 0; p < planes.count; p++) {
		u64 word = load_word(plane(planes, p) + column);

		for (u32 s = 0; s < 1U << p; s++) {
			has[s | 1 << p] = has[s] & word;
			has[s] &= ~word;
		}
	}
}

void planes_translate(struct planes from, struct planes to, u32 bytes,
		      const u8 *map)
{
	u64 has[PART_MAX_LEVELS] = { 0 };

	for (u32 column = 0; column < bytes; column += 8) {
		sort_cells(from, column, has);
		for (u32 p = 0; p < to.count; p++) {
			u64 word = 0;

			for (u32 s = 0; s < 1U << from.count; s++)
				word |= has[s] & -(u64)(map[s] >> p & 1);
			store_word(plane(to, p) + column, word);
		}
	}
}

bool planes_exceed(struct planes planes, u32 bytes, u32 highest_symbol)
{
	u64 found = 0;

	if (highest_symbol + 1 == 1U << planes.count)
		return false;
	for (u32 column = 0; column < bytes; column += 8) {
		u64 greater = 0;

		for (u32 p = 0; p < planes.count; p++) {
			u64 word = load_word(plane(planes, p) + column);

			greater = highest_symbol >> p & 1 ? greater & word
							  : greater | word;
		}
		found |= greater;
	}
	return found;
}
