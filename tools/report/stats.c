// SPDX-License-Identifier: GPL-2.0
/* The JSON keys here are an interface: add to them, never rename one. */
#include "report/stats.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "util/units.h"

#define SHARE "  %-19s%10s %5.1f%%\n"

const char *const stats_cause_names[FTL_NR_CAUSES] = {
	[FTL_HOST] = "host",	       [FTL_COLLECTION] = "collection",
	[FTL_LEVELLING] = "levelling", [FTL_REFRESH] = "refresh",
	[FTL_METADATA] = "metadata",   [FTL_PADDING] = "padding",
};

const char *const stats_coding_names[NR_CODINGS] = {
	[CODING_PLAIN] = "plain",
	[CODING_PSLC] = "pseudo-SLC",
	[CODING_RATE_1] = "1 bit per cell",
	[CODING_RATE_1_5] = "1.5 bits per cell",
	[CODING_RATE_2] = "2 bits per cell",
	[CODING_RATE_3] = "3 bits per cell",
};

static const struct {
	const char *key, *text;
} healths[] = {
	[FTL_HEALTHY] = { "healthy", "healthy" },
	[FTL_WORN_OUT] = { "worn_out", "read-only: worn out" },
	[FTL_NO_SPARES] = { "no_spares", "read-only: out of spare blocks" },
	[FTL_MEDIA_FAILED] = { "media_failed",
			       "stopped: the medium failed or lost power" },
};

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

static double erase_count_mean(const struct ftl_stats *stats)
{
	u32 good = stats->counted_blocks;

	return good ? (double)stats->erase_count_total / good : 0;
}

u64 stats_water_filled_bytes(const struct ftl_counters *counters)
{
	u64 total = 0;

	for (int coding = CODING_RATE_1; coding < NR_CODINGS; coding++)
		total += counters->coded_bytes[coding];
	return total;
}

/*
 * Negative where the coding cost more erases than it saved. A plain drive has
 * its anchors in pseudo-SLC, and blocks part full, which are no such cost.
 */
static s64 erases_saved(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;

	if (!stats_water_filled_bytes(c) &&
	    stats->config.rewrite != CODING_PSLC)
		return 0;
	return c->plain_erases - c->erases;
}

static json_t *config_json(const struct ftl_config *config)
{
	return json_pack("{ss so so so ss ss}", "rewrite",
			 ftl_rewrite_name(config->rewrite), "victim",
			 text_json(config->victim), "levelling",
			 text_json(config->levelling), "placement",
			 text_json(config->placement), "step",
			 config->fixed_step ? "fixed" : "adaptive", "retire",
			 config->retire_at_limit ? "limit" : "failure");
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
	for (int i = 0; i < NR_CODINGS; i++) {
		put_count(bytes, ftl_rewrite_name(i), c->coded_bytes[i]);
		put_count(blocks, ftl_rewrite_name(i), stats->coded_blocks[i]);
	}
	json_object_set_new(root, "programmed_bytes", causes);
	json_object_set_new(root, "coded_bytes", bytes);
	json_object_set_new(root, "coded_blocks", blocks);
}

static void put_wear(json_t *root, const struct ftl_stats *stats)
{
	double left = stats_life_left_bytes(stats);

	put_count(root, "erases", stats->counters.erases);
	json_object_set_new(root, "erases_saved",
			    json_integer(erases_saved(stats)));
	put_count(root, "erase_count_min", stats->erase_count_min);
	put_real(root, "erase_count_mean", erase_count_mean(stats));
	put_count(root, "erase_count_max", stats->erase_count_max);
	put_real(root, "life_used_percent", stats->life_used_ppm * 100.0 / PPM);
	put_estimate(root, "life_left_host_bytes", left >= 0, left);
}

json_t *stats_json(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	json_t *root = json_pack("{ss so}", "health",
				 healths[stats->health].key, "config",
				 config_json(&stats->config));

	put_count(root, "capacity_bytes", stats->config.capacity_bytes);
	put_count(root, "raw_bytes", stats->raw_bytes);
	put_count(root, "live_bytes", stats->live_bytes);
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
	return root;
}

static void print_shares(const char *const *names, const u64 *bytes, int count)
{
	u64 total = 0;

	for (int i = 0; i < count; i++)
		total += bytes[i];
	for (int i = 0; i < count; i++) {
		if (bytes[i])
			printf(SHARE, names[i], format_size(bytes[i]).text,
			       100.0 * bytes[i] / total);
	}
}

