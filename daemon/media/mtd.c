// SPDX-License-Identifier: GPL-2.0
/*
 * MTD says nothing of levels, references or which pages share cells, so every
 * page counts as a wordline of one bit per cell, with no read retry.
 *
 * In raw mode the spare area is the whole OOB less the bad-block markers, which
 * are always written as 0xff. With the driver's ECC it is the OOB bytes that
 * the driver leaves free, or nothing. Reads use MEMREAD, because read() hides
 * ECC errors.
 */
#include "media/mtd.h"

#include <fcntl.h>
#include <mtd/mtd-user.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

/* Linux's markers: OOB bytes 0 and 1, or byte 5 on 8-bit small-page chips. */
#define MARKER_BYTES 2
#define SMALL_PAGE_BYTES 512
#define SMALL_PAGE_MARKER 5

/* The kernel's own code for "not supported", which some drivers let out. */
#define ENOTSUPP 524

/* MLC datasheets commonly pair pages 3 or 6 apart. */
#define UNKNOWN_PAIR_DISTANCE 16

struct mtd_media {
	struct media media;
	struct target target;
	int fd;
	bool read_only, protected;
	enum mtd_mode mode;
	u32 oob_bytes; /* that an operation transfers */
	/* The free bytes that lie on markers, and how many are left blank. */
	u32 markers[MARKER_BYTES + 1], nr_markers, nr_blanked;
	u8 page[]; /* one page, and then its OOB */
};

static struct mtd_media *to_mtd(struct media *media)
{
	return container_of(media, struct mtd_media, media);
}

static const struct mtd_media *to_const_mtd(const struct media *media)
{
	return container_of(media, struct mtd_media, media);
}

static bool may_write(const struct mtd_media *m)
{
	return !m->read_only && !m->protected;
}

static u8 ops_mode(const struct mtd_media *m)
{
	return m->mode == MTD_MODE_RAW ? MTD_OPS_RAW : MTD_OPS_AUTO_OOB;
}

static int request(const struct mtd_media *m, unsigned long cmd, void *arg)
{
	int ret = ioctl(m->fd, cmd, arg);

	return ret < 0 ? -errno : ret;
}

static u64 page_offset(const struct media_info *info, u32 block, u32 page)
{
	return ((u64)block * info->wordlines + page) * info->page_bytes;
}

/* Where a column of our spare area lies in the OOB. */
static u32 oob_index(const struct mtd_media *m, u32 column)
{
	if (m->mode != MTD_MODE_RAW)
		return column;
	column += MARKER_BYTES;
	if (m->media.info.page_bytes <= SMALL_PAGE_BYTES &&
	    column >= SMALL_PAGE_MARKER)
		column++;
	return column;
}

static bool io_is_valid(const struct media_info *info,
			const struct media_io *io)
{
	return io->mode == MEDIA_PAGES && io->block < info->blocks &&
	       io->wordline < info->wordlines &&
	       (u64)io->data.offset + io->data.bytes <= info->page_bytes &&
	       (u64)io->spare.offset + io->spare.bytes <= info->spare_bytes;
}

static int nand_read(struct media *media, const struct media_io *io,
		     struct media_result *result)
{
	struct mtd_media *m = to_mtd(media);
	u32 page_bytes = io->data.bytes ? media->info.page_bytes : 0;
	u8 *oob = m->page + media->info.page_bytes;
	struct mtd_read_req req = {
		.start = page_offset(&media->info, io->block, io->wordline),
		.len = page_bytes,
		.ooblen = m->oob_bytes,
		.usr_data = page_bytes ? (uintptr_t)m->page : 0,
		.usr_oob = m->oob_bytes ? (uintptr_t)oob : 0,
		.mode = ops_mode(m),
	};
	int ret;

