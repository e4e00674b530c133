// SPDX-License-Identifier: GPL-2.0
#include "ftl/reader.h"

#include <math.h>

#define YEAR_H 8766
#define DAY_H 24

/* A block's read count is logged this often. */
#define READS_PER_RECORD 4096

struct attempt {
	struct frame_addr addr;
	u32 unit;
	struct frame_state *state; /* NULL unless water-filled */
	struct tag *tag;
	void *data;
	struct unit_errors errors;
};

/* Pan, equation 9. */
double read_charge_loss(const struct flash *flash, const struct block *b)
{
	u32 rated = max_t(u32, flash->media->info.life.rated_cycles, 1);

	if (flash->now_h <= b->written_h)
		return 0;
	return sqrt((double)b->wear / WEAR_PER_CYCLE / rated) *
	       log1p(flash->now_h - b->written_h) / log1p(YEAR_H);
}

static s32 predicted_rung(const struct flash *flash, const struct block *b)
{
	const struct media_info *info = &flash->media->info;

	return (s32)fmin(read_charge_loss(flash, b) * info->retry_year + 0.5,
			 info->retry_max);
}

/* @state is that of a water-filled frame, or NULL. */
static s32 first_rung(const struct flash *flash, const struct block *b,
		      const struct frame_state *state)
{
	const struct media_info *info = &flash->media->info;
	s32 rung = predicted_rung(flash, b) + b->retry_bias;

	if (state)
		rung += flash->hit_rungs[state->hits];
	return clamp_t(s32, rung, info->retry_min, info->retry_max);
}

/* Gives the @n-th nearest rung to @first, or false when there are no more. */
static bool nth_rung(const struct flash *flash, s32 first, s32 n, s8 *rung)
{
	const struct media_info *info = &flash->media->info;
	s32 below = first - info->retry_min, above = info->retry_max - first;
	s32 both = min_t(s32, below, above);

	if (n > below + above)
		return false;
	if (n <= 2 * both)
		*rung = (s8)(first + (n % 2 ? (n + 1) / 2 : -n / 2));
	else
		*rung = (s8)(first + (above > below ? n - both : both - n));
	return true;
}

static void aim(struct flash *flash, struct attempt *a, ppa_t ppa)
{
	const struct geometry *geo = flash->blocks->geo;
	u32 block = ppa_block(geo, ppa), slot = ppa_slot(geo, ppa);
	const struct block *b = block_at(flash->blocks, block);
	u32 units = geo->shape[b->coding].units;

	a->state = coding_rewrites(b->coding)
			   ? &block_frames(flash->blocks, block)[slot / units]
			   : NULL;
	a->addr = (struct frame_addr){
		block, slot / units, b->coding, .step = b->step,
		.retry = (s8)first_rung(flash, b, a->state)
	};
	a->unit = slot % units;
}

static bool tag_is_good(int ret)
{
	return !ret || ret == -EBADMSG;
}

/* Both neighbours may have risen in every pass since the frame's own. */
static void learn_frame(const struct flash *flash, const struct block *b,
			const struct attempt *a)
{
	u32 windows = flash->blocks->geo->shape[a->addr.coding].writes;
	u32 passes = (b->passes - (a->tag->flags >> TAG_PASS_SHIFT)) &
		     TAG_PASS_MASK;

	passes = min_t(u32, passes, windows - 1);
	a->state->writes = a->addr.window + 1;
	a->state->hits = min_t(u32, 2 * passes + 1, MAX_HITS);
}

/* Reads at one rung, finding the frame's window on the way if it is unknown. */
static int sense(struct flash *flash, struct attempt *a)
{
	struct block *b = block_at(flash->blocks, a->addr.block);
	int ret = 0;

	if (flash->error)
		return -ESHUTDOWN;
	if (a->state)
		ret = a->state->writes ? a->state->writes - 1
				       : frame_window(flash->codec, &a->addr);
	if (ret >= 0) {
		a->addr.window = ret;
		ret = frame_read(flash->codec, &a->addr, a->unit, a->tag,
				 a->data, &a->errors);
	}
	flash->reads++;
	if (++b->reads % READS_PER_RECORD == 0)
		blocks_touch(flash->blocks, a->addr.block);

	if (tag_is_good(ret)) {
		if (a->state && !a->state->writes)
			learn_frame(flash, b, a);
		return ret;
	}
	/* Above the first window, blank only means references set too high. */
	if (ret == -ENODATA && !a->addr.window)
		return ret;
	if (ret == -ENODATA || ret == -ENOMSG || ret == -EIO)
		return -ENOMSG;
	return flash_result(flash, ret);
}

