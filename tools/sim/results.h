/* SPDX-License-Identifier: GPL-2.0 */
/* What a finished experiment found: as text, as JSON and as a web page. */
#ifndef SIM_RESULTS_H
#define SIM_RESULTS_H

#include <jansson.h>

#include "sim/experiment.h"

/* The user's own words for what was run. */
struct results_names {
	const char *part_spec; /* with all changes, as --part takes it */
	const char *input;     /* the workload, or the trace's path */
};

void results_print(const struct experiment *experiment,
		   const struct results_names *names);
json_t *results_json(const struct experiment *experiment,
		     const struct results_names *names);
int results_html(const struct experiment *experiment,
		 const struct results_names *names, const char *path,
		 struct error *err);

#endif
