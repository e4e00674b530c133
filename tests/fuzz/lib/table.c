// SPDX-License-Identifier: GPL-2.0
#include "table.h"

#include <stdio.h>

#include "codec/layout.h"
#include "ftl/layout/ondisk.h"

/* A format has two at once: its own, and that of the drive which it replaces.
 */
struct codec {
	struct table *table;
	struct frame_shape shapes[MAX_CODINGS];
};

static struct table *table_of(struct media *media)
{
	return container_of(media, struct table, media);
}

static u32 draw(struct table *t, u32 below)
{
	return rig_random(&t->rig, below);
}

struct frame *table_change(struct table *t, u32 block, u32 frame)
{
	t->blocks[block].changed[frame] = true;
	return &t->blocks[block].frames[frame];
}

static void set_health(struct frame *f, enum frame_health health)
{
	f->health = health;
	f->reads_left = 0;
	f->charged = false;
}

static void copy_frame(struct frame *to, const struct frame *from)
{
	memcpy(to, from,
	       from->health == FRAME_GOOD ? sizeof(*to)
					  : offsetof(struct frame, data));
}

static enum frame_health torn_health(struct table *t)
{
	return draw(t, 2) ? FRAME_TAGS_ONLY : FRAME_GARBAGE;
}

void table_sync(struct table *t)
{
	t->overlapped = false;
	for (u32 i = 0; i < t->media.info.blocks; i++) {
		struct table_block *b = &t->blocks[i];

		for (u32 f = 0; f < TABLE_FRAMES; f++)
			if (b->changed[f])
				copy_frame(&b->synced[f], &b->frames[f]);
		memset(b->changed, 0, sizeof(b->changed));
		b->erased = false;
		b->synced_bad = b->bad;
	}
}

void table_revert(struct table *t)
{
	for (u32 i = 0; i < t->media.info.blocks; i++) {
		struct table_block *b = &t->blocks[i];

		for (u32 f = 0; f < TABLE_FRAMES; f++)
			if (b->changed[f])
				copy_frame(&b->frames[f], &b->synced[f]);
		memset(b->changed, 0, sizeof(b->changed));
		b->erased = b->fails_program = b->fails_erase = false;
		b->bad = b->synced_bad;
	}
}

/* Nothing shows that was programmed after an erase that is lost. */
static void lose_frame(struct table *t, struct table_block *b, u32 frame,
		       bool lost_erase)
{
	struct frame *f = &b->frames[frame];

	if (draw(t, 2) && (lost_erase || !b->erased))
		copy_frame(f, &b->synced[frame]);
	else if (b->erased && (draw(t, 2) || f->health == FRAME_BLANK))
		set_health(f, FRAME_BLANK);
	else if (f->health == FRAME_GOOD && !lost_erase)
		set_health(f, torn_health(t));
	else
		set_health(f, FRAME_GARBAGE);
}

void table_lose_some(struct table *t, u32 odds)
{
	for (u32 i = 0; i < t->media.info.blocks; i++) {
		struct table_block *b = &t->blocks[i];
		bool lost_erase = b->erased && !draw(t, odds);

		for (u32 f = 0; f < TABLE_FRAMES; f++)
			if (b->changed[f] && (lost_erase || !draw(t, odds)))
				lose_frame(t, b, f, lost_erase);
		if (b->bad != b->synced_bad && !draw(t, odds))
			b->bad = b->synced_bad;
	}
	table_sync(t);
}

/* Returns how this program or erase is torn, or -1 if the power stays on. */
static int count_down(struct table *t)
{
	t->overlapped |= t->media.overlap;
	t->off = t->cut_after && !--t->cut_after;
	return t->off ? (int)t->tear : -1;
}

int codec_create_as(struct media *media, const struct codec_format *format,
		    struct codec **codec, struct error *err)
{
	static struct layout layout;
	int ret = layout_init(&layout, &media->info, format, err);

	*codec = calloc(1, sizeof(**codec));
	if (!*codec)
		abort();
	(*codec)->table = table_of(media);
	for (u32 c = 0; c < MAX_CODINGS && !ret; c++) {
		(*codec)->shapes[c] = layout.codings[c].shape;
		if (layout.codings[c].shape.units > TABLE_UNITS)
			ret = fail(err, -EINVAL,
				   "a frame is too large for the table");
	}
	return ret;
}

