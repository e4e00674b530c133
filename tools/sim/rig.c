// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdlib.h>

#include "media/chip_media.h"
#include "sim/rig.h"
#include "sim/shadow.h"

#define PIECE_BYTES (1 << 20)
#define CHORES_PERIOD_NS NS_PER_S /* as ftl_background() asks */
#define CALENDAR_STEP_S 3600

int rig_open(struct rig *rig, struct media *media,
	     const struct ftl_config *config, struct error *err)
{
	int ret;

	*rig = (struct rig){ .media = media };
	ret = ftl_create(media, config, &rig->ftl, err);
	if (ret)
		return ret;
	rig->span_bytes = ftl_capacity_bytes(rig->ftl);
	rig->busy_ns = media->done_ns;
	rig->buf = malloc(PIECE_BYTES);
	if (!media->info.dry)
		rig->shadow = shadow_create(rig->span_bytes);
	if (rig->buf && (media->info.dry || rig->shadow))
		return 0;
	rig_close(rig);
	return fail(err, -ENOMEM, "out of memory: simulate a smaller drive");
}

void rig_close(struct rig *rig)
{
	/* The medium is about to be thrown away, so the result is moot. */
	ftl_close(rig->ftl);
	shadow_destroy(rig->shadow);
	free(rig->buf);
}

static void start_clock(struct rig *rig, u64 start_ns)
{
	rig->media->start_ns = start_ns;
	rig->media->done_ns = start_ns;
}

static u64 stop_clock(struct rig *rig)
{
	rig->busy_ns = max_t(u64, rig->busy_ns, rig->media->done_ns);
	return rig->media->done_ns;
}

/* The cells age with the virtual clock, until their calendar runs out. */
static void turn_calendar(struct rig *rig, u64 now_ns)
{
	u64 now_s = now_ns / NS_PER_S;

	if (now_s < rig->calendar_s + CALENDAR_STEP_S)
		return;
	chip_media_age(chip_media_of(rig->media), CISTERN_WHOLE_CHIP, 0,
		       now_s - rig->calendar_s, NULL);
	rig->calendar_s = now_s;
}

/* A failure here shows in the drive's health, and so in the next write. */
static bool do_chore(struct rig *rig, u64 start_ns)
{
	int more;

	turn_calendar(rig, start_ns);
	start_clock(rig, start_ns);
	more = ftl_background(rig->ftl);
	stop_clock(rig);
	rig->chores_ns = start_ns + CHORES_PERIOD_NS;
	return more > 0;
}

void rig_idle(struct rig *rig, u64 from_ns, u64 until_ns)
{
	u64 now_ns;

	do
		now_ns = max_t(u64, from_ns, rig->busy_ns);
	while (now_ns < until_ns && do_chore(rig, now_ns));
}

static int read_piece(struct rig *rig, u64 offset, u64 bytes)
{
	int ret = ftl_read(rig->ftl, offset, bytes, rig->buf);

	if (ret == -EIO && ftl_health(rig->ftl) != FTL_MEDIA_FAILED) {
		rig->failed_reads++;
		return 0;
	}
	if (ret || !rig->shadow)
		return ret;
	rig->verified_bytes += bytes;
	return shadow_matches(rig->shadow, offset, bytes, rig->buf) ? 0
								    : -EILSEQ;
}

static int do_piece(struct rig *rig, enum request_op op, u64 offset, u64 bytes)
{
	if (op == REQUEST_READ)
		return read_piece(rig, offset, bytes);
	if (op == REQUEST_DISCARD) {
		if (rig->shadow)
			shadow_discard(rig->shadow, offset, bytes);
		return ftl_discard(rig->ftl, offset, bytes);
	}
	if (rig->shadow)
		shadow_write(rig->shadow, offset, bytes, rig->buf);
	return ftl_write(rig->ftl, offset, bytes, rig->buf);
}

static int transfer(struct rig *rig, const struct request *request)
{
	u64 lead = request->offset % FTL_SECTOR_BYTES;
	u64 offset = request->offset - lead;
	u64 left = DIV_ROUND_UP(lead + request->bytes, FTL_SECTOR_BYTES) *
		   FTL_SECTOR_BYTES;

	if (request->op == REQUEST_DISCARD)
		left = min_t(u64, left, rig->span_bytes);
	while (left) {
		/* Cut between units, so that none is written twice. */
		u64 room = min_t(u64, PIECE_BYTES - offset % UNIT_BYTES,
				 rig->span_bytes - offset);
		u64 bytes = min_t(u64, left, room);
		int ret = do_piece(rig, request->op, offset, bytes);

		if (ret) {
			if (rig->shadow && request->op != REQUEST_READ)
				shadow_forget(rig->shadow, offset, bytes);
			return ret;
		}
		left -= bytes;
		offset = offset + bytes < rig->span_bytes ? offset + bytes : 0;
	}
	if (request->op != REQUEST_READ)
		rig->written_ns = max_t(u64, rig->written_ns,
					rig->media->done_ns);
	return 0;
}

/* A flush also waits for the programs that earlier writes started. */
static int flush(struct rig *rig)
{
	struct media *media = rig->media;
	int ret = ftl_flush(rig->ftl);

	rig->written_ns = max_t(u64, rig->written_ns, media->done_ns);
	start_clock(rig, rig->written_ns);
	return ret;
}

int rig_submit(struct rig *rig, const struct request *request, u64 start_ns,
	       u64 *done_ns, struct error *err)
{
	int ret = 0;

	if (start_ns >= rig->chores_ns)
		do_chore(rig, start_ns);
	start_clock(rig, start_ns);
	if (request->flush_before || request->op == REQUEST_FLUSH)
		ret = flush(rig);
	if (!ret && request->bytes)
		ret = transfer(rig, request);
	if (!ret && request->flush_after)
		ret = flush(rig);
	*done_ns = stop_clock(rig);
	if (!ret)
		return 0;
	return fail(err, ret,
		    "%" PRIu64 " bytes at offset %" PRIu64
		    ": %s: please report this command line",
		    request->bytes, request->offset,
		    ret == -EILSEQ ? "the drive returned wrong data"
				   : strerror(-ret));
}
