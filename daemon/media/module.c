// SPDX-License-Identifier: GPL-2.0
/*
 * The link to a chip in the kernel. Its ioctls take the very structures that a
 * chip in this process does, so each call is one ioctl and nothing more.
 */
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "media/module.h"

/* udev looks into every new MTD, and holds it for that moment. */
#define BUSY_TRIES 6
#define BUSY_PAUSE_US 50000

#define SYSFS_MTD "/sys/class/mtd/mtd"

struct module_media {
	struct chip_media cm;
	int fd;
};

static struct module_media *to_module(struct chip_media *cm)
{
	return container_of(cm, struct module_media, cm);
}

static int module_control(struct chip_media *cm, unsigned int cmd, void *arg)
{
	return ioctl(to_module(cm)->fd, cmd, arg) ? -errno : 0;
}

static int module_submit(struct chip_media *cm, struct cistern_op *ops,
			 u32 count)
{
	struct cistern_batch batch = { .ops = (uintptr_t)ops, .count = count };
	int ret = module_control(cm, CISTERN_IOC_BATCH, &batch);

	if (ret || !batch.done)
		return ret;
	return ops[batch.done - 1].status;
}

static void module_close(struct chip_media *cm)
{
	close(to_module(cm)->fd);
	free(to_module(cm));
}

static const struct chip_link module_link = {
	.submit = module_submit,
	.control = module_control,
	.close = module_close,
};

static int open_device(u32 mtd_number, int flags, struct error *err)
{
	char path[32];
	int fd;

	snprintf(path, sizeof(path), "/dev/cistern%u", mtd_number);
	for (int tries = 1;; tries++) {
		fd = open(path, flags | O_CLOEXEC);
		if (fd >= 0)
			return fd;
		if (errno != EBUSY || tries == BUSY_TRIES)
			break;
		usleep(BUSY_PAUSE_US);
	}
	if (errno == EBUSY)
		return fail(
			err, -EBUSY,
			"already in use; stop the cisternd, UBI device or program that has it open");
	if (errno == EACCES)
		return fail(err, -EACCES, "may not open %s; run this as root",
			    path);
	return fail(err, -errno,
		    "cannot open %s: %m; check that cistern_nand is loaded",
		    path);
}

static int link_up(u32 mtd_number, int flags, struct media **media,
		   struct error *err)
{
	int fd = open_device(mtd_number, flags, err);
	struct module_media *module;
	int ret;

	if (fd < 0)
		return fd;
	module = calloc(1, sizeof(*module));
	if (!module) {
		close(fd);
		return fail(err, -ENOMEM, "out of memory");
	}
	module->fd = fd;
	ret = chip_media_init(&module->cm, &module_link, err);
	if (ret) {
		module_close(&module->cm);
		return ret;
	}
	*media = &module->cm.media;
	return 0;
}

int module_open(u32 mtd_number, bool read_only, struct media **media,
		struct error *err)
{
	return link_up(mtd_number, O_EXCL | (read_only ? O_RDONLY : O_RDWR),
		       media, err);
}

int module_attach(u32 mtd_number, bool read_only, struct media **media,
		  struct error *err)
{
	return link_up(mtd_number, read_only ? O_RDONLY : O_RDWR, media, err);
}

int module_find(void)
{
	int number = -ENODEV;
	glob_t found;

	if (!glob(SYSFS_MTD "*/cistern", 0, NULL, &found))
		number = strtol(found.gl_pathv[0] + strlen(SYSFS_MTD), NULL,
				10);
	globfree(&found);
	return number;
}
