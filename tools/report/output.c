// SPDX-License-Identifier: GPL-2.0
/* Writes beside the file and renames, so that no reader sees half of it. */
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "chip/types.h"
#include "report/output.h"

static int cannot_write(struct error *err)
{
	return fail(err, -errno, "cannot write it: %m; choose another path");
}

static bool starts_with(const char *path, const char *signature)
{
	FILE *file = fopen(path, "re");

	if (!file)
		return false;
	while (*signature && fgetc(file) == *signature)
		signature++;
	fclose(file);
	return !*signature;
}

/* Other character devices are not: /dev/mtdN is one. */
static bool is_stream(const char *path)
{
	struct stat st, null, out;

	if (stat(path, &st))
		return false;
	if (!S_ISCHR(st.st_mode))
		return S_ISFIFO(st.st_mode);
	if (!stat("/dev/null", &null) && null.st_rdev == st.st_rdev)
		return true;
	return !fstat(STDOUT_FILENO, &out) && out.st_rdev == st.st_rdev;
}

int output_check(const char *path, const char *signature, struct error *err)
{
	char copy[PATH_MAX];
	struct stat st;

	if (!strcmp(path, "-"))
		return fail(
			err, -EINVAL,
			"would be a file of that name; give another, or /dev/stdout");
	if (is_stream(path))
		return 0;
	if (stat(path, &st)) {
		if (errno != ENOENT || !*path)
			return cannot_write(err);
	} else if (!S_ISREG(st.st_mode) ||
		   (st.st_size && !starts_with(path, signature))) {
		return fail(
			err, -EEXIST,
			"it exists and holds something else; remove it or choose another name");
	}
	if (!realpath(path, copy))
		snprintf(copy, sizeof(copy), "%s", path);
	return access(dirname(copy), W_OK | X_OK) ? cannot_write(err) : 0;
}

static int put_file(const char *path, const char *mode,
		    void (*put)(FILE *out, const void *arg), const void *arg,
		    struct error *err)
{
	FILE *out = fopen(path, mode);
	int failed;

	if (!out)
		return cannot_write(err);
	put(out, arg);
	failed = ferror(out);
	return fclose(out) || failed ? cannot_write(err) : 0;
}

int output_write(const char *path, const char *signature,
		 void (*put)(FILE *out, const void *arg), const void *arg,
		 struct error *err)
{
	char real[PATH_MAX], draft[PATH_MAX + 32];
	int ret = output_check(path, signature, err);

	if (ret)
		return ret;
	if (is_stream(path))
		return put_file(path, "we", put, arg, err);
	/* A symbolic link stays one. */
	if (realpath(path, real))
		path = real;
	snprintf(draft, sizeof(draft), "%s.%d~", path, getpid());
	ret = put_file(draft, "wxe", put, arg, err);
	if (!ret && rename(draft, path))
		ret = cannot_write(err);
	if (ret && ret != -EEXIST)
		unlink(draft);
	return ret;
}
