// SPDX-License-Identifier: GPL-2.0
/*
 * A reader written from Documentation/format.md, with none of the FTL's code or
 * structures. Both of its ways must find what was written, after a cut.
 */
#include <stdlib.h>

#include "lib/drives.h"
#include "lib/suite.h"

#define BLOCKS 64
#define MAX_SLOTS 32
#define PLACES (BLOCKS * MAX_SLOTS + 1)
#define REGION 32768
#define RUNGS 16 /* of the retry ladder, either way from 0 */

struct unit {
	struct tag tag;
	bool tagged, whole;
	u8 data[UNIT_BYTES];
};

struct reader {
	struct codec *codec;
	u32 shift;
	struct unit units[PLACES]; /* by physical address */
	u8 codings[BLOCKS];
	struct codec_format format;
	const u8 *super, *anchor;
	u32 capacity, map[PLACES];
};

static u64 number(const u8 *at, u32 bytes)
{
	u64 value = 0;

	while (bytes--)
		value = value << 8 | at[bytes];
	return value;
}

static const struct frame_shape *shape_of(const struct reader *r, u32 block)
{
	return codec_shape(r->codec, r->codings[block]);
}

static u32 place_of(const struct reader *r, u32 block, u32 slot)
{
	return (block << r->shift) + slot + 1;
}

/* Tries rung 0, then 1, -1, 2 and so on. */
static int read_unit(struct reader *r, struct frame_addr addr, u32 unit,
		     struct unit *u)
{
	struct unit_errors errors;
	struct tag tag;

	for (s32 n = 0; n <= 2 * RUNGS; n++) {
		int ret;

		addr.retry = (s8)(n % 2 ? (n + 1) / 2 : -n / 2);
		addr.window = frame_window(r->codec, &addr);
		ret = frame_read(r->codec, &addr, unit, &tag, u->data, &errors);
		if (ret == -ENODATA && !n && !addr.window)
			return ret;
		if (ret && ret != -EBADMSG)
			continue;
		u->tag = tag;
		u->tagged = true;
		u->whole = !ret;
		if (u->whole)
			break;
		addr.step = tag.flags >> 1 & 3;
	}
	return 0;
}

/* Returns whether the first tag is good in the coding given to the block. */
static bool read_block(struct reader *r, u32 block)
{
	const struct frame_shape *shape = shape_of(r, block);

	for (u32 slot = 0; slot < shape->frames * shape->units; slot++) {
		struct frame_addr addr = { block, slot / shape->units,
					   .coding = r->codings[block] };
		struct unit *u = &r->units[place_of(r, block, slot)];

		if (read_unit(r, addr, slot % shape->units, u))
			break;
		if (!slot && !u->tagged)
			return false;
	}
	return r->units[place_of(r, block, 0)].tagged;
}

/* Steps 1 and 2. */
static void read_flash(struct reader *r, struct media *chip)
{
	u64 super_seq = 0, anchor_seq = 0;
	u8 stated[CODEC_FORMAT_BYTES];

	ck_assert_int_eq(codec_format_2(&chip->info, &r->format, NULL), 0);
	ck_assert_int_eq(codec_create_as(chip, &r->format, &r->codec, NULL), 0);
	while (1U << r->shift < shape_of(r, 0)->frames * shape_of(r, 0)->units)
		r->shift++;
	for (u32 block = 0; block < BLOCKS; block++)
		while (!read_block(r, block) &&
		       r->codings[block] + 1U < r->format.nr_codings)
			r->codings[block]++;

	for (const struct unit *u = r->units; u < r->units + PLACES; u++) {
		if (!u->whole || (u->tag.kind != 4 && u->tag.kind != 7))
			continue;
		if (u->tag.seq > super_seq) {
			super_seq = u->tag.seq;
			r->super = u->data;
		}
		if (u->tag.kind == 7 && u->tag.seq > anchor_seq) {
			anchor_seq = u->tag.seq;
			r->anchor = u->data;
		}
	}
	if (!r->super || !r->anchor)
		abort();
	ck_assert_mem_eq(r->super, "CISTERN\n\2\0\0\0", 12);
	codec_format_pack(&r->format, stated);
	ck_assert_mem_eq(r->super + 400, stated, sizeof(stated));
	ck_assert_uint_eq(number(r->super + 28, 4), BLOCKS);
	r->capacity = number(r->super + 40, 4);
}

static bool is_ours(const struct reader *r, const struct unit *u)
{
	u32 block = (u - r->units - place_of(r, 0, 0)) >> r->shift;

	return u->tagged && r->units[place_of(r, block, 0)].tag.kind <= 5 &&
	       u->tag.drive == number(r->super + 24, 4);
}

/* Step 3: leaves of @places those that map an address and are not torn. */
static u32 drop_torn(const struct reader *r, u32 *places, u32 count)
{
	u64 settled = 0;
	u32 kept = 0;

	for (u32 i = 0; i < count; i++)
		if (r->units[places[i]].tag.flags & 1)
			settled = max_t(u64, settled,
					r->units[places[i]].tag.seq);
	for (u32 i = 0; i < count; i++) {
		const struct unit *u = &r->units[places[i]];

		if (u->tag.kind != 5 && (u->whole || u->tag.seq < settled))
			places[kept++] = places[i];
	}
	return kept;
}

static bool has_bit(const struct unit *bitmap, u32 i)
{
	return bitmap->whole && bitmap->data[i / 8] >> i % 8 & 1;
}

