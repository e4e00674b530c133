// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps two bytes for each wordline, saying how it was last written, and the
 * packed tag of each unit. Both belong to the medium, as cells would, so that a
 * drive can be closed and opened again. They are one zeroed allocation, which
 * the kernel backs only where it is written.
 */
#include "codec/dry.h"

#include <cistern/bch.h>

#include "codec/binomial.h"
#include "codec/tag.h"

#define STATE_ERASED 0
#define STATE_DAMAGED 0xfff0
#define STATE_WINDOW_MASK 0x0f

struct dry_store {
	u64 random;
	u16 states[]; /* and then the tags */
};

struct dry {
	const struct cells *cells;
	struct dry_store *store;
	struct packed_tag *tags;
	u32 wordlines;	    /* per block */
	u32 wordline_bytes; /* in plain coding, which is the densest */
	struct binomial *tag_errors, *data_errors;
};

static struct dry_store *get_store(struct media *media, u64 wordlines,
				   u64 units)
{
	u64 bytes = sizeof(struct dry_store) + wordlines * sizeof(u16) +
		    units * sizeof(struct packed_tag);

	if (!media->dry_store && bytes == (size_t)bytes)
		media->dry_store = calloc(1, bytes);
	return media->dry_store;
}

struct dry *dry_create(const struct cells *cells)
{
	const struct media_info *info = &cells->media->info;
	const struct codec_format *format = &cells->layout.format;
	u64 wordlines = (u64)info->blocks * info->wordlines;
	struct dry *dry = calloc(1, sizeof(*dry));

	if (!dry)
		return NULL;
	dry->cells = cells;
	dry->wordlines = info->wordlines;
	dry->wordline_bytes = info->bits * info->page_bytes;
	dry->store = get_store(cells->media, wordlines,
			       wordlines * dry->wordline_bytes / UNIT_BYTES);
	dry->tag_errors =
		binomial_create(8 * TAG_BYTES + TAG_BCH_M * format->tag_t);
	dry->data_errors = binomial_create(8 * CODEWORD_BYTES +
					   DATA_BCH_M * format->data_t);
	if (!dry->store || !dry->tag_errors || !dry->data_errors) {
		dry_destroy(dry);
		return NULL;
	}
	dry->tags = (struct packed_tag *)(dry->store->states + wordlines);
	return dry;
}

void dry_destroy(struct dry *dry)
{
	if (!dry)
		return;
	free(dry->tag_errors);
	free(dry->data_errors);
	free(dry);
}

static u16 state_of(const struct frame_addr *addr)
{
	return (addr->coding + 1) << 4 | addr->window;
}

/* Of a frame, counted through the whole medium. */
static size_t first_wordline(const struct dry *dry,
			     const struct frame_addr *addr)
{
	return (size_t)addr->block * dry->wordlines +
	       addr->frame * cells_frame(dry->cells, addr)->shape.wordlines;
}

static struct packed_tag *tags_at(const struct dry *dry, u64 wordline)
{
	return &dry->tags[wordline * dry->wordline_bytes / UNIT_BYTES];
}

void dry_program(struct dry *dry, const struct frame_addr *addr,
		 const struct tag *tags)
{
	const struct frame_shape *shape = &cells_frame(dry->cells, addr)->shape;
	size_t wordline = first_wordline(dry, addr);

	for (u32 w = 0; w < shape->wordlines; w++)
		dry->store->states[wordline + w] = tags ? state_of(addr)
							: STATE_DAMAGED;
	for (u32 unit = 0; tags && unit < shape->units; unit++)
		tag_pack(tags_at(dry, wordline) + unit, &tags[unit]);
}

void dry_erase(struct dry *dry, u32 block)
{
	memset(&dry->store->states[(size_t)block * dry->wordlines],
	       STATE_ERASED, dry->wordlines * sizeof(u16));
}

/*
 * The medium takes a level that is one out for one wrong bit, among levels that
 * are equally likely. On the ring the edges are likelier, and a step into the
 * centre can cost three bits: 11/12 against 2/3 of a bit per crossing.
 */
static u32 bit_error_rate(const struct frame_layout *f, u32 rate)
{
	if (f->data.striping.map != STRIPE_RING)
		return rate;
	return min_t(u64, (u64)rate * 11 / 8, UINT32_MAX);
}

static int draw_data_errors(struct dry *dry, u32 rate,
			    const struct cells_report *report,
			    struct unit_errors *errors)
{
	u8 *defective = &errors->codeword[report->defect_codeword];
	u32 t = dry->cells->layout.format.data_t;
	int ret = 0;

	binomial_draw(dry->data_errors, rate, &dry->store->random,
		      errors->codeword, UNIT_CODEWORDS);
	*defective = min_t(u32, *defective + report->result.defects, t + 1);
	for (u32 i = 0; i < UNIT_CODEWORDS; i++) {
		if (errors->codeword[i] > t) {
			errors->codeword[i] = CISTERN_BCH_FAILED;
			ret = -EBADMSG;
		} else {
			errors->total += errors->codeword[i];
		}
	}
	return ret;
}

int dry_read(struct dry *dry, const struct frame_addr *addr, u32 unit,
	     bool tag_only, const struct cells_report *report, struct tag *tag,
	     struct unit_errors *errors)
{
	size_t wordline = first_wordline(dry, addr);
	u16 state = dry->store->states[wordline];
	u32 rate = bit_error_rate(cells_frame(dry->cells, addr),
				  report->result.error_rate);
	u8 wrong;

	if (state != state_of(addr))
		return state == STATE_ERASED ? -ENODATA : -ENOMSG;
	binomial_draw(dry->tag_errors, rate, &dry->store->random, &wrong, 1);
	if (wrong > dry->cells->layout.format.tag_t)
		return -ENOMSG;
	errors->total = wrong;
	tag_unpack(tags_at(dry, wordline) + unit, tag);
	return tag_only ? 0 : draw_data_errors(dry, rate, report, errors);
}

u32 dry_window(const struct dry *dry, const struct frame_addr *addr)
{
	return dry->store->states[first_wordline(dry, addr)] &
	       STATE_WINDOW_MASK;
}
