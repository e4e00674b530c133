# SPDX-License-Identifier: GPL-2.0
#
# The module as built for the guest's kernels, and the tests that run there.

KERNELS := 6.12 6.1
MODULE_SOURCES := Kbuild $(wildcard kernel/*.[ch] kernel/chip/*.[ch]) \
		  include/cistern/nand.h
GUEST_TESTS ?= $(filter-out %/lib.sh,$(wildcard tests/guest/*.sh))
GUEST_PROGRAMS := $(patsubst tests/%.c,$(B)/%,$(wildcard tests/guest/*.c))

.PHONY: module spinand guest-prerequisites test-guest lint-module

module: $(B)/module/6.12/cistern_nand.ko
guest-prerequisites: all spinand $(GUEST_PROGRAMS) \
		     $(KERNELS:%=$(B)/module/%/cistern_nand.ko)

$(B)/module/%/cistern_nand.ko: $(MODULE_SOURCES) | setup-guest
	@echo "  KBUILD  $@"
	@tools/guest/build-module $* $(@D)
	@touch $@

# Not part of "module": the demo has no use for the source that it downloads.
spinand: | setup-guest
	@tools/guest/build-spinand 6.12

$(B)/guest/%: $(B)/obj/tests/guest/%.o $(B)/obj/all.a
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lmtd $(LIBS)

test-guest: guest-prerequisites
	@status=0; for script in $(GUEST_TESTS); do \
		echo "# $$script"; tools/guest/test $$script || status=1; \
	done; exit $$status

lint-module: | setup-guest setup-lint
	@echo "  SPARSE  kernel"
	@tools/guest/build-module 6.12 $(B)/module/lint W=1 C=2 CF=-Wsparse-error