void codec_destroy(struct codec *codec)
{
	free(codec);
}

const struct frame_shape *codec_shape(const struct codec *codec, u32 coding)
{
	return &codec->shapes[coding];
}

u32 codec_strength(const struct codec *codec)
{
	(void)codec;
	return 8;
}

/* The real codec refuses these, and the FTL then gives the medium up. */
static bool exists(const struct codec *codec, const struct frame_addr *addr,
		   u32 unit)
{
	const struct frame_shape *shape = &codec->shapes[addr->coding];

	return addr->block < codec->table->media.info.blocks &&
	       addr->frame < shape->frames && addr->window < shape->writes &&
	       unit < shape->units;
}

static bool may_program(const struct frame *f, const struct frame_addr *addr)
{
	if (f->charged || f->reads_left)
		return false;
	if (!addr->window)
		return f->health == FRAME_BLANK;
	return f->health != FRAME_BLANK && f->coding == addr->coding &&
	       f->window + 1 == addr->window;
}

static void tear_program(struct table *t, const struct frame_addr *addr,
			 int tear)
{
	struct frame *f = table_change(t, addr->block, addr->frame);

	if (tear == CISTERN_TEAR_WEAK) {
		f->reads_left = 1 + draw(t, 12);
		f->torn = torn_health(t);
	} else {
		f->health = torn_health(t);
		f->charged = true;
	}
	if (tear == CISTERN_TEAR_PAIRED && t->media.info.pair_distance &&
	    addr->frame)
		set_health(table_change(t, addr->block, addr->frame - 1),
			   torn_health(t));
}

int frame_append(struct codec *codec, const struct frame_addr *addr, u32 count,
		 const struct tag *tags, const void *const *data)
{
	struct table *t = codec->table;
	struct frame *f;
	int tear;

	if (!exists(codec, addr, 0))
		abort();
	if (t->off)
		return -ESHUTDOWN;
	f = table_change(t, addr->block, addr->frame);
	if (t->strict && !may_program(f, addr)) {
		fprintf(stderr, "block %u, frame %u may not be programmed\n",
			addr->block, addr->frame);
		abort();
	}
	tear = count_down(t);
	f->charged |= tear == CISTERN_TEAR_HIDDEN;
	if (tear == CISTERN_TEAR_BEFORE || tear == CISTERN_TEAR_HIDDEN)
		return -ESHUTDOWN;

	set_health(f, FRAME_GOOD);
	t->anchors += tags[0].kind == UNIT_ANCHOR;
	f->coding = addr->coding;
	f->window = addr->window;
	for (u32 i = 0; i < count; i++) {
		f->tags[i] = tags[i];
		if (data[i])
			memcpy(f->data[i], data[i], UNIT_BYTES);
		else
			memset(f->data[i], 0, UNIT_BYTES);
	}
	if (t->off && tear != CISTERN_TEAR_AFTER)
		tear_program(t, addr, tear);
	if (t->off)
		return -ESHUTDOWN;
	if (!t->blocks[addr->block].fails_program)
		return 1;
	f->health = torn_health(t);
	return -EIO;
}

int frame_read(struct codec *codec, const struct frame_addr *addr, u32 unit,
	       struct tag *tag, void *data, struct unit_errors *errors)
{
	struct table *t = codec->table;
	enum frame_health health;
	struct frame *f;

	if (!exists(codec, addr, unit))
		abort();
	*errors = (struct unit_errors){ 0 };
	if (t->off)
		return -ESHUTDOWN;
	f = &t->blocks[addr->block].frames[addr->frame];
	health = f->health;
	if (f->reads_left && !--f->reads_left) {
		table_change(t, addr->block, addr->frame)->health = f->torn;
		f->charged = true;
	}
	if (health == FRAME_BLANK)
		return -ENODATA;
	if (health == FRAME_GARBAGE || f->coding != addr->coding ||
	    f->window != addr->window)
		return -ENOMSG;
	*tag = f->tags[unit];
	if (data && health == FRAME_TAGS_ONLY)
		return -EBADMSG;
	if (data)
		memcpy(data, f->data[unit], UNIT_BYTES);
	return 0;
}

