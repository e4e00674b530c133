/* SPDX-License-Identifier: GPL-2.0 */
/* One run of the simulator: fill a drive, warm it up, then measure. */
#ifndef SIM_EXPERIMENT_H
#define SIM_EXPERIMENT_H

#include "sim/fold.h"
#include "sim/host.h"
#include "sim/hurry.h"
#include "sim/scale_model.h"
#include "sim/workload.h"

/* Host writes: a size, or a multiple of the valid data. */
struct volume {
	bool given;
	u64 bytes;
	double times;
};

struct plan {
	struct ftl_config ftl;
	u32 cycles;	/* of wear to start with */
	u64 fill_bytes; /* 0 for the capacity */
	u64 static_bytes;
	struct volume warm_up, writes, move_every;
	u32 requests; /* in place of @writes, unless 0 */
	bool until_death;
	bool self_check;
	struct workload_config workload; /* less its span and its moves */
	struct trace *trace;		 /* in place of it, unless NULL */
	u32 loops;
	double celsius;
	/*
	 * With @until_death: the medium is this model, unless NULL, and the
	 * sizes above are the model's. The real drive is written this much a
	 * day, or for 0 as much as in the trace.
	 */
	const struct scale_model *model;
	u64 bytes_per_day;
	enum scheduler scheduler;
	u32 depth;
	const volatile sig_atomic_t *stop;
	bool progress; /* on standard error */
};

enum phase {
	PHASE_FILL,
	PHASE_WARM_UP,
	PHASE_MEASURE,
	NR_PHASES
};

extern const char *const phase_names[NR_PHASES];

struct experiment {
	struct plan plan;
	struct testbed bed;
	struct host host;
	struct workload workload;
	struct replay replay;
	/* For a scale model: */
	struct fold fold;
	struct hurry hurry;
	double bytes_per_day;
	/* @meter describes the last phase begun. A life is measured whole. */
	enum phase phase;
	struct meter meter;
	u64 goal_bytes; /* of that phase; 0 if it is not known */
	u64 fill_bytes, warm_up_bytes;
	u64 fill_programmed_bytes;
	bool interrupted;
	bool died;     /* it turned read-only, or had no room for a write */
	bool unsteady; /* the warm-up gave up */
	u64 shown_ms;  /* wall time of the last progress line */
};

/* Makes the drive on @media, and refuses a @plan that does not fit it. */
int experiment_create(const struct plan *plan, struct media *media,
		      struct experiment **experiment, struct error *err);
void experiment_destroy(struct experiment *experiment);

/* The drive's death and an interruption end it early, and are no errors. */
int experiment_run(struct experiment *experiment, struct error *err);

#endif
