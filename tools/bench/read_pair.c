// SPDX-License-Identifier: GPL-2.0
/*
 * read_pair MIB PASSES FILE FILE: reads the start of both files, and prints the
 * MiB/s of each. They take turns at every request, because a guest's clocks run
 * on while the host does other work, and that must slow both alike.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/bench.h"

#define REQUEST_BYTES (64 << 10)

static double timed_read(int fd, off_t offset)
{
	static u8 buf[REQUEST_BYTES];
	double start = cpu_seconds();

	if (pread(fd, buf, sizeof(buf), offset) != sizeof(buf))
		errx(1, "cannot read at byte %lld", (long long)offset);
	return cpu_seconds() - start;
}

int main(int argc, char **argv)
{
	double seconds[2] = { 0 };
	long mib, passes;
	int fd[2];

	if (argc != 5)
		errx(2, "usage: read_pair MIB PASSES FILE FILE");
	mib = strtol(argv[1], NULL, 10);
	passes = strtol(argv[2], NULL, 10);
	for (int i = 0; i < 2; i++) {
		fd[i] = open(argv[3 + i], O_RDONLY);
		if (fd[i] < 0)
			err(1, "%s", argv[3 + i]);
	}
	for (off_t done = 0; done < passes * mib << 20; done += REQUEST_BYTES)
		for (int i = 0; i < 2; i++)
			seconds[i] += timed_read(fd[i], done % (mib << 20));
	printf("%f %f\n", passes * mib / seconds[0], passes * mib / seconds[1]);
	return 0;
}
