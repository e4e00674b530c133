// SPDX-License-Identifier: GPL-2.0
/*
 * A new drive flatters any FTL: it collects nothing until its free blocks are
 * gone, and at 15 writes per erase it erases nothing for much longer. So the
 * warm-up goes by erases, not by host bytes. Its first round lasts until there
 * has been one for every block. Further rounds of the same length follow until
 * write amplification stops moving.
 */
#include <math.h>
#include <stdlib.h>

#include "sim/experiment.h"
#include "sim/progress.h"
#include "util/temperature.h"
#include "util/units.h"

#define FILL_REQUEST_BYTES (128 << 10)
#define DEFAULT_WRITES 10 /* times the valid data */
#define MIN_ROUND 2	  /* likewise */
#define MAX_ROUNDS 16
#define STEADY 0.01 /* change from one round to the next */
/* Ends the first round if the FTL keeps some blocks from ever being erased. */
#define MAX_ROUND_RAW 16
#define DAY_S 86400.0
/* So many writes that program less than a byte each will never wear it out. */
#define WATCH_WRITES (1 << 20)

const char *const phase_names[NR_PHASES] = {
	[PHASE_FILL] = "fill",
	[PHASE_WARM_UP] = "warm-up",
	[PHASE_MEASURE] = "measure",
};

static u64 volume_bytes(const struct experiment *e, const struct volume *volume)
{
	return volume->bytes
		       ?: (u64)fmin(volume->times * e->fill_bytes, 0x1p62);
}

/*
 * A size on the drive that the user asked about, of which ours may be a model.
 */
static u64 real_bytes(const struct experiment *e, u64 bytes)
{
	return e->plan.model ? bytes * e->plan.model->size_ratio : bytes;
}

/*
 * Overwriting the valid data once. A write of less than a sector costs a whole
 * unit unless it joins the last, so far fewer bytes do that much work.
 */
static u64 overwrite_bytes(const struct experiment *e)
{
	const struct workload_config *config = &e->plan.workload;

	if (config->request_bytes >= FTL_SECTOR_BYTES)
		return e->fill_bytes;
	return e->fill_bytes / UNIT_BYTES * config->request_bytes;
}

static int fit_plan(struct experiment *e, struct error *err)
{
	const struct plan *plan = &e->plan;
	struct workload_config config = plan->workload;
	u64 capacity = e->bed.span_bytes;

	e->fill_bytes = (plan->fill_bytes ?: capacity) / UNIT_BYTES *
			UNIT_BYTES;
	if (e->fill_bytes > capacity)
		return fail(
			err, -EINVAL,
			"%s of valid data exceed the capacity of %s; lower --fill or raise --capacity",
			format_size(real_bytes(e, e->fill_bytes)).text,
			format_size(real_bytes(e, capacity)).text);
	config.span_bytes = e->fill_bytes -
			    min_t(u64, plan->static_bytes, e->fill_bytes);
	config.span_bytes -= config.span_bytes % UNIT_BYTES;
	if (config.span_bytes < config.request_bytes)
		return fail(
			err, -EINVAL,
			"the %s of valid data that are not static cannot hold a request of %s; raise --fill or lower --static",
			format_size(config.span_bytes).text,
			format_size(config.request_bytes).text);
	config.move_bytes = volume_bytes(e, &plan->move_every);
	e->bytes_per_day = plan->bytes_per_day;
	if (plan->model && !plan->trace)
		config.iops = e->bytes_per_day / DAY_S / config.request_bytes;
	workload_init(&e->workload, &config);
	if (plan->trace && plan->model)
		replay_init(&e->replay, plan->trace,
			    real_bytes(e, config.span_bytes) / UNIT_BYTES *
				    UNIT_BYTES,
			    1);
	else if (plan->trace)
		replay_init(&e->replay, plan->trace, config.span_bytes,
			    plan->until_death ? REPLAY_FOREVER : plan->loops);
	return 0;
}

static int add_cycles(struct experiment *e, struct error *err)
{
	int ret = chip_media_age(chip_media_of(e->bed.media),
				 CISTERN_WHOLE_CHIP, e->plan.cycles, 0, err);

	if (ret)
		return ret;
	ret = ftl_add_cycles(e->bed.ftl, e->plan.cycles);
	if (ret)
		return fail(
			err, ret,
			"the drive does not survive %u cycles; lower --cycles",
			e->plan.cycles);
	return 0;
}

static void show_progress(struct host *host)
{
	progress_show(container_of(host, struct experiment, host));
}

int experiment_create(const struct plan *plan, struct media *media,
		      struct experiment **experiment, struct error *err)
{
	struct experiment *e = calloc(1, sizeof(*e));
	int ret;