/* Cells that have leaked below the references look erased, but are not. */
static int try_once(struct flash *flash, struct attempt *a)
{
	/* Any lower, and worn erased cells would not look erased either. */
	s32 low = flash->media->info.retry_year * 2 / 3;
	int ret = sense(flash, a);
	struct attempt again;

	if (ret != -ENODATA || a->addr.retry >= low)
		return ret;
	again = *a;
	again.addr.retry = (s8)low;
	again.data = NULL;
	ret = sense(flash, &again);
	return ret == -ENODATA || ret == -ESHUTDOWN ? ret : -ENOMSG;
}

/* With no age to blame, what a frame needed is down to its neighbours. */
static void keep_rung(struct flash *flash, const struct attempt *a)
{
	struct block *b = block_at(flash->blocks, a->addr.block);
	s32 predicted = predicted_rung(flash, b);
	s32 rung = a->addr.retry - predicted;

	if (a->state && !predicted && !b->retry_bias && rung <= 0)
		flash->hit_rungs[a->state->hits] = (s8)rung;
	else if (a->state)
		b->retry_bias = (s8)(rung - flash->hit_rungs[a->state->hits]);
	else
		b->retry_bias = (s8)rung;
}

static int try_ladder(struct flash *flash, struct attempt *a, bool may_be_blank)
{
	s32 first = (s32)a->addr.retry;
	struct tag good_tag = { 0 };
	int worst = -ENOMSG;

	for (s32 n = 0; nth_rung(flash, first, n, &a->addr.retry); n++) {
		int ret = try_once(flash, a);

		flash->counters.read_retries += n && !may_be_blank;
		if (!ret) {
			flash->counters.corrected_bits += a->errors.total;
			if (n)
				keep_rung(flash, a);
			return 0;
		}
		if (ret == -ESHUTDOWN)
			return ret;
		if (ret == -ENODATA && may_be_blank && worst != -EBADMSG)
			return ret;
		if (ret == -EBADMSG) {
			good_tag = *a->tag;
			worst = ret;
		}
	}
	*a->tag = good_tag;
	return worst;
}

static u32 worst_codeword(const struct unit_errors *errors)
{
	u32 worst = 0;

	for (u32 i = 0; i < UNIT_CODEWORDS; i++)
		worst = max_t(u32, worst, errors->codeword[i]);
	return worst;
}

static bool near_the_limit(const struct flash *flash,
			   const struct unit_errors *errors)
{
	u32 strength = codec_strength(flash->codec);

	return errors->total && strength &&
	       worst_codeword(errors) * 4 >= strength * 3;
}

/* After a good read: walks the ladder while the errors fall. */
static int tune(struct flash *flash, const struct attempt *good)
{
	const struct media_info *info = &flash->media->info;
	struct block *b = block_at(flash->blocks, good->addr.block);
	struct attempt best = *good, next;
	struct tag tag;

	best.tag = &tag;
	best.data = flash->scratch;
	for (s32 stride = 1; stride >= -1; stride -= 2) {
		for (next = best;; best = next) {
			s32 rung = best.addr.retry + stride;

			if (rung < info->retry_min || rung > info->retry_max)
				break;
			next.addr.retry = (s8)rung;
			if (try_once(flash, &next) ||
			    next.errors.total >= best.errors.total)
				break;
		}
	}
	keep_rung(flash, &best);

	if (near_the_limit(flash, &best.errors)) {
		/* Refreshing cannot help cells that are this bad when new. */
		if (block_used(flash->blocks, b) > 1 &&
		    flash->now_h - b->written_h < DAY_H)
			blocks_fail(flash->blocks, best.addr.block);
		blocks_add_job(flash->blocks, best.addr.block, JOB_REFRESH);
	}
	return flash->error ? -ESHUTDOWN : 0;
}

