// SPDX-License-Identifier: GPL-2.0
/*
 * A read is a copy of the stored planes, then noise, defects and the damage of
 * a power cut. Only a read in another mode than the program's, or at references
 * that miss a whole level, has to translate symbols.
 *
 * The columns of the bad-block marker have no errors, because hosts read them
 * without ECC and take any zero bit for a mark.
 */
#include "chip/core.h"

/* A block's read count moves in strides, so that most reads write nothing. */
#define READ_STRIDE 64

/* Fetching one byte from the store costs about as much as copying this many. */
#define BYTES_PER_LONE_READ 256

struct reading {
	struct chip *chip;
	struct cistern_op *op;
	struct site site;
	struct window view;
	u32 first_plane, planes; /* of the view, that the reader wants */
	const struct profile *profile;
	struct defects defects; /* on this wordline */
	u64 seed;
};

static u32 disturb_uv(const struct part *part, const struct block_record *block)
{
	u64 nv = (u64)block->reads * part->read_disturb_nv +
		 (u64)block->programs * part->program_disturb_nv;

	return min_t(u64, div64_u64(nv, 1000), MODEL_MAX_UV);
}

static void find_condition(const struct chip *chip, const struct site *site,
			   struct condition *cond)
{
	const struct wordline_record *wordline = &site->wordline;
	u32 now_s = chip->state.clock_s;

	cond->cycles = block_cycles(chip, &site->block);
	cond->disturb_uv = disturb_uv(&chip->config.part, &site->block);
	cond->window = wordline->window;
	cond->step = wordline->step;
	if (wordline->window.top)
		cond->age_s = now_s - min_t(u32, wordline->programmed_s, now_s);
	for (u32 side = 0; side < 2; side++) {
		if (window_equal(wordline->before[side], site->neighbour[side]))
			continue;
		cond->neighbour[side].from = wordline->before[side];
		cond->neighbour[side].to = site->neighbour[side];
	}
}

static const struct profile *find_profile(const struct reading *r)
{
	struct chip *chip = r->chip;
	const struct cistern_op *op = r->op;
	struct profile_key key = {
		.view = r->view,
		.planes = r->site.wordline.planes,
		.step = op->step,
		.retry = op->retry,
	};

	if (op->flags & CISTERN_OP_REFS) {
		key.retry = PROFILE_OWN_REFS;
		memcpy(key.refs_mv, op->refs_mv, sizeof(key.refs_mv));
	}
	find_condition(chip, &r->site, &key.cond);
	return profile_get(&chip->profiles, &chip->config.part,
			   !chip->config.cells, &key);
}

/* Returns false for a defect outside the columns from @first to @end. */
static bool defect_cell(const struct defects *defects, u32 i, u32 first,
			u32 end, u32 *cell)
{
	*cell = 8 * defects->column +
		(defects->first + i * defects->stride) % (8 * DEFECT_RUN_BYTES);
	return *cell / 8 >= first && *cell / 8 < end;
}

/* A defective cell reads one bit, or in a window one level, off. */
static u32 defective_symbol(const struct reading *r, u32 symbol)
{
	if (r->view.mode == CISTERN_MODE_PAGES)
		return symbol ^ 1U << r->defects.plane;
	return (symbol ^ 1) < window_levels(r->view) ? symbol ^ 1 : symbol - 1;
}

/* Noise must not put a defective cell right, so the defects come last. */
static u32 add_errors(const struct reading *r, const struct sensing *s)
{
	u8 sound[PART_MAX_DEFECTS];
	u32 errors, cell;

	for (u32 i = 0; i < r->defects.count; i++)
		if (defect_cell(&r->defects, i, s->first, s->end, &cell))
			sound[i] = cell_symbol(s->sensed, cell - 8 * s->column);
	errors = noise_apply(&r->chip->search);
	for (u32 i = 0; i < r->defects.count; i++) {
		u32 noisy, wrong;

		if (!defect_cell(&r->defects, i, s->first, s->end, &cell))
			continue;
		noisy = cell_symbol(s->sensed, cell - 8 * s->column);
		wrong = defective_symbol(r, sound[i]);
		cell_flip(s->sensed, cell - 8 * s->column, noisy ^ wrong);
		errors += symbol_weight((sound[i] ^ wrong) & s->wanted) -
			  symbol_weight((sound[i] ^ noisy) & s->wanted);
	}
	return errors;
}

/*
 * One bit in 2^n of a damaged plane is wrong; 0 means none. A torn page is past
 * any code. An unstable one changes with each read, around the limit of a
 * strong code.
 */
static u32 damage_rarity(const struct reading *r, u64 *seed)
{
	*seed = draw(r->seed, ~0ULL);
	switch (r->site.wordline.damage) {
	case DAMAGE_TORN:
		return 1 + draw_below(*seed, 4);
	case DAMAGE_UNSTABLE:
		*seed = draw(*seed, r->chip->state.counters.reads);
		return 5 + draw_below(*seed, 5);
	default:
		return 0;
	}
}

