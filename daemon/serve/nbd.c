// SPDX-License-Identifier: GPL-2.0
/* cisternd --nbd becomes nbdkit, so that the process id stays the daemon's. */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "serve/serve.h"
#include "serve/unix_socket.h"

#define PLUGIN_FILE "nbdkit-cistern-plugin.so"

/* Beside us when uninstalled, else under our prefix, else nbdkit's own. */
static const char *find_plugin(char path[PATH_MAX])
{
	static const char *const places[] = { "", "../lib/cistern/" };
	char self[PATH_MAX];

	if (!realpath("/proc/self/exe", self))
		return "cistern";
	*strrchr(self, '/') = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		if (snprintf(path, PATH_MAX, "%s/%s" PLUGIN_FILE, self,
			     places[i]) < PATH_MAX &&
		    !access(path, R_OK))
			return path;
	}
	return "cistern";
}

/* Removes the socket that a killed daemon left, and nothing else. */
static int clear_socket(const char *path, struct error *err)
{
	struct stat st;
	int fd;

	if (lstat(path, &st))
		return 0;
	if (!S_ISSOCK(st.st_mode))
		return fail(err, -EEXIST,
			    "%s exists and is not a socket; name another path",
			    path);
	fd = unix_connect(path, SOCK_STREAM);
	if (fd >= 0)
		close(fd);
	if (fd != -ECONNREFUSED)
		return fail(
			err, -EADDRINUSE,
			"the socket %s is in use; stop its server or name another path",
			path);
	unlink(path);
	return 0;
}

/* Tries the socket before the drive is touched, to refuse in our own words. */
static int check_socket(const char *path, struct error *err)
{
	int fd = unix_listen(path);

	if (fd == -ENAMETOOLONG)
		return fail(
			err, fd,
			"the socket's path is over %zu bytes; use a shorter or relative one",
			UNIX_NAME_BYTES - 1);
	if (fd < 0)
		return fail(
			err, fd,
			"cannot make the socket %s (%s); name a path in a directory that you can write",
			path, strerror(-fd));
	close(fd);
	unlink(path);
	return 0;
}

/*
 * Given a path, nbdkit would make it absolute, and perhaps too long. So it gets
 * a socket of ours, as from systemd, and the plugin makes the user's.
 */
static int pass_socket(void)
{
	char name[UNIX_NAME_BYTES], pid[16];
	int fd;

	snprintf(name, sizeof(name), "@cisternd-%016" PRIx64, identity_nonce());
	snprintf(pid, sizeof(pid), "%d", getpid());
	fd = unix_listen(name);
	if (fd < 0)
		return fd;
	if (dup2(fd, NBD_LISTEN_FD) < 0 || fcntl(NBD_LISTEN_FD, F_SETFD, 0) ||
	    setenv("LISTEN_PID", pid, 1) || setenv("LISTEN_FDS", "1", 1))
		return -errno;
	return 0;
}

/* The plugin cannot link libmtd, so it inherits what we found. */
static int pass_options(const struct ssd_options *options)
{
	int fd = memfd_create("cistern-options", 0);

	return fd < 0 || write(fd, options, sizeof(*options)) < 0 ? -errno : fd;
}

static int exec_nbdkit(const struct serve_options *options, const char *path,
		       struct error *err)
{
	char plugin[PATH_MAX], found[24], own[PATH_MAX + 16];
	const char *const argv[] = {
		"nbdkit",
		"--foreground",
		"--log=stderr",
		/* With real timing, a thread waits out each request. */
		"--threads=128",
		find_plugin(plugin),
		found,
		own,
		NULL,
	};
	int fd = pass_socket() ?: pass_options(&options->ssd);

	if (fd < 0)
		return fail(err, fd, "%s; check the limits on files and memory",
			    strerror(-fd));
	snprintf(found, sizeof(found), "found=%d", fd);
	snprintf(own, sizeof(own), "daemon=%s", path);
	execvp(argv[0], (char *const *)argv);
	return fail(
		err, -errno,
		"--nbd needs nbdkit (%s); install it, on Debian with 'apt-get install nbdkit'",
		strerror(errno));
}

int serve_nbd(const struct serve_options *options, struct error *err)
{
	const char *name = options->socket;
	char path[PATH_MAX];

	/* To unix_listen(), a leading '@' would mean an abstract socket. */
	snprintf(path, sizeof(path), "%s%s", name[0] == '@' ? "./" : "", name);
	return clear_socket(path, err) ?:
		       check_socket(path, err) ?:
		       exec_nbdkit(options, path, err);
}
