// SPDX-License-Identifier: GPL-2.0
/*
 * Programs, and NAND's rules for them. Pages go in order, with gaps allowed,
 * and the last one may be programmed again up to the part's limit. A window
 * above the lowest may go to any wordline, so long as no cell would have to
 * fall. A block keeps one level set from erase to erase.
 *
 * The wordline is stored as it was given: pages as pages, a window as the
 * digits of its levels. Whatever goes wrong is noted in its record, for reads
 * to show.
 */
#include "chip/core.h"

/* A part whose partial_programs is above this sets no limit. */
#define MAX_COUNTED_PROGRAMS 254

#define ALL_PLANES ((1U << PART_MAX_BITS) - 1)

static int check_order(struct chip *chip, const struct site *site)
{
	if (site->wordline_nr + 1 < site->block.next)
		return chip_refuse(
			chip, "a block's pages must be programmed in order");
	return 0;
}

static int check_page(struct chip *chip, const struct site *site,
		      const struct cistern_op *op)
{
	const struct wordline_record *wordline = &site->wordline;
	u32 programmed = window_planes(wordline->window);

	if (wordline->window.mode != CISTERN_MODE_PAGES)
		return chip_refuse(
			chip,
			"a wordline that holds a window or pseudo-SLC takes no pages");
	if (op->page + 1U < programmed)
		return chip_refuse(
			chip, "a wordline's pages must be programmed in order");
	if (check_order(chip, site))
		return -EPERM;
	if (op->page + 1U == programmed &&
	    wordline->programs >= chip->config.part.partial_programs)
		return chip_refuse(
			chip,
			"a page takes only partial_programs programs between erases");
	return 0;
}

static void gather_span(const struct cistern_span *span, u32 p, u8 *area,
			u32 area_bytes, u8 blank)
{
	u32 end = span->offset + span->bytes;

	memset(area, blank, span->offset);
	if (span->bytes)
		memcpy(area + span->offset,
		       span_buf(span) + (size_t)p * span->stride, span->bytes);
	memset(area + end, blank, area_bytes - end);
}

/* Fills the die's page registers, as the bus would. */
static void gather(const struct part *part, const struct cistern_op *op,
		   struct planes to)
{
	u8 blank = op->mode == CISTERN_MODE_WINDOW ? 0 : 0xff;

	for (u32 p = 0; p < to.count; p++) {
		u8 *page = plane(to, p);

		gather_span(&op->data, p, page, part->page_bytes, blank);
		gather_span(&op->spare, p, page + part->page_bytes,
			    part->spare_bytes, blank);
		memset(page + part_columns(part), 0, 8);
	}
}

/* Cell by cell, which only windows that overlap need. */
static int check_rise(struct chip *chip, const struct site *site,
		      struct window window, struct planes given)
{
	static const char rule[] = "only an erase can lower a cell's level";
	const struct wordline_record *wordline = &site->wordline;
	struct planes old = chip_scratch(chip, 1, wordline->planes);
	u32 columns = part_columns(&chip->config.part);
	int ret;

	if (window.base >= wordline->window.top)
		return 0;
	if (!chip->config.cells)
		return chip_refuse(chip, rule);
	ret = site_read_cells(chip, site, 0, columns, old);
	for (u32 cell = 0; !ret && cell < 8 * columns; cell++)
		if (window_level(window, cell_symbol(given, cell)) <
		    symbol_level(wordline->window, old.count,
				 cell_symbol(old, cell)))
			ret = chip_refuse(chip, rule);
	return ret;
}

static int check_mode(struct chip *chip, const struct cistern_op *op)
{
	const struct part *part = &chip->config.part;

	if (!part_has_levels(part) &&
	    (op->mode == CISTERN_MODE_WINDOW || op->step))
		return chip_refuse(
			chip, "the part offers no windows or program steps");
	if (!part_has_pslc(part) && op->mode == CISTERN_MODE_PSLC)
		return chip_refuse(chip, "the part offers no pseudo-SLC");
	return 0;
}

static int check_rules(struct chip *chip, const struct site *site,
		       const struct cistern_op *op, struct planes given)
{
	const struct part *part = &chip->config.part;
	bool erased = !site->wordline.window.top;

	if (check_mode(chip, op))
		return -EPERM;
	if (site->block.next && site->block.levels != op_levels(part, op))
		return chip_refuse(
			chip, "a block keeps one level set between erases");
	if (op->mode == CISTERN_MODE_PAGES)
		return check_page(chip, site, op);
	if (op->mode == CISTERN_MODE_PSLC)
		return erased ? check_order(chip, site)
			      : chip_refuse(
					chip,
					"pseudo-SLC needs an erased wordline");
	if (chip->config.cells &&
	    planes_exceed(given, part_columns(part), op->height))
		return -EINVAL;
	if (erased && !op->base && check_order(chip, site))
		return -EPERM;
	return check_rise(chip, site, op_window(part, op), given);
}

/* Pages that were skipped stay blank, and zeroes already there stay. */
static int merge_pages(struct chip *chip, const struct site *site, u32 first,
		       struct planes given)
{
	u32 columns = part_columns(&chip->config.part);
	struct planes old = chip_scratch(chip, 1, site->wordline.planes);
	int ret = 0;

