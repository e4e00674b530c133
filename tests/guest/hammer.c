// SPDX-License-Identifier: GPL-2.0
/*
 * hammer DEVICE REQUESTS SEED: sends /dev/mtdN or /dev/cisternN requests that
 * are valid but for a few random bytes. Prints how many were served and how
 * many refused; whether the kernel minded is for the caller to see.
 *
 * Pointers are set after the damage, to a buffer, its end, or unmapped memory.
 */
#include <err.h>
#include <fcntl.h>
#include <mtd/mtd-user.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "chip/chip.h"

#define ARENA_BYTES (1 << 20)
#define BLOCKS 8

static u8 *arena;
static int fd;
static struct part part;
static struct mtd_info_user mtd;

static u32 below(u32 limit)
{
	return random() % limit;
}

static void damage(void *arg, size_t bytes)
{
	static const u8 edges[] = { 0, 1, 0x7f, 0x80, 0xff };

	while (!below(3))
		((u8 *)arg)[below(bytes)] =
			below(2) ? edges[below(sizeof(edges))] : below(256);
}

static u64 pointer(void)
{
	u32 choice = below(32);

	if (choice == 0)
		return 0;
	return (uintptr_t)arena + (choice < 3 ? ARENA_BYTES - below(64) : 0);
}

static int call(unsigned long cmd, void *arg)
{
	return ioctl(fd, cmd, below(64) ? arg : arena + ARENA_BYTES);
}

static int call_damaged(unsigned long cmd, void *arg, size_t bytes)
{
	damage(arg, bytes);
	return call(cmd, arg);
}

static int send_batch(void)
{
	struct cistern_op ops[4];
	struct cistern_batch batch = { (uintptr_t)ops, 1 + below(4), 0 };

	for (u32 i = 0; i < batch.count; i++) {
		ops[i] = (struct cistern_op){
			.opcode = below(3),
			.mode = below(3),
			.block = below(BLOCKS),
			.wordline = below(part.wordlines),
			.pages = part.bits,
			.height = 1,
			.data = { 0, part.page_bytes, 0, part.page_bytes },
			.spare = { 0, part.spare_bytes, 2,
				   part.spare_bytes - 2 },
		};
		damage(&ops[i], sizeof(ops[i]));
		/* A stride of megabytes could reach this program's own data. */
		ops[i].data.stride %= ARENA_BYTES / 4;
		ops[i].spare.stride %= ARENA_BYTES / 4;
		ops[i].data.buf = pointer();
		ops[i].spare.buf = pointer();
	}
	if (!below(16))
		batch = (struct cistern_batch){
			pointer() ? (uintptr_t)arena + ARENA_BYTES : 0,
			random(), 0
		};
	if (call(CISTERN_IOC_BATCH, &batch) || !batch.done)
		return -1;
	return ops[batch.done - 1].status;
}

static int send_fault(void)
{
	struct cistern_fault fault = { .kind = below(CISTERN_FAULT_FLIP + 1) };

	if (fault.kind == CISTERN_FAULT_CUT || fault.kind == CISTERN_FAULT_FLIP)
		fault.count = 1 + below(50);
	if (fault.kind > CISTERN_FAULT_POWER_ON)
		fault.block = below(BLOCKS);
	return call_damaged(CISTERN_IOC_FAULT, &fault, sizeof(fault));
}

/* Loading takes an owner, and then puts damaged records into the chip. */
static int send_piece(void)
{
	static struct cistern_piece piece;

	piece.block = below(8) ? below(BLOCKS) : CISTERN_WHOLE_CHIP;
	piece.offset = piece.bytes = piece.reserved = 0;
	while (!ioctl(fd, CISTERN_IOC_SAVE, &piece) && piece.bytes && below(2))
		piece.offset += piece.bytes;
	damage(piece.data, 64);
	return call_damaged(CISTERN_IOC_LOAD, &piece, 16);
}

