// SPDX-License-Identifier: GPL-2.0
/* Keeps files away from descriptors 0, 1 and 2. */
#include "util/standard_fds.h"

#include <fcntl.h>
#include <unistd.h>

unsigned int standard_fds_reserve(void)
{
	unsigned int filled = 0;
	int fd;

	/* open() takes the lowest free number. "/" exists even in a chroot. */
	while ((fd = open("/", O_PATH)) >= 0 && fd <= STDERR_FILENO)
		filled |= 1U << fd;
	if (fd >= 0)
		close(fd);
	return filled;
}

void standard_fds_release(unsigned int filled)
{
	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		if (filled & 1U << fd)
			close(fd);
}
