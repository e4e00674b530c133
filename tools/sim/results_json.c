// SPDX-License-Identifier: GPL-2.0
/* The keys here are an interface: add to them, never rename one. */
#include "report/stats.h"
#include "sim/lifetime.h"
#include "sim/results.h"
#include "sim/trace_report.h"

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
	put_flag(root, "saturated", meter_saturated(meter));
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
	put_estimate(root, "shrank_after_host_bytes",
		     e->plan.until_death && meter->shrunk,
		     meter->shrunk_host_bytes);
	if (meter->stats.health != FTL_HEALTHY)
		json_object_set(root, "cause_of_death",
				json_object_get(root, "health"));
	else
		json_object_set_new(root, "cause_of_death",
				    e->died ? json_string("no_room")
					    : json_null());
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
	json_t *object = trace_report_json(trace_info(replay->trace), path);

	put_count(object, "loops", replay->loop);
	put_count(object, "device_bytes", replay->device_bytes);
	put_count(object, "span_bytes", replay->span_bytes);
	put_count(object, "needed_bytes", replay_needed_bytes(replay));
	put_count(object, "wrapped_requests", replay->wrapped_requests);
	put_count(object, "unaligned_requests", replay->unaligned_requests);
	return object;
}

static void put_question(json_t *root, const struct results *results)
{
	const struct experiment *e = results->experiment;

	put_string(root, "part", chip_media_of(e->bed.media)->part.name);
	put_string(root, "part_spec", results->part_spec);
	if (e->plan.trace)
		json_object_set_new(root, "trace",
				    trace_json(&e->replay, results->input));
	else
		put_string(root, "workload", results->input);
	put_count(root, "seed", e->plan.workload.seed);
	put_real(root, "temperature_celsius", e->plan.celsius);
}

static void put_run(json_t *root, const struct experiment *e)
{
	put_string(root, "scheduler", scheduler_names[e->plan.scheduler]);
	put_count(root, "queue_depth", e->plan.depth);
	put_count(root, "fill_bytes", e->fill_bytes);
	put_count(root, "warm_up_bytes", e->warm_up_bytes);
	put_count(root, "verified_bytes", e->bed.verified_bytes);
	put_count(root, "failed_reads", e->bed.failed_reads);
	put_string(root, "phase", phase_names[e->phase]);
	put_flag(root, "self_checked", e->plan.self_check);
	put_flag(root, "unsteady", e->unsteady);
	put_flag(root, "interrupted", e->interrupted);
}

static json_t *run_json(const struct experiment *e)
{
	json_t *root = stats_json(&e->meter.stats);

	put_run(root, e);
	put_traffic(root, &e->meter);
	put_life(root, e);
	json_object_set_new(root, "chip", chip_json(&e->meter.chip));
	return root;
}

static void put_known(json_t *root, const char *key, bool known, double value)
{
	json_object_set_new(root, key, known ? json_real(value) : json_null());
}

/* About the real drive. The run on its model is under "model". */
static json_t *lifetime_json(const struct experiment *e)
{
	json_t *root = json_object(), *model = run_json(e);
	struct lifetime life;
	bool known = lifetime_estimate(e, &life);

	put_count(root, "raw_bytes", e->plan.model->real_raw_bytes);
	put_count(root, "capacity_bytes", life.capacity_bytes);
	put_count(root, "fill_bytes", life.live_bytes);
	put_estimate(root, "host_bytes_per_day", life.bytes_per_day > 0,
		     life.bytes_per_day);
	put_real(root, "drive_writes_per_day",
		 life.bytes_per_day / life.capacity_bytes);
	put_known(root, "life_years", known, life.days / DAYS_PER_YEAR);
	put_known(root, "full_capacity_years", known,
		  life.full_capacity_days / DAYS_PER_YEAR);
	put_estimate(root, "life_host_bytes", known, life.host_bytes);
	put_known(root, "tbw", known, life.host_bytes / 1e12);
	put_known(root, "dwpd_5_years", known, life.warranty_dwpd);
	put_known(root, "write_amplification", known, life.write_amplification);
	put_known(root, "refresh_share", known, life.refresh_share);
	json_object_set(root, "cause_of_death",
			json_object_get(model, "cause_of_death"));
	put_flag(root, "interrupted", e->interrupted);
	put_count(model, "wear_factor", e->plan.model->part.wear_factor);
	json_object_set_new(root, "model", model);
	return root;
}

json_t *results_json(const struct results *results)
{
	const struct experiment *e = results->experiment;
	json_t *root = e->plan.model ? lifetime_json(e) : run_json(e);

	put_question(root, results);
	caveats_put(root, &results->caveats);
	return root;
}