	if (!e)
		return fail(err, -ENOMEM, "out of memory");
	e->plan = *plan;
	e->host.bed = &e->bed;
	e->host.meter = &e->meter;
	e->host.depth = plan->depth;
	e->host.stop = plan->stop;
	e->host.progress = plan->progress ? show_progress : NULL;
	e->host.queue.scheduler = plan->scheduler;
	ret = testbed_open(&e->bed, media, &plan->ftl, err);
	if (ret) {
		free(e);
		return ret;
	}
	e->bed.ageing = arrhenius_factor(plan->model ? ROOM_CELSIUS
						     : plan->celsius);
	e->bed.stop = plan->stop;
	if (plan->self_check)
		ftl_enable_self_check(e->bed.ftl);
	ret = fit_plan(e, err);
	if (!ret && plan->cycles)
		ret = add_cycles(e, err);
	if (ret)
		experiment_destroy(e);
	else
		*experiment = e;
	return ret;
}

void experiment_destroy(struct experiment *e)
{
	fold_free(&e->fold);
	testbed_close(&e->bed);
	free(e);
}

static void begin(struct experiment *e, enum phase phase, u64 goal_bytes)
{
	e->phase = phase;
	e->goal_bytes = goal_bytes;
	meter_start(&e->meter, &e->bed);
}

static int write_some(struct experiment *e, struct workload *workload,
		      u64 bytes, struct error *err)
{
	workload_allow(workload, bytes, UINT64_MAX);
	return host_run(&e->host, &workload->source, err);
}

/* Goes over the valid data once, in order. */
struct sweep {
	struct request_source source;
	enum request_op op;
	u64 offset, end;
};

static int sweep_next(struct request_source *source, struct request *request,
		      struct error *err __attribute__((unused)))
{
	struct sweep *sweep = container_of(source, struct sweep, source);

	*request = (struct request){
		.op = sweep->op,
		.offset = sweep->offset,
		.bytes = min_t(u64, FILL_REQUEST_BYTES,
			       sweep->end - sweep->offset),
		.closed_loop = true,
	};
	sweep->offset += request->bytes;
	return request->bytes > 0;
}

static int fill(struct experiment *e, struct error *err)
{
	struct sweep sweep = {
		{ sweep_next }, REQUEST_WRITE, 0, e->fill_bytes
	};
	int ret = host_run(&e->host, &sweep.source, err);

	e->fill_programmed_bytes = meter_programmed_bytes(&e->meter);
	return ret;
}

static int first_round(struct experiment *e, struct workload *workload,
		       struct error *err)
{
	const struct ftl_counters *totals = ftl_counters(e->bed.ftl);
	const struct part *part = &chip_media_of(e->bed.media)->part;
	u32 blocks = e->bed.media->info.blocks;
	u64 raw_bytes = (u64)blocks * part_block_bytes(part);
	u64 step_bytes = raw_bytes / 16.0 * overwrite_bytes(e) / e->fill_bytes;
	int ret = 0;

	/* Blocks are also erased before their first use. */
	while (!ret && totals->erases < 2ULL * blocks &&
	       totals->host_bytes_written < MAX_ROUND_RAW * raw_bytes)
		ret = write_some(e, workload, step_bytes, err);
	return ret;
}

static int further_rounds(struct experiment *e, struct workload *workload,
			  struct error *err)
{
	u64 bytes = max_t(u64, e->meter.bytes[REQUEST_WRITE],
			  MIN_ROUND * overwrite_bytes(e));
	double last = 0;

	for (u32 round = 1; round < MAX_ROUNDS; round++) {
		u64 before = meter_programmed_bytes(&e->meter);
		int ret = write_some(e, workload, bytes, err);
		double programmed = meter_programmed_bytes(&e->meter) - before;

		if (ret || fabs(programmed - last) <= STEADY * last)
			return ret;
		last = programmed;
	}
	e->unsteady = true;
	return 0;
}

/* With the workload's writes alone, back to back. A trace gets random ones. */
static int warm_up(struct experiment *e, struct error *err)
{
	struct workload_config config = e->workload.config;
	struct workload *workload = &e->workload;
	u64 bytes = volume_bytes(e, &e->plan.warm_up);
	int ret;

	workload->config.read_percent = 0;
	workload->config.iops = 0;
	begin(e, PHASE_WARM_UP, bytes);
	if (e->plan.warm_up.given)
		ret = write_some(e, workload, bytes, err);
	else
		ret = first_round(e, workload, err);
	if (!ret && !e->plan.warm_up.given && !e->plan.trace)
		ret = further_rounds(e, workload, err);
	e->warm_up_bytes = e->meter.bytes[REQUEST_WRITE];
	workload->config = config;
	return ret;
}

/* What is still buffered belongs to the phase that wrote it. */
static int flush(struct experiment *e, struct error *err)
{
	static const struct request request = { .op = REQUEST_FLUSH };
	struct completion completion;

	return testbed_submit(&e->bed, &request, e->host.now_ns, &completion,
			      err);
}

