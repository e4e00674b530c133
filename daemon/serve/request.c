// SPDX-License-Identifier: GPL-2.0
/* NBD addresses bytes, so a request may begin and end inside a sector. */
#include "serve/request.h"

static int run_sectors(struct cache *cache, enum request_op op, u64 offset,
		       u64 bytes, void *buf)
{
	if (op == REQUEST_READ)
		return cache_read(cache, offset, bytes, buf);
	if (op == REQUEST_WRITE)
		return cache_write(cache, offset, bytes, buf);
	return cache_discard(cache, offset, bytes);
}

static int run_within_sector(struct cache *cache, enum request_op op,
			     u64 offset, u64 bytes, void *buf)
{
	u32 skip = offset % FTL_SECTOR_BYTES;
	u8 sector[FTL_SECTOR_BYTES];
	int ret = cache_read(cache, offset - skip, sizeof(sector), sector);

	if (ret)
		return ret;
	if (op == REQUEST_READ) {
		memcpy(buf, sector + skip, bytes);
		return 0;
	}
	if (op == REQUEST_WRITE)
		memcpy(sector + skip, buf, bytes);
	else
		memset(sector + skip, 0, bytes);
	return cache_write(cache, offset - skip, sizeof(sector), sector);
}

int request_run(struct cache *cache, const struct request *request)
{
	int ret = 0;

	if (request->op == REQUEST_FLUSH)
		return cache_flush(cache);
	for (u64 done = 0, bytes; !ret && done < request->bytes;
	     done += bytes) {
		u64 offset = request->offset + done;
		u32 skip = offset % FTL_SECTOR_BYTES;
		u8 *buf = request->op == REQUEST_DISCARD
				  ? NULL
				  : (u8 *)request->buf + done;

		bytes = request->bytes - done;
		if (skip || bytes < FTL_SECTOR_BYTES) {
			bytes = min_t(u64, bytes, FTL_SECTOR_BYTES - skip);
			ret = run_within_sector(cache, request->op, offset,
						bytes, buf);
		} else {
			bytes -= bytes % FTL_SECTOR_BYTES;
			ret = run_sectors(cache, request->op, offset, bytes,
					  buf);
		}
	}
	if (!ret && request->fua && request->op != REQUEST_READ)
		ret = cache_flush_range(cache, request->offset, request->bytes);
	return ret;
}
