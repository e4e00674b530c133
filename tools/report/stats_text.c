// SPDX-License-Identifier: GPL-2.0
/* A drive's health and counters in words, and what its owner should know. */
#include <inttypes.h>
#include <math.h>

#include "report/stats.h"

#define SHARE "  %-19s%10s %5.1f%%\n"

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
	print_shares(stats_coding_names, c->coded_bytes, FTL_NR_RATES);
}

static void print_wear(const struct ftl_stats *stats)
{
	const struct ftl_counters *c = &stats->counters;
	double left = stats_life_left_bytes(stats);

	printf(STATS_LABEL "%" PRIu64 "; per block min %u, mean %.1f, max %u\n",
	       "Erases", c->erases, stats->erase_count_min,
	       stats_erase_count_mean(stats), stats->erase_count_max);
	if (stats_erases_saved(stats) > 0)
		printf(STATS_LABEL
		       "%" PRId64 " of the %" PRIu64
		       " that the same bytes take in plain coding\n",
		       "Erases saved", stats_erases_saved(stats),
		       c->plain_erases);
	printf(STATS_LABEL "%.2f%% used", "Life",
	       stats->life_used_ppm * 100.0 / PPM);
	if (left > 0)
		printf("; about %s of host writes left%s",
		       format_size(left).text,
		       stats->shrinks
			       ? " until its rating, and more with fewer levels"
			       : "");
	putchar('\n');
}

struct stats_phrase stats_levels_text(const struct ftl_stats *stats)
{
	struct stats_phrase phrase = { "" };

	for (u32 levels = MEDIA_MAX_LEVELS; levels; levels--) {
		size_t used = strlen(phrase.text);

		if (stats->level_blocks[levels])
			snprintf(phrase.text + used, sizeof(phrase.text) - used,
				 used ? ", %u in %u" : "%u in %u block(s)",
				 levels, stats->level_blocks[levels]);
	}
	return phrase;
}

static void print_room(const struct ftl_stats *stats)
{
	printf(STATS_LABEL "%s of %s raw; %s valid\n", "Capacity",
	       format_size(stats->config.capacity_bytes).text,
	       format_size(stats->raw_bytes).text,
	       format_size(stats->live_bytes).text);
	if (stats->health != FTL_HEALTHY)
		return;
	printf(STATS_LABEL "%s", "Room left",
	       format_size(stats_room_left_bytes(stats)).text);
	if (stats_has_shrunk(stats))
		printf(", of the %s that the worn cells hold",
		       format_size(stats->room_bytes).text);
	puts(stats->low_on_room ? "; LOW" : "");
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
		 "rewrite %s, step %s, retire at %s%s",
		 ftl_rewrite_name(config->rewrite),
		 config->fixed_step ? "fixed" : "adaptive",
		 config->retire_at_limit ? "limit" : "failure",
		 config->fixed_capacity ? ", shrink off" : "");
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

void stats_print_config(const struct ftl_config *config)
{
	printf(STATS_LABEL "%s\n", "Coding", stats_coding_text(config).text);
	printf(STATS_LABEL "%s\n", "Policies",
	       stats_policies_text(config).text);
}

void stats_model_caveat(const struct ftl_stats *stats, struct caveats *caveats)
{
	if (stats->past_rating &&
	    (stats->shrinks || stats->counters.thinned_bytes))
		caveats_add(
			caveats,
			"wear past the part's rating is the model's extrapolation, and living on with fewer levels needs a chip with level control or pseudo-SLC");
}

void stats_caveats(const struct ftl_stats *stats, struct caveats *caveats)
{
	bool writable = stats->health == FTL_HEALTHY;

	if (writable && stats->live_bytes > stats->room_bytes)
		caveats_add(
			caveats,
			"the worn cells no longer hold the valid data, so writes fail with ENOSPC; discard %s or more, or replace the drive",
			format_size(stats->live_bytes - stats->room_bytes)
				.text);
	else if (writable && stats->low_on_room)
		caveats_add(
			caveats,
			"with a little more wear the valid data will not fit, and writes will fail with ENOSPC; delete and discard some, or replace the drive");
	stats_model_caveat(stats, caveats);
	if (writable && stats->overtime)
		caveats_add(
			caveats,
			"blocks are written past their life, so data may not last the part's retention time; copy them off");
	if (!stats->anchor_blocks)
		caveats_add(
			caveats,
			"every anchor block has failed, so each mount reads the whole drive");
}

void stats_print(const struct ftl_stats *stats)
{
	const struct ftl_config *config = &stats->config;
	const struct ftl_counters *c = &stats->counters;

	printf(STATS_LABEL "%s\n", "Health", stats_health_text(stats));
	print_room(stats);
	stats_print_config(config);
	print_traffic(c);
	if (*stats_levels_text(stats).text)
		printf(STATS_LABEL "%s\n", "Levels in use",
		       stats_levels_text(stats).text);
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
