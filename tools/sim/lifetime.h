/* SPDX-License-Identifier: GPL-2.0 */
/* The life of a real drive, from the death of its scale model. */
#ifndef SIM_LIFETIME_H
#define SIM_LIFETIME_H

#include "sim/experiment.h"

#define DAYS_PER_YEAR 365
#define WARRANTY_YEARS 5

struct lifetime {
	u64 capacity_bytes, live_bytes;
	double bytes_per_day;
	double write_amplification; /* of the host's writes */
	double days;
	double full_capacity_days; /* of those, before it began to shrink */
	double host_bytes;	   /* over those days */
	/* The drive writes a day that would make it last WARRANTY_YEARS. */
	double warranty_dwpd;
	double refresh_share; /* of the wear, for keeping idle data readable */
};

/* The drive and its load are always set. Returns whether its life is known. */
bool lifetime_estimate(const struct experiment *experiment,
		       struct lifetime *lifetime);

#endif
