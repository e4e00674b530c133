// SPDX-License-Identifier: GPL-2.0
/*
 * A raw NAND controller with the chip on its bus. Linux identifies the chip by
 * its parameter page, corrects it with software BCH and runs the read retries.
 *
 * /dev/cisternN, ageing and faults change the chip behind the core's back, so
 * the core is left to remember nothing: no bad-block table, no cached page.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/mtd/rawnand.h>
#include <linux/slab.h>

#include "controller.h"

#define BCH_STEP_BYTES 512
#define BCH_SYMBOL_BITS 13
#define BCH_MAX_STRENGTH 64
#define BCH_MIN_SPARE_BYTES 64 /* Linux's limit, not the code's */
#define HAMMING_STEP_BYTES 256
#define HAMMING_BYTES 3
#define SUBPAGES 4

/* Low enough to find faded cells, and still above most worn erased ones. */
#define FADED_RUNG 14

/* Another user of the chip can book a die far ahead. */
#define MAX_PAUSE_NS (100 * NSEC_PER_MSEC)

/* Linux's retry modes. Charge loss is by far the likelier, so it is first. */
static const s8 retry_rungs[] = { 0,  2,  4,  6,  8,  10, 12, 14, 16,  18,
				  20, 22, 24, 26, 28, 30, -4, -8, -12, -16 };

/* The core's lock protects what the device's does not. */
struct host {
	struct nand_controller controller;
	struct nand_chip nand;
	struct cistern_device *dev;
	struct onfi *onfi;
	int bus_error; /* the latest */
	bool retrying;
	/* The core's own. */
	int (*read_page)(struct nand_chip *nand, u8 *buf, int oob, int page);
	int (*read_subpage)(struct nand_chip *nand, u32 offset, u32 bytes,
			    u8 *buf, int page);
	int (*write_oob)(struct mtd_info *mtd, loff_t to,
			 struct mtd_oob_ops *ops);
	int (*erase)(struct mtd_info *mtd, struct erase_info *erase);
};

static struct host *to_host(struct nand_chip *nand)
{
	return container_of(nand, struct host, nand);
}

struct cistern_device *cistern_of_mtd(struct mtd_info *mtd)
{
	return to_host(mtd_to_nand(mtd))->dev;
}

static int run_instruction(struct onfi *onfi, const struct nand_op_instr *instr)
{
	int ret = 0;

	switch (instr->type) {
	case NAND_OP_CMD_INSTR:
		return onfi_command(onfi, instr->ctx.cmd.opcode);
	case NAND_OP_ADDR_INSTR:
		for (u32 i = 0; !ret && i < instr->ctx.addr.naddrs; i++)
			ret = onfi_address(onfi, instr->ctx.addr.addrs[i]);
		return ret;
	case NAND_OP_DATA_IN_INSTR:
		return onfi_read(onfi, instr->ctx.data.buf.in,
				 instr->ctx.data.len);
	case NAND_OP_DATA_OUT_INSTR:
		return onfi_write(onfi, instr->ctx.data.buf.out,
				  instr->ctx.data.len);
	case NAND_OP_WAITRDY_INSTR:
		onfi_wait(onfi);
		return 0;
	}
	return -EINVAL;
}

/* Times too short for a timer, such as a status read's, are let go. */
static void pause_for(u64 ns)
{
	u32 us = (u32)min_t(u64, ns, MAX_PAUSE_NS) / NSEC_PER_USEC;

	if (us)
		usleep_range(us, us + us / 16);
}

static int exec_op(struct nand_chip *nand, const struct nand_operation *op,
		   bool check_only)
{
	struct host *host = to_host(nand);
	struct cistern_device *dev = host->dev;
	u64 start_ns;
	int ret = 0;

	if (check_only)
		return 0;
	start_ns = onfi_now_ns(host->onfi);
	mutex_lock(&dev->lock);
	onfi_write_protect(host->onfi, READ_ONCE(dev->write_protect));
	for (u32 i = 0; !ret && i < op->ninstrs; i++)
		ret = run_instruction(host->onfi, &op->instrs[i]);
	mutex_unlock(&dev->lock);

	if (ret)
		host->bus_error = ret;
	if (READ_ONCE(dev->paced))
		pause_for(onfi_now_ns(host->onfi) - start_ns);
	cond_resched();
	return ret;
}

