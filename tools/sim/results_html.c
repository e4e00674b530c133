// SPDX-License-Identifier: GPL-2.0
/* The results as a page, which must stand alone once it has been mailed. */
#include <inttypes.h>
#include <limits.h>

#include "report/stats.h"
#include "sim/lifetime.h"
#include "sim/results.h"
#include "sim/trace_report.h"

struct facts {
	u32 count;
	struct report_fact list[8];
};

static void add_fact(struct facts *facts, const char *label,
		     struct quantity value)
{
	facts->list[facts->count++] = (struct report_fact){ label, value };
}

static void run_facts(const struct experiment *e, struct facts *facts)
{
	const struct meter *meter = &e->meter;

	add_fact(facts, "Mean response",
		 format_ns(latency_mean_ns(&meter->all)));
	add_fact(facts, "p99 response",
		 format_ns(latency_quantile_ns(&meter->all, 0.99)));
	if (meter->flush.count)
		add_fact(facts, "Mean flush",
			 format_ns(latency_mean_ns(&meter->flush)));
	if (e->plan.until_death && meter->shrunk)
		add_fact(facts, "Shrank after",
			 format_size(meter->shrunk_host_bytes));
	if (e->died)
		add_fact(facts, "Ended",
			 e->meter.stats.health == FTL_HEALTHY
				 ? (struct quantity){ "out of room" }
				 : (struct quantity){ "read-only" });
	if (results_project_life(e))
		add_fact(facts, "Projected life",
			 format_size(meter->life_bytes));
}

static void lifetime_facts(const struct experiment *e, struct facts *facts)
{
	struct lifetime life;

	if (!lifetime_estimate(e, &life))
		return;
	add_fact(facts, "Real drive, raw",
		 format_size(e->plan.model->real_raw_bytes));
	add_fact(facts, "Written a day",
		 format_size(min_t(double, life.bytes_per_day, 0x1p62)));
	add_fact(facts, "Life", format_days(life.days));
	add_fact(facts, "At full capacity",
		 format_days(life.full_capacity_days));
	add_fact(facts, "TBW", format_figure(life.host_bytes / 1e12, " TB"));
	add_fact(facts, "DWPD for 5 years",
		 format_figure(life.warranty_dwpd, ""));
}

int results_html(const struct results *results, const char *path,
		 struct error *err)
{
	const struct experiment *e = results->experiment;
	struct chip_media *chip = chip_media_of(e->bed.media);
	struct facts facts = { 0 };
	char subtitle[2 * PATH_MAX];
	struct wear_map wear;
	struct report report = {
		.title = results->input,
		.subtitle = subtitle,
		.wear = &wear,
		.part = &chip->part,
		.stats = &e->meter.stats,
		.samples = e->meter.samples,
		.nr_samples = e->meter.nr_samples,
		.facts = facts.list,
		.caveats = &results->caveats,
	};
	int ret = wear_map_from_chip(&wear, chip, err);

	if (ret)
		return ret;
	snprintf(
		subtitle, sizeof(subtitle), "Part %s, seed %" PRIu64 ", %g C%s",
		results->part_spec, e->plan.workload.seed, e->plan.celsius,
		e->plan.model && e->died
			? ". The first six figures are the real drive's. All else is of its scale model."
			: "");
	if (e->plan.model)
		lifetime_facts(e, &facts);
	else
		run_facts(e, &facts);
	report.nr_facts = facts.count;
	ret = report_write(&report, path, err);
	wear_map_free(&wear);
	return ret;
}
