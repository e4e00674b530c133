// SPDX-License-Identifier: GPL-2.0
/*
 * An SPI-NAND die: one page of cache, a few registers, and ECC between the
 * cache and the array. SPI-NAND has no command for read retry, so with the ECC
 * on the die retries by itself.
 *
 * The registers outlast a power cut. A real host would lose its copy of them
 * along with the chip's, but this one lives on and believes it.
 */
#include <linux/bitfield.h>
#include <linux/slab.h>
#include <linux/spi/spi-mem.h>

#include "retry.h"
#include "spi_die.h"
#include "spi_ecc.h"

#define REG_PROTECTION 0xa0
#define PROTECTION_BLOCKS GENMASK(6, 3) /* any of them protects all blocks */

#define REG_CFG 0xb0
#define CFG_ECC BIT(4)
#define CFG_OTP BIT(6)

#define REG_STATUS 0xc0
#define STATUS_WRITE_ENABLED BIT(1)
#define STATUS_ERASE_FAILED BIT(2)
#define STATUS_PROGRAM_FAILED BIT(3)
#define STATUS_ECC GENMASK(6, 4)
#define ECC_UNCORRECTABLE 2

#define REG_STATUS2 0xf0

#define MAX_COLUMNS (SPI_CHIP_PAGE_BYTES + SPI_CHIP_MAX_SPARE_BYTES)

/* If another user has booked the die this far ahead, our clock stays behind. */
#define NEVER_NS (1ULL << 62)

struct spi_die {
	struct cistern_device *dev;
	const struct spi_chip *chip;
	struct spi_ecc *ecc;
	u64 now_ns;
	u32 row; /* the latest */
	u8 protection, config, status, status2;
	u8 cache[MAX_COLUMNS] __aligned(sizeof(long));
	u8 stored[MAX_COLUMNS] __aligned(sizeof(long));
};

static int illegal(struct spi_die *die, const char *rule)
{
	struct chip *chip = die->dev->chip;

	chip_counters(chip)->violations++;
	*chip_violation(chip) = (struct chip_violation){
		.rule = rule,
		.block = die->row / SPI_CHIP_BLOCK_PAGES,
		.page = die->row % SPI_CHIP_BLOCK_PAGES,
	};
	return -EPROTO;
}

static u32 columns(const struct spi_die *die)
{
	return SPI_CHIP_PAGE_BYTES + die->chip->spare_bytes;
}

static int reset(struct spi_die *die, const struct spi_mem_op *op)
{
	die->status = 0;
	die->status2 = 0;
	return 0;
}

/* The ID repeats, from the second byte after the opcode. */
static int read_id(struct spi_die *die, const struct spi_mem_op *op)
{
	const struct spi_chip *chip = die->chip;
	u32 position = op->addr.nbytes + op->dummy.nbytes;
	u8 *out = op->data.buf.in;

	for (u32 i = 0; i < op->data.nbytes; i++, position++)
		out[i] = position ? chip->id[(position - 1) % chip->id_bytes]
				  : 0xff;
	return 0;
}

static u8 *find_register(struct spi_die *die, u64 address)
{
	switch (address) {
	case REG_PROTECTION:
		return &die->protection;
	case REG_CFG:
		return &die->config;
	case REG_STATUS:
		return &die->status;
	case REG_STATUS2:
		return &die->status2;
	}
	return NULL;
}

static int get_feature(struct spi_die *die, const struct spi_mem_op *op)
{
	const u8 *reg = find_register(die, op->addr.val);

	if (!reg)
		return illegal(die, "the chip has no such register");
	memset(op->data.buf.in, *reg, op->data.nbytes);
	return 0;
}

static int set_feature(struct spi_die *die, const struct spi_mem_op *op)
{
	u8 *reg = find_register(die, op->addr.val);

	if (reg != &die->protection && reg != &die->config)
		return illegal(die, "only registers A0h and B0h can be set");
	*reg = *(const u8 *)op->data.buf.out;
	return 0;
}

static int write_enable(struct spi_die *die, const struct spi_mem_op *op)
{
	die->status |= STATUS_WRITE_ENABLED;
	return 0;
}

static int write_disable(struct spi_die *die, const struct spi_mem_op *op)
{
	die->status &= ~STATUS_WRITE_ENABLED;
	return 0;
}

static int check_columns(struct spi_die *die, const struct spi_mem_op *op)
{
	if (op->addr.val > columns(die) ||
	    op->data.nbytes > columns(die) - op->addr.val)
		return illegal(die, "a transfer must end within the page");
	return 0;
}

