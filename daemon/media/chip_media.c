// SPDX-License-Identifier: GPL-2.0
/*
 * Turns a medium's operations into the chip's, whichever link carries them. It
 * hides the bad-block marker's columns, and keeps each request's modelled time.
 */
#include "media/chip_media.h"

#include "media/datasheet.h"
#include "util/units.h"

static struct chip_media *to_chip_media(struct media *media)
{
	return container_of(media, struct chip_media, media);
}

int chip_local_submit(struct chip_media *cm, struct cistern_op *ops, u32 count)
{
	int ret = 0;

	for (u32 i = 0; i < count && ret >= 0; i++)
		ret = chip_execute(cm->chip, &ops[i]);
	return ret;
}

int chip_local_control(struct chip_media *cm, unsigned int cmd, void *arg)
{
	return chip_control(cm->chip, cmd, arg);
}

/* A program may hold data that this request's reads have yet to deliver. */
static int run(struct chip_media *cm, struct cistern_op *op)
{
	struct media *media = &cm->media;
	int ret;

	if (cm->request_ns != media->start_ns) {
		cm->request_ns = media->start_ns;
		cm->read_done_ns = media->start_ns;
	}
	op->start_ns = op->opcode == CISTERN_OP_PROGRAM ? cm->read_done_ns
							: media->start_ns;
	if (media->overlap && cm->features & CISTERN_FEATURE_QUEUE &&
	    (op->opcode == CISTERN_OP_PROGRAM ||
	     op->opcode == CISTERN_OP_ERASE)) {
		op->flags |= CISTERN_OP_QUEUED;
		cm->queued = true;
	}
	ret = cm->link->submit(cm, op, 1);
	if (op->opcode == CISTERN_OP_READ)
		cm->read_done_ns = max_t(u64, cm->read_done_ns, op->done_ns);
	media->done_ns = max_t(u64, media->done_ns, op->done_ns);
	return ret;
}

static bool span_fits(const struct media_span *span, u32 area_bytes)
{
	return (u64)span->offset + span->bytes <= area_bytes;
}

static int transfer(struct media *media, enum cistern_opcode opcode,
		    const struct media_io *io, struct cistern_op *op)
{
	static const u8 modes[] = {
		[MEDIA_PAGES] = CISTERN_MODE_PAGES,
		[MEDIA_PSLC] = CISTERN_MODE_PSLC,
		[MEDIA_WINDOW] = CISTERN_MODE_WINDOW,
	};
	/*
	 * Copying this is faster than the string instruction that would zero
	 * it.
	 */
	static const struct cistern_op blank = { .pages = 1 };
	const struct media_info *info = &media->info;

	*op = blank;
	/* The operation's fields are narrower, and must not wrap into range. */
	if (io->wordline >= info->wordlines || io->mode >= ARRAY_SIZE(modes) ||
	    !span_fits(&io->data, info->page_bytes) ||
	    !span_fits(&io->spare, info->spare_bytes))
		return -EINVAL;
	op->opcode = opcode;
	op->mode = modes[io->mode];
	op->step = io->step;
	op->block = io->block;
	op->wordline = io->wordline;
	op->pages = info->bits;
	if (opcode == CISTERN_OP_READ && io->pages) {
		op->page = io->page;
		op->pages = io->pages;
	}
	op->levels = io->levels;
	op->base = io->base;
	op->height = io->height;
	op->retry = io->retry;
	chip_span(&op->data, io->data.buf, io->data.stride, io->data.offset,
		  io->data.bytes);
	chip_span(&op->spare, io->spare.buf, io->spare.stride,
		  CISTERN_MARKER_BYTES + io->spare.offset, io->spare.bytes);
	return run(to_chip_media(media), op);
}

static int op_read(struct media *media, const struct media_io *io,
		   struct media_result *result)
{
	struct cistern_op op;
	int ret = transfer(media, CISTERN_OP_READ, io, &op);

	if (result)
		*result = (struct media_result){
			.error_rate = op.error_rate,
			.defects = op.defects,
			.defect_offset = op.defect_column,
		};
	return ret;
}

static void op_prefetch(struct media *media, const struct media_io *io,
			u32 planes)
{
	const struct chip *chip = to_chip_media(media)->chip;
	u32 spare = media->info.page_bytes + CISTERN_MARKER_BYTES;

	if (!chip)
		return;
	chip_prefetch(chip, io->block, io->wordline, io->page, planes,
		      spare + io->spare.offset, io->spare.bytes);
	chip_prefetch(chip, io->block, io->wordline, io->page, planes,
		      io->data.offset, io->data.bytes);
}

