// SPDX-License-Identifier: GPL-2.0
/*
 * What sysfs and procfs say of an MTD.
 *
 * MTD has no exclusive open. Our own processes lock the device node, and the
 * kernel's users have to be looked for one kind at a time.
 */
#include <glob.h>
#include <linux/major.h>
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

bool mtd_is_spi(u32 number)
{
	char link[NAME_BYTES], path[PATH_MAX];

	snprintf(link, sizeof(link), "/sys/class/mtd/mtd%u", number);
	return realpath(link, path) && strstr(path, "/spi_master/");
}

bool mtd_is_stacked(u32 number)
{
	char text[NAME_BYTES];

	return mtd_attribute(number, "cistern/backing", text, sizeof(text)) &&
	       strcmp(text, "none") != 0;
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

/*
 * A mount's source is any name that the user liked, such as /dev/root. But its
 * device number is mtdblock's, even where JFFS2 was given "mtd0" or "mtd:NAME".
 */
static bool is_mounted(u32 number)
{
	FILE *mounts = fopen("/proc/self/mountinfo", "re");
	char wanted[NAME_BYTES], device[32];
	bool found = false;

	if (!mounts)
		return false;
	snprintf(wanted, sizeof(wanted), "%u:%u", MTD_BLOCK_MAJOR, number);
	while (!found && fscanf(mounts, "%*s %*s %31s%*[^\n]", device) == 1)
		found = !strcmp(device, wanted);
	fclose(mounts);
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
	if (is_mounted(number))
		return fail(
			err, -EBUSY,
			"it is in use by a filesystem mounted from %s; unmount that first",
			device);
	return 0;
}
