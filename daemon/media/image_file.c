// SPDX-License-Identifier: GPL-2.0
/*
 * A mapping is the fastest way to a file that fits in memory. When a copy from
 * or to it fails, the system call is tried, and says what is wrong. Bulk data
 * go to a disk by system call in any case: after each writeback, a store would
 * fault on every page.
 *
 * A larger file would only churn the page tables. It goes by pread() and
 * pwrite(), with a small write-through cache for the records and a buffer for
 * the last wordline read. Neither is used beside a mapping.
 */
#include "media/image_file.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "media/mapped_copy.h"

#define CPU_LINE_BYTES 64
#define LEAST_PAGE_BYTES 4096
#define LINE_BYTES 4096U
#define LINE_BITS 10

struct image_file {
	int fd;
	u64 bytes, bulk_start;
	pthread_mutex_t sync_lock;
	int sync_error;
	u8 *map; /* or NULL */
	bool read_only;
	bool in_ram;		 /* on tmpfs */
	u64 tag[1 << LINE_BITS]; /* the line's number plus one */
	u8 (*line)[LINE_BYTES];
	u64 group_start;
	u32 group_bytes; /* 0 if there is none */
	u8 group[IMAGE_FILE_MAX_GROUP];
};

static int disk_error(void)
{
	return errno == EIO ? -EREMOTEIO : -errno;
}

static void try_map(struct image_file *file)
{
	u64 ram_bytes = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	void *map;

	if (file->bytes > min_t(u64, ram_bytes, SIZE_MAX / 8) ||
	    !mapped_copy_begin())
		return;
	map = mmap(NULL, file->bytes,
		   file->read_only ? PROT_READ : PROT_READ | PROT_WRITE,
		   MAP_SHARED, file->fd, 0);
	if (map == MAP_FAILED) {
		mapped_copy_end();
		return;
	}
	file->map = map;
	/*
	 * Reading ahead would put the records in large folios, and the first
	 * store after each sync would pay for a whole one.
	 */
	if (!file->in_ram && !file->read_only)
		madvise(map, file->bulk_start, MADV_RANDOM);
}

struct image_file *image_file_attach(int fd, u64 bytes, u64 bulk_start,
				     bool read_only)
{
	struct image_file *file = calloc(1, sizeof(*file));
	struct statfs fs;

	if (!file)
		return NULL;
	file->fd = fd;
	file->bytes = bytes;
	file->bulk_start = bulk_start;
	file->read_only = read_only;
	file->in_ram = !fstatfs(fd, &fs) && fs.f_type == TMPFS_MAGIC;
	pthread_mutex_init(&file->sync_lock, NULL);
	try_map(file);
	if (!file->map)
		file->line = malloc((size_t)LINE_BYTES << LINE_BITS);
	if (file->map || file->line)
		return file;
	free(file);
	return NULL;
}

void image_file_detach(struct image_file *file)
{
	if (!file)
		return;
	if (file->map) {
		mapped_copy_end();
		munmap(file->map, file->bytes);
	}
	/* What failed to reach the disk would still be read from its cache. */
	if (file->sync_error)
		posix_fadvise(file->fd, 0, 0, POSIX_FADV_DONTNEED);
	free(file->line);
	free(file);
}

bool image_file_in_ram(const struct image_file *file)
{
	return file->in_ram;
}

bool image_file_is_bulk(const struct image_file *file, u64 offset, u32 bytes)
{
	return offset >= file->bulk_start && offset <= file->bytes &&
	       bytes <= file->bytes - offset;
}

static int read_all(struct image_file *file, u64 offset, u8 *buf, u32 bytes)
{
	for (u32 done = 0; done < bytes;) {
		ssize_t got = pread(file->fd, buf + done, bytes - done,
				    offset + done);

		if (got < 0 && errno != EINTR)
			return disk_error();
		if (!got)
			return -EREMOTEIO; /* someone has truncated it */
		done += max_t(ssize_t, got, 0);
	}
	return 0;
}

static int write_all(struct image_file *file, u64 offset, const u8 *buf,
		     u32 bytes)
{
	for (u32 done = 0; done < bytes;) {
		ssize_t put = pwrite(file->fd, buf + done, bytes - done,
				     offset + done);

		if (put < 0 && errno != EINTR)
			return disk_error();
		done += max_t(ssize_t, put, 0);
	}
	return 0;
}

static int read_mapped(struct image_file *file, u64 offset, u8 *buf, u32 bytes)
{
	if (mapped_copy(buf, file->map + offset, bytes))
		return 0;
	return read_all(file, offset, buf, bytes);
}

int image_file_read(struct image_file *file, u64 offset, void *buf, u32 bytes,
		    u64 group_start, u32 group_bytes)
{
	if (file->map)
		return read_mapped(file, offset, buf, bytes);
	if (offset + bytes > group_start + group_bytes)
		return read_all(file, offset, buf, bytes);
	if (file->group_start != group_start ||
	    file->group_bytes != group_bytes) {
		int ret = read_all(file, group_start, file->group, group_bytes);

		file->group_start = group_start;
		file->group_bytes = ret ? 0 : group_bytes;
		if (ret)
			return ret;
	}
	memcpy(buf, file->group + (offset - group_start), bytes);
	return 0;
}

