/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing water-filled blocks for another pass, in which their dead frames are
 * written one window higher while the live ones stay where they are.
 *
 * Each pass disturbs the frames that it leaves. One that has been through as
 * many as the part allows has its neighbours spared, and is moved away.
 */
#ifndef FTL_PASSES_H
#define FTL_PASSES_H

#include "ftl/flash.h"
#include "ftl/picker.h"

struct passes {
	struct flash *flash;
	struct picker picker;
	enum coding coding;
};

void passes_init(struct passes *passes, struct flash *flash);

/*
 * Picks a block in @coding, makes it READY and marks its writable frames: those
 * dead now. The caller has made the writes that killed them durable. Sets
 * @block to NO_BLOCK if none is worth a pass.
 */
int passes_next(struct passes *passes, enum coding coding, u32 *block);

/* The frames that are marked: how many, and as disk_open.parts. */
u32 passes_writable(const struct blocks *blocks, u32 block);
u64 passes_parts(const struct blocks *blocks, u32 block);

/* Whether a block is better erased than passed over again. */
bool passes_spent(const struct blocks *blocks, const struct block *b);

/* Whether a live frame must not see its neighbours rewritten again. */
bool passes_endangered(const struct blocks *blocks, u32 block, u32 frame);

#endif
