/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An SSD of a constant number of dies as its flash shrinks, after Grupp, Davis
 * and Swanson, "The Bleak Future of NAND Flash Memory", FAST 2012. Gigabytes
 * and megabytes are decimal here, as they are there.
 */
#ifndef CISTERN_PROJECTION_H
#define CISTERN_PROJECTION_H

#include "chip/part.h"
#include "util/error.h"

#define PROJECTION_MIN_NM 6.5
#define PROJECTION_MAX_NM 72.0

enum cell_type {
	CELL_SLC_1,
	CELL_MLC_1, /* MLC with only its fast pages used */
	CELL_MLC_2,
	CELL_TLC_3,
	NR_CELL_TYPES
};

/* Ends with NULL. */
extern const char *const cell_type_names[];

struct baseline {
	double capacity_gb, feature_nm;
	u32 bits;
	u32 channels, dies_per_channel, bus_mb_s;
	double overhead_us; /* of the FTL, on each request */
	u64 request_bytes;  /* of the requests that IOPS counts */
};

/* The paper's table 1. */
extern const struct baseline paper_baseline;

struct range {
	double min, mean, max;
};

struct speed {
	struct range latency_us, mb_s, iops;
};

struct projection {
	enum cell_type cell;
	double feature_nm, capacity_gb;
	struct speed read, write;
};

struct projection project(const struct baseline *base, enum cell_type cell,
			  double feature_nm);

/* A preset with the drive's channels and dies, and the average latencies. */
int project_part(const struct baseline *base, enum cell_type cell,
		 double feature_nm, struct part *part, struct error *err);

#endif
