// SPDX-License-Identifier: GPL-2.0
/* Counts each request as it completes, and takes differences of the totals. */
#include "sim/meter.h"

#include "report/stats.h"

#define FIRST_SAMPLE_BYTES (256 << 10)
#define SATURATED_SHARE 0.1 /* of the requests found the queue full */

/* Both kinds of counters are structures of nothing but 64-bit counts. */
static void subtract(void *counters, const void *start, size_t bytes)
{
	for (size_t at = 0; at < bytes; at += sizeof(u64)) {
		u64 now, then;

		memcpy(&now, (u8 *)counters + at, sizeof(now));
		memcpy(&then, (const u8 *)start + at, sizeof(then));
		now -= then;
		memcpy((u8 *)counters + at, &now, sizeof(now));
	}
}

static struct cistern_counters *chip_totals(const struct testbed *bed)
{
	return chip_counters(chip_media_of(bed->media)->chip);
}

struct wear {
	u64 cycles, limit_cycles, erases;
};

static struct wear total_wear(const struct testbed *bed)
{
	struct wear wear = { 0 };

	for (u32 block = 0; block < bed->media->info.blocks; block++) {
		struct ftl_block_stats stats;

		ftl_block_stats(bed->ftl, block, &stats);
		if (stats.bad && !stats.erases)
			continue;
		wear.cycles += stats.wear_cycles;
		wear.limit_cycles += stats.limit_cycles;
		wear.erases += stats.erases;
	}
	return wear;
}

void meter_start(struct meter *meter, struct testbed *bed)
{
	memset(meter, 0, sizeof(*meter));
	meter->bed = bed;
	meter->start_ns = bed->busy_ns;
	meter->start_wear_cycles = total_wear(bed).cycles;
	meter->start = *ftl_counters(bed->ftl);
	meter->chip_start = *chip_totals(bed);
	meter->sample_start = meter->start;
	meter->sample_bytes = FIRST_SAMPLE_BYTES;
}

/* A percentile cannot be merged: the larger of the two bounds it. */
static void halve_samples(struct meter *meter)
{
	for (size_t i = 0; i < METER_SAMPLES / 2; i++) {
		struct report_sample a = meter->samples[2 * i];
		struct report_sample b = meter->samples[2 * i + 1];

		b.write_amplification =
			(a.write_amplification + b.write_amplification) / 2;
		b.latency_mean_us = (a.latency_mean_us + b.latency_mean_us) / 2;
		b.latency_p99_us = max_t(double, a.latency_p99_us,
					 b.latency_p99_us);
		for (int c = 0; c < FTL_NR_RATES; c++)
			b.coded_bytes[c] += a.coded_bytes[c];
		meter->samples[i] = b;
	}
	meter->nr_samples = METER_SAMPLES / 2;
	meter->sample_bytes *= 2;
}

static void take_sample(struct meter *meter, u64 host_bytes)
{
	struct report_sample *sample = &meter->samples[meter->nr_samples++];
	struct latency *latency = &meter->sample_latency;
	struct ftl_counters since = *ftl_counters(meter->bed->ftl);
	struct ftl_stats stats;

	ftl_stats(meter->bed->ftl, &stats);
	subtract(&since, &meter->sample_start, sizeof(since));
	*sample = (struct report_sample){
		.host_bytes = meter->bytes[REQUEST_WRITE],
		.write_amplification = (double)stats_programmed_bytes(&since) /
				       host_bytes,
		.latency_mean_us = latency_mean_ns(latency) / 1e3,
		.latency_p99_us = latency_quantile_ns(latency, 0.99) / 1e3,
		.room_bytes = stats.room_bytes,
	};
	memcpy(sample->level_blocks, stats.level_blocks,
	       sizeof(stats.level_blocks));
	memcpy(sample->coded_bytes, since.coded_bytes,
	       sizeof(since.coded_bytes));
	meter->sample_start = *ftl_counters(meter->bed->ftl);
	memset(latency, 0, sizeof(*latency));
	if (meter->nr_samples == METER_SAMPLES)
		halve_samples(meter);
}

