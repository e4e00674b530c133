// SPDX-License-Identifier: GPL-2.0
/*
 * <cistern/drive.h>. Images and the user's flash differ only in how the medium
 * is opened. No internal type crosses this file, so they stay free to change.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/target_drive.h"
#include "library/callbacks.h"
#include "media/image.h"
#include "media/part_file.h"
#include "util/identity.h"
#include "util/standard_fds.h"

struct cistern_drive {
	struct drive drive;
};

/* One of the two is set. */
struct place {
	const char *path;
	const struct cistern_flash *flash;
};

static int tell(int ret, const struct error *err, struct cistern_error *error)
{
	if (ret && error)
		snprintf(error->text, sizeof(error->text), "%s", err->text);
	return ret;
}

/* Held from reserving to releasing, which other threads must not interleave. */
static pthread_mutex_t opening = PTHREAD_MUTEX_INITIALIZER;

/* Until end_opening(), no file that we open gets descriptor 0, 1 or 2. */
static unsigned int begin_opening(void)
{
	pthread_mutex_lock(&opening);
	return standard_fds_reserve();
}

static void end_opening(unsigned int filled)
{
	standard_fds_release(filled);
	pthread_mutex_unlock(&opening);
}

static int open_place(struct place place, unsigned int flags,
		      unsigned int known, struct media **media,
		      struct error *err)
{
	unsigned int filled;
	int ret;

	if (flags & ~known)
		return fail(err, -EINVAL,
			    "flags %#x mean nothing here; leave them out",
			    flags & ~known);
	if (place.flash)
		return callbacks_open(place.flash, media, err);
	filled = begin_opening();
	ret = image_open(place.path, flags & CISTERN_OPEN_READ_ONLY, media,
			 err);
	end_opening(filled);
	return ret;
}

static int format(struct place place, u64 capacity_bytes, const char *rewrite,
		  unsigned int flags, struct error *err)
{
	struct ftl_config config = {
		.capacity_bytes = capacity_bytes,
		.drive = identity_nonce(),
	};
	int ret = ftl_rewrite_parse(rewrite ? rewrite : "auto");
	struct media *media = NULL;

	if (ret < 0)
		return fail(
			err, ret,
			"'%s' is no way to rewrite; choose auto, off, pslc, 1, 1.5, 2 or 3",
			rewrite);
	config.rewrite = ret;
	ret = open_place(place, flags, CISTERN_FORMAT_FORCE, &media, err);
	if (ret)
		return ret;
	drive_sample_ageing(media, &config.ageing);
	ret = ftl_format(media, &config, flags & CISTERN_FORMAT_FORCE, err);
	media_close(media);
	return ret;
}

static int open_drive(struct place place, unsigned int flags,
		      struct cistern_drive **result, struct error *err)
{
	struct ftl_options options = {
		.untimed = true,
		.read_only = flags & CISTERN_OPEN_READ_ONLY,
	};
	struct cistern_drive *d = calloc(1, sizeof(*d));
	int ret;

	if (!d)
		return fail(err, -ENOMEM, "out of memory; free some");
	ret = open_place(place, flags, CISTERN_OPEN_READ_ONLY, &d->drive.media,
			 err);
	if (ret)
		goto free_drive;
	drive_sample_ageing(d->drive.media, &options.ageing);
	ret = ftl_open(d->drive.media, &options, &d->drive.ftl, err);
	if (ret)
		goto close_media;
	*result = d;
	return 0;

close_media:
	media_close(d->drive.media);
free_drive:
	free(d);
	return ret;
}

int cistern_image_create(const char *path, const char *part, uint64_t raw_bytes,
			 uint64_t seed, struct cistern_error *error)
{
	unsigned int filled = begin_opening();
	struct part loaded;
	struct error err;
	u32 blocks;
	int ret = part_load(part, &loaded, &err);

	if (!ret)
		ret = part_fit(&loaded, raw_bytes, &blocks, &err);
	if (!ret)
		ret = image_create(path, &loaded, blocks, seed, &err);
	end_opening(filled);
	return tell(ret, &err, error);
}

int cistern_image_format(const char *path, uint64_t capacity_bytes,
			 const char *rewrite, unsigned int flags,
			 struct cistern_error *error)
{
	const struct place place = { .path = path };
	struct error err;

	return tell(format(place, capacity_bytes, rewrite, flags, &err), &err,
		    error);
}

int cistern_flash_format(const struct cistern_flash *flash,
			 uint64_t capacity_bytes, unsigned int flags,
			 struct cistern_error *error)
{
	const struct place place = { .flash = flash };
	struct error err;

	return tell(format(place, capacity_bytes, NULL, flags, &err), &err,
		    error);
}

int cistern_image_open(const char *path, unsigned int flags,
		       struct cistern_drive **drive,
		       struct cistern_error *error)
{
	const struct place place = { .path = path };
	struct error err;

	return tell(open_drive(place, flags, drive, &err), &err, error);
}

int cistern_flash_open(const struct cistern_flash *flash, unsigned int flags,
		       struct cistern_drive **drive,
		       struct cistern_error *error)
{
	const struct place place = { .flash = flash };
	struct error err;

	return tell(open_drive(place, flags, drive, &err), &err, error);
}

int cistern_drive_close(struct cistern_drive *drive)
{
	int ret = drive ? drive_close(&drive->drive, NULL) : 0;

	free(drive);
	return ret;
}

uint64_t cistern_drive_capacity(const struct cistern_drive *drive)
{
	return ftl_capacity_bytes(drive->drive.ftl);
}

int cistern_drive_read(struct cistern_drive *drive, uint64_t offset,
		       size_t bytes, void *buffer)
{
	return ftl_read(drive->drive.ftl, offset, bytes, buffer);
}

int cistern_drive_write(struct cistern_drive *drive, uint64_t offset,
			size_t bytes, const void *buffer)
{
	return ftl_write(drive->drive.ftl, offset, bytes, buffer);
}

int cistern_drive_discard(struct cistern_drive *drive, uint64_t offset,
			  uint64_t bytes)
{
	return ftl_discard(drive->drive.ftl, offset, bytes);
}

int cistern_drive_flush(struct cistern_drive *drive)
{
	return ftl_flush(drive->drive.ftl);
}

int cistern_drive_background(struct cistern_drive *drive)
{
	return ftl_background(drive->drive.ftl);
}