void frame_prefetch(struct codec *codec, const struct frame_addr *addr,
		    u32 unit)
{
	if (!exists(codec, addr, unit))
		abort();
}

int frame_window(struct codec *codec, const struct frame_addr *addr)
{
	struct table *t = codec->table;
	const struct frame *f = &t->blocks[addr->block].frames[addr->frame];

	return f->health == FRAME_BLANK || f->coding != addr->coding
		       ? 0
		       : f->window;
}

void frame_place(const struct codec *codec, const struct frame_addr *addr,
		 u32 unit, struct unit_place *place)
{
	(void)codec;
	*place = (struct unit_place){ addr->block, addr->frame, unit, 1 };
}

int codec_erase(struct codec *codec, u32 block)
{
	struct table *t = codec->table;
	struct table_block *b = &t->blocks[block];
	int tear;

	if (t->off)
		return -ESHUTDOWN;
	tear = count_down(t);
	if (tear == CISTERN_TEAR_BEFORE)
		return -ESHUTDOWN;
	if (!t->off && b->fails_erase)
		return -EIO;
	for (u32 i = 0; i < TABLE_FRAMES; i++) {
		struct frame *f = table_change(t, block, i);
		bool partly = t->off && tear != CISTERN_TEAR_AFTER &&
			      tear != CISTERN_TEAR_HIDDEN;

		if (partly && draw(t, 2))
			continue;
		if (partly && f->health == FRAME_GOOD && draw(t, 2))
			set_health(f, torn_health(t));
		else
			set_health(f, FRAME_BLANK);
		f->charged = t->off && tear != CISTERN_TEAR_AFTER &&
			     f->health == FRAME_BLANK;
	}
	b->erased = true;
	return t->off ? -ESHUTDOWN : 0;
}

static int table_is_bad(struct media *m, u32 block)
{
	return table_of(m)->off ? -ESHUTDOWN : table_of(m)->blocks[block].bad;
}

static int table_mark_bad(struct media *m, u32 block)
{
	if (table_of(m)->off)
		return -ESHUTDOWN;
	table_of(m)->blocks[block].bad = true;
	return 0;
}

static int sync_if_cached(struct media *m)
{
	if (table_of(m)->off)
		return -ESHUTDOWN;
	if (m->info.cached || m->info.planes > 1)
		table_sync(table_of(m));
	return 0;
}

static u64 table_clock_s(struct media *m)
{
	return table_of(m)->clock_s;
}

int table_open(struct table *t, const struct ftl_options *options)
{
	struct ftl_options checked = *options;

	checked.self_check = true;
	return ftl_open(&t->media, &checked, &t->rig.ftl, NULL);
}

void table_crash(struct table *t)
{
	t->off = true;
	if (t->rig.ftl)
		ftl_close(t->rig.ftl);
	t->rig.ftl = NULL;
	t->off = false;
	t->cut_after = 0;
}

/*
 * Three bits in a cell. Five levels last to 2,000 cycles, and three to 3,000.
 */
static void describe_sets(struct media_life *life)
{
	static const struct {
		u16 levels;
		u32 lockstep_cycles, kept_cycles;
	} sets[] = { { 0, 900, 500 },
		     { 0xab, 2000, 1500 },
		     { 0x93, 2500, 2400 },
		     { 0x85, 3000, 2900 } };

	life->pslc_cycles = 4000;
	life->nr_sets = ARRAY_SIZE(sets);
	for (u32 i = 0; i < ARRAY_SIZE(sets); i++) {
		struct media_level_set *set = &life->sets[i];

		*set = (struct media_level_set){ sets[i].levels,
						 sets[i].lockstep_cycles + 100,
						 sets[i].lockstep_cycles,
						 .single_wear = 256,
						 .rewrite_wear = 256 };
		for (u32 top = 0; top < MEDIA_MAX_LEVELS; top++)
			set->kept_cycles[top] = sets[i].kept_cycles;
	}
}

