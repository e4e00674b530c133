// SPDX-License-Identifier: GPL-2.0
/*
 * The host's requests. Each is checked, cut into 4 KiB units, and handed to the
 * write path or the reader. A unit that a request covers only in part is read
 * first.
 */
#include "ftl/flash/reader.h"
#include "ftl/instance.h"

/* The part of a request that falls in one unit. */
struct piece {
	lba_t lba;
	u32 offset, bytes;
};

static struct piece piece_at(u64 offset, u64 end)
{
	u32 inside = offset % UNIT_BYTES;

	return (struct piece){ LBA(offset / UNIT_BYTES), inside,
			       min_t(u64, UNIT_BYTES - inside, end - offset) };
}

u64 ftl_capacity_bytes(const struct ftl *ftl)
{
	return ftl->super.config.capacity_bytes;
}

enum ftl_health ftl_health(const struct ftl *ftl)
{
	return ftl->flash.error ? FTL_MEDIA_FAILED : ftl->health;
}

static int check_range(const struct ftl *ftl, u64 offset, u64 bytes)
{
	u64 capacity = ftl_capacity_bytes(ftl);

	if ((offset | bytes) % FTL_SECTOR_BYTES || offset > capacity ||
	    bytes > capacity - offset)
		return -EINVAL;
	return ftl->flash.error ? -EIO : 0;
}

/* Turns what the parts return into what the host sees. */
static int finish(struct ftl *ftl, int ret)
{
	if (ret == -EROFS && ftl->health == FTL_HEALTHY)
		instance_give_up(ftl);
	instance_watch(ftl);
	return ret == -ESHUTDOWN ? -EIO : ret;
}

static int check_writable(struct ftl *ftl)
{
	if (ftl->flash.error)
		return -EIO;
	if (ftl->read_only || ftl->health != FTL_HEALTHY)
		return -EROFS;
	room_review(&ftl->room);
	return finish(ftl, room_is_gone(&ftl->room) ? -EROFS : 0);
}

static int read_unit(struct ftl *ftl, lba_t lba, void *data)
{
	bool dry = ftl->geo.info->dry;
	ppa_t ppa = map_get(&ftl->map, lba);
	const void *buffered;
	struct tag tag;
	int ret;

	switch (writer_peek(&ftl->writer, lba, &buffered)) {
	case BUFFERED_DATA:
		if (!dry)
			memcpy(data, buffered, UNIT_BYTES);
		return 0;
	case BUFFERED_DISCARD:
		ppa = PPA_NONE;
		break;
	case NOT_BUFFERED:
		break;
	}
	if (!ppa.n) {
		if (!dry)
			memset(data, 0, UNIT_BYTES);
		return 0;
	}

	ret = reader_read_valid(&ftl->flash, ppa, &tag, data);
	if (!ret && tag.kind == UNIT_DATA && tag.address == lba.n &&
	    tag.drive == ftl->flash.drive)
		return 0;
	ftl->flash.counters.uncorrectable_reads += ret != -ESHUTDOWN;
	return -EIO;
}

/* An image's memory is slow, so one unit is fetched while one is decoded. */
static void expect_unit(struct ftl *ftl, u64 offset, u64 end)
{
	ppa_t ppa;

	if (offset >= end || ftl->geo.info->dry)
		return;
	ppa = map_get(&ftl->map, LBA(offset / UNIT_BYTES));
	if (ppa.n)
		reader_prefetch(&ftl->flash, ppa);
}

int ftl_read(struct ftl *ftl, u64 offset, u64 bytes, void *buf)
{
	bool dry = ftl->geo.info->dry;
	int ret = check_range(ftl, offset, bytes);

	for (u64 done = 0; done < bytes && !ret;) {
		struct piece p = piece_at(offset + done, offset + bytes);
		bool direct = p.bytes == UNIT_BYTES && !dry;

		if (!done)
			expect_unit(ftl, offset, offset + bytes);
		expect_unit(ftl, offset + done + p.bytes, offset + bytes);
		ret = read_unit(ftl, p.lba,
				direct ? (u8 *)buf + done : ftl->partial);
		if (!ret && !direct && !dry)
			memcpy((u8 *)buf + done, ftl->partial + p.offset,
			       p.bytes);
		ftl->flash.counters.host_bytes_read += p.bytes;
		done += p.bytes;
	}
	return ret;
}

/*
 * The host does not wait for the moves that it pays for. A discard is the way
 * out of a drive that is too full, and may use the margin above the reserve.
 */
static int pay(struct ftl *ftl, bool discarding)
{
	int ret;

	pipeline_begin_posting(&ftl->pipeline);
	ret = gc_pay(&ftl->gc);
	pipeline_end_posting(&ftl->pipeline);
	return ret == -ENOSPC && discarding ? 0 : ret;
}