static u64 sparse_word(u64 seed, u32 rarity)
{
	u64 word = ~0ULL;

	while (rarity--)
		word &= draw(seed, rarity);
	return word;
}

/* Works on the stored planes, so that a read in any mode sees the damage. */
static void add_damage(const struct reading *r, const struct sensing *s)
{
	u64 seed, word = 0;
	u32 rarity = damage_rarity(r, &seed);

	for (u32 p = 0; p < s->stored.count; p++) {
		if (!(r->site.wordline.damaged & 1U << p))
			continue;
		for (u32 column = s->first; column < s->end; column++) {
			if (column == s->first || column % 8 == 0)
				word = sparse_word(
					draw(seed, p << 16 | column / 8),
					rarity);
			plane(s->stored,
			      p)[column - s->column] ^= word >> column % 8 * 8;
		}
	}
}

static bool visibly_damaged(const struct wordline_record *wordline)
{
	return wordline->damage == DAMAGE_TORN ||
	       wordline->damage == DAMAGE_UNSTABLE;
}

/*
 * A cell's noise depends on all of its pages. But while few cells are in
 * question, a read of some pages needs only those cells of the others.
 */
static bool few_arrivals(const struct reading *r, u32 bytes)
{
	const struct arrivals *arrivals = &r->chip->search.arrivals;

	return arrivals_ended(arrivals) &&
	       arrivals->count * BYTES_PER_LONE_READ <= bytes &&
	       !r->defects.count && !r->chip->config.stacked;
}

static int read_sparsely(const struct reading *r, const struct sensing *s,
			 u32 bytes)
{
	const struct arrivals *arrivals = &r->chip->search.arrivals;
	u32 others = ((1U << s->stored.count) - 1) & ~s->wanted;
	const struct site *site = &r->site;
	int ret;

	for (u32 i = 0; i < arrivals->count; i++)
		prefetch_planes(r->chip, site->block_nr, site->wordline_nr,
				others,
				min_t(u32, arrival_cell(arrivals->batch[i]) / 8,
				      s->end - 1),
				1);
	ret = site_read_planes(r->chip, site, s->column, bytes, s->stored,
			       s->wanted);
	for (u32 i = 0; !ret && i < arrivals->count; i++) {
		u32 column = arrival_cell(arrivals->batch[i]) / 8;
		struct planes byte = s->stored;

		if (column < s->first || column >= s->end)
			continue;
		byte.buf += column - s->column;
		ret = site_read_planes(r->chip, site, column, 1, byte, others);
	}
	return ret;
}

/* Fills s->sensed with the symbols as they would read without noise. */
static int sense(const struct reading *r, struct sensing *s, u32 bytes,
		 struct planes out)
{
	const struct wordline_record *wordline = &r->site.wordline;
	bool damaged = visibly_damaged(wordline);
	bool verbatim = r->profile->verbatim && !damaged;
	u32 view_planes = window_planes(r->view);
	int ret;

	noise_begin(&r->chip->search, &r->profile->noise, r->seed, s);
	s->sensed = chip_scratch(r->chip, 0, view_planes);
	if (out.count == view_planes && (verbatim || !wordline->planes))
		s->sensed = out;
	s->stored = verbatim ? s->sensed
			     : chip_scratch(r->chip, 1, wordline->planes);
	if (!wordline->planes) {
		planes_fill(s->sensed, bytes, r->profile->reads_as[0]);
		return 0;
	}
	if (verbatim && out.count < view_planes && few_arrivals(r, bytes))
		return read_sparsely(r, s, bytes);
	ret = site_read_cells(r->chip, &r->site, s->column, bytes, s->stored);
	if (ret || verbatim)
		return ret;
	if (damaged)
		add_damage(r, s);
	planes_translate(s->stored, s->sensed, bytes, r->profile->reads_as);
	return 0;
}

static void show_marker(const struct reading *r, struct planes out, u32 bytes)
{
	const struct site *site = &r->site;

	if (site->wordline.window.mode != CISTERN_MODE_PAGES)
		planes_fill(out, bytes, ~0U);
	if (!site->wordline_nr && !r->first_plane && out.buf[0] == 0xff &&
	    (site->block.flags & CISTERN_BLOCK_MARKED_BAD ||
	     block_factory_bad(r->chip, site->block_nr)))
		memset(out.buf, 0, bytes);
}

/* @area is the column at which the span's area starts. */
static int read_span(const struct reading *r, const struct cistern_span *span,
		     u32 area)
{
	struct planes out = { span_buf(span), span->stride, r->planes };
	struct sensing s = {
		.column = area + span->offset,
		.first = area + max_t(u32, span->offset,
				      area ? CISTERN_MARKER_BYTES : 0),
		.end = area + span->offset + span->bytes,
		.wanted = ((1U << r->planes) - 1) << r->first_plane,
	};
	int ret;

	if (!span->bytes)
		return 0;
	ret = sense(r, &s, span->bytes, out);
	if (ret)
		return ret;
	r->chip->state.counters.bit_errors += add_errors(r, &s);
	for (u32 p = 0; p < out.count && s.sensed.buf != out.buf; p++)
		memcpy(plane(out, p), plane(s.sensed, r->first_plane + p),
		       span->bytes);
	if (s.column < s.first && r->view.mode == CISTERN_MODE_PAGES)
		show_marker(r, out, min_t(u32, s.first, s.end) - s.column);
	return 0;
}

