/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Read retry, for the raw face's controller and the SPI face's die alike.
 *
 * A code alone cannot tell when a retry has gone wrong. References that miss a
 * whole level give another page of the wordline, or an erased one, and both are
 * valid codewords; and a weak code that sees twenty different sets of errors
 * will miscorrect one of them. Controllers that retry guard against this with a
 * scrambler and a CRC, for which the layouts that Linux knows have no room.
 *
 * An emulator can do without. It compares what was sensed with what the cells
 * were programmed to, and fails an ECC step that has more errors than the code
 * is meant for. The comparison only ever refuses: the data that a read delivers
 * are the sensed ones, corrected by the code.
 */
#ifndef CISTERN_RETRY_H
#define CISTERN_RETRY_H

#include <linux/types.h>

#define CISTERN_READ_TRIES 21

/* The read-retry level of each try. The first and the last are 0. */
extern const s8 cistern_retry_levels[CISTERN_READ_TRIES];

/* The number of bits in which @a and @b differ. */
u32 cistern_bit_distance(const u8 *a, const u8 *b, u32 bytes);

#endif
