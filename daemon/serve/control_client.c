// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "serve/control_protocol.h"
#include "serve/unix_socket.h"
#include "serve/version.h"
#include "util/identity.h"

#define SOCKETS "/proc/net/unix"
#define GREETING_PATIENCE_S 10

struct control {
	struct chip_media chip;
	int fd;
	struct control_message message;
};

static bool writes_to(pid_t pid, const struct identity *target)
{
	bool found = false;
	char pattern[32];
	glob_t links;

	snprintf(pattern, sizeof(pattern), "/proc/%d/fd/*", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &links))
		return false;
	for (size_t i = 0; i < links.gl_pathc && !found; i++) {
		struct identity file;
		struct stat link;

		found = !lstat(links.gl_pathv[i], &link) &&
			link.st_mode & S_IWUSR &&
			!identity_of(links.gl_pathv[i], &file) &&
			!strcmp(file.name, target->name);
	}
	globfree(&links);
	return found;
}

/* Another user's process is believed if it could change the drive anyway. */
static bool believable(int fd, const char *path, const struct identity *target)
{
	struct ucred peer;
	struct stat st;

	if (unix_peer(fd, &peer))
		return false;
	return !peer.uid || peer.uid == geteuid() ||
	       (!stat(path, &st) && st.st_uid == peer.uid) ||
	       writes_to(peer.pid, target);
}

/* Reads the name of the next listening control socket from /proc/net/unix. */
static bool next_socket(FILE *sockets, char name[UNIX_NAME_BYTES],
			struct identity *target)
{
	char line[256];

	while (fgets(line, sizeof(line), sockets)) {
		size_t length;

		/* The flags 00010000 mean that it is listening. */
		if (sscanf(line, "%*s %*s %*s 00010000 %*s %*s %*s %107s",
			   name) != 1 ||
		    strncmp(name, "@cistern-", strlen("@cistern-")) != 0)
			continue;
		length = strrchr(name, '-') - name - 1;
		snprintf(target->name, sizeof(target->name), "%.*s",
			 (int)length, name + 1);
		return true;
	}
	return false;
}

/* Returns a descriptor, or -ESRCH. */
static int find_daemon(const char *path)
{
	struct identity target, found;
	char name[UNIX_NAME_BYTES];
	int fd = -ESRCH;
	FILE *sockets;

	if (identity_of(path, &target))
		return -ESRCH;
	sockets = fopen(SOCKETS, "re");
	if (!sockets)
		return -ESRCH;
	while (fd < 0 && next_socket(sockets, name, &found)) {
		if (strcmp(found.name, target.name) != 0)
			continue;
		fd = unix_connect(name, SOCK_STREAM);
		if (fd >= 0 && !believable(fd, path, &target)) {
			close(fd);
			fd = -ESRCH;
		}
	}
	fclose(sockets);
	return fd < 0 ? -ESRCH : fd;
}

static int lost(int code, struct error *err)
{
	return fail(
		err, code,
		"its daemon does not answer (%s); see whether cisternd is still running",
		strerror(-code));
}

static int hear_greeting(int fd, struct error *err)
{
	struct control_greeting greeting;
	int ret;

	unix_set_timeout(fd, GREETING_PATIENCE_S);
	ret = unix_receive(fd, &greeting, sizeof(greeting));
	if (ret)
		return lost(ret, err);
	greeting.version[sizeof(greeting.version) - 1] = '\0';
	if (greeting.result)
		return fail(
			err, -EACCES,
			"another user's daemon serves it; run this as that user or as root");
	if (greeting.message_bytes != sizeof(struct control_message) ||
	    strcmp(greeting.version, CISTERN_VERSION) != 0)
		return fail(
			err, -EPROTO,
			"another version of cisternd serves it (%.*s, and this is " CISTERN_VERSION
			"); restart the daemon, or use the cistern that was built with it",
			(int)strspn(greeting.version, "0123456789."),
			greeting.version);
	return 0;
}

int control_connect(const char *target, struct control **control,
		    struct error *err)
{
	int fd = find_daemon(target), ret;

	if (fd < 0)
		return fd;
	ret = hear_greeting(fd, err);
	*control = ret ? NULL : calloc(1, sizeof(**control));
	if (!*control) {
		close(fd);
		return ret ?: fail(err, -ENOMEM, "out of memory; free some");
	}
	(*control)->fd = fd;
	/* Living through a year takes as long as it takes. */
	unix_set_timeout(fd, 0);
	return 0;
}

void control_close(struct control *control)
{
	close(control->fd);
	free(control);
}

int control_refused(int code, struct error *err)
{
	if (code == -EROFS)
		return fail(
			err, code,
			"its daemon serves it read-only; restart that without --read-only");
	return fail(err, code,
		    "its daemon refused the request (%s); check the arguments",
		    strerror(-code));
}

