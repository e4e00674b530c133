/* SPDX-License-Identifier: GPL-2.0 */
/* The compressed images in tests/fixtures. These fail the test if they fail. */
#ifndef TESTS_FIXTURE_H
#define TESTS_FIXTURE_H

#include "media/media.h"

bool fixture_exists(const char *name);
void fixture_pack(const char *name, const char *image);

/* Opens a copy for writing, which is gone once it is closed. */
struct media *fixture_open(const char *name);

#endif
