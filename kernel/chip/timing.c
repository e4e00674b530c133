// SPDX-License-Identifier: GPL-2.0
/*
 * When an operation would complete. A die works through its operations in the
 * order given. A channel does not: a transfer that waits for a busy die leaves
 * a gap, which the channel's other dies may use.
 */
#include "chip/timing.h"

void timing_init(struct timing *timing, const struct part *part, u32 blocks)
{
	memset(timing, 0, sizeof(*timing));
	timing->part = part;
	timing->die_blocks = blocks / part_dies(part);
	timing->byte_ns_q12 = (1000U << 12) / part->bus_mb_s;
	for (u32 step = 0; step < PART_STEPS; step++)
		timing->step_scale_q16[step] = (part->step_mv[0] << 16) /
					       part->step_mv[step];
	for (u32 die = 0; die < part_dies(part); die++)
		timing->die_channel[die] = die % part->channels;
}

static u64 later(u64 a_ns, u64 b_ns)
{
	return a_ns > b_ns ? a_ns : b_ns;
}

/* With no room the oldest gap goes, being the least likely to be wanted. */
static void insert_gap(struct channel_clock *channel, u32 i, u64 start_ns,
		       u64 end_ns)
{
	struct gap *gap = channel->gap;

	if (start_ns == end_ns)
		return;
	if (channel->gaps < CHANNEL_GAPS) {
		memmove(gap + i + 1, gap + i,
			(channel->gaps++ - i) * sizeof(*gap));
	} else if (i) {
		i--;
		memmove(gap, gap + 1, i * sizeof(*gap));
	} else {
		return;
	}
	gap[i] = (struct gap){ start_ns, end_ns };
}

/* Books the first stretch of @ns from @ready_ns on, and returns its end. */
static u64 book_channel(struct channel_clock *channel, u64 ready_ns, u64 ns)
{
	u32 i = channel->gaps;
	u64 start_ns;

	while (i && channel->gap[i - 1].end_ns >= ready_ns + ns)
		i--;
	for (; i < channel->gaps; i++) {
		struct gap *gap = &channel->gap[i];
		u64 idle_ns = gap->start_ns;

		start_ns = later(ready_ns, idle_ns);
		if (start_ns + ns > gap->end_ns)
			continue;
		gap->start_ns = start_ns + ns;
		insert_gap(channel, i, idle_ns, start_ns);
		return start_ns + ns;
	}
	start_ns = later(ready_ns, channel->free_ns);
	insert_gap(channel, i, channel->free_ns, start_ns);
	channel->free_ns = start_ns + ns;
	return channel->free_ns;
}

static u64 transfer(struct timing *timing, struct die_clock *die,
		    const struct cistern_op *op, u64 ready_ns, u32 bytes)
{
	u32 channel = timing->die_channel[die - timing->die];
	u64 ns = (u64)bytes * timing->byte_ns_q12 >> 12;

	ready_ns = later(ready_ns, die->transfer_end_ns);
	if (op->flags & CISTERN_OP_INTERNAL || !ns)
		die->transfer_end_ns = ready_ns;
	else if (timing->part->dies_per_channel == 1)
		die->transfer_end_ns = ready_ns + ns;
	else
		die->transfer_end_ns = book_channel(&timing->channel[channel],
						    ready_ns, ns);
	return die->transfer_end_ns;
}

static u32 op_row(const struct cistern_op *op)
{
	if (op->opcode == CISTERN_OP_ERASE)
		return 0;
	return op->wordline << 16 | op->mode << 8 |
	       (op->mode == CISTERN_MODE_PAGES ? op->page << 4 | op->pages : 0);
}

static u32 op_plane_bit(const struct timing *timing,
			const struct cistern_op *op)
{
	return 1U << (op->block & (timing->part->planes - 1));
}

bool timing_pairs(const struct timing *timing, const struct cistern_op *op)
{
	const struct die_clock *die =
		&timing->die[op->block / timing->die_blocks];

	return die->planes && !(die->planes & op_plane_bit(timing, op)) &&
	       die->opcode == op->opcode && die->row == op_row(op);
}

u8 timing_overlap(const struct timing *timing, const struct cistern_op *op)
{
	const struct die_clock *die =
		&timing->die[op->block / timing->die_blocks];

	if (op->start_ns <= die->array_start_ns && timing_pairs(timing, op))
		return CISTERN_OP_MULTIPLANE;
	if (op->opcode == CISTERN_OP_PROGRAM && die->opcode == op->opcode &&
	    op->start_ns + timing->part->cache_ns < die->array_free_ns)
		return CISTERN_OP_CACHE;
	return 0;
}