static int call(struct control *control, enum control_op op, struct error *err)
{
	struct control_message *message = &control->message;
	int ret;

	message->op = op;
	ret = unix_send(control->fd, message, sizeof(*message))
		      ?: unix_receive(control->fd, message, sizeof(*message));
	if (ret)
		return lost(ret, err);
	return message->result < 0 ? control_refused(message->result, err) : 0;
}

int control_fd(const struct control *control)
{
	return control->fd;
}

int control_cut(struct control *control, const struct power_cut *cut,
		struct error *err)
{
	int ret;

	control->message.cut = *cut;
	ret = call(control, CONTROL_CUT, err);
	if (ret == -ECONNRESET || ret == -EPIPE)
		return fail(
			err, -ESHUTDOWN,
			"its daemon has lost power or stopped; start another");
	return ret;
}

int control_status(struct control *control, struct control_status *status,
		   struct error *err)
{
	struct ftl_config *config = &status->stats.config;
	int ret = call(control, CONTROL_STATUS, err);

	if (ret)
		return ret;
	/* The daemon may be less privileged than we are. */
	*status = control->message.status;
	status->target[PATH_MAX - 1] = '\0';
	status->endpoint[CONTROL_ENDPOINT_BYTES - 1] = '\0';
	config->victim[FTL_NAME_BYTES - 1] = '\0';
	config->levelling[FTL_NAME_BYTES - 1] = '\0';
	config->placement[FTL_NAME_BYTES - 1] = '\0';
	if ((u32)status->stats.health > FTL_MEDIA_FAILED ||
	    !status->info.dies ||
	    (config->rewrite >= FTL_NR_RATES &&
	     config->rewrite != FTL_REWRITE_AUTO))
		return lost(-EPROTO, err);
	return 0;
}

int control_each_daemon(int (*visit)(void *arg, const struct identity *target,
				     const struct control_status *status),
			void *arg)
{
	FILE *sockets = fopen(SOCKETS, "re");
	char name[UNIX_NAME_BYTES];
	struct identity target;
	int ret = 0;

	if (!sockets)
		return 0;
	while (!ret && next_socket(sockets, name, &target)) {
		struct control control = { .fd = unix_connect(name,
							      SOCK_STREAM) };
		struct control_status status;
		bool answered;

		if (control.fd < 0)
			continue;
		answered = !hear_greeting(control.fd, NULL) &&
			   !control_status(&control, &status, NULL);
		close(control.fd);
		ret = visit(arg, &target, answered ? &status : NULL);
	}
	fclose(sockets);
	return ret;
}

int control_blocks(struct control *control, u32 first, u32 count,
		   struct ftl_block_stats *blocks, struct error *err)
{
	struct control_message *message = &control->message;

	for (u32 done = 0; done < count; done += CONTROL_BLOCKS) {
		u32 some = min_t(u32, count - done, CONTROL_BLOCKS);
		int ret;

		message->blocks.first = first + done;
		message->blocks.count = some;
		ret = call(control, CONTROL_BLOCK_STATS, err);
		if (ret)
			return ret;
		memcpy(blocks + done, message->blocks.stats,
		       some * sizeof(*blocks));
	}
	return 0;
}

int control_locate(struct control *control, u64 offset,
		   struct unit_place *place, struct error *err)
{
	int ret;

	control->message.locate.offset = offset;
	ret = call(control, CONTROL_LOCATE, err);
	*place = control->message.locate.place;
	return ret;
}

static int remote_control(struct chip_media *cm, unsigned int cmd, void *arg)
{
	struct control *control = container_of(cm, struct control, chip);
	struct control_message *message = &control->message;
	int ret;

	if (_IOC_SIZE(cmd) > sizeof(message->chip))
		return -EOPNOTSUPP;
	message->ioctl = cmd;
	if (_IOC_DIR(cmd) & _IOC_WRITE)
		memcpy(&message->chip, arg, _IOC_SIZE(cmd));
	ret = call(control, CONTROL_CHIP, NULL);
	if (!ret && _IOC_DIR(cmd) & _IOC_READ)
		memcpy(arg, &message->chip, _IOC_SIZE(cmd));
	return ret;
}

static int remote_submit(struct chip_media *cm, struct cistern_op *ops,
			 u32 count)
{
	(void)cm;
	(void)ops;
	(void)count;
	return -EOPNOTSUPP;
}

static void remote_close(struct chip_media *cm)
{
	control_close(container_of(cm, struct control, chip));
}

struct chip_media *control_chip(struct control *control)
{
	static const struct chip_link link = {
		.submit = remote_submit,
		.control = remote_control,
		.close = remote_close,
	};

	control->chip = (struct chip_media){ 0 };
	return chip_media_init(&control->chip, &link, NULL) ? NULL
							    : &control->chip;
}