static enum stream place(struct ftl *ftl, lba_t lba)
{
	struct placement unit = { .groups = plan_groups(&ftl->plan) };
	ppa_t last = map_get(&ftl->map, lba);

	unit.hot = heat_write(&ftl->heat, lba, ftl->map.valid);
	if (last.n &&
	    block_at(&ftl->blocks, ppa_block(&ftl->geo, last))->pinned &&
	    plan_journal_is_cheap(&ftl->plan))
		return STREAM_JOURNAL;
	unit.recent_writes = heat_recent_writes(&ftl->heat, lba);
	return policy_stream(ftl->super.policies.placement, &unit, false);
}

/* A NULL @data stands for zeroes, in a piece that is less than a unit. */
static int write_piece(struct ftl *ftl, struct piece p, const void *data)
{
	int ret;

	/* A write that has to read first cannot be posted. */
	if (p.bytes < UNIT_BYTES) {
		ret = read_unit(ftl, p.lba, ftl->partial);
		if (ret)
			return ret;
		if (data)
			memcpy(ftl->partial + p.offset, data, p.bytes);
		else
			memset(ftl->partial + p.offset, 0, p.bytes);
		return writer_write(&ftl->writer, place(ftl, p.lba), p.lba,
				    ftl->partial);
	}
	pipeline_begin_posting(&ftl->pipeline);
	ret = writer_write(&ftl->writer, place(ftl, p.lba), p.lba, data);
	pipeline_end_posting(&ftl->pipeline);
	return ret;
}

static bool holds_data(const struct ftl *ftl, lba_t lba)
{
	const void *data;
	enum buffered buffered = writer_peek(&ftl->writer, lba, &data);

	return buffered == NOT_BUFFERED ? map_get(&ftl->map, lba).n
					: buffered == BUFFERED_DATA;
}

u64 ftl_extent(const struct ftl *ftl, u64 offset, u64 bytes, bool *allocated)
{
	u32 end = DIV_ROUND_UP(offset + bytes, UNIT_BYTES);
	lba_t lba = LBA(offset / UNIT_BYTES);

	*allocated = bytes && holds_data(ftl, lba);
	if (!*allocated && !writer_is_dirty(&ftl->writer))
		lba = map_next(&ftl->map, lba, end);
	while (lba.n < end && holds_data(ftl, lba) == *allocated)
		lba.n++;
	return min_t(u64, (u64)lba.n * UNIT_BYTES - offset, bytes);
}

u64 ftl_room_bytes(const struct ftl *ftl)
{
	u32 taken;

	if (!room_has_shrunk(&ftl->room))
		return ftl_capacity_bytes(ftl);
	taken = ftl->map.valid + writer_new_units(&ftl->writer);
	return (u64)(ftl->room.limit - min_t(u32, ftl->room.limit, taken)) *
	       UNIT_BYTES;
}

bool ftl_low_on_room(const struct ftl *ftl)
{
	return room_is_low(&ftl->room);
}

static bool has_room(const struct ftl *ftl, u64 offset, u64 bytes)
{
	u64 needed = 0;

	if (!room_has_shrunk(&ftl->room) || !bytes)
		return true;
	for (u64 n = offset / UNIT_BYTES; n * UNIT_BYTES < offset + bytes; n++)
		needed += holds_data(ftl, LBA(n)) ? 0 : UNIT_BYTES;
	return !room_is_exceeded(&ftl->room) && needed <= ftl_room_bytes(ftl);
}

/* Discards make room only once they have left the buffer. */
static int check_room(struct ftl *ftl, u64 offset, u64 bytes)
{
	int ret = 0;

	if (has_room(ftl, offset, bytes))
		return 0;
	if (writer_is_dirty(&ftl->writer))
		ret = finish(ftl, writer_flush(&ftl->writer));
	room_update(&ftl->room);
	return ret || has_room(ftl, offset, bytes) ? ret : -ENOSPC;
}

int ftl_write(struct ftl *ftl, u64 offset, u64 bytes, const void *buf)
{
	bool dry = ftl->geo.info->dry;
	int ret = check_range(ftl, offset, bytes);

	if (!ret)
		ret = check_writable(ftl);
	if (!ret)
		ret = check_room(ftl, offset, bytes);
	if (ret)
		return ret;
	for (u64 done = 0; done < bytes && !ret;) {
		struct piece p = piece_at(offset + done, offset + bytes);

		ret = pay(ftl, false)
			      ?: write_piece(ftl, p,
					     dry ? NULL
						 : (const u8 *)buf + done);
		/* ENOSPC promises that nothing has changed. */
		if (ret == -ENOSPC && done)
			ret = -EIO;
		ftl->flash.counters.host_bytes_written += ret ? 0 : p.bytes;
		done += p.bytes;
	}
	return finish(ftl, ret);
}

