/* SPDX-License-Identifier: GPL-2.0 */
/* A whole crash test: the trial, the rounds, their progress and the report. */
#ifndef CRASH_CAMPAIGN_H
#define CRASH_CAMPAIGN_H

#include "crash/round.h"
#include "report/json.h"

struct campaign {
	struct crash_test test;
	u32 first_round, rounds;
	u64 cut_at; /* unless 0, for every round; there is then no trial */
	const char *keep;
	bool quiet; /* print nothing on standard output */

	/* The results so far. */
	struct round trial;
	u32 cuts, cuts_in_writes, failures;
	bool printed; /* by the command, before some cut */
	json_t *failed_rounds;
	u64 start_ns, rounds_start_ns, progress_ns;
};

/*
 * Failed rounds are results, not errors. After -EINTR the results so far hold.
 * Progress and warnings go to standard error.
 */
int campaign_run(struct campaign *campaign, struct error *err);

void campaign_print_summary(const struct campaign *campaign);
json_t *campaign_json(const struct campaign *campaign);

#endif
