// SPDX-License-Identifier: GPL-2.0
/*
 * Opening, closing and cutting the power of a served drive. What a killed
 * daemon acknowledged is finished by the next; what a power cut caught in
 * volatile memory is never found again.
 */
#include "serve/ssd.h"

#include <stdlib.h>

#include "chip/fixed.h"
#include "media/image.h"
#include "serve/notify.h"
#include "util/units.h"

static u32 cache_units(const struct ssd *ssd)
{
	return ssd->options.read_only ? 0
				      : ssd->options.cache_bytes / UNIT_BYTES;
}

/* The stash's buffer holds the image's queue, if any, and then the FTL's. */
static size_t queue_bytes(const struct ssd *ssd)
{
	return DIV_ROUND_UP(image_queue_bytes(ssd->drive.media), UNIT_BYTES) *
	       UNIT_BYTES;
}

static int open_stash(struct ssd *ssd, struct error *err)
{
	const char *path = ssd->options.target.path;
	int ret;

	if (ssd->options.read_only) {
		if (stash_exists(&ssd->identity))
			notify_log(
				path,
				"a killed daemon left unflushed writes in /dev/shm, which a read-only drive does not show; serve it writable once to finish them");
		return 0;
	}
	ret = stash_open(&ssd->stash, &ssd->identity, ssd->path,
			 queue_bytes(ssd) + ftl_buffer_bytes(),
			 cache_memory_bytes(cache_units(ssd)));
	if (ret == -ENOSPC && cache_units(ssd))
		return fail(
			err, ret,
			"/dev/shm has no room for a cache of %s; make room there or give a smaller --cache",
			format_size(ssd->options.cache_bytes).text);
	if (ret)
		notify_log(
			path,
			"cannot keep the write buffer in /dev/shm (%s), so no other daemon can take over from this one",
			strerror(-ret));
	return 0;
}

static int open_drive(struct ssd *ssd, bool may_resume, struct error *err)
{
	const struct target *target = &ssd->options.target;
	struct ftl_options options = {
		.read_only = ssd->options.read_only,
		.untimed = !ssd->options.real_timing,
		.self_check = ssd->options.self_check,
		.nonce = identity_nonce(),
	};
	/* The target's lock is what makes the stash ours to touch. */
	int ret = drive_open_media(target, options.read_only, &ssd->drive, err);

	if (ret)
		return ret;
	ret = realpath(target->path, ssd->path)
		      ? identity_of(ssd->path, &ssd->identity)
		      : -errno;
	if (ret)
		fail(err, ret, "%s; leave the file in place", strerror(-ret));
	else
		ret = open_stash(ssd, err);
	if (ret) {
		media_close(ssd->drive.media);
		return ret;
	}
	if (!may_resume)
		stash_clear(&ssd->stash);
	if (ssd->stash.buffer && queue_bytes(ssd))
		ret = image_start_queue(ssd->drive.media, ssd->stash.buffer,
					err);
	if (ssd->stash.buffer)
		options.buffer = (u8 *)ssd->stash.buffer + queue_bytes(ssd);
	options.resume = ssd->stash.inherited;
	if (ret)
		media_close(ssd->drive.media);
	else
		ret = drive_open_ftl(target, &options, &ssd->drive, err);
	/* If the trouble passes, a later daemon can still finish the writes. */
	if (ret && (!ssd->stash.inherited || ret == -ESHUTDOWN))
		stash_remove(&ssd->stash);
	if (ret)
		stash_close(&ssd->stash);
	return ret;
}

/* The chip's own seed, so that an image behaves alike each time it is used. */
static u64 chip_seed(const struct ssd *ssd)
{
	struct chip_media *chip = chip_media_of(ssd->drive.media);
	struct cistern_info info;

	return chip && !chip_media_info(chip, &info) ? info.seed : 0;
}

void ssd_disown(struct ssd *ssd)
{
	if (ssd->stash.buffer)
		*ssd->stash.owner = 0;
}

static int open_cache(struct ssd *ssd, struct error *err)
{
	struct stash *stash = &ssd->stash;
	int ret = cache_replay(ssd->drive.ftl, stash->cache,
			       stash->cache_bytes);

	if (ret) {
		notify_log(
			ssd->options.target.path,
			"the drive cannot take all that a killed daemon had cached (%s), so some unflushed writes are lost",
			strerror(-ret));
		ssd_disown(ssd);
	}
	ssd->cache = cache_create(ssd->drive.ftl, cache_units(ssd),
				  stash->cache);
	if (!ssd->cache)
		return fail(
			err, -ENOMEM,
			"out of memory; free some or give a smaller --cache");
	cache_seed(ssd->cache, chip_seed(ssd));
	return 0;
}

static int close_drive(struct ssd *ssd, struct error *err)
{
	int ret;

	/*
	 * The stash goes before the target's lock does. After a power cut it
	 * holds writes that a real drive would have lost, and so must we.
	 */
	ftl_flush(ssd->drive.ftl);
	stash_remove(&ssd->stash);
	ret = drive_close(&ssd->drive, err);
	ssd->drive.ftl = NULL;
	stash_close(&ssd->stash);
	return ret;
}

