// SPDX-License-Identifier: GPL-2.0
/* The only file that changes a struct sequence. */
#include "ftl/flash/sequence.h"

void sequence_init(struct sequence *seq, const struct geometry *geo)
{
	*seq = (struct sequence){
		/* A process that died may have left the medium unsynced. */
		.unsynced = true,
		.write_through = !geo->info->cached && !guard_frames(geo),
		.recovering = true,
	};
}

void sequence_allow_overlap(struct sequence *seq)
{
	seq->write_through = false;
}

u64 sequence_next(struct sequence *seq)
{
	return ++seq->last;
}

void sequence_observe(struct sequence *seq, u64 number)
{
	seq->last = max_t(u64, seq->last, number);
}

void sequence_skip_gap(struct sequence *seq)
{
	seq->last += SEQ_MOUNT_GAP;
}

void sequence_end_recovery(struct sequence *seq)
{
	seq->recovering = false;
	seq->settled = true;
}

void sequence_frame_done(struct sequence *seq, bool torn_left)
{
	seq->settled = !torn_left && seq->write_through && !seq->recovering;
}

void sequence_barrier_done(struct sequence *seq, bool durable)
{
	seq->settled = durable && !seq->recovering;
}

void sequence_medium_changed(struct sequence *seq)
{
	seq->unsynced = true;
}

bool sequence_begin_sync(struct sequence *seq)
{
	bool needed = seq->unsynced;

	seq->unsynced = false;
	return needed;
}
