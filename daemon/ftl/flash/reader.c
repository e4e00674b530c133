// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses read-retry levels, and learns from each read: the best level for its
 * block, and the window of a water-filled frame.
 */
#include "ftl/flash/reader.h"

#include <math.h>

#define DAY_H 24

struct attempt {
	struct frame_addr addr;
	u32 unit;
	const struct frame_state *state; /* NULL unless water-filled */
	bool probing; /* the coding is a guess, so nothing is learned */
	struct tag *tag;
	void *data;
	struct unit_errors errors;
};

/* Pan, equation 9, against the loss in the retention time after @cycles. */
static double charge_loss(const struct flash *flash, const struct block *b,
			  u32 cycles)
{
	const struct media_life *life = flash->geo->life;

	if (flash->now_h <= b->written_h)
		return 0;
	return sqrt((double)b->wear / WEAR_PER_CYCLE / max_t(u32, cycles, 1)) *
	       log1p(flash->now_h - b->written_h) /
	       log1p(max_t(u32, life->retention_h, 1));
}

double reader_charge_loss(const struct flash *flash, const struct block *b)
{
	return charge_loss(flash, b, flash->geo->traits[b->coding].cycles);
}

static s32 predicted_retry(const struct flash *flash, const struct block *b,
			   u32 coding)
{
	const struct media_info *info = flash->geo->info;
	double loss = charge_loss(flash, b,
				  flash->geo->traits[coding].retry_cycles);

	return loss > 0 ? (s32)fmin(loss * info->retry_year + 0.5,
				    info->retry_max)
			: 0;
}

/* @state is that of a water-filled frame, or NULL. */
static s32 first_retry(const struct flash *flash, const struct block *b,
		       const struct frame_state *state)
{
	const struct media_info *info = flash->geo->info;
	s32 retry = predicted_retry(flash, b, b->coding) + b->retry_bias;

	if (state)
		retry += flash->hit_retry[b->coding][state->hits];
	return clamp_t(s32, retry, info->retry_min, info->retry_max);
}

/*
 * Gives the @n-th nearest retry level to @first, or false when there are no
 * more.
 */
static bool nth_retry(const struct flash *flash, s32 first, s32 n, s8 *retry)
{
	const struct media_info *info = flash->geo->info;
	s32 below = first - info->retry_min, above = info->retry_max - first;
	s32 both = min_t(s32, below, above);

	if (n > below + above)
		return false;
	if (n <= 2 * both)
		*retry = (s8)(first + (n % 2 ? (n + 1) / 2 : -n / 2));
	else
		*retry = (s8)(first + (above > below ? n - both : both - n));
	return true;
}

static void aim(struct flash *flash, struct attempt *a, ppa_t ppa)
{
	const struct geometry *geo = flash->geo;
	u32 block = ppa_block(geo, ppa), slot = ppa_slot(geo, ppa);
	const struct block *b = block_at(flash->blocks, block);
	u32 units = geo->shape[b->coding].units;

	a->state = coding_rewrites(geo, b->coding)
			   ? &block_frames(flash->blocks, block)[slot / units]
			   : NULL;
	a->addr = (struct frame_addr){
		block, slot / units, b->coding, .step = b->step,
		.retry = (s8)first_retry(flash, b, a->state)
	};
	a->unit = slot % units;
}

static bool tag_is_good(int ret)
{
	return !ret || ret == -EBADMSG;
}

/* Both neighbours may have risen in every pass since the frame's own. */
static void learn_frame(struct flash *flash, const struct block *b,
			const struct attempt *a)
{
	u32 windows = flash->geo->shape[a->addr.coding].writes;
	u32 passes = (b->passes - (a->tag->flags >> TAG_PASS_SHIFT)) &
		     TAG_PASS_MASK;

	passes = min_t(u32, passes, windows - 1);
	windows_learn(flash->blocks, a->addr.block, a->addr.frame,
		      (struct frame_state){
			      .writes = a->addr.window + 1,
			      .hits = min_t(u32, 2 * passes + 1, MAX_HITS),
			      .writable = a->state->writable,
		      });
}

/*
 * Reads at one retry level, finding the frame's window on the way if it is
 * unknown.
 */
