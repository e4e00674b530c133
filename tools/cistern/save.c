// SPDX-License-Identifier: GPL-2.0
/* cistern save: copies the module's chip to a new image. */
#include <stdio.h>
#include <unistd.h>

#include "cistern/cli.h"
#include "media/image.h"
#include "media/module.h"

static int fill_image(const char *path, struct chip_media *from,
		      struct error *err)
{
	struct media *image;
	int ret = image_open(path, false, &image, err);

	if (ret)
		return ret;
	ret = chip_media_copy(chip_media_of(image), from, err);
	if (!ret && media_sync(image))
		ret = fail(err, -EIO, "cannot be synced; check its disk");
	media_close(image);
	return ret;
}

static int save(const char *path, struct chip_media *from, struct error *err)
{
	int ret = image_create(path, &from->part, from->media.info.blocks, 0,
			       err);

	if (ret)
		return ret;
	ret = fill_image(path, from, err);
	if (ret)
		unlink(path);
	return ret;
}

static int run(int argc, char **argv)
{
	const struct cli_option options[] = { { 0 } };
	const char *path = cli_parse(argc, argv, options);
	int number = module_find(), status = EXIT_DONE;
	struct media *chip;
	struct error err;

	if (number < 0) {
		fail(&err, number, "not loaded, so there is no chip to save");
		return cli_fail(MODULE_NAME, &err);
	}
	if (module_open(number, true, &chip, &err))
		return cli_fail(MODULE_NAME, &err);
	if (save(path, chip_media_of(chip), &err))
		status = cli_fail(path, &err);
	media_close(chip);
	return status;
}

const struct command save_command = {
	.name = "save",
	.summary = "copy the kernel module's chip to a new image",
	.operand = "IMAGE",
	.details =
		"The image has the chip's data, wear, faults, clock and seed, and can be served\n"
		"as it is or put back with 'cistern load'. Nothing may be using the chip.\n",
	.examples = "cistern save worn.img\n",
	.run = run,
};
