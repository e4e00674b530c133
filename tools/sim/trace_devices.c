// SPDX-License-Identifier: GPL-2.0
/* Patterns are tried once for each device, when it first appears. */
#include "sim/trace_devices.h"

#include <fnmatch.h>

static bool matches(const char *pattern, const struct trace_device *device)
{
	return !strcmp(pattern, device->name) ||
	       !fnmatch(pattern, device->name, FNM_CASEFOLD);
}

static bool any_matches(const struct device_patterns *patterns,
			const struct trace_device *device)
{
	for (u32 i = 0; i < patterns->count; i++)
		if (matches(patterns->pattern[i], device))
			return true;
	return false;
}

struct trace_device *trace_devices_find(struct trace_devices *devices,
					const struct device_choice *choice,
					const struct record *record)
{
	u32 slot = record->device % ARRAY_SIZE(devices->slots);
	struct trace_device *device;

	while (devices->slots[slot]) {
		device = &devices->list[devices->slots[slot] - 1];
		if (device->hash == record->device)
			return device;
		slot = (slot + 1) % ARRAY_SIZE(devices->slots);
	}
	if (devices->count == TRACE_MAX_DEVICES)
		return NULL;
	device = &devices->list[devices->count++];
	devices->slots[slot] = devices->count;
	device->hash = record->device;
	memcpy(device->name, record->device_name, sizeof(device->name));
	device->picked = (!choice->pick.count ||
			  any_matches(&choice->pick, device)) &&
			 !any_matches(&choice->skip, device);
	if (device->picked && !(choice->merge && devices->spaces))
		device->number = devices->spaces++;
	return device;
}

static const char *unmatched(const struct trace_devices *devices,
			     const struct device_patterns *patterns)
{
	for (u32 i = 0; i < patterns->count; i++) {
		u32 d = 0;

		while (d < devices->count &&
		       !matches(patterns->pattern[i], &devices->list[d]))
			d++;
		if (d == devices->count)
			return patterns->pattern[i];
	}
	return NULL;
}

const char *trace_devices_unmatched(const struct trace_devices *devices,
				    const struct device_choice *choice)
{
	return unmatched(devices, &choice->pick)
		       ?: unmatched(devices, &choice->skip);
}
