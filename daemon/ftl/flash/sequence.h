/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sequence numbers, and what is durable.
 *
 * Each frame of data takes the next number, and of two copies of an address the
 * one with the higher number is current. So a number is never used twice, and a
 * mount goes on above every number that it has seen on flash.
 *
 * A frame is programmed as "settled" if every earlier frame is known to be
 * durable. Recovery takes that as proof that the earlier ones are not torn.
 */
#ifndef FTL_FLASH_SEQUENCE_H
#define FTL_FLASH_SEQUENCE_H

#include "ftl/layout/geometry.h"

struct sequence {
	u64 last;
	bool settled;  /* the next frame may say so */
	bool unsynced; /* the medium may be holding writes back */
	/* A program is durable when it returns, with no barrier after it. */
	bool write_through;
	/* What recovery writes counts only once it has been committed. */
	bool recovering;
};

void sequence_init(struct sequence *seq, const struct geometry *geo);

static inline u64 sequence_last(const struct sequence *seq)
{
	return seq->last;
}

static inline bool sequence_is_settled(const struct sequence *seq)
{
	return seq->settled;
}

static inline bool sequence_is_recovering(const struct sequence *seq)
{
	return seq->recovering;
}

/* Operations may stay in flight on the chip until a barrier. */
void sequence_allow_overlap(struct sequence *seq);

u64 sequence_next(struct sequence *seq);

/* A mount has found @number on flash. */
void sequence_observe(struct sequence *seq, u64 number);

/* Skips whatever numbers a recovery that was cut short may have used. */
void sequence_skip_gap(struct sequence *seq);

/* The mount's first commit is durable. */
void sequence_end_recovery(struct sequence *seq);

/*
 * A frame of data was programmed. With @torn_left, a failed frame with good
 * tags has yet to be superseded, and must not be vouched for.
 */
void sequence_frame_done(struct sequence *seq, bool torn_left);

/* A barrier has made every frame durable, or has failed to. */
void sequence_barrier_done(struct sequence *seq, bool durable);

/* For flash.c: the medium is being changed; and whether it needs a sync. */
void sequence_medium_changed(struct sequence *seq);
bool sequence_begin_sync(struct sequence *seq);

#endif