/* nand_set_features() is not exported to controller drivers. */
static int setup_read_retry(struct nand_chip *nand, int mode)
{
	const u8 address = ONFI_FEATURE_RETRY;
	const u8 parameters[ONFI_FEATURE_BYTES] = { retry_rungs[mode] };
	const struct nand_op_instr instrs[] = {
		NAND_OP_CMD(NAND_CMD_SET_FEATURES, 0),
		NAND_OP_ADDR(1, &address, 0),
		NAND_OP_8BIT_DATA_OUT(sizeof(parameters), parameters, 0),
		NAND_OP_WAIT_RDY(1, 0),
	};
	const struct nand_operation op = NAND_OPERATION(0, instrs);

	to_host(nand)->retrying = mode;
	return exec_op(nand, &op, false);
}

/*
 * A worn page can lose so much charge that it reads as erased, which is a valid
 * codeword. At lower references an erased page's parity is still nearly all
 * ones, and a faded one's is not. Returns 1 for the latter.
 */
static int has_faded(struct host *host, int page, u32 first_step, u32 steps)
{
	const struct part *part = &host->dev->config.part;
	const struct nand_ecc_ctrl *ecc = &host->nand.ecc;
	u32 shift = onfi_page_shift(part);
	u32 in_block = page & (BIT(shift) - 1);
	struct cistern_op op = {
		.opcode = CISTERN_OP_READ,
		.block = page >> shift,
		.wordline = in_block / part->bits,
		.page = in_block % part->bits,
		.pages = 1,
		.retry = FADED_RUNG,
	};
	struct cistern_block_wear wear;
	int ret = cistern_block_wear(host->dev, op.block, &wear);

	if (ret || !ecc->bytes || wear.cycles <= part->rated_cycles / 100)
		return ret;
	chip_span(&op.spare, ecc->calc_buf, 0, part->spare_bytes - ecc->total,
		  ecc->total);
	ret = cistern_execute(host->dev, &op);
	for (u32 i = first_step; !ret && i < first_step + steps; i++)
		ret = memweight(ecc->calc_buf + i * ecc->bytes, ecc->bytes) <
		      7 * ecc->bytes;
	return ret;
}

/* Returns the bit flips in the ECC steps that @bytes from @offset touch. */
static int read_checked(struct host *host, u32 offset, u32 bytes, u8 *buf,
			int page, bool whole)
{
	struct nand_chip *nand = &host->nand;
	u32 first = offset / nand->ecc.size;
	u32 steps = DIV_ROUND_UP(offset + bytes, nand->ecc.size) - first;
	int bitflips, ret;

	host->bus_error = 0;
	bitflips = whole ? host->read_page(nand, buf, 1, page)
			 : host->read_subpage(nand, offset, bytes, buf, page);
	/* Software ECC ignores a failed transfer, and checks a stale buffer. */
	if (host->bus_error || bitflips < 0)
		return host->bus_error ?: bitflips;
	if (memchr_inv(buf + first * nand->ecc.size, 0xff,
		       steps * nand->ecc.size))
		return bitflips;
	ret = has_faded(host, page, first, steps);
	if (ret > 0)
		nand_to_mtd(nand)->ecc_stats.failed++;
	return ret < 0 ? ret : bitflips;
}

/*
 * The core reports only a page's last try, though one that needed retries is
 * due for scrubbing however few errors that had. And after an error it would
 * leave the references where they were.
 */
static int finish_read(struct host *host, int ret)
{
	if (!host->retrying)
		return ret;
	if (ret < 0) {
		setup_read_retry(&host->nand, 0);
		return ret;
	}
	return max_t(int, ret, nand_to_mtd(&host->nand)->bitflip_threshold);
}

