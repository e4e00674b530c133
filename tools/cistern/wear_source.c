// SPDX-License-Identifier: GPL-2.0
/* Asks the daemon if there is one, and else the chip or the drive itself. */
#include <stdlib.h>

#include "cistern/wear_source.h"
#include "drive/target_drive.h"
#include "media/module.h"
#include "serve/control.h"

static int from_chip(struct chip_media *cm, struct wear_source *source,
		     struct error *err)
{
	source->part = cm->part;
	source->has_part = true;
	return wear_map_from_chip(&source->map, cm, err);
}

/* From the FTL that @control leads to, or else from @ftl. */
static int from_ftl(struct control *control, const struct ftl *ftl,
		    const struct media_info *info, struct wear_source *source,
		    struct error *err)
{
	struct cistern_block_wear *table = calloc(info->blocks, sizeof(*table));
	struct ftl_block_stats *blocks = calloc(info->blocks, sizeof(*blocks));
	int ret = 0;

	if (!table || !blocks) {
		ret = fail(err, -ENOMEM, "out of memory; free some");
		goto out;
	}
	if (control)
		ret = control_blocks(control, 0, info->blocks, blocks, err);
	if (ret)
		goto out;
	for (u32 i = 0; i < info->blocks; i++) {
		if (!control)
			ftl_block_stats(ftl, i, &blocks[i]);
		table[i].erases = blocks[i].erases;
		table[i].cycles = blocks[i].wear_cycles;
		table[i].flags = blocks[i].bad ? CISTERN_BLOCK_MARKED_BAD : 0;
	}
	ret = wear_map_init(&source->map, table, info->blocks, info->dies,
			    info->life.rated_cycles, err);
out:
	free(blocks);
	free(table);
	return ret;
}

static int from_module(const struct target *target, struct wear_source *source,
		       struct error *err)
{
	struct media *media;
	int ret = module_attach(target->mtd_number, true, &media, err);

	if (ret)
		return ret;
	ret = from_chip(chip_media_of(media), source, err);
	media_close(media);
	return ret;
}

static int from_daemon(const struct target *target, struct control *control,
		       struct wear_source *source, struct error *err)
{
	struct control_status status;
	struct chip_media *cm;
	int ret = control_status(control, &status, err);

	if (ret)
		return ret;
	source->stats = status.stats;
	source->has_stats = true;
	if (target->emulated)
		return from_module(target, source, err);
	cm = control_chip(control);
	if (cm)
		return from_chip(cm, source, err);
	return from_ftl(control, NULL, &status.info, source, err);
}

static int from_image(const struct target *target, struct wear_source *source,
		      struct error *err)
{
	struct media *media;
	int ret = target_open(target, TARGET_READ_ONLY, &media, err);

	if (ret)
		return ret;
	ret = from_chip(chip_media_of(media), source, err);
	media_close(media);
	/* A chip that holds no drive still has wear to show. */
	if (!ret)
		source->has_stats = !drive_stats(target, &source->stats, NULL);
	return ret;
}

static int from_nand(const struct target *target, struct wear_source *source,
		     struct error *err)
{
	struct drive drive;
	int ret = drive_open_read_only(target, &drive, err);

	if (ret)
		return ret;
	ftl_stats(drive.ftl, &source->stats);
	source->has_stats = true;
	ret = from_ftl(NULL, drive.ftl, &drive.media->info, source, err);
	drive_close(&drive, NULL);
	return ret;
}

int wear_source_read(const char *path, struct wear_source *source,
		     struct error *err)
{
	struct control *control;
	struct target target;
	int ret = target_find(path, &target, err);

	*source = (struct wear_source){ 0 };
	if (ret)
		return ret;
	ret = control_connect(path, &control, err);
	if (!ret) {
		ret = from_daemon(&target, control, source, err);
		control_close(control);
		return ret;
	}
	if (ret != -ESRCH)
		return ret;
	if (target.emulated)
		return from_module(&target, source, err);
	if (target.kind == TARGET_IMAGE)
		return from_image(&target, source, err);
	return from_nand(&target, source, err);
}