static int read_cache(struct spi_die *die, const struct spi_mem_op *op)
{
	int ret = check_columns(die, op);

	if (!ret)
		memcpy(op->data.buf.in, die->cache + op->addr.val,
		       op->data.nbytes);
	return ret;
}

static int update_cache(struct spi_die *die, const struct spi_mem_op *op)
{
	int ret = check_columns(die, op);

	if (!ret)
		memcpy(die->cache + op->addr.val, op->data.buf.out,
		       op->data.nbytes);
	return ret;
}

static int load_cache(struct spi_die *die, const struct spi_mem_op *op)
{
	memset(die->cache, 0xff, columns(die));
	return update_cache(die, op);
}

static int latch_row(struct spi_die *die, const struct spi_mem_op *op)
{
	die->row = op->addr.val;
	if (op->addr.val >= die->dev->config.blocks * SPI_CHIP_BLOCK_PAGES)
		return illegal(die, "the row must lie within the chip");
	if (die->config & CFG_OTP)
		return illegal(die, "the OTP area is not emulated");
	return 0;
}

/* Runs an operation of the array on the latched row, and waits for it. */
static int run_array(struct spi_die *die, u8 opcode, s8 retry)
{
	struct cistern_op op = {
		.opcode = opcode,
		.block = die->row / SPI_CHIP_BLOCK_PAGES,
		.retry = retry,
		.start_ns = die->now_ns,
	};

	if (opcode != CISTERN_OP_ERASE) {
		op.flags = CISTERN_OP_INTERNAL;
		op.wordline = die->row % SPI_CHIP_BLOCK_PAGES;
		op.pages = 1;
		chip_span(&op.data, die->cache, 0, 0, SPI_CHIP_PAGE_BYTES);
		chip_span(&op.spare, die->cache + SPI_CHIP_PAGE_BYTES, 0, 0,
			  die->chip->spare_bytes);
	}
	chip_execute(die->dev->chip, &op);
	if (op.done_ns < NEVER_NS)
		die->now_ns = max(die->now_ns, op.done_ns);
	return op.status;
}

/*
 * Returns the bits corrected, -EBADMSG, or another errno. A page that needed
 * retries is due for scrubbing, and so is reported at the full strength.
 */
static int read_corrected(struct spi_die *die)
{
	const u8 *stored = die->stored;
	int ret = chip_stored_page(
		die->dev->chip, die->row / SPI_CHIP_BLOCK_PAGES,
		die->row % SPI_CHIP_BLOCK_PAGES, 0, die->stored);

	/* Levels written through /dev/cisternN leave the code on its own. */
	if (ret == -ENODATA)
		stored = die->cache;
	else if (ret)
		return ret;
	for (u32 try = 0; try < CISTERN_READ_TRIES; try++) {
		ret = run_array(die, CISTERN_OP_READ,
				cistern_retry_levels[try]);
		if (ret)
			return ret;
		ret = cistern_spi_ecc_correct(die->ecc, die->cache, stored);
		if (ret >= 0)
			return try ? die->chip->strength : ret;
	}
	return -EBADMSG;
}

static int read_page(struct spi_die *die, const struct spi_mem_op *op)
{
	const struct spi_chip *chip = die->chip;
	int ret = latch_row(die, op);

	if (ret)
		return ret;
	die->status &= ~STATUS_ECC;
	die->status2 = 0;
	if (!(die->config & CFG_ECC))
		return run_array(die, CISTERN_OP_READ, 0);

	ret = read_corrected(die);
	if (ret == -EBADMSG) {
		die->status |= FIELD_PREP(STATUS_ECC, ECC_UNCORRECTABLE);
		return 0;
	}
	if (ret < 0)
		return ret;
	die->status |= FIELD_PREP(STATUS_ECC, chip->status[ret]);
	die->status2 = FIELD_PREP(STATUS_ECC, chip->status2[ret]);
	return 0;
}

/* @failed is the status bit of this kind of operation. */
static int write_array(struct spi_die *die, const struct spi_mem_op *op,
		       u8 opcode, u8 failed)
{
	int ret = latch_row(die, op);

	if (ret)
		return ret;
	if (!(die->status & STATUS_WRITE_ENABLED))
		return illegal(die, "a program or erase needs a write enable");
	die->status &= ~(STATUS_WRITE_ENABLED | STATUS_ERASE_FAILED |
			 STATUS_PROGRAM_FAILED);
	/*
	 * Told of a failure, Linux would take the block for bad from then on.
	 */
	if (READ_ONCE(die->dev->write_protect))
		return -EROFS;
	ret = die->protection & PROTECTION_BLOCKS ? -EIO
						  : run_array(die, opcode, 0);
	if (ret != -EIO && ret != -EPERM)
		return ret;
	die->status |= failed;
	return 0;
}

