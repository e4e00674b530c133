/* SPDX-License-Identifier: GPL-2.0 */
/* The devices that a trace names, and which of them the user has picked. */
#ifndef SIM_TRACE_DEVICES_H
#define SIM_TRACE_DEVICES_H

#include "sim/trace_format.h"

#define TRACE_MAX_DEVICES 16384
#define MAX_DEVICE_PATTERNS 64

/* Shell patterns for the names of devices. */
struct device_patterns {
	u32 count;
	const char *pattern[MAX_DEVICE_PATTERNS];
};

struct device_choice {
	struct device_patterns pick; /* none: all */
	struct device_patterns skip;
	bool merge; /* they share one address space */
};

struct trace_device {
	u64 hash;
	char name[DEVICE_NAME_BYTES];
	bool picked;
	u32 number; /* of its address space, if it is picked */
	/* For whoever reads the trace to keep: */
	u64 requests, written_bytes, end;
};

/* A zeroed one is empty. */
struct trace_devices {
	u32 count;
	u32 spaces; /* address spaces, among those picked */
	u16 slots[2 * TRACE_MAX_DEVICES]; /* a hash table of 1 + the index */
	struct trace_device list[TRACE_MAX_DEVICES]; /* as they first appear */
};

/* Finds or adds the device of @record. Returns NULL if there are too many. */
struct trace_device *trace_devices_find(struct trace_devices *devices,
					const struct device_choice *choice,
					const struct record *record);

/* A pattern of @choice that no device so far has matched, or NULL. */
const char *trace_devices_unmatched(const struct trace_devices *devices,
				    const struct device_choice *choice);

#endif
