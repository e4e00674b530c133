// SPDX-License-Identifier: GPL-2.0
/*
 * As on a foreign MTD, each page counts as a wordline of one bit per cell. The
 * callbacks deal in whole pages, which keeps them easy to write.
 */
#include <stdlib.h>
#include <time.h>

#include "chip/part.h"
#include "library/callbacks.h"

#define MAX_BLOCK_PAGES 4096

struct callbacks {
	struct media media;
	struct cistern_flash flash;
	u8 page[]; /* with its spare area */
};

static struct callbacks *to_callbacks(struct media *media)
{
	return container_of(media, struct callbacks, media);
}

/* A driver that returns a count or a status byte has not said "success". */
static int verdict(int ret)
{
	return ret > 0 ? -EPROTO : ret;
}

static void copy_span(const struct media_span *span, const u8 *area)
{
	if (span->bytes)
		memcpy(span->buf, area + span->offset, span->bytes);
}

static int flash_read(struct media *media, const struct media_io *io,
		      struct media_result *result)
{
	struct callbacks *c = to_callbacks(media);
	u8 *spare = c->page + c->flash.page_bytes;
	int ret = c->flash.read(c->flash.context, io->block, io->wordline,
				io->data.bytes ? c->page : NULL, spare);

	if (ret)
		return ret == -EIO ? -EREMOTEIO : verdict(ret);
	*result = (struct media_result){ 0 };
	copy_span(&io->data, c->page);
	copy_span(&io->spare, spare);
	return 0;
}

static int flash_program(struct media *media, const struct media_io *io)
{
	struct callbacks *c = to_callbacks(media);
	const struct cistern_flash *flash = &c->flash;

	/*
	 * Even with no spare bytes, the callback may pass @spare to memcpy().
	 */
	return verdict(flash->program(flash->context, io->block, io->wordline,
				      io->data.buf, io->spare.buf ?: c->page));
}

static int flash_erase(struct media *media, u32 block)
{
	const struct cistern_flash *flash = &to_callbacks(media)->flash;

	return verdict(flash->erase(flash->context, block));
}

static int flash_is_bad(struct media *media, u32 block)
{
	const struct cistern_flash *flash = &to_callbacks(media)->flash;

	return min_t(int, flash->is_bad(flash->context, block), 1);
}

static int flash_mark_bad(struct media *media, u32 block)
{
	const struct cistern_flash *flash = &to_callbacks(media)->flash;

	return verdict(flash->mark_bad(flash->context, block));
}

static int flash_sync(struct media *media)
{
	(void)media;
	return 0;
}

static u64 flash_clock_s(struct media *media)
{
	const struct cistern_flash *flash = &to_callbacks(media)->flash;

	return flash->clock_s ? flash->clock_s(flash->context)
			      : (u64)time(NULL);
}

static void flash_close(struct media *media)
{
	free(to_callbacks(media));
}

static const struct media_ops flash_ops = {
	.read = flash_read,
	.program = flash_program,
	.erase = flash_erase,
	.is_bad = flash_is_bad,
	.mark_bad = flash_mark_bad,
	.sync = flash_sync,
	.clock_s = flash_clock_s,
	.close = flash_close,
};

static int check_range(const char *name, u32 value, u32 min, u32 max,
		       struct error *err)
{
	if (value >= min && value <= max)
		return 0;
	return fail(err, -EINVAL, "the flash's %s is %u; give %u to %u", name,
		    value, min, max);
}

static int check(const struct cistern_flash *f, struct error *err)
{
#define RANGE(field, min, max) check_range(#field, f->field, min, max, err)
	if (f->size != sizeof(*f))
		return fail(
			err, -EINVAL,
			"the flash's size is not this library's sizeof(struct cistern_flash); set it, or use a newer library");
	if (!f->read || !f->program || !f->erase || !f->is_bad || !f->mark_bad)
		return fail(
			err, -EINVAL,
			"the flash lacks a callback; only clock_s may be NULL");
	if (RANGE(blocks, 1, PART_MAX_BLOCKS) ||
	    RANGE(block_pages, 1, MAX_BLOCK_PAGES) ||
	    RANGE(page_bytes, CISTERN_SECTOR_BYTES, PART_MAX_PAGE_BYTES) ||
	    RANGE(spare_bytes, 0, PART_MAX_SPARE_BYTES) ||
	    RANGE(rated_cycles, 1, 1000000) ||
	    RANGE(read_limit, 1000, UINT32_MAX) ||
	    RANGE(pair_distance, 0, f->block_pages - 1))
		return -EINVAL;
	return 0;
#undef RANGE
}

int callbacks_open(const struct cistern_flash *flash, struct media **media,
		   struct error *err)
{
	int ret = check(flash, err);
	struct callbacks *c;

	if (ret)
		return ret;
	c = calloc(1, sizeof(*c) + flash->page_bytes + flash->spare_bytes);
	if (!c)
		return fail(err, -ENOMEM, "out of memory; free some");
	c->flash = *flash;
	c->media.ops = &flash_ops;
	c->media.info = (struct media_info){
		.dies = 1,
		.blocks = flash->blocks,
		.wordlines = flash->block_pages,
		.bits = 1,
		.page_bytes = flash->page_bytes,
		.spare_bytes = flash->spare_bytes,
		.ecc_bits = flash->ecc_bits,
		.pair_distance = flash->pair_distance,
		.life = media_plain_life(flash->rated_cycles,
					 flash->read_limit),
	};
	*media = &c->media;
	return 0;
}