	if (!io_is_valid(&media->info, io))
		return -EINVAL;
	/* These two come with the data delivered. */
	ret = request(m, MEMREAD, &req);
	if (ret && ret != -EUCLEAN && ret != -EBADMSG && ret != -EIO)
		return ret;
	*result = (struct media_result){
		.corrected_bits = req.ecc_stats.corrected_bitflips,
		.worst_bits = req.ecc_stats.max_bitflips,
		.uncorrectable = ret == -EBADMSG || ret == -EIO,
	};
	/* A page that will not come is damage, not a failed drive. */
	if (ret == -EIO || req.len != page_bytes || req.ooblen != m->oob_bytes)
		memset(m->page, 0, media->info.page_bytes + m->oob_bytes);

	if (io->data.bytes)
		memcpy(io->data.buf, m->page + io->data.offset, io->data.bytes);
	for (u32 i = 0; i < io->spare.bytes; i++)
		io->spare.buf[i] = oob[oob_index(m, io->spare.offset + i)];
	return 0;
}

static int nand_program(struct media *media, const struct media_io *io)
{
	struct mtd_media *m = to_mtd(media);
	u8 *oob = m->page + media->info.page_bytes;
	struct mtd_write_req req = {
		.start = page_offset(&media->info, io->block, io->wordline),
		.len = media->info.page_bytes,
		.ooblen = m->oob_bytes,
		.usr_data = (uintptr_t)io->data.buf,
		.usr_oob = m->oob_bytes ? (uintptr_t)oob : 0,
		.mode = ops_mode(m),
	};

	if (!may_write(m))
		return -EROFS;
	if (!io_is_valid(&media->info, io) || io->data.bytes != req.len)
		return -EINVAL;
	memset(oob, 0xff, m->oob_bytes);
	for (u32 i = 0; i < io->spare.bytes; i++)
		oob[oob_index(m, io->spare.offset + i)] = io->spare.buf[i];
	for (u32 i = 0; i < m->nr_blanked; i++)
		oob[m->markers[i]] = 0xff;
	return request(m, MEMWRITE, &req);
}

static int nand_erase(struct media *media, u32 block)
{
	struct mtd_media *m = to_mtd(media);
	struct erase_info_user64 req = {
		.start = page_offset(&media->info, block, 0),
		.length = page_offset(&media->info, 1, 0),
	};

	return may_write(m) ? request(m, MEMERASE64, &req) : -EROFS;
}

static int nand_is_bad(struct media *media, u32 block)
{
	s64 offset = page_offset(&media->info, block, 0);
	int ret = request(to_mtd(media), MEMGETBADBLOCK, &offset);

	return ret < 0 ? ret : ret > 0;
}

static int nand_mark_bad(struct media *media, u32 block)
{
	struct mtd_media *m = to_mtd(media);
	s64 offset = page_offset(&media->info, block, 0);

	return may_write(m) ? request(m, MEMSETBADBLOCK, &offset) : -EROFS;
}

/* MTD operations are complete when they return. */
static int nand_sync(struct media *media)
{
	(void)media;
	return 0;
}

static u64 nand_clock_s(struct media *media)
{
	(void)media;
	return time(NULL);
}

static void nand_close(struct media *media)
{
	struct mtd_media *m = to_mtd(media);

	close(m->fd);
	free(m);
}

static const struct media_ops nand_ops = {
	.read = nand_read,
	.program = nand_program,
	.erase = nand_erase,
	.is_bad = nand_is_bad,
	.mark_bad = nand_mark_bad,
	.sync = nand_sync,
	.clock_s = nand_clock_s,
	.close = nand_close,
};

static u32 number_attribute(const struct target *target, const char *name)
{
	char text[16];

	mtd_attribute(target->mtd_number, name, text, sizeof(text));
	return strtoul(text, NULL, 0);
}

u32 mtd_driver_strength(const struct media *media)
{
	const struct target *target = &to_const_mtd(media)->target;
	u32 strength = number_attribute(target, "ecc_strength");
	u32 step_bytes = number_attribute(target, "ecc_step_size");

	return step_bytes <= 512 ? strength
				 : DIV_ROUND_UP(strength * 512, step_bytes);
}

