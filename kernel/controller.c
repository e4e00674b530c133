// SPDX-License-Identifier: GPL-2.0
/*
 * A raw NAND controller with the chip on its bus. Linux identifies the chip by
 * its parameter page and runs the read retries; controller_ecc.c judges each.
 *
 * /dev/cisternN, ageing and faults change the chip behind the core's back, so
 * the core is left to remember nothing: no bad-block table, no cached page.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "controller_internal.h"
#include "retry.h"
#include "sysfs.h"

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

static int exec_op(struct nand_chip *nand, const struct nand_operation *op,
		   bool check_only)
{
	struct raw_host *host = to_raw_host(nand);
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
	cistern_unlock(dev);
	cistern_pace(dev, onfi_now_ns(host->onfi) - start_ns);
	return ret;
}

/* nand_set_features() is not exported to controller drivers. */
static int setup_read_retry(struct nand_chip *nand, int mode)
{
	const u8 address = ONFI_FEATURE_RETRY;
	const u8 parameters[ONFI_FEATURE_BYTES] = {
		cistern_retry_levels[mode]
	};
	const struct nand_op_instr instrs[] = {
		NAND_OP_CMD(NAND_CMD_SET_FEATURES, 0),
		NAND_OP_ADDR(1, &address, 0),
		NAND_OP_8BIT_DATA_OUT(sizeof(parameters), parameters, 0),
		NAND_OP_WAIT_RDY(1, 0),
	};
	const struct nand_operation op = NAND_OPERATION(0, instrs);

	to_raw_host(nand)->retry_mode = mode;
	return exec_op(nand, &op, false);
}

/*
 * The core takes a chip that does not answer for a write-protected one, and
 * says -EIO. Whoever hears that from a program or an erase retires the block.
 */
static int finish_write(struct raw_host *host, int ret)
{
	return ret == -EIO && !cistern_powered(host->dev) ? -ESHUTDOWN : ret;
}

/*
 * Given an unknown mode the core writes nothing and reports success, and
 * MEMWRITE then tries again for ever, deaf to signals.
 */
static int write_oob(struct mtd_info *mtd, loff_t to, struct mtd_oob_ops *ops)
{
	struct raw_host *host = to_raw_host(mtd_to_nand(mtd));

	if (ops->mode > MTD_OPS_RAW)
		return -EINVAL;
	return finish_write(host, host->write_oob(mtd, to, ops));
}

static int erase_blocks(struct mtd_info *mtd, struct erase_info *erase)
{
	struct raw_host *host = to_raw_host(mtd_to_nand(mtd));

	return finish_write(host, host->erase(mtd, erase));
}

static int block_op(struct nand_chip *nand, u8 opcode, loff_t offset)
{
	struct cistern_op op = { .opcode = opcode,
				 .block = offset >> nand->phys_erase_shift };

	return cistern_execute(to_raw_host(nand)->dev, &op);
}

static int block_bad(struct nand_chip *nand, loff_t offset)
{
	return block_op(nand, CISTERN_OP_IS_BAD, offset);
}

static int block_markbad(struct nand_chip *nand, loff_t offset)
{
	if (READ_ONCE(to_raw_host(nand)->dev->write_protect))
		return -EROFS;
	return block_op(nand, CISTERN_OP_MARK_BAD, offset);
}

static int attach_chip(struct nand_chip *nand)
{
	nand->read_retries = CISTERN_READ_TRIES;
	nand->ops.setup_read_retry = setup_read_retry;
	return cistern_ecc_choose(nand);
}

static const struct nand_controller_ops controller_ops = {
	.attach_chip = attach_chip,
	.exec_op = exec_op,
};

void cistern_controller_update_bad_blocks(struct mtd_info *mtd)
{
	struct cistern_summary sum;

	if (!cistern_summarise(cistern_of_mtd(mtd), &sum))
		mtd->ecc_stats.badblocks = sum.bad_blocks;
}

static int scan(struct raw_host *host)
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

static int register_mtd(struct raw_host *host)
{
	/* With partitions in its place, the whole chip would have no MTD. */
	static const char *const no_parsers[] = { NULL };
	struct mtd_info *mtd = nand_to_mtd(&host->nand);

	cistern_ecc_take_over(&host->nand);
	host->write_oob = mtd->_write_oob;
	mtd->_write_oob = write_oob;
	host->erase = mtd->_erase;
	mtd->_erase = erase_blocks;
	mtd->_panic_write = NULL; /* every operation may sleep */
	/* The parameter page can only round the blocks up to a power of two. */
	mtd->size = (u64)host->dev->config.blocks * mtd->erasesize;
	mtd->dev.groups = cistern_groups;
	cistern_mtd_adopt(host->dev, mtd);
	cistern_controller_update_bad_blocks(mtd);
	return mtd_device_parse_register(mtd, no_parsers, NULL, NULL, 0);
}

struct raw_host *cistern_controller_add(struct cistern_device *dev)
{
	u32 columns = part_columns(&dev->config.part);
	struct raw_host *host;
	int ret;

	host = kvzalloc(struct_size(host, stored, columns), GFP_KERNEL);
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
	ret = register_mtd(host);
	if (ret)
		goto clean_up_nand;
	cistern_mtd_publish(dev, nand_to_mtd(&host->nand));
	return host;

clean_up_nand:
	nand_cleanup(&host->nand);
free_onfi:
	kvfree(host->onfi);
free_host:
	kvfree(host);
	return ERR_PTR(ret);
}

void cistern_controller_remove(struct raw_host *host)
{
	cistern_mtd_withdraw(host->dev);
	WARN_ON(mtd_device_unregister(nand_to_mtd(&host->nand)));
	nand_cleanup(&host->nand);
	kvfree(host->onfi);
	kvfree(host);
}