static int read_page(struct nand_chip *nand, u8 *buf, int oob, int page)
{
	struct host *host = to_host(nand);
	u32 bytes = nand_to_mtd(nand)->writesize;

	return finish_read(host, read_checked(host, 0, bytes, buf, page, true));
}

static int read_subpage(struct nand_chip *nand, u32 offset, u32 bytes, u8 *buf,
			int page)
{
	struct host *host = to_host(nand);

	return finish_read(host, read_checked(host, offset, bytes, buf, page,
					      !host->read_subpage));
}

/*
 * The core takes a chip that does not answer for a write-protected one, and
 * says -EIO. Whoever hears that from a program or an erase retires the block.
 */
static int finish_write(struct host *host, int ret)
{
	return ret == -EIO && !cistern_powered(host->dev) ? -ESHUTDOWN : ret;
}

/*
 * Given an unknown mode the core writes nothing and reports success, and
 * MEMWRITE then tries again for ever, deaf to signals.
 */
static int write_oob(struct mtd_info *mtd, loff_t to, struct mtd_oob_ops *ops)
{
	struct host *host = to_host(mtd_to_nand(mtd));

	if (ops->mode > MTD_OPS_RAW)
		return -EINVAL;
	return finish_write(host, host->write_oob(mtd, to, ops));
}

static int erase_blocks(struct mtd_info *mtd, struct erase_info *erase)
{
	struct host *host = to_host(mtd_to_nand(mtd));

	return finish_write(host, host->erase(mtd, erase));
}

static void intercept_core(struct host *host)
{
	struct nand_chip *nand = &host->nand;
	struct mtd_info *mtd = nand_to_mtd(nand);

	host->write_oob = mtd->_write_oob;
	mtd->_write_oob = write_oob;
	host->erase = mtd->_erase;
	mtd->_erase = erase_blocks;
	host->read_page = nand->ecc.read_page;
	if (NAND_HAS_SUBPAGE_READ(nand))
		host->read_subpage = nand->ecc.read_subpage;
	nand->ecc.read_page = read_page;
	nand->ecc.read_subpage = read_subpage;
	/* The core caches no page of a chip that has subpage reads. */
	nand->options |= NAND_SUBPAGE_READ;
}

static int block_op(struct nand_chip *nand, u8 opcode, loff_t offset)
{
	struct cistern_op op = { .opcode = opcode,
				 .block = offset >> nand->phys_erase_shift };

	return cistern_execute(to_host(nand)->dev, &op);
}

static int block_bad(struct nand_chip *nand, loff_t offset)
{
	return block_op(nand, CISTERN_OP_IS_BAD, offset);
}

static int block_markbad(struct nand_chip *nand, loff_t offset)
{
	if (READ_ONCE(to_host(nand)->dev->write_protect))
		return -EROFS;
	return block_op(nand, CISTERN_OP_MARK_BAD, offset);
}

u32 cistern_ecc_strength(const struct part *part)
{
	u32 room = part->spare_bytes - CISTERN_MARKER_BYTES;
	u32 bch = room / (part->page_bytes / BCH_STEP_BYTES) * 8 /
		  BCH_SYMBOL_BITS;

	if (part->spare_bytes < BCH_MIN_SPARE_BYTES)
		return room >=
		       part->page_bytes / HAMMING_STEP_BYTES * HAMMING_BYTES;
	return min_t(u32, bch,
		     clamp_t(u32, part->ecc_bits, 1, BCH_MAX_STRENGTH));
}

