// SPDX-License-Identifier: GPL-2.0
/*
 * Opens a drive whose flash an adversary wrote. Flipping cells would only ever
 * meet the ECC, so the input edits units and tags before they are encoded: the
 * FTL gets nonsense with good checksums. A drive that opens is then used.
 *
 * The first byte picks a drive and how to open it. Each edit then takes six:
 * which unit (2), where in it (2), what to do, and a value.
 */
#include <stdlib.h>

#include "../unit/lib/rig.h"
#include "ftl/layout.h"

#define BLOCKS 32
#define FRAMES 4
#define MAX_FRAMES (BLOCKS * FRAMES)
#define EDIT_BYTES 6

struct frame {
	struct frame_addr addr;
	struct tag tags[2];
	u8 data[2][UNIT_BYTES];
	bool dropped;
};

struct specimen {
	struct rig rig;
	struct codec *codec;
	struct frame frames[MAX_FRAMES];
	u32 nr_frames;
	u32 metadata[MAX_FRAMES], nr_metadata; /* frames worth editing most */
};

int LLVMFuzzerTestOneInput(const u8 *input, size_t bytes);

static bool read_frame(struct specimen *s, struct frame *f)
{
	const struct frame_shape *shape = codec_shape(s->codec, f->addr.coding);
	struct unit_errors errors;

	if (!shape->units)
		return false;
	f->addr.window = 0;
	if (f->addr.coding >= CODING_RATE_1)
		f->addr.window = frame_window(s->codec, &f->addr);
	for (u32 i = 0; i < shape->units; i++)
		if (frame_read(s->codec, &f->addr, i, &f->tags[i], f->data[i],
			       &errors))
			return false;
	return true;
}

static struct specimen *prepare(u8 rewrite)
{
	struct specimen *s = calloc(1, sizeof(*s));

	if (!s)
		abort();
	rig_init(&s->rig, "mlc" RIG_SMALL ",wordlines=4,errors=0", BLOCKS, 1);
	rig_start(&s->rig, rewrite);
	if (rig_work(&s->rig, 1000) ||
	    codec_create(s->rig.chip, &s->codec, NULL))
		abort();
	rig_crash(&s->rig);

	for (u32 i = 0; i < MAX_FRAMES * NR_CODINGS; i++) {
		struct frame *f = &s->frames[s->nr_frames];

		f->addr = (struct frame_addr){ i / NR_CODINGS / FRAMES,
					       i / NR_CODINGS % FRAMES,
					       .coding = i % NR_CODINGS };
		if (!read_frame(s, f))
			continue;
		if (f->tags[0].kind >= UNIT_DISCARDS)
			s->metadata[s->nr_metadata++] = s->nr_frames;
		if (++s->nr_frames == MAX_FRAMES)
			break;
	}
	return s;
}

static void edit(const struct specimen *s, struct frame *frames, const u8 *e)
{
	u32 which = e[0] | e[1] << 8, where = e[2] | e[3] << 8,
	    unit = e[4] >> 7;
	struct frame *f =
		&frames[e[4] & 0x40 ? which % s->nr_frames
				    : s->metadata[which % s->nr_metadata]];
	struct tag *tag = &f->tags[unit];

	switch (e[4] % 8) {
	case 0:
		f->dropped = true;
		break;
	case 1:
		tag->address = where;
		tag->kind = e[5];
		break;
	case 2:
		tag->seq = (tag->seq ^ (u64)where << e[5] % 48) &
			   ((1ULL << 48) - 1);
		break;
	case 3:
		tag->flags = e[5];
		tag->erases = where << 8;
		break;
	case 4:
		f->data[unit][where % 512] = e[5];
		break;
	default:
		f->data[unit][where % UNIT_BYTES] = e[5];
	}
}

static void write_flash(struct specimen *s, const struct frame *frames)
{
	for (u32 block = 0; block < BLOCKS; block++)
		codec_erase(s->codec, block);
	for (u32 i = 0; i < s->nr_frames; i++) {
		const void *data[] = { frames[i].data[0], frames[i].data[1] };
		struct frame_addr addr = frames[i].addr;

		for (addr.window = 0;
		     addr.window <= frames[i].addr.window && !frames[i].dropped;
		     addr.window++)
			frame_program(s->codec, &addr, frames[i].tags, data);
	}
}

static void use(struct ftl *ftl)
{
	u64 units = ftl_capacity_bytes(ftl) / UNIT_BYTES;
	struct ftl_check check = { 0 };
	u8 unit[UNIT_BYTES] = { 1 };
	struct ftl_stats stats;

	ftl_check(ftl, &check);
	for (u64 i = 0; i < 40; i++) {
		ftl_write(ftl, i * 7 % units * UNIT_BYTES, UNIT_BYTES, unit);
		ftl_background(ftl);
	}
	ftl_discard(ftl, 0, units / 2 * UNIT_BYTES);
	ftl_stats(ftl, &stats);
	ftl_close(ftl);
}

int LLVMFuzzerTestOneInput(const u8 *input, size_t bytes)
{
	static struct specimen *specimens[2];
	static struct memory_snapshot *saved[2];
	static struct frame frames[MAX_FRAMES];
	struct ftl_options options = { 0 };
	struct specimen *s;
	struct ftl *ftl;
	u32 kind;

	if (!bytes)
		return 0;
	kind = input[0] & 1;
	if (!specimens[kind]) {
		specimens[kind] = prepare(kind ? CODING_RATE_1 : CODING_PLAIN);
		memory_snapshot(specimens[kind]->rig.chip, &saved[kind]);
	}
	s = specimens[kind];
	memory_restore(s->rig.chip, saved[kind]);
	options.read_only = (input[0] & 0x0e) == 2;
	options.rebuild = (input[0] & 0x30) == 0x10;

	memcpy(frames, s->frames, sizeof(frames));
	for (size_t at = 1; at + EDIT_BYTES <= bytes; at += EDIT_BYTES)
		edit(s, frames, input + at);
	write_flash(s, frames);
	if (!ftl_open(s->rig.chip, &options, &ftl, NULL))
		use(ftl);
	return 0;
}
