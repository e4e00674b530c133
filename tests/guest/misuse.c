// SPDX-License-Identifier: GPL-2.0
/* misuse /dev/cisternN: each malformed or forbidden request gets its errno. */
#include <err.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "chip/chip.h"

#define expect(call, expected) compare(#call, call, expected)

static struct cistern_piece piece;
static struct cistern_info info;
static struct cistern_age age;
static u8 buf[512];

static void compare(const char *what, int got, int expected)
{
	if (got != expected)
		errx(1, "%s gave %d, expected %d", what, got, expected);
}

static int call(int fd, unsigned long cmd, void *arg)
{
	return ioctl(fd, cmd, arg) ? -errno : 0;
}

static int try_open(const char *path, int flags)
{
	int fd = open(path, flags);

	return fd < 0 ? -errno : fd;
}

/* The ioctl's error, or else the status. The request must come back intact. */
static int run(int fd, struct cistern_op op)
{
	const struct cistern_op sent = op;
	struct cistern_batch batch = { .ops = (uintptr_t)&op, .count = 1 };
	int ret = call(fd, CISTERN_IOC_BATCH, &batch);

	expect(memcmp(&op, &sent, offsetof(struct cistern_op, done_ns)), 0);
	if (!ret && op.status)
		expect(op.done_ns == op.start_ns, true);
	return ret ?: op.status;
}

#define OP(...) ((struct cistern_op){ .pages = 1, .start_ns = 1, __VA_ARGS__ })
#define SPAN(address, count)                      \
	{                                         \
		(uintptr_t)(address), 0, 0, count \
	}

static void malformed(int fd)
{
	struct cistern_op ops[3] = { OP(), OP(.reserved = 1), OP() };
	struct cistern_batch batch = { (uintptr_t)ops, 3, 0 };

	expect(call(fd, CISTERN_IOC_BATCH, &batch), 0);
	expect(batch.done, 2);
	expect(ops[1].status, -EINVAL);
	batch.count = CISTERN_MAX_BATCH + 1;
	expect(call(fd, CISTERN_IOC_BATCH, &batch), -EINVAL);
	batch = (struct cistern_batch){ 0, 1, 0 };
	expect(call(fd, CISTERN_IOC_BATCH, &batch), -EFAULT);
	expect(call(fd, CISTERN_IOC_INFO, NULL), -EFAULT);
	expect(call(fd, CISTERN_IOC_FAULT,
		    &(struct cistern_fault){ .reserved = 1 }),
	       -EINVAL);
	expect(call(fd, CISTERN_IOC_SAVE,
		    &(struct cistern_piece){ .reserved = 1 }),
	       -EINVAL);
	expect(call(fd, _IO(CISTERN_IOC_MAGIC, 99), NULL), -ENOTTY);
	expect(call(fd, _IOR(CISTERN_IOC_MAGIC, 0, u32), buf), -ENOTTY);

	expect(run(fd, OP(.data = SPAN(buf, sizeof(buf)))), 0);
	expect(run(fd, OP(.opcode = 99)), -EINVAL);
	expect(run(fd, OP(.flags = 0x80)), -EINVAL);
	expect(run(fd, OP(.reserved2 = 1)), -EINVAL);
	expect(run(fd, OP(.block = info.blocks)), -EINVAL);
	expect(run(fd, OP(.data = SPAN(buf, 0xffff))), -EINVAL);
	expect(run(fd, OP(.data = SPAN(NULL, 1))), -EINVAL);
	expect(run(fd, OP(.data = SPAN(8, 1))), -EFAULT);
	expect(run(fd,
		   OP(.opcode = CISTERN_OP_PROGRAM, .spare = SPAN(-4096, 1))),
	       -EFAULT);
}

static void forbidden(const char *path, int writer)
{
	int reader = try_open(path, O_RDONLY), owner;

	expect(run(reader, OP()), 0);
	expect(run(reader, OP(.opcode = CISTERN_OP_ERASE)), -EROFS);
	expect(call(reader, CISTERN_IOC_AGE, &age), -EROFS);
	expect(call(writer, CISTERN_IOC_LOAD, &piece), -EPERM);

	owner = try_open(path, O_RDWR | O_EXCL);
	expect(try_open(path, O_RDONLY | O_EXCL), -EBUSY);
	expect(run(owner, OP()), 0);
	expect(run(writer, OP()), -EBUSY);
	expect(call(writer, CISTERN_IOC_SAVE, &piece), -EBUSY);
	expect(call(writer, CISTERN_IOC_AGE, &age), 0);
	close(owner);
	expect(run(writer, OP()), 0);
}

int main(int argc, char **argv)
{
	int fd = argc == 2 ? try_open(argv[1], O_RDWR) : -1;

	expect(call(fd, CISTERN_IOC_INFO, &info), 0);
	malformed(fd);
	forbidden(argv[1], fd);
	expect(call(fd, CISTERN_IOC_INFO, &info), 0);
	expect(info.counters.programs + info.counters.erases, 0);
	return 0;
}