static struct die_clock *enter_die(struct timing *timing,
				   const struct cistern_op *op)
{
	struct die_clock *die = &timing->die[op->block / timing->die_blocks];

	if (!(op->flags & CISTERN_OP_MULTIPLANE)) {
		die->planes = 0;
		die->array_ns = 0;
	} else {
		die->array_free_ns = die->array_start_ns;
	}
	/* Only reads overlap reads, and programs programs. */
	if (die->opcode != op->opcode)
		die->cache_free_ns = later(die->array_free_ns,
					   die->transfer_end_ns);
	die->planes |= op_plane_bit(timing, op);
	die->opcode = op->opcode;
	die->row = op_row(op);
	return die;
}

/* When the die can take @op. A multi-plane one has rewound the array clock. */
static u64 accept_ns(const struct die_clock *die, const struct cistern_op *op)
{
	if (op->flags & CISTERN_OP_MULTIPLANE)
		return op->start_ns;
	if (op->flags & CISTERN_OP_CACHE)
		return later(op->start_ns, die->cache_free_ns);
	return later(op->start_ns,
		     later(die->array_free_ns, die->transfer_end_ns));
}

/* A multi-plane group takes as long as its slowest member. */
static u64 run_array(struct die_clock *die, u64 ready_ns, u32 ns)
{
	die->array_start_ns = later(ready_ns, die->array_free_ns);
	die->array_ns = max_t(u32, die->array_ns, ns);
	die->array_free_ns = die->array_start_ns + die->array_ns;
	return die->array_free_ns;
}

/* A multi-plane group moves between the registers all at once. */
static u32 handover_ns(const struct timing *timing, const struct cistern_op *op)
{
	u32 flags = op->flags & (CISTERN_OP_CACHE | CISTERN_OP_MULTIPLANE);

	return flags == CISTERN_OP_CACHE ? timing->part->cache_ns : 0;
}

/*
 * Page 0 is the fast page, and sets the pace of pseudo-SLC. A window takes its
 * share of the whole wordline's time, since a read senses once per reference
 * and a program verifies each level that it uses, however far apart they lie;
 * but no less than the fast page.
 */
static u32 array_ns(const struct part *part, const u32 *page_ns,
		    const struct cistern_op *op)
{
	u32 first = op->mode == CISTERN_MODE_PAGES ? op->page : 0;
	u32 pages = op->mode == CISTERN_MODE_PAGES ? op->pages : part->bits;
	u32 refs = part_levels(part) - 1, ns = 0;

	if (op->mode == CISTERN_MODE_PSLC)
		return page_ns[0];
	for (u32 page = first; page < first + pages; page++)
		ns += page_ns[page];
	if (op->mode == CISTERN_MODE_PAGES || op->height >= refs)
		return ns;
	return max_t(u32, page_ns[0], ns / refs * op->height);
}

u32 timing_read(struct timing *timing, struct cistern_op *op, u32 bytes)
{
	u32 ns = array_ns(timing->part, timing->part->read_ns, op);
	struct die_clock *die = enter_die(timing, op);
	u64 sensed_ns = run_array(die, accept_ns(die, op), ns);
	u64 ready_ns = later(sensed_ns, die->transfer_end_ns) +
		       handover_ns(timing, op);

	if (!(op->flags & CISTERN_OP_MULTIPLANE))
		die->cache_free_ns = ready_ns;
	op->done_ns = transfer(timing, die, op, ready_ns, bytes);
	return ns;
}

u32 timing_program(struct timing *timing, struct cistern_op *op, u32 bytes)
{
	/* Time is inversely proportional to the step (Pan, section 3.1). */
	u32 ns = (u64)array_ns(timing->part, timing->part->program_ns, op) *
			 timing->step_scale_q16[op->step] >>
		 16;
	struct die_clock *die = enter_die(timing, op);
	u64 loaded_ns = transfer(timing, die, op, accept_ns(die, op), bytes);

	loaded_ns = later(loaded_ns, die->array_free_ns) +
		    handover_ns(timing, op);
	op->done_ns = run_array(die, loaded_ns, ns);
	die->cache_free_ns = die->array_start_ns;
	return ns;
}

u32 timing_erase(struct timing *timing, struct cistern_op *op)
{
	struct die_clock *die = enter_die(timing, op);

	op->done_ns = run_array(die, accept_ns(die, op),
				timing->part->erase_ns);
	return timing->part->erase_ns;
}
