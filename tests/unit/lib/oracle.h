/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a drive may hold, kept in plain arrays. Each sector has a version, from
 * which its bytes follow. A unit must read as it stood at the last flush, or as
 * it has stood at some time since.
 */
#ifndef TESTS_ORACLE_H
#define TESTS_ORACLE_H

#include "ftl/ftl.h"

#define UNIT_SECTORS (UNIT_BYTES / FTL_SECTOR_BYTES)

#define VERSION_ZEROES 0
#define VERSION_ONES 1 /* all 0xff, as erased flash is */

struct unit_state {
	u32 unit;
	u32 versions[UNIT_SECTORS];
};

struct oracle {
	u32 units;
	struct unit_state *now;
	struct unit_state *earlier; /* since the last flush */
	u32 nr_earlier, room;
};

void oracle_init(struct oracle *oracle, u32 units);
void oracle_copy(struct oracle *to, const struct oracle *from);
void oracle_exit(struct oracle *oracle);

/* Until the next flush, a unit may also be as in @state. */
void oracle_allow(struct oracle *oracle, const struct unit_state *state);

/* Call before the drive is asked. Fills @buf, unless it is NULL. */
void oracle_write(struct oracle *oracle, u64 sector, u64 sectors, u32 version,
		  u8 *buf);

/* Takes back the writes since @mark, which was oracle->nr_earlier then. */
void oracle_undo(struct oracle *oracle, u32 mark);

/* Call once the drive has flushed, or when only the newest data will do. */
void oracle_flush(struct oracle *oracle);

/* Whether @data is what a unit holds now. */
bool oracle_matches(const struct oracle *oracle, u32 unit, const u8 *data);

/*
 * Reads the whole drive, and takes what it holds as flushed. Returns NULL, or
 * what is wrong. I/O errors are counted in @lost if that is not NULL.
 */
const char *oracle_check(struct oracle *oracle, struct ftl *ftl, u32 *lost);

#endif
