/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A trace of a large drive, folded onto a scale model of it and repeated for
 * ever. It keeps the writes, discards and flushes, their sizes and alignment,
 * and how the writes divide among hot, cool and static data.
 */
#ifndef SIM_FOLD_H
#define SIM_FOLD_H

#include "sim/replay.h"

#define FOLD_CLASSES 65

struct fold {
	struct request_source source;
	struct replay *replay; /* onto the real drive; stays the caller's */
	u64 span_bytes;	       /* of the model */
	u64 chunk_bytes, nr_chunks;
	struct fold_chunk *chunks;
	struct {
		u64 start, bytes;
	} regions[FOLD_CLASSES];
	struct request rest; /* of the request that is being cut up */
	bool has_rest;
	u64 written_bytes; /* in one pass of the trace */
	u64 passes;	   /* completed since the first, which only counts */
};

/* Reads the trace once. fold_free() is due even if it fails. */
int fold_init(struct fold *fold, struct replay *replay, u64 span_bytes,
	      struct error *err);
void fold_free(struct fold *fold);

#endif
