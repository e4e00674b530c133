// SPDX-License-Identifier: GPL-2.0
#include "serve/reclaim.h"

#include <errno.h>
#include <linux/oom.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

int reclaim_enter_io_path(void)
{
	FILE *score;

	if (prctl(PR_SET_IO_FLUSHER, 1, 0, 0, 0))
		return -errno;
	/* Killing us would free little, and strand every dirty page. */
	score = fopen("/proc/self/oom_score_adj", "we");
	if (!score)
		return -errno;
	fprintf(score, "%d\n", OOM_SCORE_ADJ_MIN);
	return fclose(score) ? -errno : 0;
}

/* mlockall() would pin every page of a mapped image that was ever touched. */
static int lock_mapping(const char *line)
{
	void *start, *end;
	char mode[5];

	if (sscanf(line, "%p-%p %4s", &start, &end, mode) != 3 ||
	    mode[0] != 'r' ||
	    (mode[3] == 's' && !strstr(line, " /dev/shm/cistern-")))
		return 0;
	return mlock2(start, (char *)end - (char *)start, MLOCK_ONFAULT)
		       ? -errno
		       : 0;
}

int reclaim_lock_memory(void)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	char *line = NULL;
	size_t bytes = 0;
	int ret = 0;

	if (!maps)
		return -errno;
	while (!ret && getline(&line, &bytes, maps) > 0)
		ret = lock_mapping(line);
	free(line);
	fclose(maps);
	return ret;
}
