// SPDX-License-Identifier: GPL-2.0
/*
 * The janitor waits for the end of a pipe whose other end we hold, and which
 * our children inherit. Removal never enters another filesystem.
 */
#include "crash/scratch.h"

#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "crash/process.h"

#define LONGEST_NAME 64
#define OPEN_DIRECTORIES 8

static char top[PATH_MAX - LONGEST_NAME];
static pid_t janitor;

static struct pathname inside(const char *directory, const char *name)
{
	struct pathname path;

	snprintf(path.text, sizeof(path.text), "%s/%.8s%.48s", top, directory,
		 name);
	return path;
}

struct pathname scratch_file(const char *name)
{
	return inside("own/", name);
}

struct pathname scratch_mount_point(void)
{
	return inside("", "mnt");
}

struct pathname scratch_fuse_point(void)
{
	return scratch_file("fuse");
}

static int remove_entry(const char *path, const struct stat *st, int kind,
			struct FTW *place)
{
	(void)st;
	(void)kind;
	(void)place;
	remove(path);
	return 0;
}

static void remove_all(void)
{
	umount2(scratch_fuse_point().text, MNT_DETACH | UMOUNT_NOFOLLOW);
	umount2(scratch_mount_point().text, MNT_DETACH | UMOUNT_NOFOLLOW);
	nftw(top, remove_entry, OPEN_DIRECTORIES,
	     FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static void __attribute__((noreturn)) janitor_process(int fd)
{
	char byte;

	setsid();
	prctl(PR_SET_NAME, "cistern-janitor");
	if (chdir("/") || dup2(fd, STDIN_FILENO) < 0)
		_exit(EXIT_FAILURE);
	closefrom(STDIN_FILENO + 1);
	while (read(STDIN_FILENO, &byte, 1) > 0)
		;
	remove_all();
	_exit(EXIT_SUCCESS);
}

static int start_janitor(void)
{
	int ends[2];

	if (pipe(ends))
		return -1;
	janitor = fork();
	if (!janitor)
		janitor_process(ends[0]);
	close(ends[0]);
	return janitor < 0 ? -1 : 0;
}

static bool has_room(const char *directory, u64 bytes)
{
	struct statvfs st;

	return !statvfs(directory, &st) && !(st.f_flag & ST_RDONLY) &&
	       (u64)st.f_bavail * st.f_frsize >= bytes;
}

int scratch_create(u64 room_bytes, struct error *err)
{
	const char *parent = getenv("TMPDIR");
	char real[PATH_MAX];
	int ret;

	if (!parent || !*parent)
		parent = has_room("/dev/shm", room_bytes) ? "/dev/shm" : "/tmp";
	errno = ENAMETOOLONG;
	if (!realpath(parent, real) ||
	    (size_t)snprintf(top, sizeof(top), "%s/cistern-XXXXXX", real) >=
		    sizeof(top) ||
	    !mkdtemp(top))
		return fail(
			err, -errno,
			"cannot make a directory in %s (%m); set TMPDIR to another",
			parent);
	if (!start_janitor() && !mkdir(scratch_file("").text, 0700) &&
	    !mkdir(scratch_mount_point().text, 0700) && !chmod(top, 0711))
		return 0;
	ret = fail(err, -errno, "cannot set up %s (%m); set TMPDIR to another",
		   top);
	scratch_remove();
	return ret;
}

void scratch_remove(void)
{
	remove_all();
	if (janitor > 0)
		process_end(janitor, SIGKILL);
	janitor = 0;
}

static int copy_data(int in, int out)
{
	off_t size = lseek(in, 0, SEEK_END), at = 0;

	if (size < 0 || ftruncate(out, size))
		return -errno;
	while ((at = lseek(in, at, SEEK_DATA)) >= 0) {
		off_t end = lseek(in, at, SEEK_HOLE);

		if (end < 0 || lseek(out, at, SEEK_SET) < 0)
			return -errno;
		while (at < end) {
			ssize_t sent = sendfile(out, in, &at, end - at);

			if (sent <= 0)
				return sent ? -errno : -EIO;
		}
	}
	return errno == ENXIO ? 0 : -errno;
}

int scratch_copy(const char *from, const char *to, struct error *err)
{
	int in = open(from, O_RDONLY | O_CLOEXEC), out, ret;

	if (in < 0)
		return fail(err, -errno, "cannot read %s (%m); check the path",
			    from);
	unlink(to);
	out = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	ret = out < 0 ? -errno : copy_data(in, out);
	if (out >= 0 && close(out) && !ret)
		ret = -errno;
	close(in);
	if (!ret)
		return 0;
	unlink(to);
	return fail(err, ret, "cannot write %s (%s); make room there", to,
		    strerror(-ret));
}