static int send_to_chip(void)
{
	static const struct cistern_fault on = {
		.kind = CISTERN_FAULT_POWER_ON
	};
	struct cistern_age age = { 0, below(4), below(BLOCKS) };
	static struct cistern_wear wear;

	switch (below(16)) {
	case 0:
		return call_damaged(CISTERN_IOC_AGE, &age, sizeof(age));
	case 1:
		wear.first = below(BLOCKS);
		return call_damaged(CISTERN_IOC_WEAR, &wear, 8);
	case 2:
		return send_fault();
	case 3:
		return send_piece();
	case 4:
		return call(_IOC(below(4), CISTERN_IOC_MAGIC, below(10),
				 below(1 << 14)),
			    arena);
	case 5:
		return ioctl(fd, CISTERN_IOC_FAULT, &on);
	default:
		return send_batch();
	}
}

static int send_to_mtd(void)
{
	u32 block_start = below(BLOCKS) * mtd.erasesize;
	u32 start = block_start +
		    below(mtd.erasesize / mtd.writesize) * mtd.writesize;
	struct erase_info_user64 erase = { block_start, mtd.erasesize };
	struct mtd_oob_buf64 oob = { start, 0, below(mtd.oobsize + 2),
				     pointer() };
	struct mtd_write_req write = {
		.start = start,
		.len = mtd.writesize,
		.ooblen = below(mtd.oobsize + 2),
		.usr_data = pointer(),
		.usr_oob = below(2) ? pointer() : 0,
		.mode = below(4),
	};
	struct mtd_read_req read = {
		.start = start,
		.len = below(2 * mtd.writesize),
		.ooblen = write.ooblen,
		.usr_data = pointer(),
		.usr_oob = write.usr_oob,
		.mode = write.mode,
	};
	off_t offset = below(16) ? start + below(2) * below(mtd.writesize)
				 : mtd.size - below(8192);
	size_t bytes = below(2) ? mtd.writesize : below(3 * mtd.writesize);
	void *buf = (void *)(uintptr_t)pointer();

	switch (below(9)) {
	case 0:
		return call_damaged(MEMERASE64, &erase, sizeof(erase));
	case 1:
		return call_damaged(MEMREADOOB64, &oob, 8);
	case 2:
		return call_damaged(MEMWRITEOOB64, &oob, 8);
	case 3:
		return call_damaged(MEMWRITE, &write, 8);
	case 4:
		return call_damaged(below(16) ? MEMGETBADBLOCK : MEMSETBADBLOCK,
				    &offset, sizeof(offset));
	case 5:
		return ioctl(fd, MTDFILEMODE,
			     below(4) ? MTD_FILE_MODE_RAW
				      : MTD_FILE_MODE_NORMAL);
	case 6:
		return pwrite(fd, buf, bytes, offset);
	case 7:
		return call_damaged(MEMREAD, &read, 8);
	default:
		return pread(fd, buf, bytes, offset);
	}
}

static void make_arena(void)
{
	arena = mmap(NULL, 3 * ARENA_BYTES, PROT_NONE,
		     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (arena == MAP_FAILED ||
	    mprotect(arena, ARENA_BYTES, PROT_READ | PROT_WRITE))
		err(1, "mmap");
	for (u32 i = 0; i < ARENA_BYTES / 16; i++)
		arena[i] = random();
}

int main(int argc, char **argv)
{
	static struct cistern_info info;
	unsigned long outcomes[2] = { 0 };
	int (*send)(void) = send_to_chip;
	struct part_error why;

	if (argc < 4)
		errx(2, "usage: hammer DEVICE REQUESTS SEED [own]");
	srandom(strtoul(argv[3], NULL, 10));
	make_arena();
	fd = open(argv[1], O_RDWR | (argc > 4 ? O_EXCL : 0));
	if (fd < 0)
		err(1, "%s", argv[1]);
	if (!ioctl(fd, MEMGETINFO, &mtd))
		send = send_to_mtd;
	else if (ioctl(fd, CISTERN_IOC_INFO, &info) ||
		 part_parse(&part, info.part, &why))
		errx(1, "%s is not a chip", argv[1]);

	for (long left = strtol(argv[2], NULL, 10); left > 0; left--)
		outcomes[send() < 0]++;
	printf("%lu %lu\n", outcomes[0], outcomes[1]);
	return 0;
}
