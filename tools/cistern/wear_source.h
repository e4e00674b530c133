/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The wear of any target, without disturbing it. Our own chip is asked itself,
 * whoever uses it and whatever it holds. Other NAND keeps no such record, so
 * there the counts are the FTL's.
 */
#ifndef CISTERN_WEAR_SOURCE_H
#define CISTERN_WEAR_SOURCE_H

#include "ftl/ftl.h"
#include "report/wear_map.h"

struct wear_source {
	struct wear_map map; /* the caller frees it */
	bool has_part, has_stats;
	struct part part;
	struct ftl_stats stats;
};

int wear_source_read(const char *path, struct wear_source *source,
		     struct error *err);

#endif