/*
 * Linux does not pass on what the chip asks for, but has chosen a strength that
 * meets it. A driver counts corrected bits by its own step, whatever its size.
 */
static u32 ecc_bits(const struct mtd_media *m)
{
	if (m->mode != MTD_MODE_RAW)
		return number_attribute(&m->target, "ecc_strength");
	/* Over backing=, the module just fills the spare area with parity. */
	if (mtd_is_stacked(m->target.mtd_number))
		return 0;
	return mtd_driver_strength(&m->media);
}

/* With no datasheet to hand: the low end of what such parts promise. */
static struct media_life assumed_life(bool mlc)
{
	return mlc ? media_plain_life(3000, 20000)
		   : media_plain_life(50000, 100000);
}

static bool is_marker(const struct target *target, u32 oob_index)
{
	return oob_index < MARKER_BYTES ||
	       (target->page_bytes <= SMALL_PAGE_BYTES &&
		oob_index == SMALL_PAGE_MARKER);
}

/* This ioctl is deprecated, but nothing else says where the free bytes are. */
static void find_free_markers(struct mtd_media *m)
{
	struct nand_ecclayout_user layout;
	u32 column = 0;

	if (request(m, ECCGETLAYOUT, &layout))
		return;
	for (u32 i = 0; i < ARRAY_SIZE(layout.oobfree); i++) {
		const struct nand_oobfree *range = &layout.oobfree[i];

		for (u32 at = 0; at < range->length && column < m->oob_bytes;
		     at++, column++)
			if (is_marker(&m->target, range->offset + at) &&
			    m->nr_markers < ARRAY_SIZE(m->markers))
				m->markers[m->nr_markers++] = column;
	}
}

static void describe(struct mtd_media *m, enum mtd_mode mode)
{
	const struct target *target = &m->target;
	u32 pages = target->block_bytes / target->page_bytes;
	u32 flags = number_attribute(target, "flags");
	struct media_info *info = &m->media.info;

	m->mode = mode;
	m->oob_bytes = mode == MTD_MODE_RAW	 ? target->oob_bytes
		       : mode == MTD_MODE_DRIVER ? target->oob_free_bytes
						 : 0;
	m->nr_markers = m->nr_blanked = 0;
	if (mode == MTD_MODE_DRIVER)
		find_free_markers(m);

	*info = (struct media_info){
		.dies = 1,
		.planes = 1,
		.blocks = target->blocks,
		.wordlines = pages,
		.bits = 1,
		.page_bytes = target->page_bytes,
		.ecc_bits = ecc_bits(m),
		.own_ecc = mode != MTD_MODE_RAW,
		.life = assumed_life(target->mlc),
	};
	while (oob_index(m, info->spare_bytes) < m->oob_bytes)
		info->spare_bytes++;
	if (target->mlc && !(flags & MTD_SLC_ON_MLC_EMULATION))
		info->pair_distance = min_t(u32, UNKNOWN_PAIR_DISTANCE,
					    pages - 1);
}

/* Some controllers have no raw mode at all. */
static bool can_read(struct mtd_media *m)
{
	u8 byte;
	struct media_io io = { .data = { &byte, 1, 0, 1 } };
	struct media_result result;
	int ret = nand_read(&m->media, &io, &result);

	return ret != -EOPNOTSUPP && ret != -ENOTSUPP && ret != -EINVAL;
}

int mtd_set_mode(struct media *media, enum mtd_mode mode, struct error *err)
{
	struct mtd_media *m = to_mtd(media);

	describe(m, mode);
	if (mode != MTD_MODE_RAW && !media->info.ecc_bits)
		return fail(err, -EINVAL,
			    "its driver has no ECC; use --ecc bch");
	if (mode != MTD_MODE_NO_SPARE && !media->info.spare_bytes)
		return fail(
			err, -ENOSPC,
			"its driver leaves no spare bytes free; use --ecc driver --tags data");
	if (!can_read(m))
		return fail(
			err, -EOPNOTSUPP,
			"its driver cannot read in that mode; try another --ecc");
	return 0;
}

