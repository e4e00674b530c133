// SPDX-License-Identifier: GPL-2.0
/*
 * Anyone can make files in /dev/shm, so one is believed only if it is ours and
 * private. What the buffer holds is for the FTL to judge.
 */
#include "serve/stash.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADER_BYTES 4096

/* The FTL's buffer follows, and then the cache. */
struct stash_header {
	u64 owner;
	u64 buffer_bytes; /* which differ between versions */
};

static void name_stash(const struct identity *identity,
		       char name[STASH_NAME_BYTES])
{
	snprintf(name, STASH_NAME_BYTES, "/%s-%u", identity->name, geteuid());
}

static int map_file(struct stash *stash, int fd, size_t buffer_bytes,
		    size_t cache_bytes)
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
			shm_unlink(stash->name);
		return -ret;
	}
	header = mmap(NULL, stash->bytes, PROT_READ | PROT_WRITE, MAP_SHARED,
		      fd, 0);
	if (header == MAP_FAILED)
		return -errno;
	header->buffer_bytes = buffer_bytes;
	stash->owner = &header->owner;
	stash->buffer = (u8 *)header + HEADER_BYTES;
	stash->cache_bytes = stash->bytes - cache_offset;
	stash->cache = stash->cache_bytes ? (u8 *)header + cache_offset : NULL;
	return 0;
}

int stash_open(struct stash *stash, const struct identity *identity,
	       size_t buffer_bytes, size_t cache_bytes)
{
	int fd, ret;

	*stash = (struct stash){ 0 };
	name_stash(identity, stash->name);
	fd = shm_open(stash->name, O_RDWR | O_CREAT | O_NONBLOCK, 0600);
	if (fd < 0)
		return -errno;
	ret = map_file(stash, fd, buffer_bytes, cache_bytes);
	close(fd);
	return ret;
}

bool stash_exists(const struct identity *identity)
{
	char name[STASH_NAME_BYTES];
	int fd;

	name_stash(identity, name);
	fd = shm_open(name, O_RDONLY | O_NONBLOCK, 0);
	if (fd >= 0)
		close(fd);
	return fd >= 0;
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
		shm_unlink(stash->name);
}

void stash_close(struct stash *stash)
{
	if (stash->buffer)
		munmap(stash->owner, stash->bytes);
	*stash = (struct stash){ 0 };
}
