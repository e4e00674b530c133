/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fits the model to a rating. A datasheet gives no voltages, only a promise: so
 * many cycles, then so long unpowered, with so strong a code. These functions
 * make cells that keep that promise with little to spare, and work out the
 * limits that follow from them. A part must have passed part_check().
 */
#ifndef MEDIA_PART_CELLS_H
#define MEDIA_PART_CELLS_H

#include "chip/part.h"

/* Cells are fitted to this share of the rate that their code is sized for. */
#define CELLS_MARGIN 0.8

/* The raw bit error rate that the part's code is sized for. */
double cells_sized_rate(const struct part *part);

/* The raw bit error rate after the part's rated cycles and retention time. */
double cells_rated_rate(const struct part *part);

/*
 * The most cycles after which the part keeps to @rate for its retention time.
 */
u32 cells_cycles_at(const struct part *part, double rate);

/*
 * The preset whose cells are the pattern for other parts with @bits per cell.
 */
struct part cells_pattern(u32 bits);

/* True of the keys that describe the cells, and of the limits that follow. */
bool key_is_cells(const struct part_key *key);
bool key_is_limit(const struct part_key *key);

/*
 * Changes the cells so that cells_rated_rate() is as near below @rate as the
 * ranges of their keys allow.
 */
void cells_fit(struct part *part, double rate);

/*
 * Sets every limit from the cells. It only lowers pslc_cycles and read_limit,
 * since more than the model's errors bounds those on a real chip.
 */
void cells_derive_limits(struct part *part);

#endif
