// SPDX-License-Identifier: GPL-2.0
/*
 * Anyone can make files in /dev/shm, so one is believed only if it is ours and
 * private. What the buffer holds is for its users to judge. A daemon's mapping
 * keeps a lock on the file, which shows in any namespace that it is in use.
 */
#include "serve/stash.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADER_BYTES 4096
#define OPEN_FLAGS (O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC)

/* The buffer follows, and then the cache. */
struct stash_header {
	u64 owner;
	u64 buffer_bytes; /* which differ between versions */
	char target[STASH_TARGET_BYTES];
};

static void name_stash(const struct identity *identity,
		       char path[STASH_PATH_BYTES])
{
	snprintf(path, STASH_PATH_BYTES, STASH_DIRECTORY "/%s-%u",
		 identity->name, geteuid());
}

static int map_file(struct stash *stash, int fd, const char *target,
		    size_t buffer_bytes, size_t cache_bytes)
{
	size_t cache_offset = (1 + DIV_ROUND_UP(buffer_bytes, HEADER_BYTES)) *
			      HEADER_BYTES;
	struct stash_header found, *header;
	struct stat st;
	int ret;

	if (fstat(fd, &st))
		return -errno;
	if (!S_ISREG(st.st_mode) || st.st_uid != geteuid() ||
	    st.st_mode & (S_IRWXG | S_IRWXO) || st.st_nlink != 1)
		return -EACCES;
	/* Whoever held the lock before us may have been removing the file. */
	if (flock(fd, LOCK_SH) || fstat(fd, &st))
		return -errno;
	if (!st.st_nlink)
		return -ENOENT;
	stash->inherited = (u64)st.st_size >= cache_offset &&
			   read(fd, &found, sizeof(found)) == sizeof(found) &&
			   found.buffer_bytes == buffer_bytes;
	if (!stash->inherited && ftruncate(fd, 0))
		return -errno;
	stash->bytes = max_t(size_t, cache_offset + cache_bytes,
			     stash->inherited ? st.st_size : 0);
	/* A full /dev/shm must fail now, and not with SIGBUS later. */
	ret = posix_fallocate(fd, 0, stash->bytes);
	if (ret) {
		if (!stash->inherited)
			unlink(stash->path);
		return -ret;
	}
	header = mmap(NULL, stash->bytes, PROT_READ | PROT_WRITE, MAP_SHARED,
		      fd, 0);
	if (header == MAP_FAILED)
		return -errno;
	header->buffer_bytes = buffer_bytes;
	snprintf(header->target, sizeof(header->target), "%s", target);
	stash->owner = &header->owner;
	stash->buffer = (u8 *)header + HEADER_BYTES;
	stash->cache_bytes = stash->bytes - cache_offset;
	stash->cache = stash->cache_bytes ? (u8 *)header + cache_offset : NULL;
	return 0;
}

int stash_open(struct stash *stash, const struct identity *identity,
	       const char *target, size_t buffer_bytes, size_t cache_bytes)
{
	int fd, ret;

	*stash = (struct stash){ 0 };
	name_stash(identity, stash->path);
	fd = open(stash->path, O_RDWR | O_CREAT | OPEN_FLAGS, 0600);
	if (fd < 0)
		return -errno;
	ret = map_file(stash, fd, target, buffer_bytes, cache_bytes);
	close(fd);
	return ret;
}

bool stash_exists(const struct identity *identity)
{
	char path[STASH_PATH_BYTES];

	name_stash(identity, path);
	return !access(path, F_OK);
}

void stash_clear(struct stash *stash)
{
	if (!stash->buffer)
		return;
	/* The owner goes first: a kill must not leave it over a part. */
	__atomic_store_n(stash->owner, 0, __ATOMIC_SEQ_CST);
	memset(stash->buffer, 0, stash->bytes - HEADER_BYTES);
	stash->inherited = false;
}

void stash_remove(const struct stash *stash)
{
	if (stash->buffer)
		unlink(stash->path);
}

void stash_close(struct stash *stash)
{
	if (stash->buffer)
		munmap(stash->owner, stash->bytes);
	*stash = (struct stash){ 0 };
}

int stash_describe(const char *path, struct stash_summary *summary)
{
	const char *name = basename(path), *user = strrchr(name, '-');
	int end = 0;
	struct stash_header header;
	bool whole;
	int fd;

	/* A user's own files, images above all, may lie beside ours. */
	sscanf(name, "cistern-%*16[0-9a-f]-%*16[0-9a-f]-%*10[0-9]%n", &end);
	if (!end || name[end] || strlen(path) >= STASH_PATH_BYTES)
		return -EINVAL;
	fd = open(path, O_RDONLY | OPEN_FLAGS);
	if (fd < 0)
		return -errno;
	*summary = (struct stash_summary){ 0 };
	summary->in_use = flock(fd, LOCK_EX | LOCK_NB);
	whole = read(fd, &header, sizeof(header)) == sizeof(header);
	close(fd);
	if (!whole)
		return -EINVAL;
	memcpy(summary->identity.name, name, user - name);
	memcpy(summary->target, header.target, sizeof(header.target) - 1);
	summary->owner = header.owner;
	return 0;
}

int stash_remove_orphan(const char *path)
{
	int fd = open(path, O_RDONLY | OPEN_FLAGS), ret = 0;

	if (fd < 0)
		return -errno;
	if (flock(fd, LOCK_EX | LOCK_NB))
		ret = -EBUSY;
	else if (unlink(path))
		ret = -errno;
	close(fd);
	return ret;
}