static int discard_units(struct ftl *ftl, lba_t first, u32 count)
{
	u32 end = first.n + count;
	lba_t lba = map_next(&ftl->map, first, end);
	int ret = lba.n < end ? pay(ftl, true) : 0;

	for (; lba.n < end; lba = map_next(&ftl->map, LBA(lba.n + 1), end))
		heat_cool(&ftl->heat, lba);
	return ret ? ret : writer_discard(&ftl->writer, first, count);
}

int ftl_discard(struct ftl *ftl, u64 offset, u64 bytes)
{
	u64 end = offset + bytes;
	int ret = check_range(ftl, offset, bytes);

	if (!ret)
		ret = check_writable(ftl);
	if (ret)
		return ret;
	while (offset < end && !ret) {
		struct piece p = piece_at(offset, end);
		u32 count = min_t(u64, (end - offset) / UNIT_BYTES,
				  REGION_UNITS - p.lba.n % REGION_UNITS);

		if (p.bytes == UNIT_BYTES) {
			ret = discard_units(ftl, p.lba, count);
			offset += (u64)count * UNIT_BYTES;
			continue;
		}
		if (holds_data(ftl, p.lba))
			ret = pay(ftl, true) ?: write_piece(ftl, p, NULL);
		offset += p.bytes;
	}
	ftl->flash.counters.host_bytes_discarded += ret ? 0 : bytes;
	return finish(ftl, ret);
}

int ftl_flush(struct ftl *ftl)
{
	int ret = 0;

	if (!ftl->read_only && ftl_health(ftl) == FTL_HEALTHY)
		ret = finish(ftl, writer_flush(&ftl->writer));
	pipeline_wait_for_host(&ftl->pipeline);
	/* Turning read-only saves what it can, and that may be all of it. */
	if (ret == -EROFS)
		ret = 0;
	return ftl->flash.error || writer_is_dirty(&ftl->writer) ? -EIO : ret;
}

int ftl_background(struct ftl *ftl)
{
	int ret;

	if (check_writable(ftl))
		return 0;
	flash_tick(&ftl->flash);
	ret = gc_step(&ftl->gc);
	if (!ret)
		ret = patrol_step(&ftl->patrol);
	return finish(ftl, ret) > 0;
}

int ftl_settle(struct ftl *ftl)
{
	int ret = 0;

	if (check_writable(ftl))
		return ftl->flash.error ? -EIO : 0;
	if (writer_is_dirty(&ftl->writer))
		ret = writer_flush(&ftl->writer);
	if (!ret && ftl->committer.tail_units)
		ret = commit_now(&ftl->committer);
	return finish(ftl, ret);
}

int ftl_add_cycles(struct ftl *ftl, u32 cycles)
{
	int ret = check_writable(ftl);

	if (ret)
		return ret;
	/*
	 * Their codings were chosen for less wear, so no open block takes more
	 * data.
	 */
	commit_withdraw_all(&ftl->committer);
	endurance_add_cycles(&ftl->blocks, cycles);
	room_update(&ftl->room);
	plan_refresh(&ftl->plan);
	patrol_begin_round(&ftl->patrol);
	log_request_restart(&ftl->log);
	return finish(ftl, commit_now(&ftl->committer));
}

int ftl_check(struct ftl *ftl, struct ftl_check *check)
{
	const u32 sectors = UNIT_BYTES / FTL_SECTOR_BYTES, end = ftl->map.units;
	u64 first = 0, run = 0;

	check->units = 0;
	check->damaged_units = 0;
	for (lba_t lba = map_next(&ftl->map, LBA(0), end);;
	     lba = map_next(&ftl->map, LBA(lba.n + 1), end)) {
		bool damaged = lba.n < end && read_unit(ftl, lba, ftl->partial);

		if (ftl->flash.error)
			return -EIO;
		if (run && (!damaged || first + run != lba.n)) {
			if (check->damaged)
				check->damaged(check->arg, first * sectors,
					       run * sectors);
			run = 0;
		}
		if (lba.n == end)
			return 0;
		check->units++;
		check->damaged_units += damaged;
		if (damaged && !run++)
			first = lba.n;
	}
}

int ftl_locate(struct ftl *ftl, u64 offset, struct unit_place *place)
{
	lba_t lba = LBA(offset / UNIT_BYTES);
	struct frame_addr addr = { 0 };
	const void *data;
	u32 slot, units;

	if (offset >= ftl_capacity_bytes(ftl))
		return -EINVAL;
	if (writer_peek(&ftl->writer, lba, &data) != NOT_BUFFERED ||
	    !map_get(&ftl->map, lba).n)
		return -ENOENT;
	addr.block = ppa_block(&ftl->geo, map_get(&ftl->map, lba));
	slot = ppa_slot(&ftl->geo, map_get(&ftl->map, lba));
	addr.coding = block_at(&ftl->blocks, addr.block)->coding;
	units = ftl->geo.shape[addr.coding].units;
	addr.frame = slot / units;
	frame_place(ftl->codec, &addr, slot % units, place);
	return 0;
}