/* The core warns with a backtrace about any ECC that it cannot set up. */
static int attach_chip(struct nand_chip *nand)
{
	const struct part *part = &to_host(nand)->dev->config.part;
	bool bch = part->spare_bytes >= BCH_MIN_SPARE_BYTES;

	nand->ecc.strength = cistern_ecc_strength(part);
	if (nand->ecc.strength && bch &&
	    !IS_ENABLED(CONFIG_MTD_NAND_ECC_SW_BCH)) {
		pr_err("this kernel has no software BCH; enable CONFIG_MTD_NAND_ECC_SW_BCH\n");
		return -EOPNOTSUPP;
	}
	nand->ecc.engine_type = nand->ecc.strength ? NAND_ECC_ENGINE_TYPE_SOFT
						   : NAND_ECC_ENGINE_TYPE_NONE;
	nand->ecc.algo = bch ? NAND_ECC_ALGO_BCH : NAND_ECC_ALGO_HAMMING;
	nand->ecc.size = bch ? BCH_STEP_BYTES : HAMMING_STEP_BYTES;
	mtd_set_ooblayout(nand_to_mtd(nand), nand_get_large_page_ooblayout());

	if (part->partial_programs < SUBPAGES || !bch)
		nand->options |= NAND_NO_SUBPAGE_WRITE;
	nand->read_retries = ARRAY_SIZE(retry_rungs);
	nand->ops.setup_read_retry = setup_read_retry;
	return 0;
}

static const struct nand_controller_ops controller_ops = {
	.attach_chip = attach_chip,
	.exec_op = exec_op,
};

static int get_device_hook(struct mtd_info *mtd)
{
	return cistern_use(cistern_of_mtd(mtd));
}

static void put_device_hook(struct mtd_info *mtd)
{
	cistern_unuse(cistern_of_mtd(mtd));
}

int cistern_mtd_recount(struct mtd_info *mtd)
{
	struct cistern_summary sum;
	int ret = cistern_summarise(cistern_of_mtd(mtd), &sum);

	if (!ret)
		mtd->ecc_stats.badblocks = sum.bad_blocks;
	return ret;
}

static int scan(struct host *host)
{
	struct nand_chip *nand = &host->nand;
	struct mtd_info *mtd = nand_to_mtd(nand);

	nand_controller_init(&host->controller);
	host->controller.ops = &controller_ops;
	nand->controller = &host->controller;
	nand->options = NAND_SKIP_BBTSCAN;
	nand->legacy.block_bad = block_bad;
	nand->legacy.block_markbad = block_markbad;
	mtd->owner = THIS_MODULE;
	mtd->name = KBUILD_MODNAME;
	return nand_scan(nand, 1);
}

static int register_mtd(struct host *host,
			const struct attribute_group **groups)
{
	/* With partitions in its place, the whole chip would have no MTD. */
	static const char *const no_parsers[] = { NULL };
	struct mtd_info *mtd = nand_to_mtd(&host->nand);

	intercept_core(host);
	/* The parameter page can only round the blocks up to a power of two. */
	mtd->size = (u64)host->dev->config.blocks * mtd->erasesize;
	mtd->_panic_write = NULL; /* every operation may sleep */
	mtd->_get_device = get_device_hook;
	mtd->_put_device = put_device_hook;
	mtd->dev.groups = groups;
	return cistern_mtd_recount(mtd)
		       ?: mtd_device_parse_register(mtd, no_parsers, NULL, NULL,
						    0);
}

struct mtd_info *cistern_mtd_add(struct cistern_device *dev,
				 const struct attribute_group **groups)
{
	struct host *host = kzalloc(sizeof(*host), GFP_KERNEL);
	int ret;

	if (!host)
		return ERR_PTR(-ENOMEM);
	host->dev = dev;
	host->onfi = cistern_create_onfi(dev);
	ret = PTR_ERR_OR_ZERO(host->onfi);
	if (ret)
		goto free_host;
	ret = scan(host);
	if (ret)
		goto free_onfi;
	ret = register_mtd(host, groups);
	if (ret)
		goto clean_up_nand;
	return nand_to_mtd(&host->nand);

clean_up_nand:
	nand_cleanup(&host->nand);
free_onfi:
	kvfree(host->onfi);
free_host:
	kfree(host);
	return ERR_PTR(ret);
}

/* Every user holds the module, so none is left by now. */
void cistern_mtd_remove(struct mtd_info *mtd)
{
	struct host *host = to_host(mtd_to_nand(mtd));

	WARN_ON(mtd_device_unregister(mtd));
	nand_cleanup(&host->nand);
	kvfree(host->onfi);
	kfree(host);
}
