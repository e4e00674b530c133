// SPDX-License-Identifier: GPL-2.0
/*
 * The raw controller's ECC and spare area. The codes and the layout are Linux's
 * own: the marker, the free bytes, and then the parity of each step. A step
 * that is read comes out as it would from cells with no noise, or is counted as
 * failed, upon which the core retries. retry.h says how.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/string.h>

#include "controller_internal.h"
#include "retry.h"

#define BCH_STEP_BYTES 512
#define BCH_SYMBOL_BITS 13
#define BCH_MAX_STRENGTH 64
#define BCH_MIN_SPARE_BYTES 64 /* Linux's limit, not the code's */
#define HAMMING_STEP_BYTES 256
#define HAMMING_BYTES 3
#define SUBPAGES 4

/*
 * BCH of strength 1 miscorrects half of all double errors. So a weak code keeps
 * a checksum in the three bits that pad its parity to whole bytes: the number
 * of ones in the codeword, modulo 7, which no three wrong bits leave unchanged.
 * Linux's decoder ignores those bits and its encoder sets them all, as an erase
 * does. So all ones means that there is no checksum.
 */
#define CHECKSUM_BITS 3
#define CHECKSUM_NONE 7
#define CHECKSUM_BELOW_STRENGTH 8

static bool has_checksum(const struct nand_ecc_ctrl *ecc)
{
	return ecc->algo == NAND_ECC_ALGO_BCH &&
	       ecc->strength < CHECKSUM_BELOW_STRENGTH &&
	       8 * ecc->bytes >=
		       BCH_SYMBOL_BITS * ecc->strength + CHECKSUM_BITS;
}

static int calculate(struct nand_chip *nand, const u8 *data, u8 *code)
{
	const struct nand_ecc_ctrl *ecc = &nand->ecc;
	int ret = to_raw_host(nand)->calculate(nand, data, code);
	u32 ones;

	/* A step left blank must stay so, for a later subpage write. */
	if (ret || !has_checksum(ecc) || !memchr_inv(data, 0xff, ecc->size))
		return ret;
	ones = memweight(data, ecc->size) + memweight(code, ecc->bytes);
	code[ecc->bytes - 1] &= ~CHECKSUM_NONE | ones % CHECKSUM_NONE;
	return 0;
}

static u32 parity_offset(struct nand_chip *nand, u32 step)
{
	return nand_to_mtd(nand)->oobsize - nand->ecc.total +
	       step * nand->ecc.bytes;
}

/* The bits in which a step's @data and @code differ from the stored ones. */
static u32 step_distance(struct nand_chip *nand, u32 step, const u8 *data,
			 const u8 *code)
{
	const struct nand_ecc_ctrl *ecc = &nand->ecc;
	const u8 *stored = to_raw_host(nand)->stored;
	const u8 *spare = stored + nand_to_mtd(nand)->writesize;

	return cistern_bit_distance(data, stored + step * ecc->size,
				    ecc->size) +
	       cistern_bit_distance(code, spare + parity_offset(nand, step),
				    ecc->bytes);
}

static bool too_noisy(struct nand_chip *nand, u32 step, const u8 *buf)
{
	return step_distance(nand, step, buf + step * nand->ecc.size,
			     nand->oob_poi + parity_offset(nand, step)) >
	       nand->ecc.strength;
}

/* Injected flips are in the cells, and only the code can find those. */
static bool miscorrected(struct nand_chip *nand, u32 step, const u8 *data)
{
	const struct nand_ecc_ctrl *ecc = &nand->ecc;
	u8 *code = ecc->calc_buf;

	calculate(nand, data, code);
	if (step_distance(nand, step, data, code) <= ecc->strength)
		return false;
	if (has_checksum(ecc))
		code[ecc->bytes - 1] |= CHECKSUM_NONE;
	return step_distance(nand, step, data, code) > ecc->strength;
}

/* Returns the bits corrected, or a negative errno. */
static int correct_step(struct nand_chip *nand, u32 step, u8 *buf)
{
	const struct nand_ecc_ctrl *ecc = &nand->ecc;
	u8 *data = buf + step * ecc->size;
	int bitflips;

	memcpy(ecc->code_buf, nand->oob_poi + parity_offset(nand, step),
	       ecc->bytes);
	if (has_checksum(ecc))
		ecc->code_buf[ecc->bytes - 1] |= CHECKSUM_NONE;
	to_raw_host(nand)->calculate(nand, data, ecc->calc_buf);
	bitflips = ecc->correct(nand, data, ecc->code_buf, ecc->calc_buf);
	if (bitflips > 0 && miscorrected(nand, step, data))
		return -EBADMSG;
	return bitflips;
}

