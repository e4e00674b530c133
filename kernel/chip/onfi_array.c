// SPDX-License-Identifier: GPL-2.0
/*
 * What ONFI's commands do to the registers and the array.
 *
 * Every array operation is on a group of planes, most often of one. Rows are
 * queued until a command confirms the group, which then goes to the chip as one
 * multi-plane operation. The data stay inside the die: the decoder accounts for
 * the bus as the bytes cross it, and so cache operations overlap by themselves.
 */
#include "chip/onfi_internal.h"

/* If another user has booked a die this far ahead, our clock stays behind. */
#define NEVER_NS (1ULL << 62)

#define for_each_plane(p, set)                    \
	for (u32 p = 0; p < ONFI_MAX_PLANES; p++) \
		if ((set) & (1U << p))

static u32 block_of(const struct onfi *onfi, u32 row)
{
	return row >> onfi->page_shift;
}

static u32 page_of(const struct onfi *onfi, u32 row)
{
	return row & ((1U << onfi->page_shift) - 1);
}

static u32 plane_of(const struct onfi *onfi, u32 row)
{
	return block_of(onfi, row) % onfi->part->planes;
}

static u32 die_of(const struct onfi *onfi, u32 row)
{
	return row / (onfi->rows / part_dies(onfi->part));
}

static u8 *cache_register(struct onfi *onfi, u32 plane)
{
	return onfi->registers + 2 * plane * part_columns(onfi->part);
}

static u8 *data_register(struct onfi *onfi, u32 plane)
{
	return cache_register(onfi, plane) + part_columns(onfi->part);
}

static void connect_bus(struct onfi *onfi, u32 plane)
{
	onfi->data = cache_register(onfi, plane);
	onfi->data_bytes = part_columns(onfi->part);
	onfi->repeats = false;
}

/* A group is the same page of blocks in different planes of one die. */
static int queue_row(struct onfi *onfi, enum onfi_sequence sequence, u32 row)
{
	u32 plane = plane_of(onfi, row);

	for_each_plane(p, onfi->queued) {
		u32 other = onfi->plane[p].queued_row;

		if (p == plane || die_of(onfi, other) != die_of(onfi, row) ||
		    page_of(onfi, other) != page_of(onfi, row))
			return onfi_illegal(
				onfi,
				"a multi-plane operation takes the same page in different planes of one die");
	}
	onfi->plane[plane].queued_row = row;
	onfi->queued |= 1U << plane;
	onfi->sequence = sequence;
	onfi->data = NULL;
	return 0;
}

static void address_page(struct onfi *onfi, struct cistern_op *op, u32 row,
			 u8 *buf)
{
	const struct part *part = onfi->part;

	op->flags |= CISTERN_OP_INTERNAL;
	op->wordline = page_of(onfi, row) / part->bits;
	op->page = page_of(onfi, row) % part->bits;
	op->pages = 1;
	chip_span(&op->data, buf, 0, 0, part->page_bytes);
	chip_span(&op->spare, buf + part->page_bytes, 0, 0, part->spare_bytes);
}

/* The array starts on the queued group once it is free. */
static int run_group(struct onfi *onfi, u8 opcode)
{
	u64 start_ns = max_t(u64, onfi->now_ns, onfi->array_ready_ns);
	u32 group = onfi->queued;
	u8 flags = 0;

	onfi->queued = 0;
	for_each_plane(p, group) {
		u32 row = onfi->plane[p].queued_row;
		struct cistern_op op = {
			.opcode = opcode,
			.flags = flags,
			.block = block_of(onfi, row),
			.start_ns = start_ns,
		};
		int ret;

		if (opcode == CISTERN_OP_READ) {
			op.retry = onfi->retry;
			onfi->plane[p].sensed_row = row;
			address_page(onfi, &op, row, data_register(onfi, p));
		} else if (opcode == CISTERN_OP_PROGRAM) {
			address_page(onfi, &op, row, cache_register(onfi, p));
		}
		ret = chip_execute(onfi->chip, &op);
		if (ret && opcode == CISTERN_OP_READ)
			return ret;
		if (ret && ret != -EIO && ret != -EPERM)
			return ret;
		if (ret)
			onfi->failures |= ONFI_STATUS_FAIL;
		/* An operation that was refused gives the next none to join. */
		flags = ret == -EPERM ? 0 : CISTERN_OP_MULTIPLANE;
		if (op.done_ns > onfi->array_ready_ns && op.done_ns < NEVER_NS)
			onfi->array_ready_ns = op.done_ns;
	}
	return 0;
}

static void finish_sequence(struct onfi *onfi)
{
	onfi->ready_ns = max_t(u64, onfi->ready_ns, onfi->array_ready_ns);
	onfi->sequence = ONFI_NO_SEQUENCE;
	onfi->cache_reading = false;
	onfi->cache_programming = false;
}

/* The chip is busy until the array is free and the registers have swapped. */
static void wait_for_registers(struct onfi *onfi)
{
	onfi->array_ready_ns = max_t(u64, onfi->now_ns, onfi->array_ready_ns) +
			       onfi->part->cache_ns;
	onfi->ready_ns = onfi->array_ready_ns;
}

static int sense_group(struct onfi *onfi)
{
	onfi->sensed = onfi->queued;
	onfi->failures = 0;
	return run_group(onfi, CISTERN_OP_READ);
}

static void cache_sensed_pages(struct onfi *onfi)
{
	for_each_plane(p, onfi->sensed) {
		memcpy(cache_register(onfi, p), data_register(onfi, p),
		       part_columns(onfi->part));
		onfi->plane[p].cached_row = onfi->plane[p].sensed_row;
	}
	onfi->cached = onfi->sensed;
	onfi->copy_back = 0;
}

