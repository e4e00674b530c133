/* SPDX-License-Identifier: GPL-2.0 */
/* Tries whether an MTD, in its present mode, gives back what it is given. */
#ifndef DRIVE_PROOF_H
#define DRIVE_PROOF_H

#include "media/media.h"

/*
 * Writes and erases a block, a blank one if there is any. Returns 0 if the data
 * and every spare byte came back, and left no bad-block marker.
 */
int proof_of_mode(struct media *media, struct error *err);

#endif