/* Returns the most bits corrected in a step, and counts the steps that fail. */
static int correct_steps(struct nand_chip *nand, u32 first, u32 end, u8 *buf)
{
	struct mtd_ecc_stats *stats = &nand_to_mtd(nand)->ecc_stats;
	bool last_try = to_raw_host(nand)->retry_mode == nand->read_retries - 1;
	int max_bitflips = 0;

	/* While there are retries left, one failure makes the rest moot. */
	for (u32 step = first; !last_try && step < end; step++) {
		if (too_noisy(nand, step, buf)) {
			stats->failed++;
			return 0;
		}
	}
	for (u32 step = first; step < end; step++) {
		int bitflips = last_try && too_noisy(nand, step, buf)
				       ? -EBADMSG
				       : correct_step(nand, step, buf);

		if (bitflips < 0)
			stats->failed++;
		else
			stats->corrected += bitflips;
		if (bitflips < 0 && !last_try)
			break;
		max_bitflips = max(max_bitflips, bitflips);
	}
	return max_bitflips;
}

/* This is all that the lost-spare face does, on the way in and out. */
static void lose_free_bytes(struct nand_chip *nand)
{
	if (to_raw_host(nand)->dev->face == CISTERN_FACE_LOST_SPARE)
		memset(nand->oob_poi + CISTERN_MARKER_BYTES, 0xff,
		       nand_to_mtd(nand)->oobavail);
}

static int read_page_raw(struct nand_chip *nand, u8 *buf, int oob, int page)
{
	int ret = nand_read_page_raw(nand, buf, oob, page);

	lose_free_bytes(nand);
	return ret;
}

static int write_page_raw(struct nand_chip *nand, const u8 *buf, int oob,
			  int page)
{
	lose_free_bytes(nand);
	return nand_write_page_raw(nand, buf, oob, page);
}

static int read_oob(struct nand_chip *nand, int page)
{
	int ret = nand_read_oob_std(nand, page);

	lose_free_bytes(nand);
	return ret;
}

static int write_oob(struct nand_chip *nand, int page)
{
	lose_free_bytes(nand);
	return nand_write_oob_std(nand, page);
}

/* Small pages have no command to change the column. */
static int sense(struct nand_chip *nand, u32 offset, u32 bytes, u8 *buf,
		 int page)
{
	struct mtd_info *mtd = nand_to_mtd(nand);

	if (bytes == mtd->writesize || mtd->writesize <= 512)
		return read_page_raw(nand, buf, true, page);
	return nand_read_page_op(nand, page, offset, buf + offset, bytes)
		       ?: nand_change_read_column_op(nand, mtd->writesize,
						     nand->oob_poi,
						     mtd->oobsize, false);
}

static int read_steps(struct nand_chip *nand, u32 first, u32 end, u8 *buf,
		      int page)
{
	struct raw_host *host = to_raw_host(nand);
	struct mtd_info *mtd = nand_to_mtd(nand);
	u32 shift = nand->phys_erase_shift - nand->page_shift;
	int ret = sense(nand, first * nand->ecc.size,
			(end - first) * nand->ecc.size, buf, page);

	if (ret || !nand->ecc.strength)
		return ret;
	ret = cistern_stored_page(host->dev, page >> shift,
				  page & (BIT(shift) - 1), host->stored);
	/* Levels written through /dev/cisternN leave the code on its own. */
	if (ret == -ENODATA) {
		memcpy(host->stored, buf, mtd->writesize);
		memcpy(host->stored + mtd->writesize, nand->oob_poi,
		       mtd->oobsize);
	} else if (ret) {
		return ret;
	}
	return correct_steps(nand, first, end, buf);
}

/*
 * The core reports only a page's last try, though one that needed retries is
 * due for scrubbing however few errors that had. And after an error it would
 * leave the references where they were.
 */
