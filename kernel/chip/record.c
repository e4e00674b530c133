// SPDX-License-Identifier: GPL-2.0
/*
 * Packs and unpacks records. Whatever is unpacked is within the part's range.
 */
#include "chip/record.h"

#include "chip/fixed.h"

#define STATE_COUNTERS 32
#define STATE_CHECK (CHIP_STATE_BYTES - 8)
#define NR_COUNTERS (sizeof(struct cistern_counters) / sizeof(u64))

/* A window is the byte base << 4 | top. This one would be upside down. */
#define PACKED_PSLC 0xf0

static u64 load_le64(const u8 *raw)
{
	return load_le32(raw) | (u64)load_le32(raw + 4) << 32;
}

static void store_le64(u8 *raw, u64 value)
{
	store_le32(raw, value);
	store_le32(raw + 4, value >> 32);
}

static u64 state_check(const u8 *raw)
{
	u64 check = 0;

	for (u32 i = 0; i < STATE_CHECK; i += 8)
		check += draw(load_le64(raw + i), i / 8);
	return check;
}

void state_pack(const struct chip_state *state, u8 *raw)
{
	u64 counter[NR_COUNTERS];

	memset(raw, 0, CHIP_STATE_BYTES);
	store_le64(raw, state->seed);
	store_le64(raw + 8, state->cut_after);
	store_le32(raw + 16, state->clock_s);
	store_le32(raw + 20, state->added_cycles);
	raw[24] = state->cut_tear;
	raw[25] = state->cut_flags;
	store_le32(raw + 28, state->flips);
	memcpy(counter, &state->counters, sizeof(counter));
	for (size_t i = 0; i < NR_COUNTERS; i++)
		store_le64(raw + STATE_COUNTERS + 8 * i, counter[i]);
	store_le64(raw + STATE_CHECK, state_check(raw));
}

int state_unpack(const u8 *raw, struct chip_state *state)
{
	u64 counter[NR_COUNTERS];

	if (load_le64(raw + STATE_CHECK) != state_check(raw) ||
	    raw[24] >= CISTERN_NR_TEARS)
		return -EUCLEAN;
	state->seed = load_le64(raw);
	state->cut_after = load_le64(raw + 8);
	state->clock_s = load_le32(raw + 16);
	state->added_cycles = load_le32(raw + 20);
	state->cut_tear = raw[24];
	state->cut_flags = raw[25];
	state->flips = load_le32(raw + 28);
	for (size_t i = 0; i < NR_COUNTERS; i++)
		counter[i] = load_le64(raw + STATE_COUNTERS + 8 * i);
	memcpy(&state->counters, counter, sizeof(counter));
	return 0;
}

/* The erase count and the extents lie together: an erase changes both. */
void block_pack(const struct block_record *block, u8 *raw)
{
	store_le64(raw, block->erases | (u64)block->recorded << 32 |
				(u64)block->next << 48);
	store_le32(raw + 8, block->wear);
	store_le32(raw + 12, block->added_cycles);
	store_le32(raw + 16, block->reads);
	store_le32(raw + 20, block->programs);
	store_le32(raw + 24, block->charge);
	store_le32(raw + 28, block->flags | (u32)block->levels << 16);
}

void block_unpack(const struct part *part, const u8 *raw,
		  struct block_record *block)
{
	u32 extents = load_le32(raw + 4);

	block->erases = load_le32(raw);
	block->recorded = min_t(u32, extents & 0xffff, part->wordlines);
	block->next = min_t(u32, extents >> 16, part->wordlines);
	block->wear = load_le32(raw + 8);
	block->added_cycles = load_le32(raw + 12);
	block->reads = load_le32(raw + 16);
	block->programs = load_le32(raw + 20);
	block->charge = load_le32(raw + 24);
	block->flags = raw[28] & BLOCK_STORED_FLAGS;
	block->levels = load_le32(raw + 28) >> 16 & model_set_mask(part, 0);
}

static u32 window_pack(struct window window)
{
	return window.mode == CISTERN_MODE_PSLC ? PACKED_PSLC
						: window.base << 4 | window.top;
}

/* Pages and a window over the same levels are alike to a neighbour. */
static struct window window_unpack(const struct part *part, u16 levels,
				   u8 packed)
{
	u8 base = packed >> 4, top = packed & 15;
	/* Its ends are in the block's set, unless a record is damaged. */
	u32 members = model_set_mask(part, levels) | 1U << base | 1U << top;

	if (packed == PACKED_PSLC)
		return model_window(part, CISTERN_MODE_PSLC, 0, 0);
	if (base >= top || top >= part_levels(part))
		return (struct window){ 0 };
	return (struct window){ CISTERN_MODE_WINDOW, base, top,
				model_set_mask(part, 0) & ~members };
}

void wordline_pack(const struct wordline_record *wordline, u32 erases, u8 *raw)
{
	store_le32(raw, erases);
	store_le32(raw + 4, wordline->programmed_s);
	store_le32(raw + 8, window_pack(wordline->window) |
				    window_pack(wordline->before[0]) << 8 |
				    window_pack(wordline->before[1]) << 16 |
				    (u32)wordline->window.mode << 24);
	store_le32(raw + 12, wordline->planes | wordline->step << 4 |
				     wordline->programs << 8 |
				     wordline->damage << 16 |
				     (u32)wordline->damaged << 24);
}

struct window wordline_unpack_window(const struct part *part, const u8 *raw,
				     const struct block_record *block)
{
	return window_unpack(part, block->levels,
			     load_le32(raw) == block->erases ? raw[8] : 0);
}

void wordline_unpack(const struct part *part, const u8 *raw,
		     const struct block_record *block,
		     struct wordline_record *wordline)
{
	struct window window = window_unpack(part, block->levels, raw[8]);

	memset(wordline, 0, sizeof(*wordline));
	if (load_le32(raw) != block->erases)
		return;
	if (raw[11] == CISTERN_MODE_PAGES &&
	    window.mode == CISTERN_MODE_WINDOW && !window.base &&
	    !window.skipped)
		window.mode = CISTERN_MODE_PAGES;
	wordline->programmed_s = load_le32(raw + 4);
	wordline->window = window;
	wordline->before[0] = window_unpack(part, block->levels, raw[9]);
	wordline->before[1] = window_unpack(part, block->levels, raw[10]);
	wordline->planes = window.mode == CISTERN_MODE_PAGES
				   ? min_t(u32, raw[12] & 15, part->bits)
				   : window_planes(window);
	wordline->step = (raw[12] >> 4) % PART_STEPS;
	wordline->programs = raw[13];
	wordline->damage = raw[14] < NR_DAMAGES ? raw[14] : DAMAGE_TORN;
	wordline->damaged = raw[15];
}