static void describe(struct table *t, u32 blocks, bool levels, u32 planes)
{
	static const struct media_ops ops = {
		.is_bad = table_is_bad,
		.mark_bad = table_mark_bad,
		.sync = sync_if_cached,
		.clock_s = table_clock_s,
	};
	struct media_life *life = &t->media.info.life;

	t->media.ops = &ops;
	t->media.info = (struct media_info){
		.dies = 2,
		.planes = planes,
		.blocks = blocks,
		.wordlines = TABLE_FRAMES,
		.bits = levels ? TABLE_UNITS : 1,
		.page_bytes = UNIT_BYTES,
		.spare_bytes = 256,
		.ecc_bits = 8,
		.pair_distance = !levels,
		.levels = levels,
		.pslc = levels,
		.life = media_plain_life(1000, 2000),
	};
	life->page_cycles[0] = 300;
	life->kept_rewrites = 1;
	life->max_defects = 2;
	if (levels)
		describe_sets(life);
}

static void wipe(struct table *t)
{
	struct table_block *blocks = t->blocks;

	if (!blocks)
		blocks = calloc(TABLE_MAX_BLOCKS, sizeof(*blocks));
	if (!blocks)
		abort();
	for (u32 i = 0; i < t->media.info.blocks; i++) {
		for (u32 f = 0; f < TABLE_FRAMES; f++) {
			set_health(&blocks[i].synced[f], FRAME_BLANK);
			blocks[i].changed[f] = true;
		}
		blocks[i].synced_bad = false;
	}
	table_revert(t);
	oracle_exit(&t->rig.oracle);
	*t = (struct table){ .rig.version = VERSION_ONES, .blocks = blocks };
}

void table_start(struct table *t, u8 kind, u8 percent)
{
	static const struct {
		u8 rewrite;
		bool levels;
		u32 cycles; /* past 500, blocks go in lockstep */
	} modes[16] = {
		{ CODING_PLAIN, true, 0 },
		{ CODING_PLAIN, false, 0 },
		{ CODING_PSLC, true, 0 },
		{ CODING_RATE_1, true, 0 },
		{ CODING_RATE_2, true, 0 },
		{ FTL_REWRITE_AUTO, true, 0 },
		{ CODING_RATE_1, true, 600 },
		{ FTL_REWRITE_AUTO, true, 495 },
		/*
		 * Near a change of coding, and aged so that the drive shrinks.
		 */
		{ CODING_PLAIN, true, 297 },
		{ FTL_REWRITE_AUTO, true, 897 },
		{ FTL_REWRITE_AUTO, true, 997 },
		{ FTL_REWRITE_AUTO, true, 1497 },
		{ FTL_REWRITE_AUTO, true, 1997 },
		{ FTL_REWRITE_AUTO, true, 2597 },
		{ FTL_REWRITE_AUTO, true, 2997 },
		{ FTL_REWRITE_AUTO, true, 3500 },
	};
	static const u32 blocks[4] = { 48, 64, 128, TABLE_MAX_BLOCKS };
	struct ftl_config config = { .rewrite = modes[kind % 16].rewrite,
				     .drive = 1 };
	struct ftl *ftl;
	int ret;

	wipe(t);
	describe(t, blocks[kind / 16 % 4], modes[kind % 16].levels,
		 1 + (kind / 16 % 4 == 3));
	if (ftl_create(&t->media, &config, &ftl, NULL))
		abort();
	config.capacity_bytes = ftl_capacity_bytes(ftl) * percent / 100 +
				(percent < 100 ? UNIT_BYTES : 0);
	config.drive++;
	if (ftl_close(ftl) ||
	    ftl_create(&t->media, &config, &t->rig.ftl, NULL) ||
	    ftl_add_cycles(t->rig.ftl, modes[kind % 16].cycles))
		abort();
	oracle_init(&t->rig.oracle, config.capacity_bytes / UNIT_BYTES);
	ret = rig_fill(&t->rig);
	if (ret && ret != -ENOSPC)
		abort();
	rig_close(&t->rig);
	table_sync(t);
}
