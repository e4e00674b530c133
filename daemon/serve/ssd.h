/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drive as its host sees it: the FTL, the volatile cache in front of it, the
 * memory in which both outlive a killed daemon, and the power supply. One
 * thread uses it at a time.
 */
#ifndef SERVE_SSD_H
#define SERVE_SSD_H

#include "drive/target_drive.h"
#include "serve/control.h"
#include "serve/request.h"
#include "serve/stash.h"

/* Plain data, which cisternd hands to the nbdkit plugin. */
struct ssd_options {
	struct target target;
	u64 cache_bytes;
	bool read_only, real_timing, self_check;
};

struct ssd {
	struct ssd_options options;
	struct identity identity;
	char path[PATH_MAX]; /* of the target, from the root */
	struct drive drive;  /* its ftl is NULL while closed */
	struct cache *cache;
	struct stash stash;
	u64 write_requests;
	struct power_cut cut; /* after_writes counts down; 0 if none is armed */
	bool unpowered;
	int cut_error; /* of the medium, which kept a cut from being exact */
};

/*
 * Opens ssd->options.target, and finishes the writes that a killed daemon left.
 * The rest of @ssd is zeroed, or as ssd_close() left it.
 */
int ssd_open(struct ssd *ssd, struct error *err);

/*
 * Makes everything durable and closes the drive. Returns an error if the medium
 * failed or lost power, now or earlier.
 */
int ssd_close(struct ssd *ssd, struct error *err);

/* Keeps the ublk device of a killed daemon from ever being taken over. */
void ssd_disown(struct ssd *ssd);

/* Returns as request_run() does. */
int ssd_request(struct ssd *ssd, struct request *request);

/* Returns -ENOTTY unless the chip is emulated. */
int ssd_cut_power(struct ssd *ssd, const struct power_cut *cut);

/* FTL_MEDIA_FAILED also once it is closed or has lost power. */
enum ftl_health ssd_health(const struct ssd *ssd);

#endif
