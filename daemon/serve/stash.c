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

static int map_file(struct stash *stash, int fd)
{
	struct stat st;
	void *base;
	int ret;

	if (fstat(fd, &st))
		return -errno;
	if (!S_ISREG(st.st_mode) || st.st_uid != geteuid() ||
	    st.st_mode & (S_IRWXG | S_IRWXO) || st.st_nlink != 1)
		return -EACCES;
	stash->inherited = (u64)st.st_size == stash->bytes;
	if (!stash->inherited && ftruncate(fd, 0))
		return -errno;
	/* A full /dev/shm must fail now, and not with SIGBUS later. */
	ret = posix_fallocate(fd, 0, stash->bytes);
	if (ret) {
		shm_unlink(stash->name);
		return -ret;
	}
	base = mmap(NULL, stash->bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd,
		    0);
	if (base == MAP_FAILED)
		return -errno;
	stash->owner = base;
	stash->buffer = (u8 *)base + HEADER_BYTES;
	return 0;
}

int stash_open(struct stash *stash, const struct identity *identity,
	       size_t buffer_bytes)
{
	int fd, ret;

	*stash = (struct stash){ .bytes = HEADER_BYTES + buffer_bytes };
	snprintf(stash->name, sizeof(stash->name), "/%s-%u", identity->name,
		 geteuid());
	fd = shm_open(stash->name, O_RDWR | O_CREAT | O_NONBLOCK, 0600);
	if (fd < 0)
		return -errno;
	ret = map_file(stash, fd);
	close(fd);
	return ret;
}

void stash_clear(struct stash *stash)
{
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
	stash->buffer = NULL;
}
