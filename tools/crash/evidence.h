/* SPDX-License-Identifier: GPL-2.0 */
/* What a failed round leaves for the user. No file is ever replaced. */
#ifndef CRASH_EVIDENCE_H
#define CRASH_EVIDENCE_H

#include "crash/round.h"
#include "crash/scratch.h"

struct evidence {
	struct pathname directory;
	/* Command lines for sh, which evidence_free() frees. */
	char *mount, *again;
};

/* Says early whether evidence could be kept in @parent, and makes nothing. */
int evidence_check(const char *parent, struct error *err);

/* Saves the round just played in a new directory under @parent. */
int evidence_keep(const char *parent, const struct crash_test *test,
		  const struct round *round, struct evidence *evidence,
		  struct error *err);
void evidence_free(struct evidence *evidence);

#endif
