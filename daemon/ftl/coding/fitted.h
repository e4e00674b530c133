/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The fitted constants of the cost model. They only steer auto's choice, and no
 * value can lose data. tools/reproduce/fit-plan varies each in turn, and shows
 * how near auto then comes to the best fixed mode.
 */
#ifndef FTL_CODING_FITTED_H
#define FTL_CODING_FITTED_H

/* The fullest that a pool can be: if blocks are emptied, and if frames stay. */
#define FIT_FULLEST 0.98
#define FIT_FULLEST_KEPT 0.97

/* Spent frames hold nothing until the erase, which makes a pool seem fuller. */
#define FIT_SPENT_FRAMES 1.04

/* Of a block's windows, the share that is written before it is erased. */
#define FIT_WINDOWS_USED 0.97

/*
 * A block is erased with fewer valid frames than a pass finds, by this share.
 */
#define FIT_VALID_AT_ERASE 0.8

/* Past this share of moves, keeping frames in place has stopped working. */
#define FIT_MOST_MOVED 0.9

/* The log's wear for each unit that is written. */
#define FIT_COMMIT_COST 0.02

/* How much dearer hot data is in a coding of its own, if its heat is chance. */
#define FIT_CHANCE_HEAT 0.15

/* The model is rough, so a plan must promise this much to replace plain. */
#define FIT_MARGIN 1.06

/* A plan that is not yet in force must fit with this much to spare. */
#define FIT_HEADROOM 1.05

/* What the write amplification adds to the cost of a unit of padding. */
#define FIT_PADDING_COST 1.5

#endif