static int op_program(struct media *media, const struct media_io *io)
{
	struct cistern_op op;

	return transfer(media, CISTERN_OP_PROGRAM, io, &op);
}

static int block_op(struct media *media, enum cistern_opcode opcode, u32 block)
{
	struct cistern_op op = { .opcode = opcode, .block = block };

	return run(to_chip_media(media), &op);
}

static int op_erase(struct media *media, u32 block)
{
	return block_op(media, CISTERN_OP_ERASE, block);
}

static int op_is_bad(struct media *media, u32 block)
{
	return block_op(media, CISTERN_OP_IS_BAD, block);
}

static int op_mark_bad(struct media *media, u32 block)
{
	return block_op(media, CISTERN_OP_MARK_BAD, block);
}

static int op_sync(struct media *media)
{
	struct chip_media *cm = to_chip_media(media);
	int ret;

	if (cm->chip && !chip_powered(cm->chip))
		return -ESHUTDOWN;
	ret = cm->queued ? block_op(media, CISTERN_OP_WAIT, 0) : 0;
	if (ret)
		return ret;
	cm->queued = false;
	return cm->link->sync ? cm->link->sync(cm) : 0;
}

static u64 op_clock_s(struct media *media)
{
	struct chip_media *cm = to_chip_media(media);
	struct cistern_info info;

	if (cm->chip)
		return chip_clock_s(cm->chip);
	return chip_media_info(cm, &info) ? 0 : info.clock_s;
}

static void op_close(struct media *media)
{
	struct chip_media *cm = to_chip_media(media);

	cm->link->close(cm);
}

static const struct media_ops chip_media_ops = {
	.read = op_read,
	.prefetch = op_prefetch,
	.program = op_program,
	.erase = op_erase,
	.is_bad = op_is_bad,
	.mark_bad = op_mark_bad,
	.sync = op_sync,
	.clock_s = op_clock_s,
	.close = op_close,
};

static void describe(struct chip_media *cm, const struct cistern_info *chip)
{
	const struct part *part = &cm->part;
	struct media_info *info = &cm->media.info;
	bool stacked = chip->flags & CISTERN_INFO_STACKED;

	*info = (struct media_info){
		.dies = part_dies(part),
		.planes = part->planes,
		.blocks = chip->blocks,
		.wordlines = part->wordlines,
		.bits = part->bits,
		.page_bytes = part->page_bytes,
		.spare_bytes = part->spare_bytes - CISTERN_MARKER_BYTES,
		.ecc_bits = part->ecc_bits,
		.retry_min = CISTERN_RETRY_MIN,
		.retry_max = CISTERN_RETRY_MAX,
		.retry_year = CISTERN_RETRY_YEAR,
		.levels = !stacked && part_has_levels(part),
		.pslc = !stacked && part_has_pslc(part),
		.cached = cm->link->sync,
		.dry = chip->flags & CISTERN_INFO_DRY,
	};
	datasheet_life(part, info->levels, &info->life);
	cm->features = chip->features;
	if (!(cm->features & CISTERN_FEATURE_LEVEL_SETS))
		info->life.nr_sets = 1;
}

int chip_media_init(struct chip_media *cm, const struct chip_link *link,
		    struct error *err)
{
	struct cistern_info info;
	struct part_error why;
	int ret;

	cm->link = link;
	cm->media.ops = &chip_media_ops;
	ret = chip_media_info(cm, &info);
	if (ret)
		return fail(err, ret, "the chip does not answer: %s",
			    strerror(-ret));
	if (info.version != CISTERN_ABI_VERSION)
		return fail(
			err, -EPROTO,
			"the module speaks version %u and this program %u; install both from one release",
			info.version, CISTERN_ABI_VERSION);
	info.part[sizeof(info.part) - 1] = '\0';
	if (part_parse(&cm->part, info.part, &why))
		return fail(err, -EPROTO,
			    "the chip's part is not understood: %s", why.text);
	describe(cm, &info);
	return 0;
}

struct chip_media *chip_media_of(struct media *media)
{
	return media->ops == &chip_media_ops ? to_chip_media(media) : NULL;
}

int chip_media_info(struct chip_media *cm, struct cistern_info *info)
{
	return cm->link->control(cm, CISTERN_IOC_INFO, info);
}

