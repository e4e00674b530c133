/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The NAND chip, for the module and for userspace alike. It allocates nothing,
 * takes no lock and reads no clock: the caller brings the memory and serialises
 * all calls. The same seed and operations give the same bytes everywhere.
 */
#ifndef CHIP_CHIP_H
#define CHIP_CHIP_H

#include <cistern/nand.h>

#include "chip/part.h"

/*
 * A sparse array of bytes, zero where never written. Its contents are not
 * trusted. The functions return 0 or a negative errno, which becomes the
 * operation's status.
 */
struct chip_store {
	int (*read)(struct chip_store *store, u64 offset, void *buf, u32 bytes);
	int (*write)(struct chip_store *store, u64 offset, const void *buf,
		     u32 bytes);
	/* Optional: writes @count pieces of @bytes, which lie @stride apart. */
	int (*gather)(struct chip_store *store, u64 offset, const u8 *buf,
		      u32 bytes, u32 stride, u32 count);
	/* Optional: these bytes are likely to be read soon. */
	void (*prefetch)(struct chip_store *store, u64 offset, u32 bytes);
	/* Optional: an erase has made the cells of one block meaningless. */
	int (*discard)(struct chip_store *store, u64 offset, u32 bytes);
	/*
	 * Optional, for stacked cells, which cannot be written again: the page
	 * at @offset reads with the bits of @mask inverted until its discard.
	 */
	int (*flip)(struct chip_store *store, u64 offset, const u8 *mask);
	/*
	 * Optional, for records that outlast this program: one is about to name
	 * a thinned level set, which release 1 does not know to keep.
	 */
	int (*uses_level_sets)(struct chip_store *store);
	/* Optional: all of the store, to read in place. */
	const u8 *map;
};

/* The chip's own state is this much, at the start of the records. */
#define CHIP_STATE_BYTES 512

struct chip_config {
	struct part part;
	u32 blocks;
	/* The state of the chip, of each block and of each wordline. */
	struct chip_store *records;
	/*
	 * Page n of the chip starts at n * part_columns(). Operations read
	 * within one page and write one whole page. NULL makes a dry chip.
	 */
	struct chip_store *cells;
	/*
	 * @cells is real NAND. Its pages are read even if this chip has not
	 * programmed them, are written once per program, and hold plain data.
	 */
	bool stacked;
	/* Reads leave no trace, and all that would returns -EROFS. */
	bool read_only;
};

struct chip;

/* Sizes of the two stores. */
u64 chip_records_bytes(const struct part *part, u32 blocks);
u64 chip_cells_bytes(const struct part *part, u32 blocks);

/* A struct chip is this much zeroed memory: a few megabytes, mostly cache. */
size_t chip_sizeof(void);

/* Makes a new chip on empty stores, in O(1). Returns -EINVAL if it is unfit. */
int chip_create(struct chip *chip, const struct chip_config *config, u64 seed);

/*
 * Takes up, or takes up again, the chip that the stores hold, powered and idle.
 * Returns -EUCLEAN if its state is damaged.
 */
int chip_open(struct chip *chip, const struct chip_config *config);

/* Writes the counters and an armed cut's countdown to the records. */
int chip_flush(struct chip *chip);

/*
 * Checks and runs one operation, whose spans hold the caller's own pointers.
 * Fills in the results and returns op->status.
 */
int chip_execute(struct chip *chip, struct cistern_op *op);

/* The latest breach of NAND's rules. */
struct chip_violation {
	const char *rule; /* a static sentence; NULL until there is one */
	u32 block;
	u32 page; /* within the block */
};

/* Live. The caller may clear it, or fill it in for a rule of its own. */
struct chip_violation *chip_violation(struct chip *chip);

/*
 * A page and its spare area as they were programmed, with injected flips but
 * without noise, defects or tears; 0xff if it is erased. This is no operation,
 * and leaves no trace. Returns -ENODATA if the wordline holds pseudo-SLC or a
 * window, or the chip is dry.
 */
int chip_stored_page(struct chip *chip, u32 block, u32 wordline, u32 page,
		     u8 *buf);

/* Warns the stores that some columns will be read. The chip is unchanged. */
void chip_prefetch(const struct chip *chip, u32 block, u32 wordline,
		   u32 first_plane, u32 planes, u32 column, u32 bytes);

/* Planes in the spans of @op; 0 if it has no spans or is malformed. */
u32 chip_op_planes(const struct chip *chip, const struct cistern_op *op);

/*
 * Checks and runs any ioctl but CISTERN_IOC_BATCH, on _IOC_SIZE(@cmd) bytes at
 * @arg that hold no pointers. These work with the power cut too. Returns 0,
 * -ENOTTY, -EINVAL, -ERANGE for an age past the limits below, -EOPNOTSUPP, or
 * an error of a store.
 */
int chip_control(struct chip *chip, unsigned int cmd, void *arg);

#define CHIP_MAX_AGE_CYCLES 10000000U
#define CHIP_MAX_CLOCK_S 0xffffffffU

const struct chip_config *chip_config(const struct chip *chip);
bool chip_powered(const struct chip *chip);
u64 chip_clock_s(const struct chip *chip);

/* Live. A command decoder counts its illegal sequences here as well. */
struct cistern_counters *chip_counters(struct chip *chip);

/* One entry of the wear table. */
int chip_block_wear(struct chip *chip, u32 block,
		    struct cistern_block_wear *wear);

/* What an erase costs, in 1/256 cycles, after each kind of use. */
struct chip_wear_weights {
	u32 plain, pslc, rewrite;
};

struct chip_wear_weights chip_wear_weights(const struct part *part);

/* The same of a block that is written up to the top @height + 1 of @levels. */
u32 chip_set_wear(const struct part *part, u16 levels, u32 height);

static inline void chip_clear_results(struct cistern_op *op)
{
	op->done_ns = op->start_ns;
	op->status = 0;
	op->error_rate = 0;
	op->defects = 0;
	op->defect_column = 0;
}

static inline void chip_span(struct cistern_span *span, const void *buf,
			     u32 stride, u32 offset, u32 bytes)
{
	span->buf = (uintptr_t)buf;
	span->stride = stride;
	span->offset = offset;
	span->bytes = bytes;
}

#endif