	for (u32 p = old.count; !ret && p < first; p++) {
		memset(old.buf, 0xff, columns);
		ret = site_write_pages(chip, site, p, chip_scratch(chip, 1, 1));
	}
	if (ret || old.count <= first)
		return ret;
	ret = site_read_cells(chip, site, 0, columns, old);
	for (u32 p = first; p < old.count && p - first < given.count; p++)
		for (u32 column = 0; column < columns; column++)
			plane(given, p - first)[column] &= plane(old,
								 p)[column];
	return ret;
}

static int write_cells(struct chip *chip, const struct site *site,
		       const struct cistern_op *op, struct planes given)
{
	u32 first = op->mode == CISTERN_MODE_PAGES ? op->page : 0;
	int ret = 0;

	if (op->mode == CISTERN_MODE_PAGES && !chip->config.stacked)
		ret = merge_pages(chip, site, first, given);
	return ret ? ret : site_write_pages(chip, site, first, given);
}

/* Where the wordline stands once @planes of the program are done. */
static struct window window_after(const struct flight *flight, u32 planes)
{
	struct window window = flight->window;

	if (window.mode == CISTERN_MODE_PAGES)
		window.top = (1U << (flight->page + planes)) - 1;
	return window;
}

static void damage(struct wordline_record *wordline, enum damage kind,
		   u32 planes)
{
	if (wordline->damage == DAMAGE_NONE ||
	    wordline->damage == DAMAGE_HIDDEN) {
		wordline->damage = kind;
		wordline->damaged = planes;
	} else {
		wordline->damage = DAMAGE_TORN;
		wordline->damaged |= planes;
	}
}

/* Stray charge spoils a program, unless that lifts every cell clear of it. */
static void inherit_damage(struct wordline_record *wordline,
			   struct window window, u32 new_planes)
{
	u32 stray_top = wordline->damage == DAMAGE_HIDDEN
				? wordline->damaged
				: wordline->window.top;

	if (wordline->damage == DAMAGE_NONE)
		return;
	if (window.base >= stray_top)
		wordline->damage = DAMAGE_NONE;
	else
		damage(wordline, DAMAGE_TORN, new_planes);
}

static void count_program(struct cistern_counters *counters, struct window from,
			  struct window to, u32 programs)
{
	counters->programs += programs;
	counters->first_programs += !from.top;
	counters->rewrites += from.top && to.base > from.base;
}

static void note_program(struct chip *chip, struct site *site,
			 const struct cistern_op *op, struct window window,
			 u32 planes)
{
	struct wordline_record *wordline = &site->wordline;
	struct block_record *block = &site->block;
	bool pages = op->mode == CISTERN_MODE_PAGES;
	u32 old_charge = window_charge(wordline->window);

	count_program(&chip->state.counters, wordline->window, window,
		      pages ? planes : 1);
	block->programs = add_saturating(block->programs, pages ? planes : 1);
	block->charge += max_t(u32, window_charge(window), old_charge) -
			 old_charge;
	block->next = max_t(u32, block->next, site->wordline_nr + 1);
	block->levels = op_levels(&chip->config.part, op);
	block->flags &= ~CISTERN_BLOCK_PSLC;
	if (op->mode == CISTERN_MODE_PSLC)
		block->flags |= CISTERN_BLOCK_PSLC;

	inherit_damage(wordline, window,
		       pages ? ((1U << planes) - 1) << op->page : ALL_PLANES);
	wordline->programs = window.top == wordline->window.top
				     ? min_t(u32, wordline->programs + 1,
					     MAX_COUNTED_PROGRAMS)
				     : 1;
	wordline->planes = pages ? max_t(u32, wordline->planes,
					 op->page + planes)
				 : planes;
	wordline->window = window;
	wordline->step = op->step;
	wordline->programmed_s = chip->state.clock_s;
	wordline->before[0] = site->neighbour[0];
	wordline->before[1] = site->neighbour[1];
}

/* @done of the operation's programs were complete when the power failed. */
static void note_tear(struct wordline_record *wordline,
		      const struct flight *flight, u32 done,
		      enum cistern_tear tear)
{
	u32 own = flight->window.mode == CISTERN_MODE_PAGES
			  ? 1U << (flight->page + done)
			  : ALL_PLANES;

	switch (tear) {
	case CISTERN_TEAR_TORN:
		damage(wordline, DAMAGE_TORN, own);
		break;
	case CISTERN_TEAR_PAIRED:
		damage(wordline, DAMAGE_TORN, own | (own - 1));
		break;
	case CISTERN_TEAR_UNSTABLE:
		damage(wordline, DAMAGE_UNSTABLE, own);
		break;
	case CISTERN_TEAR_WEAK:
		damage(wordline, DAMAGE_TWO_READS_LEFT, own);
		break;
	case CISTERN_TEAR_HIDDEN:
		if (wordline->damage == DAMAGE_NONE)
			damage(wordline, DAMAGE_HIDDEN,
			       window_after(flight, done + 1).top);
		break;
	default:
		break;
	}
}