static int program_page(struct spi_die *die, const struct spi_mem_op *op)
{
	if (die->config & CFG_ECC)
		cistern_spi_ecc_encode(die->ecc, die->cache);
	return write_array(die, op, CISTERN_OP_PROGRAM, STATUS_PROGRAM_FAILED);
}

static int erase_block(struct spi_die *die, const struct spi_mem_op *op)
{
	return write_array(die, op, CISTERN_OP_ERASE, STATUS_ERASE_FAILED);
}

#define ANY_ADDRESS 0xff

static const struct command {
	u8 opcode;
	u8 address_bytes;
	enum spi_mem_data_dir dir;
	int (*run)(struct spi_die *die, const struct spi_mem_op *op);
} commands[] = {
	{ 0xff, 0, SPI_MEM_NO_DATA, reset },
	{ 0x9f, ANY_ADDRESS, SPI_MEM_DATA_IN, read_id },
	{ 0x0f, 1, SPI_MEM_DATA_IN, get_feature },
	{ 0x1f, 1, SPI_MEM_DATA_OUT, set_feature },
	{ 0x06, 0, SPI_MEM_NO_DATA, write_enable },
	{ 0x04, 0, SPI_MEM_NO_DATA, write_disable },
	{ 0x13, 3, SPI_MEM_NO_DATA, read_page },
	{ 0x10, 3, SPI_MEM_NO_DATA, program_page },
	{ 0xd8, 3, SPI_MEM_NO_DATA, erase_block },
	/* Each of these once for every width of the bus. */
	{ 0x03, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0x0b, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0x3b, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0x6b, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0xbb, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0xeb, 2, SPI_MEM_DATA_IN, read_cache },
	{ 0x02, 2, SPI_MEM_DATA_OUT, load_cache },
	{ 0x32, 2, SPI_MEM_DATA_OUT, load_cache },
	{ 0x84, 2, SPI_MEM_DATA_OUT, update_cache },
	{ 0x34, 2, SPI_MEM_DATA_OUT, update_cache },
};

static int run_command(struct spi_die *die, const struct spi_mem_op *op)
{
	enum spi_mem_data_dir dir = op->data.nbytes ? op->data.dir
						    : SPI_MEM_NO_DATA;

	if (!chip_powered(die->dev->chip))
		return -ESHUTDOWN;
	for (u32 i = 0; i < ARRAY_SIZE(commands); i++) {
		const struct command *command = &commands[i];

		if (command->opcode != op->cmd.opcode)
			continue;
		if (command->dir != dir ||
		    (command->address_bytes != ANY_ADDRESS &&
		     command->address_bytes != op->addr.nbytes))
			return illegal(
				die,
				"the address or data do not suit the opcode");
		return command->run(die, op);
	}
	return illegal(die, "the chip has no such opcode");
}

int cistern_spi_die_execute(struct spi_die *die, const struct spi_mem_op *op)
{
	struct cistern_device *dev = die->dev;
	u64 start_ns = die->now_ns;
	int ret;

	die->now_ns += DIV_ROUND_UP_ULL(op->data.nbytes * 1000ULL,
					dev->config.part.bus_mb_s);
	mutex_lock(&dev->lock);
	ret = run_command(die, op);
	cistern_unlock(dev);
	cistern_pace(dev, die->now_ns - start_ns);
	return ret;
}

struct spi_die *cistern_spi_die_create(struct cistern_device *dev)
{
	struct spi_die *die = kzalloc(sizeof(*die), GFP_KERNEL);

	if (!die)
		return NULL;
	die->dev = dev;
	die->chip = cistern_spi_chip(&dev->config.part);
	die->ecc = cistern_spi_ecc_create(die->chip);
	if (!die->ecc) {
		kfree(die);
		return NULL;
	}
	die->protection = PROTECTION_BLOCKS;
	die->config = CFG_ECC;
	memset(die->cache, 0xff, sizeof(die->cache));
	return die;
}

void cistern_spi_die_destroy(struct spi_die *die)
{
	cistern_spi_ecc_destroy(die->ecc);
	kfree(die);
}
