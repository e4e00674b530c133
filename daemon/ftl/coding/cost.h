/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A model of what a way of writing costs, as wear for each unit that the host
 * writes. Plain coding with nothing ever moved costs 1.
 *
 * Each class of data is taken to be overwritten uniformly, which is the worst
 * case for water-filling as it is for garbage collection.
 */
#ifndef FTL_CODING_COST_H
#define FTL_CODING_COST_H

#include "ftl/layout/menu.h"

/* The cost of what does not fit. */
#define COST_NEVER 1e9

/* The valid data, as shares of what the usable blocks hold in plain coding. */
struct load {
	double full;	   /* all of it */
	double hot;	   /* the part that is hot */
	double hot_writes; /* the share of the host's writes that go there */
};

/* All data in one recipe, and in the same blocks. */
double cost_together(const struct geometry *geo, struct recipe recipe,
		     struct load load);

/*
 * Hot data in one recipe and the rest in another, in blocks of their own. Gives
 * the hot data's best @share of the blocks.
 */
double cost_apart(const struct geometry *geo, struct recipe hot,
		  struct recipe cold, struct load load, double *share);

/* The wear of writing one frame. */
double cost_of_frame(const struct geometry *geo, struct recipe recipe);

#endif