static int read_and_watch(struct flash *flash, struct attempt *a, ppa_t ppa,
			  bool always_tune)
{
	u32 read_limit = flash->media->info.life.read_limit;
	int ret;

	aim(flash, a, ppa);
	ret = try_ladder(flash, a, false);
	if (ret == -ESHUTDOWN)
		return ret;
	if (ret ||
	    (read_limit &&
	     block_at(flash->blocks, a->addr.block)->reads >= read_limit))
		blocks_add_job(flash->blocks, a->addr.block, JOB_REFRESH);
	if (!ret && a->data &&
	    (always_tune || near_the_limit(flash, &a->errors)))
		ret = tune(flash, a);
	return ret;
}

int read_live(struct flash *flash, ppa_t ppa, struct tag *tag, void *data)
{
	struct attempt a = { .tag = tag, .data = data };

	return read_and_watch(flash, &a, ppa, false);
}

void read_ahead(struct flash *flash, ppa_t ppa)
{
	struct attempt a;

	aim(flash, &a, ppa);
	frame_prefetch(flash->codec, &a.addr, a.unit);
}

int read_calibrate(struct flash *flash, ppa_t ppa)
{
	struct tag tag;
	struct attempt a = { .tag = &tag, .data = flash->scratch };

	return read_and_watch(flash, &a, ppa, true) == -ESHUTDOWN ? -ESHUTDOWN
								  : 0;
}

int read_any(struct flash *flash, ppa_t ppa, struct tag *tag, void *data)
{
	struct attempt a = { .tag = tag, .data = data };

	aim(flash, &a, ppa);
	return try_ladder(flash, &a, true);
}

int read_errors(struct flash *flash, ppa_t ppa, struct unit_errors *errors)
{
	struct tag tag;
	struct attempt a = { .tag = &tag, .data = flash->scratch };
	int ret;

	aim(flash, &a, ppa);
	ret = try_once(flash, &a);
	*errors = a.errors;
	return ret;
}

/* Tries a frame in every coding, the one that the block last had first. */
static int try_codings(struct flash *flash, struct attempt *a)
{
	const struct geometry *geo = flash->blocks->geo;
	struct block *b = block_at(flash->blocks, a->addr.block);

	for (u32 i = 0; i < NR_CODINGS; i++) {
		enum coding coding = (b->coding + i) % NR_CODINGS;
		struct frame_state unknown = { 0 };
		int ret;

		if (a->addr.frame >= geo->shape[coding].frames)
			continue;
		a->addr.coding = coding;
		a->state = coding_rewrites(coding) ? &unknown : NULL;
		ret = try_once(flash, a);
		a->state = NULL;
		/* Only plain coding sees every level. */
		if (ret != -ENOMSG &&
		    (ret != -ENODATA || coding == CODING_PLAIN))
			return ret;
	}
	return -ENOMSG;
}

int read_identify(struct flash *flash, u32 block, struct tag *tag)
{
	const struct geometry *geo = flash->blocks->geo;
	struct block *b = block_at(flash->blocks, block);
	struct attempt a = { .addr.block = block, .tag = tag };
	s32 first = first_rung(flash, b, NULL);
	u32 step;

	/* One bad frame must not hide a block, so several get each rung. */
	for (s32 n = 0; nth_rung(flash, first, n, &a.addr.retry); n++) {
		u32 frames = n ? 2 : geo->shape[CODING_PLAIN].frames;

		for (a.addr.frame = 0; a.addr.frame < frames; a.addr.frame++) {
			int ret = try_codings(flash, &a);

			if (!ret)
				goto found;
			if (ret == -ESHUTDOWN ||
			    (ret == -ENODATA && !a.addr.frame))
				return ret;
			if (ret == -ENODATA)
				break;
		}
	}
	return -ENOMSG;

found:
	step = tag->flags >> TAG_STEP_SHIFT & TAG_STEP_MASK;
	b->coding = a.addr.coding;
	b->step = step < geo->info->life.steps ? step : 0;
	keep_rung(flash, &a);
	return 0;
}
