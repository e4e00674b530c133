// SPDX-License-Identifier: GPL-2.0
/* Does for the FTL what the daemon does: requests, chores and settling. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "media/chip_media.h"
#include "sim/shadow.h"
#include "sim/testbed.h"

#define PIECE_BYTES (1 << 20)
#define CHORES_PERIOD_NS NS_PER_S /* as ftl_background() asks */
#define CALENDAR_STEP_S 3600

int testbed_open(struct testbed *bed, struct media *media,
		 const struct ftl_config *config, struct error *err)
{
	int ret;

	*bed = (struct testbed){ .media = media, .ageing = 1 };
	ret = ftl_create(media, config, &bed->ftl, err);
	if (ret)
		return ret;
	bed->span_bytes = ftl_capacity_bytes(bed->ftl);
	bed->busy_ns = media->done_ns;
	bed->buf = malloc(PIECE_BYTES);
	if (!media->info.dry)
		bed->shadow = shadow_create(bed->span_bytes);
	if (bed->buf && (media->info.dry || bed->shadow))
		return 0;
	testbed_close(bed);
	return fail(err, -ENOMEM, "out of memory: simulate a smaller drive");
}

void testbed_close(struct testbed *bed)
{
	/* The medium is about to be thrown away, so the result is moot. */
	ftl_close(bed->ftl);
	shadow_destroy(bed->shadow);
	free(bed->buf);
}

static void start_clock(struct testbed *bed, u64 start_ns)
{
	bed->media->start_ns = start_ns;
	bed->media->done_ns = start_ns;
}

static u64 stop_clock(struct testbed *bed)
{
	bed->busy_ns = max_t(u64, bed->busy_ns, bed->media->done_ns);
	return bed->media->done_ns;
}

/* The cells age with the virtual clock, until their calendar runs out. */
static void turn_calendar(struct testbed *bed, u64 now_ns)
{
	u64 now_s = fmin(bed->ageing * now_ns / NS_PER_S, 0x1p62);

	if (now_s < bed->calendar_s + CALENDAR_STEP_S || bed->calendar_ended)
		return;
	if (chip_media_age(chip_media_of(bed->media), CISTERN_WHOLE_CHIP, 0,
			   now_s - bed->calendar_s, NULL))
		bed->calendar_ended = true;
	else
		bed->calendar_s = now_s;
}

/* A second late, so that rounding cannot make it early. */
static u64 next_turn_ns(const struct testbed *bed)
{
	if (bed->calendar_ended)
		return UINT64_MAX;
	return fmin((bed->calendar_s + CALENDAR_STEP_S + 1.0) * NS_PER_S /
			    bed->ageing,
		    0x1p63);
}

/* A failure here shows in the drive's health, and so in the next write. */
static bool do_chore(struct testbed *bed, u64 start_ns)
{
	int more;

	turn_calendar(bed, start_ns);
	start_clock(bed, start_ns);
	more = ftl_background(bed->ftl);
	stop_clock(bed);
	bed->chores_ns = start_ns + CHORES_PERIOD_NS;
	return more > 0;
}

static void settle(struct testbed *bed, u64 start_ns)
{
	start_clock(bed, start_ns);
	ftl_settle(bed->ftl);
	stop_clock(bed);
}

/* An idle drive wakes to settle, and as the calendar turns, to patrol. */
u64 testbed_idle(struct testbed *bed, u64 quiet_ns, u64 now_ns)
{
	u64 settle_ns = quiet_ns + HOST_PAUSE_NS;

	if (do_chore(bed, now_ns))
		return max_t(u64, now_ns, bed->busy_ns);
	if (now_ns < settle_ns)
		return max_t(u64, settle_ns, bed->busy_ns);
	settle(bed, now_ns);
	return max_t(u64, next_turn_ns(bed), bed->busy_ns);
}

static int read_piece(struct testbed *bed, u64 offset, u64 bytes)
{
	int ret = ftl_read(bed->ftl, offset, bytes, bed->buf);

	if (ret == -EIO && ftl_health(bed->ftl) != FTL_MEDIA_FAILED) {
		bed->failed_reads++;
		return 0;
	}
	if (ret || !bed->shadow)
		return ret;
	bed->verified_bytes += bytes;
	return shadow_matches(bed->shadow, offset, bytes, bed->buf) ? 0
								    : -EILSEQ;
}

static int do_piece(struct testbed *bed, enum request_op op, u64 offset,
		    u64 bytes)
{
	if (op == REQUEST_READ)
		return read_piece(bed, offset, bytes);
	if (op == REQUEST_DISCARD) {
		if (bed->shadow)
			shadow_discard(bed->shadow, offset, bytes);
		return ftl_discard(bed->ftl, offset, bytes);
	}
	if (bed->shadow)
		shadow_write(bed->shadow, offset, bytes, bed->buf);
	return ftl_write(bed->ftl, offset, bytes, bed->buf);
}

static int transfer(struct testbed *bed, const struct request *request)
{
	u64 lead = request->offset % FTL_SECTOR_BYTES;
	u64 offset = request->offset - lead;
	u64 left = DIV_ROUND_UP(lead + request->bytes, FTL_SECTOR_BYTES) *
		   FTL_SECTOR_BYTES;

	if (request->op == REQUEST_DISCARD)
		left = min_t(u64, left, bed->span_bytes);
	while (left) {
		/* Cut between units, so that none is written twice. */
		u64 room = min_t(u64, PIECE_BYTES - offset % UNIT_BYTES,
				 bed->span_bytes - offset);
		u64 bytes = min_t(u64, left, room);
		int ret = do_piece(bed, request->op, offset, bytes);

		if (ret) {
			if (bed->shadow && request->op != REQUEST_READ)
				shadow_forget(bed->shadow, offset, bytes);
			return ret;
		}
		left -= bytes;
		if (left && bed->stop && *bed->stop)
			return -EINTR;
		offset = offset + bytes < bed->span_bytes ? offset + bytes : 0;
	}
	if (request->op != REQUEST_READ)
		bed->written_ns = max_t(u64, bed->written_ns,
					bed->media->done_ns);
	return 0;
}

/* A flush also waits for the programs that earlier writes started. */
static int flush(struct testbed *bed, u64 *took_ns)
{
	struct media *media = bed->media;
	u64 from_ns = media->done_ns;
	int ret = ftl_flush(bed->ftl);

	bed->written_ns = max_t(u64, bed->written_ns, media->done_ns);
	*took_ns = bed->written_ns - from_ns;
	start_clock(bed, bed->written_ns);
	return ret;
}

int testbed_submit(struct testbed *bed, const struct request *request,
		   u64 start_ns, struct completion *completion,
		   struct error *err)
{
	int ret = 0;

	*completion = (struct completion){ .start_ns = start_ns };
	if (start_ns >= bed->chores_ns)
		do_chore(bed, start_ns);
	if (request->after_pause)
		settle(bed, start_ns);
	start_clock(bed, start_ns);
	if (request->flush_before || request->op == REQUEST_FLUSH)
		ret = flush(bed, &completion->flush_before_ns);
	if (!ret && request->bytes)
		ret = transfer(bed, request);
	if (!ret && request->flush_after)
		ret = flush(bed, &completion->flush_after_ns);
	completion->done_ns = stop_clock(bed);
	if (!ret)
		return 0;
	return fail(err, ret,
		    "%" PRIu64 " bytes at offset %" PRIu64
		    ": %s: please report this command line",
		    request->bytes, request->offset,
		    ret == -EILSEQ ? "the drive returned wrong data"
				   : strerror(-ret));
}
