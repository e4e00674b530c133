/* SPDX-License-Identifier: GPL-2.0 */
/* One self-contained HTML page about a chip, a drive or a simulation. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "ftl/ftl.h"
#include "media/chip_media.h"
#include "report/caveats.h"
#include "report/wear_map.h"
#include "util/units.h"

/* What happened since the sample before. A few hundred are plenty. */
struct report_sample {
	u64 host_bytes; /* written so far: the horizontal axis */
	double write_amplification;
	double latency_mean_us, latency_p99_us; /* 0 if not measured */
	u64 coded_bytes[FTL_NR_RATES];		/* programmed, by coding */
	/* And how things stand at its end. */
	u32 level_blocks[MEDIA_MAX_LEVELS + 1];
	u64 room_bytes;
};

/* A headline figure of the caller's own, such as "Mean response", "1.2 ms". */
struct report_fact {
	const char *label;
	struct quantity value;
};

/* Only @title and @wear are needed. Each of the rest adds its own charts. */
struct report {
	const char *title;    /* any bytes: all text is escaped */
	const char *subtitle; /* such as the command line */
	const struct wear_map *wear;
	const struct part *part;
	const struct ftl_stats *stats;
	const struct report_sample *samples;
	u32 nr_samples;
	const struct report_fact *facts;
	u32 nr_facts;
	const struct caveats *caveats;
};

/*
 * Refuses a @path that cannot be written, or that holds anything but an earlier
 * report, and changes nothing. Call it before a long run.
 */
int report_check_path(const char *path, struct error *err);

/* Checks @path likewise, and replaces it in one step. */
int report_write(const struct report *report, const char *path,
		 struct error *err);

#endif