static int sense(struct flash *flash, struct attempt *a)
{
	const struct block *b = block_at(flash->blocks, a->addr.block);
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
	blocks_count_read(flash->blocks, a->addr.block);

	if (tag_is_good(ret)) {
		if (a->state && !a->state->writes && !a->probing)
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
	/*
	 * The lowest references at which worn, erased cells still look erased.
	 */
	s32 low = flash->geo->info->retry_year * 2 / 3;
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

/*
 * Remembers the retry level that worked. If the data is too young to have lost
 * charge, the shift came from its neighbours' rewrites, and then holds for
 * every frame that has seen as many.
 */
static void keep_retry(struct flash *flash, const struct attempt *a)
{
	const struct block *b = block_at(flash->blocks, a->addr.block);
	s32 predicted = predicted_retry(flash, b, a->addr.coding);
	s32 retry = a->addr.retry - predicted;

	if (a->state && !predicted && !b->retry_bias && retry <= 0)
		flash->hit_retry[b->coding][a->state->hits] = (s8)retry;
	else if (a->state)
		blocks_set_retry_bias(
			flash->blocks, a->addr.block,
			retry - flash->hit_retry[b->coding][a->state->hits]);
	else
		blocks_set_retry_bias(flash->blocks, a->addr.block, retry);
}

static int try_ladder(struct flash *flash, struct attempt *a, bool may_be_blank)
{
	s32 first = (s32)a->addr.retry;
	struct tag good_tag = { 0 };
	int worst = -ENOMSG;

	for (s32 n = 0; nth_retry(flash, first, n, &a->addr.retry); n++) {
		int ret = try_once(flash, a);

		flash->counters.read_retries += n && !may_be_blank;
		if (!ret) {
			flash->counters.corrected_bits += a->errors.total;
			if (n)
				keep_retry(flash, a);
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

/*
 * A refresh cannot help cells that are near the limit with new data, unless
 * they can be given a coding that lives longer.
 */
static bool block_is_spent(const struct flash *flash, const struct block *b)
{
	return flash->now_h - b->written_h < DAY_H &&
	       !block_has_life(flash->blocks, b);
}

/* After a good read: walks the ladder while the errors fall. */
static int tune(struct flash *flash, const struct attempt *good)
{
	const struct media_info *info = flash->geo->info;
	const struct block *b = block_at(flash->blocks, good->addr.block);
	struct attempt best = *good, next;
	struct tag tag;

	best.tag = &tag;
	best.data = flash->scratch;
	for (s32 stride = 1; stride >= -1; stride -= 2) {
		for (next = best;; best = next) {
			s32 retry = best.addr.retry + stride;

			if (retry < info->retry_min || retry > info->retry_max)
				break;
			next.addr.retry = (s8)retry;
			if (try_once(flash, &next) ||
			    next.errors.total >= best.errors.total)
				break;
		}
	}
	keep_retry(flash, &best);

	if (near_the_limit(flash, &best.errors)) {
		if (block_is_spent(flash, b))
			lifecycle_fail(flash->blocks, best.addr.block, false);
		blocks_add_job(flash->blocks, best.addr.block, JOB_REFRESH);
	}
	return flash->error ? -ESHUTDOWN : 0;
}

static int read_and_watch(struct flash *flash, struct attempt *a, ppa_t ppa,
			  bool always_tune)
{
	u32 read_limit = flash->geo->life->read_limit;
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

int reader_read_valid(struct flash *flash, ppa_t ppa, struct tag *tag,
		      void *data)
{
	struct attempt a = { .tag = tag, .data = data };

	return read_and_watch(flash, &a, ppa, false);
}

void reader_prefetch(struct flash *flash, ppa_t ppa)
{
	struct attempt a;

	aim(flash, &a, ppa);
	frame_prefetch(flash->codec, &a.addr, a.unit);
}

int reader_calibrate(struct flash *flash, ppa_t ppa)
{
	struct tag tag;
	struct attempt a = { .tag = &tag, .data = flash->scratch };

	return read_and_watch(flash, &a, ppa, true) == -ESHUTDOWN ? -ESHUTDOWN
								  : 0;
}

int reader_read_any(struct flash *flash, ppa_t ppa, struct tag *tag, void *data)
{
	struct attempt a = { .tag = tag, .data = data };

	aim(flash, &a, ppa);
	return try_ladder(flash, &a, true);
}

int reader_count_errors(struct flash *flash, ppa_t ppa,
			struct unit_errors *errors)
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
	const struct geometry *geo = flash->geo;
	const struct block *b = block_at(flash->blocks, a->addr.block);

	for (u32 i = 0; i < geo->nr_codings; i++) {
		u32 coding = (b->coding + i) % geo->nr_codings;
		struct frame_state unknown = { 0 };
		int ret;

		if (a->addr.frame >= geo->shape[coding].frames)
			continue;
		a->addr.coding = coding;
		a->state = coding_rewrites(geo, coding) ? &unknown : NULL;
		ret = try_once(flash, a);
		a->state = NULL;
		/* Only plain coding sees every level. */
		if (ret != -ENOMSG &&
		    (ret != -ENODATA ||
		     geo->traits[coding].rate == CODING_PLAIN))
			return ret;
	}
	return -ENOMSG;
}

int reader_identify(struct flash *flash, u32 block, struct identified *found)
{
	const struct geometry *geo = flash->geo;
	const struct block *b = block_at(flash->blocks, block);
	struct attempt a = { .addr.block = block,
			     .probing = true,
			     .tag = &found->tag };
	s32 first = first_retry(flash, b, NULL);
	u32 step;

	/*
	 * One bad frame must not hide a block, so several get each retry level.
	 */
	for (s32 n = 0; nth_retry(flash, first, n, &a.addr.retry); n++) {
		u32 frames = n ? 2 : geo->shape[CODING_PLAIN].frames;

		for (a.addr.frame = 0; a.addr.frame < frames; a.addr.frame++) {
			int ret = try_codings(flash, &a);

			if (!ret)
				goto identified;
			if (ret == -ESHUTDOWN ||
			    (ret == -ENODATA && !a.addr.frame))
				return ret;
			if (ret == -ENODATA)
				break;
		}
	}
	return -ENOMSG;

identified:
	step = found->tag.flags >> TAG_STEP_SHIFT & TAG_STEP_MASK;
	found->coding = a.addr.coding;
	found->step = step < flash->geo->life->steps ? step : 0;
	keep_retry(flash, &a);
	return 0;
}
