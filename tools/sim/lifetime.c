// SPDX-License-Identifier: GPL-2.0
/*
 * The model says how many bytes the flash takes before the drive dies, and how
 * many each host byte costs. It lives too fast for its data to age, so refresh
 * is added here: all valid data are rewritten before their retention time runs
 * out. Overwrites spare some of that, so the sum errs on the short side.
 */
#include "sim/lifetime.h"

#include "util/temperature.h"

/*
 * As the FTL's patrol does: at this share of the retention time, or of a year.
 */
#define REFRESH_AT 0.74

bool lifetime_estimate(const struct experiment *e, struct lifetime *life)
{
	const struct scale_model *model = e->plan.model;
	const struct meter *meter = &e->meter;
	double programmed = meter_programmed_bytes(meter);
	double refresh_days = REFRESH_AT *
			      min_t(u32, model->part.retention_hours,
				    PART_YEAR_HOURS) /
			      24 / arrhenius_factor(e->plan.celsius);
	double flash_bytes = programmed * model->size_ratio *
			     model->part.wear_factor;
	double host_bytes, host_per_day, refresh_per_day;

	*life = (struct lifetime){
		.capacity_bytes = model->size_ratio *
				  ftl_capacity_bytes(e->bed.ftl),
		.live_bytes = model->size_ratio * e->fill_bytes,
		.bytes_per_day = e->bytes_per_day,
	};
	if (!e->died || meter->bytes[REQUEST_WRITE] <= e->fill_bytes)
		return false;
	/* The real drive's fill is too small a part of its life to count. */
	host_bytes = meter->bytes[REQUEST_WRITE] - e->fill_bytes;
	life->write_amplification = (programmed - e->fill_programmed_bytes) /
				    host_bytes;
	host_per_day = life->bytes_per_day * life->write_amplification;
	refresh_per_day = model->size_ratio * meter->stats.live_bytes /
			  refresh_days;
	life->days = flash_bytes / (host_per_day + refresh_per_day);
	life->full_capacity_days = life->days;
	if (meter->shrunk)
		life->full_capacity_days *=
			(double)(max_t(u64, meter->shrunk_host_bytes,
				       e->fill_bytes) -
				 e->fill_bytes) /
			host_bytes;
	life->warranty_dwpd =
		max_t(double,
		      flash_bytes / (WARRANTY_YEARS * DAYS_PER_YEAR) -
			      refresh_per_day,
		      0) /
		life->write_amplification / life->capacity_bytes;
	life->host_bytes = life->days * life->bytes_per_day;
	life->refresh_share = refresh_per_day /
			      (host_per_day + refresh_per_day);
	return true;
}
