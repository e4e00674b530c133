/* SPDX-License-Identifier: GPL-2.0 */
/* Synthetic workloads: endless, seeded streams of requests of one size. */
#ifndef SIM_WORKLOAD_H
#define SIM_WORKLOAD_H

#include "sim/host_request.h"

enum workload_kind {
	WORKLOAD_UNIFORM,
	WORKLOAD_SEQUENTIAL,
	WORKLOAD_HOTCOLD,
	WORKLOAD_ZIPF,
};

struct workload_config {
	enum workload_kind kind;
	double hot_requests, hot_data; /* shares, for WORKLOAD_HOTCOLD */
	double exponent;	       /* for WORKLOAD_ZIPF */
	u64 span_bytes;		       /* from offset 0: a request or more */
	u64 request_bytes;
	u64 move_bytes; /* written between moves of the hot data; 0: never */
	u32 read_percent;
	u32 flush_every; /* writes; 0: never */
	double iops;	 /* of Poisson arrivals; 0: a closed loop */
	u64 seed;
};

struct workload {
	struct request_source source;
	struct workload_config config;
	/* The source ends when either runs out. Set them to go on. */
	u64 write_bytes_left, requests_left;
	u64 random;
	u64 slots, hot_slots; /* places that a request can start at */
	u64 stride, shift;    /* rank r is at slot r * stride + shift */
	u64 next_slot;
	u64 unmoved_bytes;
	u32 unflushed;
	double zipf_low, zipf_high;
	u64 clock_ns;
};

/* Sets the kind and its parameters from "hotcold:90/10" and the like. */
int workload_parse(const char *text, struct workload_config *config,
		   struct error *err);

void workload_init(struct workload *workload,
		   const struct workload_config *config);

/* Lets the source run on until it has given this much, from time 0. */
void workload_allow(struct workload *workload, u64 write_bytes, u64 requests);

#endif