int ssd_open(struct ssd *ssd, struct error *err)
{
	int ret = open_drive(ssd, true, err);
	struct error warning;

	if (ret == -ESTALE)
		ret = open_drive(ssd, false, err);
	if (ret) {
		ssd->drive.ftl = NULL;
		return ret;
	}
	if (drive_in_danger(&ssd->options.target, &warning))
		notify_log(ssd->options.target.path, "warning: %s",
			   warning.text);
	ret = open_cache(ssd, err);
	if (ret)
		close_drive(ssd, NULL);
	return ret;
}

/* A cut leaves the FTL in mid-step, when its tables need not agree. */
static int self_check(const struct ssd *ssd, struct error *why)
{
	struct ftl_stats stats;

	if (!ssd->options.self_check)
		return 0;
	ftl_stats(ssd->drive.ftl, &stats);
	if (stats.health == FTL_MEDIA_FAILED && stats.media_error != -EUCLEAN)
		return 0;
	return ftl_self_check(ssd->drive.ftl, why);
}

int ssd_close(struct ssd *ssd, struct error *err)
{
	struct error why;
	u64 lost_bytes;
	int ret, unsound;

	if (!ssd->drive.ftl)
		return 0;
	cache_flush(ssd->cache);
	lost_bytes = cache_dirty_bytes(ssd->cache);
	cache_destroy(ssd->cache);
	unsound = self_check(ssd, &why);
	ret = close_drive(ssd, err);
	if (unsound)
		return fail(
			err, unsound,
			"the FTL failed its self-check (%s); this is a bug in Cistern, so keep the image and report it",
			why.text);
	if (ssd->cut_error)
		return fail(
			err, ssd->cut_error,
			"the medium failed during a power cut (%s); mend that and try again",
			strerror(-ssd->cut_error));
	if (ssd->unpowered && (!ret || ret == -ESHUTDOWN))
		return fail(
			err, -ESHUTDOWN,
			"the chip lost power; open the drive again to recover what was flushed");
	if (!ret && lost_bytes)
		return fail(
			err, -EIO,
			"the drive is too worn to take the last %s of its cache; what was flushed is safe, so copy its data to another",
			format_size(lost_bytes).text);
	return ret;
}

enum ftl_health ssd_health(const struct ssd *ssd)
{
	return ssd->drive.ftl && !ssd->unpowered ? ftl_health(ssd->drive.ftl)
						 : FTL_MEDIA_FAILED;
}

/* At the chip's next operation. Returns whether there can be one. */
static bool arm_cut(struct ssd *ssd, u8 flags)
{
	const struct cistern_fault cut = { .kind = CISTERN_FAULT_CUT,
					   .count = 1,
					   .tear = ssd->cut.tear,
					   .flags = flags };

	if (ssd->cut_error || ssd_health(ssd) == FTL_MEDIA_FAILED)
		return false;
	ssd->cut_error = chip_media_fault(chip_media_of(ssd->drive.media), &cut,
					  NULL);
	return !ssd->cut_error;
}

/*
 * A real drive empties its cache all the time, so a cut finds some of it
 * written and one program under way. Ours does that work at the last moment.
 */
static void lose_power(struct ssd *ssd)
{
	cache_lose(ssd->cache);
	if (arm_cut(ssd, CISTERN_FAULT_WRITES_ONLY))
		ftl_flush(ssd->drive.ftl);
	/* With nothing to program, the chip goes off during a read. */
	if (arm_cut(ssd, 0))
		media_read(ssd->drive.media, &(struct media_io){ 0 }, NULL);
	ssd->unpowered = true;
}

int ssd_cut_power(struct ssd *ssd, const struct power_cut *cut)
{
	if (!chip_media_of(ssd->drive.media))
		return -ENOTTY;
	if (ssd_health(ssd) == FTL_MEDIA_FAILED)
		return -ESHUTDOWN;
	if (cut->tear >= CISTERN_NR_TEARS)
		return -EINVAL;
	ssd->cut = *cut;
	cache_seed(ssd->cache, draw(cut->seed, cut->after_writes));
	if (!cut->after_writes)
		lose_power(ssd);
	return 0;
}

int ssd_request(struct ssd *ssd, struct request *request)
{
	if (ssd_health(ssd) == FTL_MEDIA_FAILED)
		return -EIO;
	if (request->op == REQUEST_READ)
		return request_run(ssd->cache, request);
	ssd->write_requests++;
	request->fua |= ssd->cut.write_through;
	if (!ssd->cut.after_writes || --ssd->cut.after_writes)
		return request_run(ssd->cache, request);

	/* The request has arrived, but nothing is made durable for it. */
	request->fua = false;
	if (request->op != REQUEST_FLUSH)
		request_run(ssd->cache, request);
	lose_power(ssd);
	return -EIO;
}
