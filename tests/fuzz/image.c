// SPDX-License-Identifier: GPL-2.0
/*
 * Opens and uses a damaged image. Random bytes would never pass a checksum, so
 * the input is a script: it bends a part, makes a small image of it, writes
 * over bytes of the file, mends the header's checksum or not, and then runs
 * operations. Any of them may fail. None may crash, hang or overflow.
 */
#include <endian.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <stdlib.h>
#include <unistd.h>

#include "chip/record.h"
#include "lib/script.h"
#include "media/image.h"

#define HEADER_BYTES 4096
#define BLOCKS 2
#define WORDLINES 4
#define PAGE_BYTES 512
#define SPARE_BYTES 19
#define MAX_STEPS 12

static void bend_part(struct script *script, struct part *part)
{
	struct part_error ignored;

	part_preset(take(script, 1) % 4, part, NULL);
	for (u32 n = take(script, 1) % 8; n; n--) {
		const struct part_key *key = part_key(take(script, 1) % 64);
		u64 value = take(script, 4);
		char text[24];

		if (!key)
			continue;
		snprintf(text, sizeof(text), "%u",
			 clamp_t(u32, value, key->min, key->max));
		part_set(part, key->name, text, &ignored);
	}
	part->wordlines = WORDLINES;
	part->page_bytes = PAGE_BYTES;
	part->spare_bytes = SPARE_BYTES;
	part->channels = part->planes = 1;
	part->dies_per_channel = BLOCKS;
}

static void put(int fd, const void *buf, size_t bytes, u64 offset)
{
	if (pwrite(fd, buf, bytes, (off_t)offset) != (ssize_t)bytes)
		abort();
}

static void mend_header(int fd)
{
	u8 header[HEADER_BYTES] = { 0 };
	u32 crc;

	if (pread(fd, header, sizeof(header), 0) < 0)
		abort();
	crc = htole32(~crc32_iscsi(header + 12, HEADER_BYTES - 12, ~0U));
	put(fd, &crc, sizeof(crc), 8);
}

static void forge_state(struct script *script, int fd)
{
	struct chip_state state = { .seed = take(script, 1) };
	u8 raw[CHIP_STATE_BYTES];

	state.cut_after = take(script, 1);
	state.cut_tear = take(script, 1);
	state.clock_s = take(script, 4);
	state.added_cycles = take(script, 4);
	state_pack(&state, raw);
	put(fd, raw, sizeof(raw), HEADER_BYTES);
}

static void damage(struct script *script, int fd)
{
	/* The header's fields and part, the chip's state, and the tables. */
	static const u32 start[] = { 0, 2048, HEADER_BYTES, 2 * HEADER_BYTES };
	static const u32 bytes[] = { 32, 2048, CHIP_STATE_BYTES,
				     BLOCKS * (BLOCK_RECORD_BYTES +
					       WORDLINES *
						       WORDLINE_RECORD_BYTES) };
	u32 how = take(script, 1);

	for (u32 n = take(script, 1) % 32; n; n--) {
		u32 region = min_t(u32, take(script, 1), 3);
		u32 offset = start[region] + take(script, 2) % bytes[region];
		u8 byte = take(script, 1);

		put(fd, &byte, 1, offset);
	}
	if (how & 1)
		mend_header(fd);
	if (how & 2)
		forge_state(script, fd);
	if (how == 0xff && ftruncate(fd, (off_t)take(script, 2)))
		abort();
}

static void operate(struct script *script, struct chip_media *cm)
{
	static u8 buf[PART_MAX_BITS][PAGE_BYTES + SPARE_BYTES];
	struct cistern_op op = { .opcode = take(script, 1) % 5 };
	u32 offset = take(script, 1);

	op.mode = take(script, 1) % 3;
	op.flags = take(script, 1) % 16;
	op.step = take(script, 1) % PART_STEPS;
	op.block = take(script, 1) % BLOCKS;
	op.wordline = take(script, 1) % WORDLINES;
	op.page = op.base = take(script, 1) % 16;
	op.pages = op.height = take(script, 1) % 16;
	op.retry = (s8)take(script, 1);
	for (u32 i = 0; op.flags & CISTERN_OP_REFS && i < CISTERN_MAX_REFS; i++)
		op.refs_mv[i] =
			(s16)(i ? op.refs_mv[i - 1] + take(script, 1) * 8
				: take(script, 2));
	memset(buf, (int)take(script, 1), sizeof(buf));
	chip_span(&op.data, buf[0], sizeof(buf[0]), offset,
		  PAGE_BYTES - offset);
	chip_span(&op.spare, buf[0] + PAGE_BYTES, sizeof(buf[0]), offset % 4,
		  SPARE_BYTES - 3);
	cm->link->submit(cm, &op, 1);
}

static void meddle(struct script *script, struct chip_media *cm)
{
	struct cistern_fault fault = { .kind = take(script, 1) % 6 };
	struct cistern_piece piece = { .offset = take(script, 2) };
	struct cistern_block_wear wear[BLOCKS];

	fault.tear = take(script, 1) % CISTERN_NR_TEARS;
	fault.page = take(script, 1) % PART_MAX_BITS;
	fault.wordline = take(script, 1) % WORDLINES;
	fault.count = take(script, 1);
	fault.bit = take(script, 2);
	chip_media_fault(cm, &fault, NULL);
	chip_media_age(cm, CISTERN_WHOLE_CHIP, take(script, 3), 0, NULL);
	chip_media_age(cm, CISTERN_WHOLE_CHIP, 0, take(script, 4), NULL);
	chip_media_wear(cm, 0, BLOCKS, wear);
	if (!cm->link->control(cm, CISTERN_IOC_SAVE, &piece)) {
		piece.data[0] ^= take(script, 1);
		cm->link->control(cm, CISTERN_IOC_LOAD, &piece);
	}
}

static void use(struct script *script, const char *path, bool read_only)
{
	struct error err = { "" };
	struct media *media;

	if (image_open(path, read_only, &media, &err)) {
		if (!err.text[0])
			abort();
		return;
	}
	for (u32 n = take(script, 1) % MAX_STEPS; n; n--) {
		if (take(script, 1) % 4)
			operate(script, chip_media_of(media));
		else
			meddle(script, chip_media_of(media));
	}
	media_close(media);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct script script = { data, data + size };
	struct part part;
	char path[64];
	int fd;

	bend_part(&script, &part);
	snprintf(path, sizeof(path), "/dev/shm/cistern-fuzz-%d", getpid());
	if (image_create(path, &part, BLOCKS, 1, NULL) == -EINVAL)
		return 0;
	/* Without a name, the file goes away with the process. */
	fd = open(path, O_RDWR);
	if (fd < 0 || unlink(path))
		abort();
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);

	use(&script, path, false);
	damage(&script, fd);
	use(&script, path, take(&script, 1) & 1);
	close(fd);
	return 0;
}