int onfi_queue_read(struct onfi *onfi)
{
	return queue_row(onfi, ONFI_READING, onfi->row);
}

int onfi_read_page(struct onfi *onfi)
{
	int ret;

	if (onfi->cache_reading)
		return onfi_illegal(onfi, "a cache read must be ended by 3Fh");
	ret = onfi_queue_read(onfi);
	if (!ret)
		ret = sense_group(onfi);
	if (ret)
		return ret;
	cache_sensed_pages(onfi);
	connect_bus(onfi, plane_of(onfi, onfi->row));
	finish_sequence(onfi);
	return 0;
}

int onfi_read_for_copy_back(struct onfi *onfi)
{
	int ret = onfi_read_page(onfi);

	if (ret)
		return ret;
	onfi->copy_back = onfi->cached;
	onfi->sensed = 0;
	return 0;
}

/* Hands the sensed pages to the bus, from column 0 of the lowest plane. */
static int advance_cache(struct onfi *onfi)
{
	if (!onfi->sensed)
		return onfi_illegal(onfi, "a cache read must follow a read");
	wait_for_registers(onfi);
	cache_sensed_pages(onfi);
	connect_bus(onfi, __builtin_ctz(onfi->sensed));
	onfi->column = 0;
	return 0;
}

static int read_ahead(struct onfi *onfi)
{
	int ret = advance_cache(onfi);

	onfi->cache_reading = true;
	return ret ? ret : sense_group(onfi);
}

int onfi_read_cache_random(struct onfi *onfi)
{
	int ret = onfi_queue_read(onfi);

	return ret ? ret : read_ahead(onfi);
}

int onfi_read_cache_next(struct onfi *onfi)
{
	if (onfi->queued)
		return onfi_illegal(
			onfi, "a queued plane must be read by its address");
	for_each_plane(p, onfi->sensed) {
		u32 next = onfi->plane[p].sensed_row + 1;
		int ret;

		if (!page_of(onfi, next))
			return onfi_illegal(
				onfi,
				"a cache read cannot run on into the next block");
		ret = queue_row(onfi, ONFI_READING, next);
		if (ret)
			return ret;
	}
	return read_ahead(onfi);
}

int onfi_read_cache_end(struct onfi *onfi)
{
	int ret;

	if (!onfi->cache_reading || onfi->queued)
		return onfi_illegal(onfi, "3Fh only ends a cache read");
	ret = advance_cache(onfi);
	if (ret)
		return ret;
	onfi->sensed = 0;
	finish_sequence(onfi);
	return 0;
}

int onfi_select_plane(struct onfi *onfi)
{
	u32 plane = plane_of(onfi, onfi->row);

	if (!(onfi->cached & (1U << plane)) ||
	    onfi->plane[plane].cached_row != onfi->row)
		return onfi_illegal(onfi,
				    "06h selects a page that has been read");
	connect_bus(onfi, plane);
	return 0;
}

static int begin_loading(struct onfi *onfi)
{
	int ret = queue_row(onfi, ONFI_PROGRAMMING, onfi->row);

	onfi->sensed = 0;
	onfi->cached = 0;
	connect_bus(onfi, plane_of(onfi, onfi->row));
	return ret;
}

int onfi_begin_program(struct onfi *onfi)
{
	int ret = begin_loading(onfi);

	onfi->copy_back = 0;
	memset(onfi->data, 0xff, onfi->data_bytes);
	return ret;
}

/* A register belongs to one plane of one die, and the page cannot leave it. */
int onfi_begin_copy_back(struct onfi *onfi)
{
	u32 plane = plane_of(onfi, onfi->row);

	if (!(onfi->copy_back & (1U << plane)) ||
	    die_of(onfi, onfi->plane[plane].cached_row) !=
		    die_of(onfi, onfi->row))
		return onfi_illegal(
			onfi, "copy-back must follow 35h in the same plane");
	onfi->copy_back &= ~(1U << plane);
	return begin_loading(onfi);
}

int onfi_queue_program(struct onfi *onfi)
{
	onfi->data = NULL;
	return 0;
}

static int write_group(struct onfi *onfi, u8 opcode)
{
	bool failed = onfi->failures & ONFI_STATUS_FAIL;

	onfi->failures = failed && onfi->cache_programming
				 ? ONFI_STATUS_FAIL_BEFORE
				 : 0;
	onfi->data = NULL;
	onfi->copy_back = 0;
	if (!onfi->write_protected)
		return run_group(onfi, opcode);
	onfi->failures |= ONFI_STATUS_FAIL;
	onfi->queued = 0;
	return 0;
}

int onfi_program(struct onfi *onfi)
{
	int ret = write_group(onfi, CISTERN_OP_PROGRAM);

	finish_sequence(onfi);
	return ret;
}

int onfi_program_cache(struct onfi *onfi)
{
	int ret;

	wait_for_registers(onfi);
	ret = write_group(onfi, CISTERN_OP_PROGRAM);
	onfi->cache_programming = true;
	return ret;
}

int onfi_queue_erase(struct onfi *onfi)
{
	onfi->sensed = 0;
	onfi->cached = 0;
	return queue_row(onfi, ONFI_ERASING,
			 onfi->row - page_of(onfi, onfi->row));
}

int onfi_erase(struct onfi *onfi)
{
	int ret = onfi_queue_erase(onfi);

	if (!ret)
		ret = write_group(onfi, CISTERN_OP_ERASE);
	finish_sequence(onfi);
	return ret;
}
