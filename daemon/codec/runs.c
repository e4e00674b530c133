// SPDX-License-Identifier: GPL-2.0
/*
 * The layout without spare bytes. A unit with its record makes an entry, which
 * is a little longer than a whole number of pages. One call programs a run of
 * entries end to end, and pads only its last wordline. So nothing waits in
 * memory, no program touches earlier data, and a flush wastes under a wordline.
 *
 *	wordlines  | 0    | 1    | 2    | 3    | 4    | 5    | 6    | 7    |
 *	entries    [ frame 0      ].....[ frame 1      ][ frame 2      ]...
 *	slots      | 0             | 1             | 2             | 3
 *
 * Wordlines form groups, and a group is cut into slots as long as an entry. An
 * entry is the frame of the slot in which it starts, and so covers that slot's
 * last byte. Each wordline begins with its distance from the start of its run.
 * A read takes the wordline that holds the slot's last byte, and learns from
 * it where the entry starts. A slot in which no entry starts is lost as
 * padding.
 *
 * Positions here count a group's bytes, leaving out the wordlines' headers.
 */
#include "codec/runs.h"

#include <endian.h>

#include "codec/scramble.h"

/* A frame's slot, and what the wordlines read for it have reported. */
struct cursor {
	const struct cells *c;
	const struct frame_layout *f;
	struct media_io io;
	u32 group; /* its first wordline */
	u32 slot;  /* within the group */
	u32 payload_bytes, entry_bytes;
	struct media_result result;
};

static struct cursor cursor_at(const struct cells *c,
			       const struct frame_addr *addr)
{
	const struct frame_layout *f = cells_frame(c, addr);
	u32 page_bytes = c->media->info.page_bytes;

	return (struct cursor){
		.c = c,
		.f = f,
		.io = { .block = addr->block,
			.step = addr->step,
			.retry = addr->retry,
			.data = { c->data_planes, page_bytes, 0, page_bytes } },
		.group = addr->frame / f->group.slots * f->group.wordlines,
		.slot = addr->frame % f->group.slots,
		.payload_bytes = f->data.stream_bytes - RUN_HEADER_BYTES,
		.entry_bytes = f->group.entry_bytes,
	};
}

/* Fills c->wordline. Returns 1 if it looks erased, 0 if not, or an error. */
static int read_wordline(struct cursor *at, u32 wordline)
{
	struct media_span glimpse = at->io.data;
	struct media_result result = { 0 };
	int ret;

	at->io.wordline = at->group + wordline;
	ret = media_read(at->c->media, &at->io, &result);
	if (ret)
		return ret;
	media_result_add(&at->result, &result);
	stripe_get(&at->f->data.striping, at->c->wordline, &at->io.data);
	glimpse.bytes = GLIMPSE_BYTES;
	return span_is_low(&glimpse, at->f->planes, 0xff);
}

/*
 * Copies between c->wordline, which holds @wordline, and whatever it has of the
 * @bytes of @buf, which belong at position @start.
 */
static void transfer(const struct cursor *at, u32 wordline, u32 start, u8 *buf,
		     u32 bytes, bool to_flash)
{
	u32 origin = wordline * at->payload_bytes;
	u32 from = max_t(u32, start, origin);
	u32 to = min_t(u32, start + bytes, origin + at->payload_bytes);
	u8 *cells;

	if (from >= to)
		return;
	cells = at->c->wordline + RUN_HEADER_BYTES + (from - origin);
	buf += from - start;
	memcpy(to_flash ? cells : buf, to_flash ? buf : cells, to - from);
}

/* The same for the streams' @unit, whose entry is at @start. */
static void transfer_entry(const struct cursor *at, u32 wordline, u32 start,
			   u32 unit, bool to_flash)
{
	const struct cells *c = at->c;
	u32 record = c->layout.record_bytes;

	transfer(at, wordline, start, c->spare + unit * record, record,
		 to_flash);
	transfer(at, wordline, start + record, c->data + unit * UNIT_BYTES,
		 UNIT_BYTES, to_flash);
}

/*
 * Returns the first blank wordline that starts within the slot, which is where
 * the last run ended; or an error.
 */
static int find_blank(struct cursor *at)
{
	u32 start = at->slot * at->entry_bytes;
	u32 wordline = DIV_ROUND_UP(start, at->payload_bytes);
	u32 last = (start + at->entry_bytes - 1) / at->payload_bytes;

	if (wordline > last)
		return -EINVAL;
	for (; at->slot && wordline < last; wordline++) {
		int ret = read_wordline(at, wordline);

		if (ret < 0)
			return ret;
		if (ret)
			break;
	}
	return wordline;
}

