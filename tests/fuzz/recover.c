// SPDX-License-Identifier: GPL-2.0
/*
 * Opens a drive whose flash an adversary wrote. Flipping cells would only ever
 * meet the ECC, so the script edits units and tags behind it: the FTL gets
 * nonsense with good checksums. A drive that opens is then used, and must give
 * back what it takes.
 */
#include <stdio.h>

#include "ftl/layout/ondisk.h"
#include "lib/script.h"
#include "lib/table.h"

#define SPECIMENS 32
#define MAX_EDITS 32
#define WRITES 24

struct place {
	u32 block, frame;
};

/* A drive that was cut at work, and its frames that hold more than data. */
struct specimen {
	struct table table;
	struct place metadata[TABLE_MAX_BLOCKS * TABLE_FRAMES];
	u32 nr_metadata;
};

static void prepare(struct specimen *s, u8 kind)
{
	struct table *t = &s->table;

	table_start(t, kind, kind < 16 ? 90 : 25);
	/* With a cache, frames since the last flush vouch for nothing. */
	t->media.info.cached = kind >= 16;
	if (table_open(t, &(struct ftl_options){ 0 }) ||
	    rig_work(&t->rig, 700 + 13 * kind))
		abort();
	table_crash(t);
	table_sync(t);
	t->media.info.cached = false;
	for (u32 i = 0; i < t->media.info.blocks * TABLE_FRAMES; i++) {
		struct place at = { i / TABLE_FRAMES, i % TABLE_FRAMES };
		const struct frame *f = &t->blocks[at.block].frames[at.frame];

		if (f->health == FRAME_GOOD && f->tags[0].kind >= UNIT_DISCARDS)
			s->metadata[s->nr_metadata++] = at;
	}
}

static struct place pick(struct script *script, const struct specimen *s)
{
	u32 which = take(script, 2);

	if (which % 4)
		return s->metadata[which / 4 % s->nr_metadata];
	which /= 4;
	return (struct place){ which / TABLE_FRAMES %
				       s->table.media.info.blocks,
			       which % TABLE_FRAMES };
}

/* Most of a unit is empty and not read. A single byte is added to. */
static void edit_data(struct script *script, u8 *data, u32 bytes)
{
	static const u8 zeroes[64];
	u32 used = UNIT_BYTES, at;

	while (used > 2 * sizeof(zeroes) &&
	       !memcmp(data + used - 2 * sizeof(zeroes), zeroes,
		       sizeof(zeroes)))
		used -= sizeof(zeroes);
	at = take(script, 2) % used / bytes * bytes;
	for (u32 i = 0; i < bytes; i++)
		data[at + i] = (bytes == 1 ? data[at] : 0) + take(script, 1);
}

static void edit_tag(struct script *script, struct tag *tag, u32 field)
{
	if (field == 0)
		tag->seq = take(script, 6);
	else if (field == 1)
		tag->seq = (tag->seq + (s8)take(script, 1)) % (1ULL << 48);
	else if (field == 2)
		tag->address = take(script, 1 + take(script, 1) % 4);
	else if (field == 3)
		tag->kind = take(script, 1);
	else if (field == 4)
		tag->flags = take(script, 1);
	else if (field == 5)
		tag->erases = take(script, 3);
	else
		tag->drive = take(script, 1);
}

static void edit(struct script *script, struct specimen *s)
{
	struct table *t = &s->table;
	struct place at = pick(script, s);
	struct frame *f = table_change(t, at.block, at.frame);
	u32 how = take(script, 1),
	    unit = how < 192 ? 0 : how / 16 % TABLE_UNITS;

	switch (how % 16) {
	case 0 ... 6:
		edit_tag(script, &f->tags[unit], how % 16);
		break;
	case 7:
		f->health = take(script, 1) % 4;
		break;
	case 8:
		f->reads_left = take(script, 1) % 8;
		f->torn = take(script, 1) % 4;
		break;
	case 9:
		at = pick(script, s);
		memmove(f, &t->blocks[at.block].frames[at.frame], sizeof(*f));
		break;
	case 10:
		how = take(script, 1);
		t->blocks[at.block].bad = how & 1;
		t->blocks[at.block].fails_program = how & 2;
		t->blocks[at.block].fails_erase = how & 4;
		break;
	default:
		edit_data(script, f->data[unit], 1 << how % 4);
	}
}

static void use(struct ftl *ftl)
{
	static u8 unit[UNIT_BYTES], found[UNIT_BYTES];
	u64 units = ftl_capacity_bytes(ftl) / UNIT_BYTES;
	struct ftl_check check = { 0 };
	struct ftl_stats stats;
	struct error err;

	ftl_check(ftl, &check);
	for (u64 i = 0; i < WRITES; i++) {
		u64 offset = i * 7 % units * UNIT_BYTES;

		unit[0] = i + 1;
		if (ftl_write(ftl, offset, UNIT_BYTES, unit))
			break;
		ftl_background(ftl);
		if (i % 4 == 0 && !ftl_flush(ftl) &&
		    !ftl_read(ftl, offset, UNIT_BYTES, found) &&
		    memcmp(unit, found, UNIT_BYTES) != 0)
			abort();
	}
	ftl_discard(ftl, 0, units / 2 * UNIT_BYTES);
	ftl_stats(ftl, &stats);
	/* Whatever was on the flash, the FTL's own books must balance. */
	if (ftl_self_check(ftl, &err)) {
		fprintf(stderr, "%s\n", err.text);
		abort();
	}
	ftl_close(ftl);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct specimen specimens[SPECIMENS];
	struct script script = { data, data + size };
	u32 kind = take(&script, 1) % SPECIMENS, how = take(&script, 1);
	struct ftl_options options = { .read_only = how % 8 == 1,
				       .rebuild = how / 8 % 8 == 1 };
	struct specimen *s = &specimens[kind];
	struct table *t = &s->table;
	struct ftl *ftl;

	if (!s->nr_metadata)
		prepare(s, kind);
	table_revert(t);
	t->rig.random = 0;
	t->clock_s = how & 64 ? 300 * 86400 : 0;
	for (u32 i = 0; i < MAX_EDITS && script.next < script.end; i++)
		edit(&script, s);

	if (how >= 224)
		ftl_format(&t->media, &(struct ftl_config){ 0 }, true, NULL);
	if (!ftl_open(&t->media, &options, &ftl, NULL))
		use(ftl);
	return 0;
}
