// SPDX-License-Identifier: GPL-2.0
/* cistern save: copies the module's chip to a new image. */
#include <fcntl.h>
#include <limits.h>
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
	media_close(image);
	return ret;
}

/* Half a copy would open as a sound image, so it never has the real name. */
static int save(const char *path, struct chip_media *from, struct error *err)
{
	char partial[PATH_MAX + 32];
	int ret;

	if (!access(path, F_OK))
		return fail(
			err, -EEXIST,
			"already exists; choose another name, or remove it");
	snprintf(partial, sizeof(partial), "%s.partial-%d", path, getpid());
	ret = image_create(partial, &from->part, from->media.info.blocks, 0,
			   err);
	if (ret)
		return ret;
	ret = fill_image(partial, from, err);
	/* Some filesystems have only the one way not to replace a file. */
	if (!ret &&
	    renameat2(AT_FDCWD, partial, AT_FDCWD, path, RENAME_NOREPLACE) &&
	    link(partial, path))
		ret = fail(err, -errno,
			   "cannot be made: %m; choose another name");
	unlink(partial);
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
