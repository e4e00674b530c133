// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "suite.h"

/* Only ends a hang: no test asserts anything about speed. */
#define TIMEOUT_S 900

int main(int argc, char **argv)
{
	Suite *suite = suite_create(argc ? argv[0] : "unit");
	TCase *tc = tcase_create("all");
	SRunner *runner;
	int failed;

	tcase_set_timeout(tc, TIMEOUT_S);
	add_tests(tc);
	suite_add_tcase(suite, tc);
	runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);
	failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