static int no_such_block(const struct chip_media *cm, u32 block,
			 struct error *err)
{
	return fail(err, -EINVAL, "there is no block %u; the last is %u", block,
		    cm->media.info.blocks - 1);
}

int chip_media_age(struct chip_media *cm, u32 block, u64 cycles, u64 seconds,
		   struct error *err)
{
	struct cistern_age age = { seconds, min_t(u64, cycles, UINT32_MAX),
				   block };
	int ret;

	if (block != CISTERN_WHOLE_CHIP && block >= cm->media.info.blocks)
		return no_such_block(cm, block, err);
	if (block != CISTERN_WHOLE_CHIP && seconds)
		return fail(
			err, -EINVAL,
			"time passes for the whole chip only; leave out the block");
	ret = cm->link->control(cm, CISTERN_IOC_AGE, &age);
	if (ret == -ERANGE)
		return fail(
			err, ret,
			"a chip ages by at most %u cycles and %s in all; ask for less",
			CHIP_MAX_AGE_CYCLES,
			format_duration(CHIP_MAX_CLOCK_S).text);
	return ret ? fail(err, ret, "cannot age the chip: %s", strerror(-ret))
		   : 0;
}

int chip_media_fault(struct chip_media *cm, const struct cistern_fault *fault,
		     struct error *err)
{
	struct cistern_fault copy = *fault;
	int ret = cm->link->control(cm, CISTERN_IOC_FAULT, &copy);

	if (ret == -EINVAL && fault->block >= cm->media.info.blocks)
		return no_such_block(cm, fault->block, err);
	if (ret == -EINVAL && fault->kind == CISTERN_FAULT_FLIP)
		return fail(
			err, ret,
			"those bits do not exist; a block has %u wordlines, each of at most %u pages of %u bits",
			cm->part.wordlines, cm->part.bits,
			8 * part_columns(&cm->part));
	return ret ? fail(err, ret, "cannot set the fault: %s", strerror(-ret))
		   : 0;
}

int chip_media_wear(struct chip_media *cm, u32 first, u32 count,
		    struct cistern_block_wear *wear)
{
	struct cistern_wear part = { .first = first };

	while (count) {
		int ret = cm->link->control(cm, CISTERN_IOC_WEAR, &part);
		u32 got = min_t(u32, count, part.count);

		if (ret || !got)
			return ret ? ret : -EINVAL;
		memcpy(wear, part.block, got * sizeof(*wear));
		wear += got;
		count -= got;
		part.first += got;
	}
	return 0;
}

static int copy_block(struct chip_media *to, struct chip_media *from, u32 block)
{
	struct cistern_piece piece = { .block = block };

	for (;; piece.offset += piece.bytes) {
		int ret = from->link->control(from, CISTERN_IOC_SAVE, &piece);

		if (ret || !piece.bytes)
			return ret;
		ret = to->link->control(to, CISTERN_IOC_LOAD, &piece);
		if (ret)
			return ret;
	}
}

static int check_alike(const struct chip_media *to,
		       const struct chip_media *from, struct error *err)
{
	const struct part_key *key;

	for (u32 i = 0; (key = part_key(i)); i++)
		if (part_get(&to->part, key) != part_get(&from->part, key))
			return fail(
				err, -EINVAL,
				"its part has %s=%u; make it from the source's part, %s, which has %u",
				key->name, part_get(&to->part, key),
				from->part.name, part_get(&from->part, key));
	if (to->media.info.blocks != from->media.info.blocks)
		return fail(
			err, -EINVAL,
			"it has %u blocks and the source %u; make it with size %lluK",
			to->media.info.blocks, from->media.info.blocks,
			(unsigned long long)from->media.info.blocks *
					part_block_bytes(&from->part) >>
				10);
	return 0;
}

int chip_media_copy(struct chip_media *to, struct chip_media *from,
		    struct error *err)
{
	int ret = check_alike(to, from, err);

	if (ret)
		return ret;
	ret = copy_block(to, from, CISTERN_WHOLE_CHIP);
	for (u32 block = 0; !ret && block < from->media.info.blocks; block++)
		ret = copy_block(to, from, block);
	if (!ret)
		ret = media_sync(&to->media);
	if (ret == -EOPNOTSUPP)
		return fail(
			err, ret,
			"a chip stacked on an MTD cannot be saved or loaded; use nanddump on that MTD");
	return ret ? fail(err, ret, "cannot copy the chip: %s", strerror(-ret))
		   : 0;
}
