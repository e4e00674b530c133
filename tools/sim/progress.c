// SPDX-License-Identifier: GPL-2.0
/* The only use of the wall clock, which never reaches the results. */
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "sim/progress.h"
#include "util/units.h"

#define PERIOD_MS 250
#define CLEAR_LINE "\r\033[K"

static u64 wall_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

void progress_show(struct experiment *e)
{
	u64 written = e->meter.bytes[REQUEST_WRITE], now_ms = wall_ms();
	char share[32] = "";

	if (now_ms - e->shown_ms < PERIOD_MS)
		return;
	e->shown_ms = now_ms;
	if (e->goal_bytes) {
		snprintf(share, sizeof(share), ", %.0f%% done",
			 100.0 * written / e->goal_bytes);
	} else if (e->plan.until_death) {
		struct ftl_stats stats;

		ftl_stats(e->bed.ftl, &stats);
		snprintf(share, sizeof(share), ", %.1f%% of rated life used",
			 100.0 * stats.life_used_ppm / PPM);
	}
	fprintf(stderr,
		CLEAR_LINE "%s: %" PRIu64 " requests in %s, %s written%s",
		phase_names[e->phase], meter_requests(&e->meter),
		format_duration((e->bed.busy_ns - e->meter.start_ns) / NS_PER_S)
			.text,
		format_size(written).text, share);
}

void progress_clear(void)
{
	fputs(CLEAR_LINE, stderr);
}
