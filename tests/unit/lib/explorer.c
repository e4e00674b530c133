// SPDX-License-Identifier: GPL-2.0
#include "explorer.h"

#include <stdio.h>

static void report(struct explorer *x, const char *fault)
{
	if (!fault || x->fault[0])
		return;
	snprintf(
		x->fault, sizeof(x->fault),
		"%s at depth %u, after cut %u (tear %u) and inner cut %u (tear %u)",
		fault, x->depth, x->cuts[0], x->tears[0], x->cuts[1],
		x->tears[1]);
}

/* Reads three times, as a weak page would only fail then, and writes more. */
static const char *exercise(struct rig *rig, bool thorough)
{
	const char *fault = oracle_check(&rig->oracle, rig->ftl, NULL);

	if (fault || !thorough)
		return fault;
	for (u32 i = 0; i < 2 && !fault; i++)
		fault = oracle_check(&rig->oracle, rig->ftl, NULL);
	if (!fault && (rig_work(rig, 12) || rig_flush(rig)))
		return "a write failed";
	return fault ? fault : oracle_check(&rig->oracle, rig->ftl, NULL);
}

static void recover_and_check(struct explorer *x)
{
	static const struct ftl_options options = { .self_check = true };
	struct rig second = *x->rig;
	struct error err;

	if (x->depth == EXPLORER_DEPTH || x->cuts[0] % x->nest_every)
		second.shim.on_write = NULL;
	if (ftl_open(&second.shim.media, &options, &second.ftl, &err)) {
		report(x, err.text);
		return;
	}
	second.shim.on_write = NULL;
	if (x->formatting && rig_stats(&second).config.drive != 1)
		oracle_init(&second.oracle, second.oracle.units);
	else
		oracle_copy(&second.oracle, &x->rig->oracle);
	report(x, exercise(&second, x->depth == 1));
	oracle_exit(&second.oracle);
	rig_crash(&second);
}

static void cut_here(struct shim *shim, const struct shim_write *write)
{
	struct explorer *x = shim->arg;
	u32 depth = x->depth;

	if (x->fault[0] || memory_snapshot(x->rig->chip, &x->saved[depth]))
		report(x, "no snapshot");
	x->depth++;
	for (u32 op = 1; op <= shim_operations(shim, write) && !x->fault[0];
	     op++) {
		x->tears[depth] = 1 + (x->cuts[0] + x->cuts[1]) %
					      (CISTERN_NR_TEARS - 1);
		x->cuts[depth]++;
		rig_cut_after(x->rig, op, x->tears[depth]);
		if (shim_do(shim, write) != -ESHUTDOWN)
			report(x, "no cut");
		rig_fault(x->rig, (struct cistern_fault){
					  .kind = CISTERN_FAULT_POWER_ON });
		recover_and_check(x);
		if (memory_restore(x->rig->chip, x->saved[depth]))
			report(x, "no restore");
	}
	x->depth--;
}

void explorer_begin(struct explorer *x, struct rig *rig)
{
	*x = (struct explorer){ .rig = rig, .nest_every = soaking() ? 1 : 11 };
	rig->shim.on_write = cut_here;
	rig->shim.arg = x;
}

void explorer_end(struct explorer *x)
{
	x->rig->shim.on_write = NULL;
	for (u32 i = 0; i < EXPLORER_DEPTH; i++)
		memory_snapshot_free(x->saved[i]);
}
