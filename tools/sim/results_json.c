// SPDX-License-Identifier: GPL-2.0
/* The keys here are an interface: add to them, never rename one. */
#include "report/stats.h"
#include "sim/results.h"

static json_t *latency_json(const struct latency *latency)
{
	json_t *object = json_object();

	put_count(object, "requests", latency->count);
	put_real(object, "mean_us", latency_mean_ns(latency) / 1e3);
	put_real(object, "p50_us", latency_quantile_ns(latency, 0.5) / 1e3);
	put_real(object, "p99_us", latency_quantile_ns(latency, 0.99) / 1e3);
	put_real(object, "p999_us", latency_quantile_ns(latency, 0.999) / 1e3);
	put_real(object, "max_us", latency->max_ns / 1e3);
	return object;
}

static void put_traffic(json_t *root, const struct meter *meter)
{
	put_count(root, "requests", meter_requests(meter));
	put_count(root, "read_requests", meter->count[REQUEST_READ]);
	put_count(root, "write_requests", meter->count[REQUEST_WRITE]);
	put_count(root, "discard_requests", meter->count[REQUEST_DISCARD]);
	put_count(root, "flushes", meter->flush.count);
	json_object_set_new(root, "saturated",
			    json_boolean(meter_saturated(meter)));
	put_count(root, "delayed_requests", meter->delayed_requests);
	put_count(root, "max_delay_ns", meter->max_delay_ns);
	put_count(root, "elapsed_ns", meter->elapsed_ns);
	put_real(root, "iops", meter_rate(meter, meter_requests(meter)));
	put_real(root, "read_mb_s",
		 meter_rate(meter, meter->bytes[REQUEST_READ]) / 1e6);
	put_real(root, "write_mb_s",
		 meter_rate(meter, meter->bytes[REQUEST_WRITE]) / 1e6);
	json_object_set_new(root, "response",
			    json_pack("{so so so so}", "all",
				      latency_json(&meter->all), "read",
				      latency_json(&meter->read), "write",
				      latency_json(&meter->write), "flush",
				      latency_json(&meter->flush)));
}

static void put_life(json_t *root, const struct experiment *e)
{
	const struct meter *meter = &e->meter;

	put_estimate(root, "projected_life_host_bytes", meter->life_bytes > 0,
		     meter->life_bytes);
	put_estimate(root, "projected_life_s", meter->life_s > 0,
		     meter->life_s);
	json_object_set(root, "cause_of_death",
			meter->stats.health == FTL_HEALTHY
				? json_null()
				: json_object_get(root, "health"));
}

static json_t *chip_json(const struct cistern_counters *chip)
{
	json_t *object = json_object();

	put_count(object, "reads", chip->reads);
	put_count(object, "programs", chip->programs);
	put_count(object, "first_programs", chip->first_programs);
	put_count(object, "rewrites", chip->rewrites);
	put_count(object, "erases", chip->erases);
	put_count(object, "bytes_read", chip->bytes_read);
	put_count(object, "bytes_programmed", chip->bytes_programmed);
	put_count(object, "read_ns", chip->read_ns);
	put_count(object, "program_ns", chip->program_ns);
	put_count(object, "erase_ns", chip->erase_ns);
	return object;
}

static json_t *trace_json(const struct replay *replay, const char *path)
{
	const struct trace_info *info = trace_info(replay->trace);
	json_t *object = json_pack("{so ss ss?}", "file", text_json(path),
				   "format", info->format, "event",
				   info->event);

	put_count(object, "time_unit_ns", info->time_unit_ns);
	put_count(object, "loops", replay->loop);
	put_count(object, "devices", info->devices);
	put_count(object, "device_bytes", replay->device_bytes);
	put_count(object, "span_bytes", replay->span_bytes);
	put_count(object, "needed_bytes", replay_needed_bytes(replay));
	put_count(object, "wrapped_requests", replay->wrapped_requests);
	put_count(object, "unaligned_requests", replay->unaligned_requests);
	put_count(object, "late_requests", info->late_requests);
	put_count(object, "heading_lines", info->heading_lines);
	put_count(object, "other_lines", info->other_lines);
	return object;
}

static void put_run(json_t *root, const struct experiment *e,
		    const struct results_names *names)
{
	put_string(root, "part", chip_media_of(e->bed.media)->part.name);
	put_string(root, "part_spec", names->part_spec);
	if (e->plan.trace)
		json_object_set_new(root, "trace",
				    trace_json(&e->replay, names->input));
	else
		put_string(root, "workload", names->input);
	put_count(root, "seed", e->plan.workload.seed);
	put_string(root, "scheduler", scheduler_names[e->plan.scheduler]);
	put_count(root, "queue_depth", e->plan.depth);
	put_count(root, "fill_bytes", e->fill_bytes);
	put_count(root, "warm_up_bytes", e->warm_up_bytes);
	put_count(root, "verified_bytes", e->bed.verified_bytes);
	put_count(root, "failed_reads", e->bed.failed_reads);
	put_string(root, "phase", phase_names[e->phase]);
	json_object_set_new(root, "unsteady", json_boolean(e->unsteady));
	json_object_set_new(root, "interrupted", json_boolean(e->interrupted));
}

json_t *results_json(const struct experiment *e,
		     const struct results_names *names)
{
	json_t *root = stats_json(&e->meter.stats);

	put_run(root, e, names);
	put_traffic(root, &e->meter);
	put_life(root, e);
	json_object_set_new(root, "chip", chip_json(&e->meter.chip));
	return root;
}
