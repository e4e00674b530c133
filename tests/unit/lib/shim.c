// SPDX-License-Identifier: GPL-2.0
#include "shim.h"

static struct shim *shim_of(struct media *m)
{
	return container_of(m, struct shim, media);
}

static struct media *below(struct media *m)
{
	return &shim_of(m)->chip->media;
}

static struct cistern_span span(const struct media_span *s, u32 skip)
{
	return (struct cistern_span){ (uintptr_t)s->buf, s->stride,
				      s->offset + skip, s->bytes };
}

static int one_page(struct shim *shim, u8 opcode, const struct media_io *io)
{
	u32 bits = shim->chip->part.bits;
	struct cistern_op op = {
		.opcode = opcode,
		.step = io->step,
		.block = io->block,
		.wordline = io->wordline / bits,
		.page = io->wordline % bits,
		.pages = 1,
		.retry = io->retry,
		.data = span(&io->data, 0),
		.spare = span(&io->spare, CISTERN_MARKER_BYTES),
	};

	return shim->chip->link->submit(shim->chip, &op, 1);
}

static int shim_read(struct media *m, const struct media_io *io,
		     struct media_result *result)
{
	if (!shim_of(m)->paged)
		return media_read(below(m), io, result);
	*result = (struct media_result){ 0 };
	return one_page(shim_of(m), CISTERN_OP_READ, io);
}

int shim_do(struct shim *shim, const struct shim_write *write)
{
	shim->chip->media.overlap = shim->media.overlap;
	if (!write->io)
		return media_erase(&shim->chip->media, write->block);
	return shim->paged ? one_page(shim, CISTERN_OP_PROGRAM, write->io)
			   : media_program(&shim->chip->media, write->io);
}

u32 shim_operations(const struct shim *shim, const struct shim_write *write)
{
	return write->io && write->io->mode == MEDIA_PAGES
		       ? shim->media.info.bits
		       : 1;
}

static int watch(struct media *m, const struct media_io *io, u32 block)
{
	struct shim *shim = shim_of(m);
	struct shim_write write = { io, block };

	if (shim->on_write)
		shim->on_write(shim, &write);
	return shim_do(shim, &write);
}

static int shim_program(struct media *m, const struct media_io *io)
{
	return watch(m, io, io->block);
}

static int shim_erase(struct media *m, u32 block)
{
	return watch(m, NULL, block);
}

static int shim_is_bad(struct media *m, u32 block)
{
	return media_is_bad(below(m), block);
}

static int shim_mark_bad(struct media *m, u32 block)
{
	return media_mark_bad(below(m), block);
}

static int shim_sync(struct media *m)
{
	int ret = media_sync(below(m));

	return ret || !shim_of(m)->on_sync ? ret
					   : shim_of(m)->on_sync(shim_of(m));
}

static u64 shim_clock_s(struct media *m)
{
	return media_clock_s(below(m));
}

void shim_init(struct shim *shim, struct media *chip)
{
	static const struct media_ops ops = {
		.read = shim_read,
		.program = shim_program,
		.erase = shim_erase,
		.is_bad = shim_is_bad,
		.mark_bad = shim_mark_bad,
		.sync = shim_sync,
		.clock_s = shim_clock_s,
	};

	*shim = (struct shim){
		.media = { .ops = &ops, .info = chip->info },
		.chip = chip_media_of(chip),
	};
}

void shim_hide_pairing(struct shim *shim, u32 pair_distance)
{
	struct media_info *info = &shim->media.info;

	shim->paged = true;
	info->wordlines *= info->bits;
	info->bits = 1;
	info->levels = false;
	info->pslc = false;
	info->pair_distance = pair_distance;
}
