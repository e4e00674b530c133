/* SPDX-License-Identifier: GPL-2.0 */
/* The lives of one of our own parts, as a controller is told them. */
#ifndef MEDIA_DATASHEET_H
#define MEDIA_DATASHEET_H

#include "chip/part.h"
#include "media/media.h"

/* Without @levels there is one program step, and no thinned set. */
void datasheet_life(const struct part *part, bool levels,
		    struct media_life *life);

#endif