void image_file_prefetch(struct image_file *file, u64 offset, u32 bytes)
{
	u64 end = min_t(u64, offset + bytes, file->map ? file->bytes : 0);

	for (offset -= offset % CPU_LINE_BYTES; offset < end;
	     offset += CPU_LINE_BYTES)
		__builtin_prefetch(file->map + offset);
}

static u32 line_slot(u64 line)
{
	return line * 0x9e3779b97f4a7c15ULL >> (64 - LINE_BITS);
}

/* Bytes of a range that lie in the line where it starts. */
static u32 line_share(u64 offset, u32 bytes)
{
	return min_t(u32, bytes, LINE_BYTES - offset % LINE_BYTES);
}

static int fill_line(struct image_file *file, u64 line)
{
	u64 start = line * LINE_BYTES;
	u32 slot = line_slot(line);
	int ret;

	if (file->tag[slot] == line + 1)
		return 0;
	ret = read_all(file, start, file->line[slot],
		       min_t(u64, LINE_BYTES, file->bytes - start));
	file->tag[slot] = ret ? 0 : line + 1;
	return ret;
}

int image_file_read_cached(struct image_file *file, u64 offset, void *buf,
			   u32 bytes)
{
	if (file->map)
		return read_mapped(file, offset, buf, bytes);
	for (u32 done = 0, share; done < bytes;
	     done += share, offset += share) {
		const u8 *line = file->line[line_slot(offset / LINE_BYTES)];
		int ret = fill_line(file, offset / LINE_BYTES);

		if (ret)
			return ret;
		share = line_share(offset, bytes - done);
		memcpy((u8 *)buf + done, line + offset % LINE_BYTES, share);
	}
	return 0;
}

void image_file_forget(struct image_file *file, u64 offset, u32 bytes)
{
	if (offset < file->group_start + file->group_bytes &&
	    offset + bytes > file->group_start)
		file->group_bytes = 0;
}

int image_file_write_whole(struct image_file *file, u64 offset, const void *buf,
			   u32 bytes)
{
	int ret = write_all(file, offset, buf, bytes);

	image_file_forget(file, offset, bytes);
	for (u32 done = 0, share; done < bytes;
	     done += share, offset += share) {
		u32 slot = line_slot(offset / LINE_BYTES);

		share = line_share(offset, bytes - done);
		if (file->tag[slot] != offset / LINE_BYTES + 1)
			continue;
		if (ret)
			file->tag[slot] = 0;
		else
			memcpy(file->line[slot] + offset % LINE_BYTES,
			       (const u8 *)buf + done, share);
	}
	return ret;
}

int image_file_write(struct image_file *file, u64 offset, const void *buf,
		     u32 bytes)
{
	if (file->map && !file->read_only &&
	    mapped_copy(file->map + offset, buf, bytes))
		return 0;
	return image_file_write_whole(file, offset, buf, bytes);
}

int image_file_gather(struct image_file *file, u64 offset,
		      const struct iovec *pieces, u32 count)
{
	bool by_mapping = file->in_ram && file->map;
	u32 bytes = 0;
	int ret = 0;

	for (u32 i = 0; i < count; i++)
		bytes += pieces[i].iov_len;
	image_file_forget(file, offset, bytes);
	if (!by_mapping &&
	    pwritev(file->fd, pieces, count, offset) == (ssize_t)bytes)
		return 0;
	/* After a short write, this finishes it or finds out what is wrong. */
	for (; !ret && count--; offset += pieces++->iov_len)
		ret = (by_mapping ? image_file_write : image_file_write_whole)(
			file, offset, pieces->iov_base, pieces->iov_len);
	return ret;
}

/* Touching the pages now spares the drive a fault when it first reads each. */
int image_file_write_aside(struct image_file *file, u64 offset, const void *buf,
			   u32 bytes)
{
	int ret = write_all(file, offset, buf, bytes);
	u8 byte;

	for (u32 done = 0; !ret && file->map && done < bytes;
	     done += LEAST_PAGE_BYTES)
		mapped_copy(&byte, file->map + offset + done, 1);
	return ret;
}

/*
 * Linux reports a lost write once, to whichever sync ends first, and the others
 * seem to succeed. So the error is kept, and a sync looks for it only when the
 * other thread has had its say.
 */
int image_file_sync(struct image_file *file)
{
	int ret = fdatasync(file->fd) ? disk_error() : 0;

	pthread_mutex_lock(&file->sync_lock);
	ret = file->sync_error = file->sync_error ?: ret;
	pthread_mutex_unlock(&file->sync_lock);
	return ret;
}

/* After its writeback, the next store to each page of records would fault. */
static int sync_bulk(const struct image_file *file)
{
	if (!file->map)
		return fdatasync(file->fd);
	return msync(file->map + file->bulk_start,
		     file->bytes - file->bulk_start, MS_SYNC);
}

int image_file_sync_ahead(struct image_file *file)
{
	int ret;

	pthread_mutex_lock(&file->sync_lock);
	if (!file->sync_error && sync_bulk(file))
		file->sync_error = disk_error();
	ret = file->sync_error;
	pthread_mutex_unlock(&file->sync_lock);
	return ret;
}
