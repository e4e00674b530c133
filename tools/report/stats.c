// SPDX-License-Identifier: GPL-2.0
/* The JSON keys here are an interface: add to them, never rename one. */
#include "report/stats.h"

#include <stdio.h>

#include "util/units.h"

const char *const stats_cause_names[FTL_NR_CAUSES] = {
	[FTL_HOST] = "host",	       [FTL_COLLECTION] = "collection",
	[FTL_LEVELLING] = "levelling", [FTL_REFRESH] = "refresh",
	[FTL_METADATA] = "metadata",   [FTL_PADDING] = "padding",
};

const char *const stats_coding_names[FTL_NR_RATES] = {
	[CODING_PLAIN] = "plain",
	[CODING_PSLC] = "pseudo-SLC",
	[CODING_RATE_1] = "1 bit per cell",
	[CODING_RATE_1_5] = "1.5 bits per cell",
	[CODING_RATE_2] = "2 bits per cell",
	[CODING_RATE_3] = "3 bits per cell",
};

struct health {
	const char *key, *text;
};

/* The FTL's health says only whether the drive takes writes. */
static struct health health_of(const struct ftl_stats *stats)
{
	switch (stats->health) {
	case FTL_WORN_OUT:
		return (struct health){ "worn_out", "read-only: worn out" };
	case FTL_NO_SPARES:
		return (struct health){ "no_spares",
					"read-only: out of spare blocks" };
	case FTL_MEDIA_FAILED:
		return (struct health){
			"media_failed",
			stats->media_error == -EUCLEAN
				? "stopped: the FTL failed its self-check"
				: "stopped: the medium failed or lost power"
		};
	case FTL_HEALTHY:
		break;
	}
	if (stats->overtime)
		return (struct health){
			"past_life", "worn past its life: data may fade early"
		};
	if (stats_has_shrunk(stats))
		return (struct health){ "shrunk",
					"worn: holds less than its capacity" };
	if (stats->past_rating)
		return (struct health){ "past_rating", "worn past its rating" };
	return (struct health){ "healthy", "healthy" };
}

const char *stats_health_text(const struct ftl_stats *stats)
{
	return health_of(stats).text;
}

bool stats_has_shrunk(const struct ftl_stats *stats)
{
	return stats->room_bytes < stats->config.capacity_bytes;
}

u64 stats_room_left_bytes(const struct ftl_stats *stats)
{
	return stats->room_bytes -
	       min_t(u64, stats->room_bytes, stats->live_bytes);
}

u64 stats_programmed_bytes(const struct ftl_counters *counters)
{
	u64 total = 0;

	for (int cause = 0; cause < FTL_NR_CAUSES; cause++)
		total += counters->programmed_bytes[cause];
	return total;
}

double stats_write_amplification(const struct ftl_counters *counters)
{
	if (!counters->host_bytes_written)
		return 0;
	return (double)stats_programmed_bytes(counters) /
	       counters->host_bytes_written;
}

/*
 * The erases left, at the host bytes that each has bought so far. Going by
 * erases keeps wear from before the format, or from "age", out of the rate.
 */
double stats_life_left_bytes(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	double used = stats->life_used_ppm / (double)PPM;

	if (stats->health == FTL_WORN_OUT || stats->health == FTL_NO_SPARES ||
	    used >= 1)
		return 0;
	if (!used || !c->erases || !c->host_bytes_written)
		return -1;
	return min_t(double, 0x1p62,
		     stats->erase_count_total *(1 - used) / used *
			     c->host_bytes_written / c->erases);
}

double stats_erase_count_mean(const struct ftl_stats *stats)
{
	u32 good = stats->counted_blocks;

	return good ? (double)stats->erase_count_total / good : 0;
}

u64 stats_water_filled_bytes(const struct ftl_counters *counters)
{
	u64 total = 0;

	for (int coding = CODING_RATE_1; coding < FTL_NR_RATES; coding++)
		total += counters->coded_bytes[coding];
	return total;
}

/*
 * Negative where the coding cost more erases than it saved. A plain drive has
 * its anchors in pseudo-SLC, and blocks part full, which are no such cost.
 */
s64 stats_erases_saved(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;

	if (!stats_water_filled_bytes(c) &&
	    stats->config.rewrite != CODING_PSLC)
		return 0;
	return c->plain_erases - c->erases;
}

