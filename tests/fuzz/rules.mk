# SPDX-License-Identifier: GPL-2.0
#
# Each NAME.c here is a libFuzzer target, with optional NAME.seeds/ and
# NAME.dict. Its corpus and any input that fails stay in build/fuzz/NAME.run.

FUZZ_SECONDS ?= 600
FUZZERS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
COVERAGE := -fsanitize=fuzzer-no-link

.PHONY: fuzz
fuzz: setup-build setup-test setup-fuzz
	@$(MAKE) $(PARALLEL) $(FUZZERS:%=fuzz-%)

$(B)/fuzz/%.o: CC := clang
$(B)/fuzz/%.o: %.c
	$(call compile,CC [F],$(SANITIZE) $(COVERAGE))

# Following the tests' helpers, or each comparison of the FTL's, only costs time.
$(B)/fuzz/tests/unit/lib/%.o $(B)/fuzz/tests/fuzz/lib/%.o: COVERAGE :=
$(B)/fuzz/daemon/ftl/%.o: COVERAGE += -fno-sanitize-coverage=trace-cmp

$(B)/fuzz/all.a: $(SOURCES:%.c=$(B)/fuzz/%.o) $(UNIT_LIB:%.c=$(B)/fuzz/%.o)

$(B)/fuzz/bin/%: CC := clang
$(B)/fuzz/bin/%: $(B)/fuzz/tests/fuzz/%.o $(B)/fuzz/all.a
	$(call link,$(SANITIZE) -fsanitize=fuzzer,$(TEST_LIBS))

# The table comes before the archive, and so takes the codec's place.
$(B)/fuzz/bin/promise $(B)/fuzz/bin/recover: $(B)/fuzz/bin/%: \
		$(B)/fuzz/tests/fuzz/%.o $(B)/fuzz/tests/fuzz/lib/table.o $(B)/fuzz/all.a
	$(call link,$(SANITIZE) -fsanitize=fuzzer,$(TEST_LIBS))

fuzz-%: RUN = $(B)/fuzz/$*.run
fuzz-%: $(B)/fuzz/bin/%
	@mkdir -p $(RUN)/corpus
	@echo "  FUZZ    $* for $(FUZZ_SECONDS) s"
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=60 -artifact_prefix=$(RUN)/ \
		$(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) \
		$(RUN)/corpus $(wildcard tests/fuzz/$*.seeds) >$(RUN)/log 2>&1 || \
		{ tail -n 60 $(RUN)/log; exit 1; }
	@echo "  CLEAN   $*: $$(grep -a '^Done' $(RUN)/log)"
