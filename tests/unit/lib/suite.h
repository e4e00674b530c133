/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include <check.h>

/* Check has a deprecated macro by the name of our function. */
#undef fail

/* Each file in tests/unit is one program, and defines this function. */
void add_tests(TCase *tc);

#endif
