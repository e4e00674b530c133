/* SPDX-License-Identifier: GPL-2.0 */
/* The first step of a recovery: the tables as they were at the last commit. */
#ifndef FTL_RECOVERY_LOG_REPLAY_H
#define FTL_RECOVERY_LOG_REPLAY_H

#include "ftl/metadata/log.h"

/*
 * Reads a log into the empty map, the block table, the counters and @commit,
 * whose list has room for @max_open. Returns -EUCLEAN if it is damaged.
 */
int log_replay(struct log *log, const struct disk_anchor *anchor,
	       struct commit *commit, u32 max_open);

#endif