static json_t *config_json(const struct ftl_config *config)
{
	return json_pack("{ss so so so ss ss ss}", "rewrite",
			 ftl_rewrite_name(config->rewrite), "victim",
			 text_json(config->victim), "levelling",
			 text_json(config->levelling), "placement",
			 text_json(config->placement), "step",
			 config->fixed_step ? "fixed" : "adaptive", "retire",
			 config->retire_at_limit ? "limit" : "failure",
			 "shrink", config->fixed_capacity ? "off" : "on");
}

void stats_put_levels(json_t *root, const struct ftl_stats *stats)
{
	json_t *blocks = json_object();

	for (u32 levels = MEDIA_MAX_LEVELS; levels; levels--) {
		char key[4];

		snprintf(key, sizeof(key), "%u", levels);
		if (stats->level_blocks[levels])
			put_count(blocks, key, stats->level_blocks[levels]);
	}
	json_object_set_new(root, "level_blocks", blocks);
}

static void put_room(json_t *root, const struct ftl_stats *stats)
{
	put_count(root, "room_bytes", stats->room_bytes);
	put_count(root, "room_left_bytes", stats_room_left_bytes(stats));
	put_flag(root, "shrinks", stats->shrinks);
	put_flag(root, "low_on_room", stats->low_on_room);
}

static void put_traffic(json_t *root, const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	json_t *causes = json_object(), *bytes = json_object();
	json_t *blocks = json_object();

	put_count(root, "host_bytes_written", c->host_bytes_written);
	put_count(root, "host_bytes_read", c->host_bytes_read);
	put_count(root, "host_bytes_discarded", c->host_bytes_discarded);
	put_real(root, "write_amplification", stats_write_amplification(c));
	for (int i = 0; i < FTL_NR_CAUSES; i++)
		put_count(causes, stats_cause_names[i], c->programmed_bytes[i]);
	for (int i = 0; i < FTL_NR_RATES; i++) {
		put_count(bytes, ftl_rewrite_name(i), c->coded_bytes[i]);
		put_count(blocks, ftl_rewrite_name(i), stats->coded_blocks[i]);
	}
	json_object_set_new(root, "programmed_bytes", causes);
	json_object_set_new(root, "coded_bytes", bytes);
	json_object_set_new(root, "coded_blocks", blocks);
	put_count(root, "journal_bytes", c->journal_bytes);
	put_count(root, "thinned_bytes", c->thinned_bytes);
	stats_put_levels(root, stats);
}

static void put_wear(json_t *root, const struct ftl_stats *stats)
{
	double left = stats_life_left_bytes(stats);

	put_count(root, "erases", stats->counters.erases);
	json_object_set_new(root, "erases_saved",
			    json_integer(stats_erases_saved(stats)));
	put_count(root, "erase_count_min", stats->erase_count_min);
	put_real(root, "erase_count_mean", stats_erase_count_mean(stats));
	put_count(root, "erase_count_max", stats->erase_count_max);
	put_real(root, "life_used_percent", stats->life_used_ppm * 100.0 / PPM);
	put_estimate(root, "life_left_host_bytes", left >= 0, left);
	put_estimate(root, "age_s", stats->format > 1, stats->age_s);
	put_flag(root, "past_rating", stats->past_rating);
}

json_t *stats_json(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	json_t *root = json_pack("{ss so}", "health", health_of(stats).key,
				 "config", config_json(&stats->config));

	put_flag(root, "writable", stats->health == FTL_HEALTHY);
	put_count(root, "format", stats->format);
	put_count(root, "capacity_bytes", stats->config.capacity_bytes);
	put_count(root, "raw_bytes", stats->raw_bytes);
	put_count(root, "live_bytes", stats->live_bytes);
	put_room(root, stats);
	put_traffic(root, stats);
	put_wear(root, stats);
	put_count(root, "ecc_strength_bits", stats->ecc_strength);
	put_count(root, "corrected_bits", c->corrected_bits);
	put_count(root, "read_retries", c->read_retries);
	put_count(root, "uncorrectable_reads", c->uncorrectable_reads);
	put_count(root, "program_failures", c->program_failures);
	put_count(root, "erase_failures", c->erase_failures);
	put_count(root, "blocks", stats->blocks);
	put_count(root, "bad_blocks", stats->bad_blocks);
	put_count(root, "free_blocks", stats->free_blocks);
	put_count(root, "spare_blocks", stats->spare_blocks);
	put_count(root, "anchor_blocks", stats->anchor_blocks);
	return root;
}
