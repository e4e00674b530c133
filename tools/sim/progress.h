/* SPDX-License-Identifier: GPL-2.0 */
/* One line on a terminal that says how far a run has come. */
#ifndef SIM_PROGRESS_H
#define SIM_PROGRESS_H

#include "sim/experiment.h"

/* Draws at most a few times a second, however often it is called. */
void progress_show(struct experiment *experiment);
void progress_clear(void);

#endif
