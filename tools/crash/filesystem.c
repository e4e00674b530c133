// SPDX-License-Identifier: GPL-2.0
/* A filesystem is a row of a table. Its commands get the device as $1. */
#include "crash/filesystem.h"

#include <strings.h>

#include "crash/process.h"
#include "crash/scratch.h"

static const struct filesystem {
	const char *name, *package, *maker, *checker;
	const char *make, *check;
} filesystems[] = {
	/*
	 * Nothing is left to initialise in the background, and directories go
	 * to the same block groups in every run.
	 */
	{ "ext4", "e2fsprogs", "mkfs.ext4", "e2fsck",
	  "exec mkfs.ext4 -q -b 4096 -e continue -E lazy_itable_init=0,"
	  "hash_seed=c157e2a0-0000-4000-8000-000000000001 \"$1\"",
	  "exec e2fsck -fn \"$1\"" },
	{ "xfs", "xfsprogs", "mkfs.xfs", "xfs_repair",
	  "exec mkfs.xfs -q \"$1\"", "exec xfs_repair -n \"$1\"" },
	{ "btrfs", "btrfs-progs", "mkfs.btrfs", "btrfs",
	  "exec mkfs.btrfs -q \"$1\"",
	  "exec btrfs check --readonly --check-data-csum \"$1\"" },
	/* Its exit status does not show all that it finds. */
	{ "f2fs", "f2fs-tools", "mkfs.f2fs", "fsck.f2fs",
	  "exec mkfs.f2fs -q \"$1\"",
	  "said=$(fsck.f2fs -f --dry-run \"$1\" 2>&1); status=$?; "
	  "printf '%s\\n' \"$said\"; [ $status = 0 ] && "
	  "! printf '%s\\n' \"$said\" | grep -E '\\[(Fail|ASSERT)\\]'" },
	/* Every cut leaves the dirty bit and a stale count of free clusters. */
	{ "vfat", "dosfstools", "mkfs.vfat", "fsck.vfat",
	  "exec mkfs.vfat -I \"$1\"",
	  "! LC_ALL=C fsck.vfat -n \"$1\" 2>&1 | grep -Ev '^(fsck.fat |/dev/|$)|"
	  "[Dd]irty bit|^Leaving filesystem|^Free cluster summary|^ *Auto-correcting'" },
};

static const struct filesystem *find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(filesystems); i++) {
		if (!strcasecmp(name, filesystems[i].name))
			return &filesystems[i];
	}
	return NULL;
}

int filesystem_parse_name(const char *text, void *name, struct error *err)
{
	const struct filesystem *fs = find(text);

	if (!fs)
		return fail(
			err, -EINVAL,
			"'%s' is unknown; choose one of ext4, xfs, btrfs, f2fs, vfat",
			text);
	*(const char **)name = fs->name;
	return 0;
}

int filesystem_parse_options(const char *text, void *options, struct error *err)
{
	if (strstr(text, "errors=panic"))
		return fail(
			err, -EINVAL,
			"with errors=panic a power cut would bring this host down; leave it out");
	*(const char **)options = *text ? text : NULL;
	return 0;
}

int filesystem_check_tools(const char *name, struct error *err)
{
	const struct filesystem *fs = find(name);

	if (process_installed(fs->maker) && process_installed(fs->checker))
		return 0;
	return fail(err, -ENOENT, "%s needs %s and %s; install %s", name,
		    fs->maker, fs->checker, fs->package);
}

static int run_on(const char *script, const char *device, const char *log,
		  struct error *err)
{
	const char *const argv[] = { "sh", "-c", script, "sh", device, NULL };

	return process_run(argv, log, err);
}

int filesystem_make(const char *name, const char *device, struct error *err)
{
	const struct filesystem *fs = find(name);
	struct error cause;
	int ret = run_on(fs->make, device, scratch_file("mkfs.log").text,
			 &cause);

	if (ret)
		return fail(
			err, ret,
			"%s failed, perhaps on a drive too small or too worn: %s",
			fs->maker, cause.text);
	return 0;
}

int filesystem_mount(const char *name, const char *options, const char *device,
		     const char *directory, struct error *err)
{
	const char *const argv[] = {
		"mount",
		"-n",
		"-i",
		"-t",
		name ?: "auto",
		"-o",
		options ?: "defaults",
		device,
		directory,
		NULL,
	};
	struct error cause = { "" };
	int ret = process_run(argv, scratch_file("mount.log").text, &cause);
	const char *named = strstr(cause.text, directory);

	/*
	 * The directory may be a temporary one, which tells the user nothing.
	 */
	if (ret && named)
		return fail(err, ret, "mount%s", named + strlen(directory));
	return ret ? fail(err, ret, "%s", cause.text) : 0;
}

int filesystem_check(const char *name, const char *device, const char *log,
		     struct error *err)
{
	return run_on(find(name)->check, device, log, err);
}
