# SPDX-License-Identifier: GPL-2.0

.PHONY: test soak test-programs

# Other rules add whatever else the tests run.
test-programs: all units guest-prerequisites

test:
	@tools/setup/install build guest test
	@$(MAKE) $(PARALLEL) test-programs
	@tests/run $(TESTS)

soak:
	@SOAK=1 $(MAKE) test
	@$(MAKE) cross