static void map_from_units(struct reader *r)
{
	u32 places[PLACES], count = 0;

	for (u32 place = 1; place < PLACES; place++)
		if (is_ours(r, &r->units[place]))
			places[count++] = place;
	count = drop_torn(r, places, count);
	for (u32 i = 0; i < count; i++) {
		const struct tag *tag = &r->units[places[i]].tag;

		if (tag->seq > r->units[r->map[tag->address]].tag.seq)
			r->map[tag->address] = places[i];
	}
	for (u32 i = 0; i < r->capacity; i++) {
		const struct unit *bitmap =
			&r->units[r->map[r->capacity + i / REGION]];

		if (has_bit(bitmap, i % REGION) &&
		    r->units[r->map[i]].tag.seq < bitmap->tag.seq)
			r->map[i] = 0;
	}
}

struct log_state {
	const u8 *open[BLOCKS], *coming[BLOCKS];
	u32 nr_open, nr_coming;
	u64 seq;
};

static void apply_item(struct reader *r, struct log_state *log, u32 type,
		       u32 address, const u8 *item)
{
	u32 first = number(item, 4),
	    second = type == 2 ? number(item + 4, 4) : 0;

	if (type == 2 && second >> 31)
		memset(&r->map[first], 0, (second & INT32_MAX) * sizeof(u32));
	else if (type == 2)
		r->map[first] = second;
	else if (type == 3)
		r->map[address] = first;
	else if (type == 4)
		log->coming[log->nr_coming++] = item;
	if (type != 5)
		return;
	memcpy(log->open, log->coming, sizeof(log->open));
	log->nr_open = log->nr_coming;
	log->nr_coming = 0;
	log->seq = number(item, 8);
}

static void apply_records(struct reader *r, struct log_state *log,
			  const u8 *unit)
{
	static const size_t item_bytes[] = { 0, 32, 8, 4, 16, 264 };

	for (const u8 *at = unit + 8;
	     at < unit + UNIT_BYTES && number(at, 2);) {
		u32 type = number(at, 2), count = number(at + 2, 2);

		for (u32 i = 0; i < count; i++)
			apply_item(r, log, type, number(at + 4, 4) + i,
				   at + 8 + i * item_bytes[type]);
		at += 8 + (count * item_bytes[type] + 7) / 8 * 8;
	}
}

static void read_log(struct reader *r, struct log_state *log)
{
	const struct frame_shape *shape = codec_shape(r->codec, r->anchor[376]);
	u32 block = number(r->anchor + 360, 4), slot = 0;
	u32 serial = number(r->anchor + 364, 4);

	for (;;) {
		const struct unit *u = &r->units[place_of(r, block, slot)];

		if (!u->whole || u->tag.kind != 6 || u->tag.seq != serial ||
		    u->tag.address != number(r->anchor + 372, 4))
			break;
		apply_records(r, log, u->data);
		serial += ++slot % shape->units == 0;
		if (slot == shape->frames * shape->units) {
			block = number(u->data, 4);
			slot = 0;
		}
	}
	ck_assert_uint_ge(serial, number(r->anchor + 368, 4));
}

static int by_seq(const void *left, const void *right, void *units)
{
	const struct tag *a = &((struct unit *)units)[*(const u32 *)left].tag;
	const struct tag *b = &((struct unit *)units)[*(const u32 *)right].tag;

	if (a->seq != b->seq)
		return a->seq < b->seq ? -1 : 1;
	return (b->kind == 3) - (a->kind == 3);
}

static void map_from_log(struct reader *r)
{
	struct log_state log = { 0 };
	u32 places[PLACES], count = 0;

	read_log(r, &log);
	for (u32 i = 0; i < log.nr_open; i++) {
		u32 block = number(log.open[i], 4);
		const struct frame_shape *shape = shape_of(r, block);

		for (u32 slot = number(log.open[i] + 4, 2) * shape->units;
		     slot < shape->frames * shape->units; slot++) {
			u32 place = place_of(r, block, slot);

			if (number(log.open[i] + 8, 8) >> slot / shape->units &
				    1 &&
			    is_ours(r, &r->units[place]) &&
			    r->units[place].tag.seq > log.seq)
				places[count++] = place;
		}
	}
	count = drop_torn(r, places, count);
	qsort_r(places, count, sizeof(u32), by_seq, r->units);
	for (u32 i = 0; i < count; i++) {
		const struct unit *u = &r->units[places[i]];

		for (u32 k = 0; u->tag.kind == 3 && k < r->capacity; k++)
			if (has_bit(u, k))
				r->map[k] = 0;
		r->map[u->tag.address] = places[i];
	}
}

START_TEST(the_page_suffices_to_read_a_drive)
{
	static void (*const ways[])(struct reader * r) = { map_from_units,
							   map_from_log };
	static struct reader r;
	struct rig rig;

	rig_init(&rig, drive_kinds[_i].part, BLOCKS, _i);
	rig_start(&rig, drive_kinds[_i].rewrite);
	ck_assert_int_eq(rig_work(&rig, 600), 0);
	ck_assert_int_eq(rig_flush(&rig), 0);
	rig_crash(&rig);

	memset(&r, 0, sizeof(r));
	read_flash(&r, rig.chip);
	ck_assert_uint_eq(r.capacity, rig.oracle.units);
	for (u32 way = 0; way < ARRAY_SIZE(ways); way++) {
		memset(r.map, 0, sizeof(r.map));
		ways[way](&r);
		for (u32 i = 0; i < r.capacity; i++)
			if (!oracle_matches(&rig.oracle, i,
					    r.units[r.map[i]].data))
				ck_abort_msg("way %u: unit %u is wrong", way,
					     i);
	}
	codec_destroy(r.codec);
	rig_exit(&rig);
}
END_TEST

void add_tests(TCase *tc)
{
	tcase_add_loop_test(tc, the_page_suffices_to_read_a_drive, 0,
			    NR_DRIVE_KINDS);
}