/* Readies the trace for a scale model, and takes its rate if that is wanted. */
static int fold_trace(struct experiment *e, struct error *err)
{
	const struct trace_info *info = trace_info(e->plan.trace);
	int ret = fold_init(&e->fold, &e->replay, e->workload.config.span_bytes,
			    err);

	if (ret)
		return ret;
	if (!e->fold.written_bytes)
		ret = fail(
			err, -EINVAL,
			"writes nothing, so it wears nothing; leave out --per-day");
	else if (!e->bytes_per_day && !info->duration_ns)
		ret = fail(
			err, -EINVAL,
			"has no times to take a rate from; give --per-day a size");
	else if (!e->bytes_per_day)
		e->bytes_per_day = e->fold.written_bytes * DAY_S * NS_PER_S /
				   info->duration_ns;
	e->replay.failed = ret;
	return ret;
}

/* Passes a source on for as long as it can be expected to kill the drive. */
struct life_watch {
	struct request_source source;
	struct request_source *from;
	struct experiment *experiment;
	u64 writes, programmed_bytes; /* at the last look */
};

static int watch_next(struct request_source *source, struct request *request,
		      struct error *err)
{
	struct life_watch *watch = container_of(source, struct life_watch,
						source);
	const struct meter *meter = &watch->experiment->meter;
	u64 writes = meter->count[REQUEST_WRITE] - watch->writes;

	if (writes >= WATCH_WRITES) {
		u64 programmed = meter_programmed_bytes(meter);

		if (programmed - watch->programmed_bytes < writes)
			return fail(
				err, -EINVAL,
				"the writes keep to so few places, unflushed, that the buffer absorbs them and the drive would never die; flush them or spread them out");
		watch->writes += writes;
		watch->programmed_bytes = programmed;
	}
	return watch->from->next(watch->from, request, err);
}

static int live_until_death(struct experiment *e, struct request_source *source,
			    struct error *err)
{
	struct life_watch watch = { { watch_next }, source, e, 0, 0 };

	e->phase = PHASE_MEASURE;
	e->goal_bytes = 0;
	/* The fill's wear counts, but its response times do not. */
	memset(&e->meter.write, 0, sizeof(e->meter.write));
	if (e->plan.model) {
		hurry_init(&e->hurry, e->plan.trace ? &e->fold.source : source);
		watch.from = &e->hurry.source;
	}
	return host_run(&e->host, &watch.source, err);
}

static int measure(struct experiment *e, struct error *err)
{
	const struct plan *plan = &e->plan;
	u64 bytes = plan->writes.given ? volume_bytes(e, &plan->writes)
				       : DEFAULT_WRITES * overwrite_bytes(e);
	bool by_bytes = !plan->trace && !plan->requests && !plan->until_death;
	struct request_source *source = plan->trace ? &e->replay.source
						    : &e->workload.source;

	if (plan->trace)
		e->bed.span_bytes = e->workload.config.span_bytes;
	workload_allow(&e->workload, by_bytes ? bytes : UINT64_MAX,
		       plan->requests ?: UINT64_MAX);
	if (plan->until_death)
		return live_until_death(e, source, err);
	begin(e, PHASE_MEASURE, by_bytes ? bytes : 0);
	return host_run(&e->host, source, err);
}

/* Reads everything back, outside the measurement. */
static int verify(struct experiment *e, struct error *err)
{
	struct sweep sweep = { { sweep_next }, REQUEST_READ, 0, e->fill_bytes };
	struct request request;
	struct completion completion;
	int ret = 0;

	e->bed.span_bytes = e->fill_bytes;
	while (!ret && !e->interrupted &&
	       sweep_next(&sweep.source, &request, err)) {
		ret = testbed_submit(&e->bed, &request, e->bed.busy_ns,
				     &completion, err);
		e->interrupted = *e->plan.stop;
	}
	return ret;
}

/*
 * A check that failed on the way has stopped the drive, and fails again here.
 */
static int check_books(struct experiment *e, struct error *err)
{
	struct error cause;

	if (!ftl_self_check(e->bed.ftl, &cause))
		return 0;
	return fail(
		err, -EUCLEAN,
		"the FTL failed its self-check: %s; please report this command line",
		cause.text);
}

int experiment_run(struct experiment *e, struct error *err)
{
	int ret = 0;

	begin(e, PHASE_FILL, e->fill_bytes);
	if (e->plan.model && e->plan.trace)
		ret = fold_trace(e, err);
	if (!ret)
		ret = fill(e, err);
	if (!ret && !e->plan.until_death)
		ret = warm_up(e, err) ?: flush(e, err);
	if (!ret)
		ret = measure(e, err) ?: flush(e, err);
	if (e->plan.progress)
		progress_clear();
	meter_stop(&e->meter);
	e->interrupted = ret && *e->plan.stop;
	e->died = ret == -EROFS || ret == -ENOSPC;
	if (e->plan.self_check && check_books(e, err))
		return -EUCLEAN;
	if (ret && !e->interrupted && !e->died)
		return ret;
	return e->bed.shadow ? verify(e, err) : 0;
}
