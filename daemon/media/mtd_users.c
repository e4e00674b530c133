// SPDX-License-Identifier: GPL-2.0
/*
 * MTD has no exclusive open. Our own processes lock the device node, and the
 * kernel's users have to be looked for one kind at a time.
 */
#include <glob.h>
#include <mntent.h>
#include <stdio.h>

#include "media/mtd.h"

#define NAME_BYTES 160

static bool read_line(const char *path, char *text, size_t bytes)
{
	FILE *file = fopen(path, "re");
	bool found = file && fgets(text, bytes, file);

	if (file)
		fclose(file);
	text[found ? strcspn(text, "\n") : 0] = '\0';
	return found;
}

bool mtd_attribute(u32 number, const char *name, char *text, size_t bytes)
{
	char path[NAME_BYTES];

	snprintf(path, sizeof(path), "/sys/class/mtd/mtd%u/%s", number, name);
	return read_line(path, text, bytes);
}

/* Whether any file that matches @pattern holds @wanted. */
static bool any_holds(const char *pattern, const char *wanted)
{
	char text[NAME_BYTES];
	bool found = false;
	glob_t paths;

	if (glob(pattern, 0, NULL, &paths))
		return false;
	for (size_t i = 0; i < paths.gl_pathc && !found; i++)
		found = read_line(paths.gl_pathv[i], text, sizeof(text)) &&
			!strcmp(text, wanted);
	globfree(&paths);
	return found;
}

/* JFFS2 takes an MTD by number or by name, and anything takes mtdblock. */
static bool is_mounted(u32 number, const char *device)
{
	char block[NAME_BYTES], named[NAME_BYTES] = "mtd:";
	FILE *mounts = setmntent("/proc/self/mounts", "re");
	const struct mntent *mount;
	bool found = false;

	if (!mounts)
		return false;
	snprintf(block, sizeof(block), "/dev/mtdblock%u", number);
	mtd_attribute(number, "name", named + strlen(named),
		      sizeof(named) - strlen(named));
	while (!found && (mount = getmntent(mounts)))
		found = !strcmp(mount->mnt_fsname, device) ||
			!strcmp(mount->mnt_fsname, block) ||
			!strcmp(mount->mnt_fsname, named);
	endmntent(mounts);
	return found;
}

int mtd_check_unused(u32 number, struct error *err)
{
	char device[NAME_BYTES];

	snprintf(device, sizeof(device), "mtd%u", number);
	if (any_holds("/sys/class/ubi/ubi*/mtd_num", device + strlen("mtd")))
		return fail(
			err, -EBUSY,
			"it is in use by UBI; detach it with 'ubidetach -m %u'",
			number);
	if (any_holds("/sys/class/mtd/mtd*/cistern/backing", device))
		return fail(
			err, -EBUSY,
			"it is in use under cistern_nand; use the MTD that is stacked on it, or unload the module");
	if (is_mounted(number, device))
		return fail(
			err, -EBUSY,
			"it is in use by a mounted filesystem; unmount that first");
	return 0;
}