static void watch_room(struct meter *meter)
{
	const struct ftl *ftl = meter->bed->ftl;

	if (meter->shrunk || ftl_room_bytes(ftl) >= ftl_capacity_bytes(ftl))
		return;
	meter->shrunk = true;
	meter->shrunk_host_bytes = meter->bytes[REQUEST_WRITE];
}

void meter_count(struct meter *meter, const struct request *request,
		 const struct completion *completion)
{
	u64 response_ns = completion->done_ns - request->arrival_ns;
	u64 delay_ns = completion->start_ns - request->arrival_ns;
	u64 unsampled;

	meter->count[request->op]++;
	meter->bytes[request->op] += request->bytes;
	watch_room(meter);
	if (request->op == REQUEST_FLUSH)
		latency_add(&meter->flush, response_ns);
	else if (request->flush_before)
		latency_add(&meter->flush, completion->flush_before_ns);
	if (request->flush_after)
		latency_add(&meter->flush, completion->flush_after_ns);
	meter->delayed_requests += delay_ns && request->op != REQUEST_FLUSH;
	meter->max_delay_ns = max_t(u64, meter->max_delay_ns, delay_ns);
	if (request->op != REQUEST_READ && request->op != REQUEST_WRITE)
		return;
	latency_add(request->op == REQUEST_READ ? &meter->read : &meter->write,
		    response_ns);
	latency_add(&meter->sample_latency, response_ns);
	unsampled = meter->bytes[REQUEST_WRITE];
	if (meter->nr_samples)
		unsampled -= meter->samples[meter->nr_samples - 1].host_bytes;
	if (unsampled >= meter->sample_bytes)
		take_sample(meter, unsampled);
}

u64 meter_programmed_bytes(const struct meter *meter)
{
	return stats_programmed_bytes(ftl_counters(meter->bed->ftl)) -
	       stats_programmed_bytes(&meter->start);
}

u64 meter_requests(const struct meter *meter)
{
	return meter->count[REQUEST_READ] + meter->count[REQUEST_WRITE] +
	       meter->count[REQUEST_DISCARD];
}

bool meter_saturated(const struct meter *meter)
{
	return meter->delayed_requests >
	       SATURATED_SHARE * meter_requests(meter);
}

/*
 * Erases come in lumps, so a stretch with fewer than one a block goes by the
 * bytes that it programmed, at the erases that such bytes have cost all along.
 */
static double life_bytes(const struct meter *meter)
{
	const struct ftl_counters *totals = ftl_counters(meter->bed->ftl);
	struct wear wear = total_wear(meter->bed);
	double cycles = wear.cycles - meter->start_wear_cycles;
	double programmed = stats_programmed_bytes(totals);

	if (!wear.erases || !programmed)
		return 0;
	if (totals->erases - meter->start.erases <
	    meter->bed->media->info.blocks)
		cycles = meter_programmed_bytes(meter) / programmed *
			 totals->erases * wear.cycles / wear.erases;
	if (cycles <= 0)
		return 0;
	return min_t(double,
		     wear.limit_cycles / cycles * meter->bytes[REQUEST_WRITE],
		     0x1p62);
}

void meter_stop(struct meter *meter)
{
	struct ftl_counters *counters = &meter->stats.counters;

	watch_room(meter);
	ftl_stats(meter->bed->ftl, &meter->stats);
	subtract(counters, &meter->start, sizeof(*counters));
	counters->host_bytes_read = meter->bytes[REQUEST_READ];
	counters->host_bytes_written = meter->bytes[REQUEST_WRITE];
	counters->host_bytes_discarded = meter->bytes[REQUEST_DISCARD];
	meter->chip = *chip_totals(meter->bed);
	subtract(&meter->chip, &meter->chip_start, sizeof(meter->chip));
	meter->elapsed_ns = meter->bed->busy_ns - meter->start_ns;
	meter->all = meter->read;
	latency_merge(&meter->all, &meter->write);
	meter->life_bytes = life_bytes(meter);
	if (meter->life_bytes > 0 && meter->elapsed_ns)
		meter->life_s = meter->life_bytes /
				meter_rate(meter, meter->bytes[REQUEST_WRITE]);
}

double meter_rate(const struct meter *meter, u64 count)
{
	return meter->elapsed_ns ? (double)count * NS_PER_S / meter->elapsed_ns
				 : 0;
}