/* Padding is noise, as data are, so that it cannot be taken for erased. */
static int program_wordline(struct cursor *at, u32 first, u32 wordline,
			    u32 count)
{
	u64 noise = (u64)at->io.block << 32 | (at->group + wordline);
	u8 *stream = at->c->wordline;

	for (u32 i = 0; i < at->f->data.stream_bytes; i += sizeof(u64)) {
		u64 word = htole64(splitmix64(&noise));

		memcpy(stream + i, &word, sizeof(word));
	}
	memset(stream, wordline - first, RUN_HEADER_BYTES);
	for (u32 unit = 0; unit < count; unit++)
		transfer_entry(at, wordline,
			       first * at->payload_bytes +
				       unit * at->entry_bytes,
			       unit, true);
	stripe_put(&at->f->data.striping, stream, &at->io.data);
	at->io.wordline = at->group + wordline;
	return media_program(at->c->media, &at->io);
}

int runs_program(const struct cells *c, const struct frame_addr *addr,
		 u32 count)
{
	struct cursor at = cursor_at(c, addr);
	u32 later_frames = at.f->shape.frames - (addr->frame - at.slot);
	u32 slots = min_t(u32, at.f->group.slots, later_frames), end, next;
	int first = find_blank(&at), ret = 0;

	if (first < 0)
		return first;
	end = first + DIV_ROUND_UP(count * at.entry_bytes, at.payload_bytes);
	next = end * at.payload_bytes / at.entry_bytes;
	/* An entry that starts within the last slot would overrun the group. */
	if (next + 1 >= slots) {
		next = slots;
		/* A blank wordline would end a scan before the next group. */
		if (slots < later_frames)
			end = at.f->group.wordlines;
	}
	for (u32 wordline = first; wordline < end && !ret; wordline++)
		ret = program_wordline(&at, first, wordline, count);
	return ret ?: (int)(next - at.slot);
}

/* Each bit of a header is what most of its copies say. */
static u32 header_vote(const u8 *header)
{
	u32 value = 0;

	for (u32 bit = 0; bit < 8; bit++) {
		u32 ones = 0;

		for (u32 copy = 0; copy < RUN_HEADER_BYTES; copy++)
			ones += header[copy] >> bit & 1;
		value |= (2 * ones > RUN_HEADER_BYTES) << bit;
	}
	return value;
}

static u32 last_byte(const struct cursor *at)
{
	return (at->slot + 1) * at->entry_bytes - 1;
}

/*
 * Returns the position of the slot's entry, and leaves the wordline with the
 * slot's last byte in c->wordline; or fails as runs_read() does.
 */
static int find_entry(struct cursor *at)
{
	u32 wordline = last_byte(at) / at->payload_bytes, distance, run;
	int ret = read_wordline(at, wordline);

	/* Other software may have written just the first page of a block. */
	if (ret > 0 && !at->slot && wordline) {
		ret = read_wordline(at, 0);
		if (!ret)
			return -ENOMSG;
	}
	if (ret)
		return ret < 0 ? ret : -ENODATA;
	distance = header_vote(at->c->wordline);
	if (distance > wordline)
		return -ENOMSG;
	run = (wordline - distance) * at->payload_bytes;
	return last_byte(at) - (last_byte(at) - run) % at->entry_bytes;
}

int runs_read(const struct cells *c, const struct frame_addr *addr,
	      bool tag_only, struct cells_report *report)
{
	struct cursor at = cursor_at(c, addr);
	u32 held = last_byte(&at) / at.payload_bytes, last;
	u32 bytes = tag_only ? c->layout.tag_codeword_bytes
			     : c->layout.record_bytes + UNIT_BYTES;
	int start = find_entry(&at);

	if (start < 0)
		return start;
	/*
	 * Padding at the end of a group or a block is too short for an entry.
	 */
	last = (start + at.entry_bytes - 1) / at.payload_bytes;
	if (last >= at.f->group.wordlines ||
	    at.group + last >= c->media->info.wordlines)
		return -ENOMSG;

	transfer_entry(&at, held, start, 0, false);
	for (u32 wordline = start / at.payload_bytes;
	     wordline * at.payload_bytes < start + bytes; wordline++) {
		int ret;

		if (wordline == held)
			continue;
		ret = read_wordline(&at, wordline);
		if (ret < 0)
			return ret;
		transfer_entry(&at, wordline, start, 0, false);
	}
	*report = (struct cells_report){ .result = at.result };
	return 0;
}

void runs_place(const struct cells *c, const struct frame_addr *addr,
		struct unit_place *place)
{
	struct cursor at = cursor_at(c, addr);
	const struct striping *s = &at.f->data.striping;
	int entry = find_entry(&at);
	u32 start = c->layout.record_bytes +
		    (entry < 0 ? at.slot * at.entry_bytes : (u32)entry);
	u32 wordline = (start + UNIT_BYTES / 2) / at.payload_bytes;
	u32 origin = wordline * at.payload_bytes;
	u32 from = max_t(u32, start, origin) - origin + RUN_HEADER_BYTES;
	u32 to = min_t(u32, start + UNIT_BYTES - origin, at.payload_bytes) +
		 RUN_HEADER_BYTES;

	place->block = addr->block;
	place->wordline = at.group + wordline;
	place->column = DIV_ROUND_UP(from, stripe_bytes(s)) * stripe_columns(s);
	place->columns = to / stripe_bytes(s) * stripe_columns(s) -
			 place->column;
}