static u32 dry_error_rate(const struct reading *r)
{
	u32 mean = 0;

	if (r->planes == window_planes(r->view))
		return r->profile->error_rate;
	for (u32 p = 0; p < r->planes; p++)
		mean += r->profile->page_rate[r->first_plane + p] / r->planes;
	return mean;
}

/* Whether the read takes in any of a mask of the stored planes. */
static bool senses_planes(const struct reading *r, u32 planes)
{
	return r->view.mode != CISTERN_MODE_PAGES ||
	       r->site.wordline.window.mode != CISTERN_MODE_PAGES ||
	       r->planes == window_planes(r->view) ||
	       planes >> r->first_plane & ((1U << r->planes) - 1);
}

static void read_dry(const struct reading *r)
{
	struct cistern_op *op = r->op;
	u32 end = op->data.offset + op->data.bytes, cell, rarity;
	u64 seed;

	op->error_rate = dry_error_rate(r);
	rarity = damage_rarity(r, &seed);
	if (rarity && senses_planes(r, r->site.wordline.damaged))
		op->error_rate = max_t(u32, op->error_rate, ONE_Q32 >> rarity);
	for (u32 i = 0; i < r->defects.count; i++)
		op->defects += senses_planes(r, 1U << r->defects.plane) &&
			       defect_cell(&r->defects, i, op->data.offset, end,
					   &cell);
	op->defect_column = r->defects.column;
}

static void find_defects(struct reading *r)
{
	const struct wordline_record *wordline = &r->site.wordline;

	r->defects = (struct defects){ 0 };
	if (!r->chip->config.part.defects_milli || !wordline->window.top)
		return;
	block_defects(r->chip, r->site.block_nr, &r->defects);
	if (r->defects.wordline != r->site.wordline_nr ||
	    (wordline->window.mode == CISTERN_MODE_PAGES &&
	     r->defects.plane >= window_planes(wordline->window)))
		r->defects.count = 0;
}

/* These are best efforts: a full disk is no reason to withhold data. */
static void leave_traces(struct chip *chip, struct site *site)
{
	struct wordline_record *wordline = &site->wordline;

	if (chip->config.read_only)
		return;
	if (wordline->damage >= DAMAGE_ONE_READ_LEFT) {
		wordline->damage = wordline->damage == DAMAGE_TWO_READS_LEFT
					   ? DAMAGE_ONE_READ_LEFT
					   : DAMAGE_TORN;
		site_store_wordline(chip, site);
	}
	if (site->block.recorded &&
	    !draw_below(draw(0, chip->state.counters.reads), READ_STRIDE)) {
		site->block.reads = add_saturating(site->block.reads,
						   READ_STRIDE);
		block_store(chip, site->block_nr, &site->block);
	}
}

/* Each erase and each rewrite deals the cells new ranks. */
static u64 noise_seed(const struct chip *chip, const struct site *site)
{
	u64 place = (u64)site->block_nr << 32 | site->wordline_nr;

	return draw(chip_draw(chip, STREAM_NOISE, place),
		    (u64)site->block.erases << 8 | site->wordline.window.base);
}

int chip_read(struct chip *chip, struct cistern_op *op)
{
	const struct part *part = &chip->config.part;
	struct cistern_counters *counters = &chip->state.counters;
	enum cistern_tear tear;
	struct reading r;
	u32 bytes;
	int ret;

	flights_admit(chip, op);
	if (!(chip->state.cut_flags & CISTERN_FAULT_WRITES_ONLY) &&
	    chip_cut_point(chip, 1, &tear) != NO_CUT)
		return -ESHUTDOWN;
	ret = site_load(chip, op->block, op->wordline, &r.site);
	if (ret)
		return ret;
	if (chip->config.stacked)
		r.site.wordline.planes = part->bits;
	r.chip = chip;
	r.op = op;
	r.view = op_window(part, op);
	r.first_plane = op->mode == CISTERN_MODE_PAGES ? op->page : 0;
	r.planes = chip_op_planes(chip, op);
	r.profile = find_profile(&r);
	r.seed = noise_seed(chip, &r.site);
	find_defects(&r);

	if (chip->config.cells) {
		ret = read_span(&r, &op->data, 0);
		if (!ret)
			ret = read_span(&r, &op->spare, part->page_bytes);
		if (ret)
			return ret;
	} else {
		read_dry(&r);
	}

	bytes = r.planes * (op->data.bytes + op->spare.bytes);
	counters->reads++;
	counters->bytes_read += bytes;
	counters->read_ns += timing_read(&chip->timing, op, bytes);
	leave_traces(chip, &r.site);
	return 0;
}