void mtd_protect(struct media *media, bool protect)
{
	to_mtd(media)->protected = protect;
}

u32 mtd_spare_markers(const struct media *media)
{
	return to_const_mtd(media)->nr_markers;
}

void mtd_blank_markers(struct media *media)
{
	to_mtd(media)->nr_blanked = to_mtd(media)->nr_markers;
}

int mtd_shows_marker(struct media *media, u32 block)
{
	struct mtd_media *m = to_mtd(media);
	u8 oob[SMALL_PAGE_MARKER + 1];
	struct mtd_read_req req = {
		.start = page_offset(&media->info, block, 0),
		.ooblen = sizeof(oob),
		.usr_oob = (uintptr_t)oob,
		.mode = MTD_OPS_PLACE_OOB,
	};
	int ret;

	memset(oob, 0xff, sizeof(oob));
	ret = request(m, MEMREAD, &req);
	if (ret && ret != -EUCLEAN && ret != -EBADMSG)
		return ret;
	/* On small pages, drivers keep their own parity in bytes 0 and 1. */
	if (media->info.page_bytes <= SMALL_PAGE_BYTES)
		return oob[SMALL_PAGE_MARKER] != 0xff;
	return oob[0] != 0xff || oob[1] != 0xff;
}

/* Returns NULL, with errno set, if the node does not open. */
static struct mtd_media *open_node(const struct target *target, bool read_only)
{
	struct mtd_media *m =
		calloc(1, sizeof(*m) + target->page_bytes + target->oob_bytes);

	if (!m)
		return NULL;
	m->media.ops = &nand_ops;
	m->target = *target;
	m->read_only = read_only;
	m->fd = open(target->path, (read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC);
	if (m->fd < 0) {
		free(m);
		return NULL;
	}
	describe(m, MTD_MODE_RAW);
	return m;
}

u32 mtd_endangered_blocks(const struct target *target)
{
	struct mtd_media *m;
	u32 count = 0;

	/* Only the spinand driver looks at a byte that it also offers. */
	if (target->kind != TARGET_MTD || !mtd_is_spi(target->mtd_number))
		return 0;
	m = open_node(target, true);
	if (!m)
		return 0;
	describe(m, MTD_MODE_DRIVER);
	for (u32 block = 0; m->nr_markers && block < target->blocks; block++)
		count += !nand_is_bad(&m->media, block) &&
			 mtd_shows_marker(&m->media, block) > 0;
	nand_close(&m->media);
	return count;
}

static int claim(const struct mtd_media *m, struct error *err)
{
	struct mtd_read_req nothing = { .mode = MTD_OPS_AUTO_OOB };

	if (flock(m->fd, (m->read_only ? LOCK_SH : LOCK_EX) | LOCK_NB))
		return fail(
			err, -EBUSY,
			"it is in use by another process; stop that cisternd or cistern first");
	if (request(m, MEMREAD, &nothing))
		return fail(
			err, -EOPNOTSUPP,
			"the kernel cannot read it with MEMREAD; use Linux 6.1 or later");
	return 0;
}

int mtd_media_open(const struct target *target, bool read_only,
		   struct media **media, struct error *err)
{
	struct mtd_media *m;
	int ret;

	if (!read_only && !(number_attribute(target, "flags") & MTD_WRITEABLE))
		return fail(
			err, -EROFS,
			"this MTD is read-only; use another partition, or remove its read-only flag");
	m = open_node(target, read_only);
	if (!m)
		return fail(
			err, -errno,
			"cannot open it: %m; run as root, or as a user who may open it");
	ret = claim(m, err);
	if (ret)
		nand_close(&m->media);
	else
		*media = &m->media;
	return ret;
}