static int read_subpage(struct nand_chip *nand, u32 offset, u32 bytes, u8 *buf,
			int page)
{
	int ret = read_steps(nand, offset / nand->ecc.size,
			     DIV_ROUND_UP(offset + bytes, nand->ecc.size), buf,
			     page);

	if (!to_raw_host(nand)->retry_mode)
		return ret;
	if (ret < 0) {
		nand->ops.setup_read_retry(nand, 0);
		return ret;
	}
	return max_t(int, ret, nand_to_mtd(nand)->bitflip_threshold);
}

static int read_page(struct nand_chip *nand, u8 *buf, int oob, int page)
{
	return read_subpage(nand, 0, nand_to_mtd(nand)->writesize, buf, page);
}

static u32 strongest_ecc(const struct part *part)
{
	u32 room = part->spare_bytes - CISTERN_MARKER_BYTES;
	u32 bch = room / (part->page_bytes / BCH_STEP_BYTES) * 8 /
		  BCH_SYMBOL_BITS;

	if (part->spare_bytes < BCH_MIN_SPARE_BYTES)
		return room >=
		       part->page_bytes / HAMMING_STEP_BYTES * HAMMING_BYTES;
	return min_t(u32, bch, BCH_MAX_STRENGTH);
}

u32 cistern_ecc_strength(const struct part *part)
{
	return min(strongest_ecc(part), max(part->ecc_bits, 1U));
}

static int no_spare_ecc_region(struct mtd_info *mtd, int section,
			       struct mtd_oob_region *region)
{
	return nand_get_large_page_ooblayout()->ecc(mtd, section, region);
}

static int no_spare_free_region(struct mtd_info *mtd, int section,
				struct mtd_oob_region *region)
{
	return -ERANGE;
}

static const struct mtd_ooblayout_ops no_spare_layout = {
	.ecc = no_spare_ecc_region,
	.free = no_spare_free_region,
};

/* The core warns with a backtrace about any ECC that it cannot set up. */
int cistern_ecc_choose(struct nand_chip *nand)
{
	const struct cistern_device *dev = to_raw_host(nand)->dev;
	const struct part *part = &dev->config.part;
	bool bch = part->spare_bytes >= BCH_MIN_SPARE_BYTES;
	struct mtd_info *mtd = nand_to_mtd(nand);
	struct nand_ecc_ctrl *ecc = &nand->ecc;

	if (dev->face == CISTERN_FACE_NO_SPARE) {
		ecc->strength = strongest_ecc(part);
		mtd_set_ooblayout(mtd, &no_spare_layout);
	} else {
		ecc->strength = cistern_ecc_strength(part);
		mtd_set_ooblayout(mtd, nand_get_large_page_ooblayout());
	}
	if (ecc->strength && bch && !IS_ENABLED(CONFIG_MTD_NAND_ECC_SW_BCH)) {
		pr_err("this kernel has no software BCH; enable CONFIG_MTD_NAND_ECC_SW_BCH\n");
		return -EOPNOTSUPP;
	}
	ecc->engine_type = ecc->strength ? NAND_ECC_ENGINE_TYPE_SOFT
					 : NAND_ECC_ENGINE_TYPE_NONE;
	ecc->algo = bch ? NAND_ECC_ALGO_BCH : NAND_ECC_ALGO_HAMMING;
	ecc->size = bch ? BCH_STEP_BYTES : HAMMING_STEP_BYTES;
	if (part->partial_programs < SUBPAGES || !bch)
		nand->options |= NAND_NO_SUBPAGE_WRITE;
	return 0;
}

void cistern_ecc_take_over(struct nand_chip *nand)
{
	struct nand_ecc_ctrl *ecc = &nand->ecc;

	to_raw_host(nand)->calculate = ecc->calculate;
	ecc->calculate = calculate;
	ecc->read_page = read_page;
	ecc->read_subpage = read_subpage;
	ecc->read_page_raw = read_page_raw;
	ecc->write_page_raw = write_page_raw;
	if (!ecc->strength)
		ecc->write_page = write_page_raw;
	ecc->read_oob = read_oob;
	ecc->read_oob_raw = read_oob;
	ecc->write_oob = write_oob;
	ecc->write_oob_raw = write_oob;
	/* The core caches no page of a chip that has subpage reads. */
	nand->options |= NAND_SUBPAGE_READ;
}
