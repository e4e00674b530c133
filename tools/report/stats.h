/* SPDX-License-Identifier: GPL-2.0 */
/* A drive's health and counters, as "stat" and "sim" both report them. */
#ifndef REPORT_STATS_H
#define REPORT_STATS_H

#include "ftl/ftl.h"
#include "report/caveats.h"
#include "util/units.h"

/* The layout of one line of the text, for callers that add their own. */
#define STATS_LABEL "%-21s"

/* For people to read. */
extern const char *const stats_cause_names[FTL_NR_CAUSES];
extern const char *const stats_coding_names[FTL_NR_RATES];

/* A new object, to which the caller may add keys. */
json_t *stats_json(const struct ftl_stats *stats);
void stats_print(const struct ftl_stats *stats);
void stats_caveats(const struct ftl_stats *stats, struct caveats *caveats);
/* Only that of them which is not advice to the owner of a living drive. */
void stats_model_caveat(const struct ftl_stats *stats, struct caveats *caveats);

/* Pieces of the text, for reports of another shape. */
struct stats_phrase {
	char text[256];
};

struct stats_phrase stats_coding_text(const struct ftl_config *config);
struct stats_phrase stats_policies_text(const struct ftl_config *config);
/* "9 in 120 block(s), 2 in 4", or "" if no block holds data. */
struct stats_phrase stats_levels_text(const struct ftl_stats *stats);
const char *stats_health_text(const struct ftl_stats *stats);
void stats_print_config(const struct ftl_config *config);
/* Sets the key "level_blocks". */
void stats_put_levels(json_t *root, const struct ftl_stats *stats);

/* To three figures and with no exponent: "0.0184", "1370". */
struct quantity format_figure(double value, const char *unit);
/* "12.5 days", "7.42 years". */
struct quantity format_days(double days);

u64 stats_programmed_bytes(const struct ftl_counters *counters);
u64 stats_water_filled_bytes(const struct ftl_counters *counters);

/* All bytes programmed over host bytes; 0 before the first write. */
double stats_write_amplification(const struct ftl_counters *counters);

/* Whether wear has left it less room than its capacity. */
bool stats_has_shrunk(const struct ftl_stats *stats);
u64 stats_room_left_bytes(const struct ftl_stats *stats);
double stats_erase_count_mean(const struct ftl_stats *stats);
s64 stats_erases_saved(const struct ftl_stats *stats);

/*
 * Host bytes left until the drive reaches its rating, if it is used as it has
 * been since the format. Negative if it has worn too little to tell.
 */
double stats_life_left_bytes(const struct ftl_stats *stats);

#endif