static bool changes_cells(enum cistern_tear tear)
{
	return tear != CISTERN_TEAR_BEFORE && tear != CISTERN_TEAR_HIDDEN;
}

/* How many of an operation's planes change, if a cut comes after @done. */
static u32 planes_reached(const struct flight *flight, u32 done,
			  enum cistern_tear tear)
{
	if (!changes_cells(tear))
		return done;
	return flight->window.mode == CISTERN_MODE_PAGES
		       ? done + 1
		       : window_planes(flight->window);
}

/* Only a program that overwrote no stored cells can be taken back. */
static bool reversible(const struct chip *chip, const struct flight *flight)
{
	return !chip->config.stacked &&
	       flight->old_wordline.planes <= flight->page;
}

int program_tear(struct chip *chip, const struct flight *flight,
		 enum cistern_tear tear, bool superseded, u64 random)
{
	u32 done = draw_below(random, flight->pages), reached;
	struct site site;
	int ret = site_load(chip, flight->block, flight->wordline, &site);

	if (ret || tear == CISTERN_TEAR_AFTER)
		return ret;
	if (superseded || !reversible(chip, flight)) {
		if (tear == CISTERN_TEAR_BEFORE)
			return 0;
		if (tear == CISTERN_TEAR_HIDDEN)
			tear = CISTERN_TEAR_TORN;
		note_tear(&site.wordline, flight, flight->pages - 1, tear);
		return site_store(chip, &site);
	}
	reached = planes_reached(flight, done, tear);
	if (!reached) {
		site.wordline = flight->old_wordline;
		site.block.next = flight->old_block.next;
		site.block.charge = flight->old_block.charge;
	} else {
		site.wordline.window = window_after(flight, reached);
		site.wordline.planes = flight->page + reached;
	}
	note_tear(&site.wordline, flight, done, tear);
	return site_store(chip, &site);
}

static bool sets_marker(const struct chip *chip, const struct cistern_op *op)
{
	return op->mode == CISTERN_MODE_PAGES && !op->wordline && !op->page &&
	       op->spare.bytes && !op->spare.offset && chip->config.cells &&
	       span_buf(&op->spare)[0] != 0xff;
}

static int run_program(struct chip *chip, struct site *site,
		       const struct cistern_op *op, const struct flight *flight,
		       struct planes given)
{
	bool pages = op->mode == CISTERN_MODE_PAGES;
	u16 failures = program_failures(chip, site, op);
	bool failed = failures & CISTERN_BLOCK_FAILS_PROGRAM;
	enum cistern_tear tear;
	u32 done = chip_cut_point(chip, flight->pages, &tear);
	int ret = 0;

	if (done != NO_CUT)
		given.count = planes_reached(flight, done, tear);
	if (given.count && chip->config.cells)
		ret = write_cells(chip, site, op, given);
	if (ret)
		return ret;
	if (given.count) {
		note_program(chip, site, op, window_after(flight, given.count),
			     given.count);
		site->block.flags |= failures;
	}
	if (given.count && sets_marker(chip, op))
		site->block.flags |= CISTERN_BLOCK_MARKED_BAD;
	if (given.count && failed)
		damage(&site->wordline, DAMAGE_TORN,
		       pages ? ALL_PLANES << op->page & ALL_PLANES
			     : ALL_PLANES);
	if (done != NO_CUT)
		note_tear(&site->wordline, flight, done, tear);
	ret = site_store(chip, site);
	return ret ? ret : failed ? -EIO : 0;
}

static struct flight describe_program(const struct chip *chip,
				      const struct site *site,
				      const struct cistern_op *op)
{
	bool pages = op->mode == CISTERN_MODE_PAGES;

	return (struct flight){
		.block = op->block,
		.wordline = op->wordline,
		.opcode = op->opcode,
		.flags = op->flags,
		.window = op_window(&chip->config.part, op),
		.page = pages ? op->page : 0,
		.pages = pages ? op->pages : 1,
		.old_block = site->block,
		.old_wordline = site->wordline,
	};
}

int chip_program(struct chip *chip, struct cistern_op *op)
{
	struct cistern_counters *counters = &chip->state.counters;
	struct planes given = chip_scratch(chip, 0, chip_op_planes(chip, op));
	u32 bytes = given.count * (op->data.bytes + op->spare.bytes);
	struct flight flight;
	struct site site;
	int ret = site_load(chip, op->block, op->wordline, &site);

	if (ret)
		return ret;
	if (chip->config.cells)
		gather(&chip->config.part, op, given);
	ret = check_rules(chip, &site, op, given);
	/* A host must be able to mark a block that it could not erase. */
	if (ret == -EPERM && sets_marker(chip, op))
		return chip_mark_bad(chip, op->block);
	if (ret)
		return ret;

	flight = describe_program(chip, &site, op);
	flights_admit(chip, op);
	ret = run_program(chip, &site, op, &flight, given);
	counters->program_failures += ret == -EIO;
	counters->bytes_programmed += bytes;
	counters->program_ns += timing_program(&chip->timing, op, bytes);
	flights_add(chip, op, ret || chip->off ? NULL : &flight);
	return ret;
}
