/* SPDX-License-Identifier: GPL-2.0 */
/* NAND that a user of the library drives, as a medium. */
#ifndef LIBRARY_CALLBACKS_H
#define LIBRARY_CALLBACKS_H

#include <cistern/drive.h>

#include "media/media.h"

/* Checks @flash and copies it. Makes no call to it. */
int callbacks_open(const struct cistern_flash *flash, struct media **media,
		   struct error *err);

#endif
