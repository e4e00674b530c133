// SPDX-License-Identifier: GPL-2.0
/*
 * MTD says nothing of levels, references or which pages share cells, so every
 * page counts as a wordline of one bit per cell, with no retry ladder.
 *
 * In raw mode the spare area is the whole OOB less the bad-block markers, which
 * are always written as 0xff. With the driver's ECC it is the OOB bytes that
 * the driver leaves free. Reads use MEMREAD, because read() hides ECC errors.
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

/* MLC datasheets commonly pair pages 3 or 6 apart. */
#define UNKNOWN_PAIR_DISTANCE 16

struct mtd_media {
	struct media media;
	int fd;
	bool read_only;
	u8 mode;       /* MTD_OPS_* */
	u32 oob_bytes; /* that an operation transfers */
	u8 page[];     /* one page, and then its OOB */
};

static struct mtd_media *to_mtd(struct media *media)
{
	return container_of(media, struct mtd_media, media);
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
	if (m->mode != MTD_OPS_RAW)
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
		/* Asking for the OOB also keeps the NAND core's cache away. */
		.ooblen = m->oob_bytes,
		.usr_data = page_bytes ? (uintptr_t)m->page : 0,
		.usr_oob = (uintptr_t)oob,
		.mode = m->mode,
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
		.usr_oob = (uintptr_t)oob,
		.mode = m->mode,
	};

	if (m->read_only)
		return -EROFS;
	if (!io_is_valid(&media->info, io) || io->data.bytes != req.len)
		return -EINVAL;
	memset(oob, 0xff, m->oob_bytes);
	for (u32 i = 0; i < io->spare.bytes; i++)
		oob[oob_index(m, io->spare.offset + i)] = io->spare.buf[i];
	return request(m, MEMWRITE, &req);
}

static int nand_erase(struct media *media, u32 block)
{
	struct mtd_media *m = to_mtd(media);
	struct erase_info_user64 req = {
		.start = page_offset(&media->info, block, 0),
		.length = page_offset(&media->info, 1, 0),
	};

	return m->read_only ? -EROFS : request(m, MEMERASE64, &req);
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

	return m->read_only ? -EROFS : request(m, MEMSETBADBLOCK, &offset);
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

/*
 * Linux does not pass on what the chip asks for, but has chosen a strength that
 * meets it. A driver counts corrected bits by its own step, whatever its size.
 */
static u32 ecc_bits(const struct target *target, bool own_ecc)
{
	u32 strength = number_attribute(target, "ecc_strength");
	u32 step_bytes = number_attribute(target, "ecc_step_size");

	/* Over backing=, the module just fills the spare area with parity. */
	if (target->emulated && !own_ecc)
		return 0;
	if (own_ecc || step_bytes <= 512)
		return strength;
	return DIV_ROUND_UP(strength * 512, step_bytes);
}

/* With no datasheet to hand: the low end of what such parts promise. */
static struct media_life assumed_life(bool mlc)
{
	return mlc ? media_plain_life(3000, 20000)
		   : media_plain_life(50000, 100000);
}

static void describe(struct mtd_media *m, const struct target *target)
{
	u32 pages = target->block_bytes / target->page_bytes;
	bool own_ecc = m->mode != MTD_OPS_RAW;
	u32 flags = number_attribute(target, "flags");
	struct media_info *info = &m->media.info;

	*info = (struct media_info){
		.dies = 1,
		.blocks = target->blocks,
		.wordlines = pages,
		.bits = 1,
		.page_bytes = target->page_bytes,
		.ecc_bits = ecc_bits(target, own_ecc),
		.own_ecc = own_ecc,
		.life = assumed_life(target->mlc),
	};
	while (oob_index(m, info->spare_bytes) < m->oob_bytes)
		info->spare_bytes++;
	if (target->mlc && !(flags & MTD_SLC_ON_MLC_EMULATION))
		info->pair_distance = min_t(u32, UNKNOWN_PAIR_DISTANCE,
					    pages - 1);
}

static int open_node(struct mtd_media *m, const struct target *target,
		     struct error *err)
{
	struct mtd_read_req nothing = { .mode = m->mode };
	u32 flags = number_attribute(target, "flags");

	if (!m->read_only && !(flags & MTD_WRITEABLE))
		return fail(
			err, -EROFS,
			"this MTD is read-only; use another partition, or remove its read-only flag");
	m->fd = open(target->path,
		     (m->read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC);
	if (m->fd < 0)
		return fail(
			err, -errno,
			"cannot open it: %m; run as root, or as a user who may open it");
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

int mtd_media_open(const struct target *target, unsigned int flags,
		   struct media **media, struct error *err)
{
	struct mtd_media *m;
	int ret;

	m = calloc(1, sizeof(*m) + target->page_bytes + target->oob_bytes);
	if (!m)
		return fail(err, -ENOMEM, "out of memory; free some");
	m->media.ops = &nand_ops;
	m->fd = -1;
	m->read_only = flags & TARGET_READ_ONLY;
	if (flags & TARGET_DRIVER_ECC) {
		m->mode = MTD_OPS_AUTO_OOB;
		m->oob_bytes = target->oob_free_bytes;
	} else {
		m->mode = MTD_OPS_RAW;
		m->oob_bytes = target->oob_bytes;
	}
	describe(m, target);

	if (m->media.info.own_ecc && !m->media.info.ecc_bits)
		ret = fail(
			err, -EINVAL,
			"its driver has no ECC; format without --ecc driver");
	else
		ret = open_node(m, target, err);
	if (ret)
		nand_close(&m->media);
	else
		*media = &m->media;
	return ret;
}