static void print_traffic(const struct ftl_counters *c)
{
	u64 programmed = stats_programmed_bytes(c);

	printf(STATS_LABEL "%s written, %s read, %s discarded\n", "Host",
	       format_size(c->host_bytes_written).text,
	       format_size(c->host_bytes_read).text,
	       format_size(c->host_bytes_discarded).text);
	if (c->host_bytes_written)
		printf(STATS_LABEL "%.2f\n", "Write amplification",
		       stats_write_amplification(c));
	if (!programmed)
		return;
	puts("Programmed, by cause");
	print_shares(stats_cause_names, c->programmed_bytes, FTL_NR_CAUSES);
	puts("Programmed, by coding");
	print_shares(stats_coding_names, c->coded_bytes, NR_CODINGS);
}

static void print_wear(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	double left = stats_life_left_bytes(stats);

	printf(STATS_LABEL "%" PRIu64 "; per block min %u, mean %.1f, max %u\n",
	       "Erases", c->erases, stats->erase_count_min,
	       erase_count_mean(stats), stats->erase_count_max);
	if (erases_saved(stats) > 0)
		printf(STATS_LABEL
		       "%" PRId64 " of the %" PRIu64
		       " that the same bytes take in plain coding\n",
		       "Erases saved", erases_saved(stats), c->plain_erases);
	printf(STATS_LABEL "%.2f%% used", "Life",
	       stats->life_used_ppm * 100.0 / PPM);
	if (left > 0)
		printf("; about %s of host writes left",
		       format_size(left).text);
	putchar('\n');
}

struct quantity format_figure(double value, const char *unit)
{
	int decimals = value > 0 ? 2 - (int)floor(log10(value)) : 0;
	struct quantity q;

	if (decimals < 0)
		value = round(value * pow(10, decimals)) / pow(10, decimals);
	snprintf(q.text, sizeof(q.text), "%.*f%s",
		 clamp_t(int, decimals, 0, 12), fmin(value, 1e15), unit);
	return q;
}

struct quantity format_days(double days)
{
	return days < 36.5 ? format_figure(days, " days")
			   : format_figure(days / 365, " years");
}

struct stats_phrase stats_coding_text(const struct ftl_config *config)
{
	struct stats_phrase phrase;

	snprintf(phrase.text, sizeof(phrase.text),
		 "rewrite %s, step %s, retire at %s",
		 ftl_rewrite_name(config->rewrite),
		 config->fixed_step ? "fixed" : "adaptive",
		 config->retire_at_limit ? "limit" : "failure");
	return phrase;
}

struct stats_phrase stats_policies_text(const struct ftl_config *config)
{
	struct stats_phrase phrase;

	snprintf(phrase.text, sizeof(phrase.text),
		 "victim %s, levelling %s, placement %s", config->victim,
		 config->levelling, config->placement);
	return phrase;
}

const char *stats_health_text(const struct ftl_stats *stats)
{
	return healths[stats->health].text;
}

void stats_print_config(const struct ftl_config *config)
{
	printf(STATS_LABEL "%s\n", "Coding", stats_coding_text(config).text);
	printf(STATS_LABEL "%s\n", "Policies",
	       stats_policies_text(config).text);
}

void stats_caveats(const struct ftl_stats *stats, struct caveats *caveats)
{
	if (stats->counters.uncorrectable_reads)
		caveats_add(caveats,
			    "%" PRIu64
			    " read(s) of flash could not be corrected",
			    stats->counters.uncorrectable_reads);
}

void stats_print(const struct ftl_stats *stats)
{
	const struct ftl_config *config = &stats->config;
	const struct ftl_counters *c = &stats->counters;

	printf(STATS_LABEL "%s\n", "Health", stats_health_text(stats));
	printf(STATS_LABEL "%s of %s raw; %s live\n", "Capacity",
	       format_size(config->capacity_bytes).text,
	       format_size(stats->raw_bytes).text,
	       format_size(stats->live_bytes).text);
	stats_print_config(config);
	print_traffic(c);
	print_wear(stats);
	printf(STATS_LABEL "%" PRIu64 " bits corrected, %" PRIu64
			   " retries, %" PRIu64 " uncorrectable\n",
	       "Reads", c->corrected_bits, c->read_retries,
	       c->uncorrectable_reads);
	printf(STATS_LABEL "%" PRIu64 " programs, %" PRIu64 " erases\n",
	       "Failed", c->program_failures, c->erase_failures);
	printf(STATS_LABEL "%u: %u free, %u bad, %u more may fail\n", "Blocks",
	       stats->blocks, stats->free_blocks, stats->bad_blocks,
	       stats->spare_blocks);
}
