/* SPDX-License-Identifier: GPL-2.0 */
/* What one stretch of a run did: totals, response times and a time series. */
#ifndef SIM_METER_H
#define SIM_METER_H

#include "report/report.h"
#include "sim/latency.h"
#include "sim/testbed.h"

#define METER_SAMPLES 256

struct meter {
	struct testbed *bed;
	/* As the requests state them. */
	u64 count[NR_REQUEST_OPS], bytes[NR_REQUEST_OPS];
	struct latency read, write;
	struct latency flush; /* alone, or before or after another request */
	/* Requests that found the drive's queue full, and the longest wait. */
	u64 delayed_requests, max_delay_ns;
	/* Whether the capacity has shrunk, and after what host writes. */
	bool shrunk;
	u64 shrunk_host_bytes;
	/* How things stood at the start. */
	u64 start_ns, start_wear_cycles;
	struct ftl_counters start;
	struct cistern_counters chip_start;
	/* Samples lie @sample_bytes of host writes apart, which doubles. */
	u64 sample_bytes;
	u32 nr_samples;
	struct report_sample samples[METER_SAMPLES];
	struct ftl_counters sample_start;
	struct latency sample_latency;
	/* From meter_stop(). All counters are those of this stretch alone. */
	struct ftl_stats stats;
	struct cistern_counters chip;
	u64 elapsed_ns;
	struct latency all;
	/* How long a new drive would last in such use; 0 if unknown. */
	double life_bytes, life_s;
};

/* Starts afresh, from when the drive has finished its work. */
void meter_start(struct meter *meter, struct testbed *bed);
void meter_count(struct meter *meter, const struct request *request,
		 const struct completion *completion);
void meter_stop(struct meter *meter);

/* Reads, writes and discards. */
u64 meter_requests(const struct meter *meter);
u64 meter_programmed_bytes(const struct meter *meter);

/* Whether requests came faster than the drive could take them. */
bool meter_saturated(const struct meter *meter);

/* @count for each second of the virtual clock, once stopped. */
double meter_rate(const struct meter *meter, u64 count);

#endif
