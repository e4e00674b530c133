/* SPDX-License-Identifier: GPL-2.0 */
/* What a finished experiment found: as text, as JSON and as a web page. */
#ifndef SIM_RESULTS_H
#define SIM_RESULTS_H

#include "report/caveats.h"
#include "sim/experiment.h"

struct results {
	const struct experiment *experiment;
	/* The user's own words for what was run. */
	const char *part_spec; /* with all changes, as --part takes it */
	const char *input;     /* the workload, or the trace's path */
	struct caveats caveats;
};

/* Whether a projected life is worth showing: the run's is still ahead of it. */
static inline bool results_project_life(const struct experiment *e)
{
	return e->meter.life_bytes > 0 && !e->died &&
	       !e->meter.stats.past_rating;
}

/* Adds those of the run to @caveats. */
void results_caveats(const struct experiment *experiment,
		     struct caveats *caveats);

void results_print(const struct results *results);
json_t *results_json(const struct results *results);
int results_html(const struct results *results, const char *path,
		 struct error *err);

#endif
